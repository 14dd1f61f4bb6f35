import random
import time
from fractions import Fraction

import numpy as np
import pytest

import fairoracle as fo
from fairoracle.fairness.notion import Removal
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.search.bounds.envy import EnvyRelaxation
from fairoracle.search.moves.table.engine import Table
from fairoracle.search.proofs import stages as proofs
from fairoracle.search.proofs.settings import Proofs
from fairoracle.search.run import stage
from tests import brute
from tests.cases import NUMBERS

NOTIONS = {"envy-free": Removal.NOTHING, "efx": Removal.WORST, "ef1": Removal.BEST}


@pytest.mark.parametrize("fairness", NOTIONS)
@pytest.mark.parametrize("numbers", NUMBERS)
def test_the_envy_bound_holds_for_every_fair_allocation(numbers, fairness):
    for seed in range(6):
        rng = random.Random(seed)
        agents, goods = rng.randint(1, 3), rng.randint(1, 5)
        rows = [[NUMBERS[numbers](rng) for _ in range(goods)] for _ in range(agents)]
        values = brute.additive(rows)
        is_fair = brute.fairness_test(fairness, values, goods)
        fair = [b for b in brute.allocations(agents, goods) if is_fair(b)]
        relaxation = EnvyRelaxation(Oracle(fo.Instance.additive(rows)), NOTIONS[fairness])
        relaxation.improve(60)
        bounds = [relaxation.bound()]
        # The proof must hold for any multipliers, not only for those that the steps found.
        wild = EnvyRelaxation(Oracle(fo.Instance.additive(rows)), NOTIONS[fairness])
        wild.multipliers = relaxation.multipliers * rng.choice([0, 0.3, 1e6])
        bounds.append(wild.bound())
        for bundles in fair:
            pairs = zip(rows, bundles, strict=True)
            assert sum(Fraction(row[g]) for row, b in pairs for g in b) <= min(bounds)


def test_the_bound_sees_what_fairness_costs():
    result = fo.allocate(fo.generate("skewed", 15, 120, 3))
    assert 0.97 * result.upper_bound <= result.welfare <= result.upper_bound
    assert result.upper_bound < 0.95 * result.unconstrained_welfare


def test_keep_improving_uses_the_time_and_loses_nothing(monkeypatch):
    monkeypatch.setattr(Table, "work", 1e5)
    instance = fo.generate("skewed", 20, 150, 1)
    usual = fo.allocate(instance)
    better = fo.allocate(
        instance, keep_improving=True, time_limit=60, callback=lambda r: r.welfare > usual.welfare
    )
    assert better.welfare > usual.welfare
    assert fo.is_ef1(instance, better.bundles)


@pytest.mark.parametrize("family", ["skewed", "xos"])
@pytest.mark.sampled
def test_keep_improving_ends_at_the_time_limit(family):
    instance, began = fo.generate(family, 12, 200, 1), time.monotonic()
    result = fo.allocate(instance, keep_improving=True, time_limit=1.5)
    assert result.stopped == "time_limit"
    assert time.monotonic() - began >= 1.5


def test_keep_improving_stops_at_a_proof():
    result = fo.allocate(fo.generate("skewed", 3, 7), keep_improving=True, time_limit=1e6)
    assert result.optimal
    assert result.stopped is None


@pytest.mark.parametrize("options", [{}, {"time_limit": 1, "exact": True}])
def test_keep_improving_needs_an_end(options):
    with pytest.raises(fo.InputError, match="keep_improving needs a time_limit"):
        fo.allocate(fo.generate("skewed", 3, 7), keep_improving=True, **options)


def test_a_hopeless_proof_gets_only_a_trial(monkeypatch):
    granted = []
    monkeypatch.setattr(Table, "work", 1e6)
    monkeypatch.setattr(proofs, "solve", stage("")(lambda _, work: granted.append(work)))
    with pytest.raises(fo.TooLargeError, match="time limit"):
        fo.allocate(fo.generate("skewed", 20, 200), exact=True)
    assert granted == [Proofs.trial_work]


def test_goods_are_free_when_everyone_is_sated():
    result = fo.maximize_welfare(fo.generate("budget-additive", 20, 200))
    assert result.optimal
    assert set(result.walrasian_prices) == {0}
    assert result.queries.demand == 0


def test_coverage_demand_splits_into_independent_parts():
    for seed in range(15):
        rng = random.Random(seed)
        groups = [rng.randrange(3) for _ in range(12)]
        covers = [{4 * group + e for e in rng.sample(range(4), 2)} for group in groups]
        weights, prices = [rng.randint(5, 9) for _ in range(12)], [rng.random() * 9 for _ in groups]

        def value(bundle, covers=covers, weights=weights):
            return sum(weights[e] for e in set().union(*(covers[g] for g in bundle)))

        best = max(brute.utility(value, bundle, prices) for bundle in brute.subsets(12))
        demanded = fo.Coverage(covers, weights).demand(np.array(prices))
        assert brute.utility(value, demanded, prices) == pytest.approx(best)
