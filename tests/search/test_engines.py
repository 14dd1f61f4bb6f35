"""What the move engines predict and allow, against the definitions."""

from itertools import product

import numpy as np
import pytest

import fairoracle as fo
from fairoracle.fairness.catalogue import NOTIONS
from fairoracle.oracles.access.counted import new_run
from fairoracle.search.moves.holdings import Holdings, Move
from fairoracle.search.moves.table.shortfalls import ExchangeBatch, Steering
from fairoracle.search.problem import Problem
from fairoracle.welfare.market import Market
from tests.ruled import Ruled

SHAPES = [(2, 5), (3, 4)]


def every_move(case, bundles):
    """With the bundles after it. The last owner is nobody, who has the spare copies."""
    spare = {
        g for g in range(case.m) if sum(g in b for b in bundles) < min(case.max_copies[g], case.n)
    }
    held = [*bundles, spare]
    for giver, taker in product(range(case.n + 1), repeat=2):
        for good, returned in product(held[giver], [-1, *held[taker]]):
            gains = {taker: good, giver: returned}
            is_twice = giver == taker or any(a < case.n and g in held[a] for a, g in gains.items())
            moved = {good, returned} - {-1}
            after = [b ^ moved if a in gains else b for a, b in enumerate(bundles)]
            yield Move(giver, taker, good, returned), None if is_twice else after


def test_a_move_is_allowed_exactly_if_it_keeps_the_rules():
    verdicts = set()
    for seed in range(60):
        case = Ruled(seed, shapes=SHAPES)
        holdings = Holdings(case.instance.constraints)
        for bundles in case.rng.sample(case.feasible, min(3, len(case.feasible))):
            for move, after in every_move(case, bundles):
                holdings.reset(bundles)
                verdicts.add(is_allowed := bool(holdings.allows(*move)))
                assert is_allowed == (after is not None and case.is_feasible(after))
                if is_allowed:
                    holdings.make(move)
                    assert holdings.bundles[:-1] == after
    assert verdicts == {True, False}


@pytest.mark.parametrize("fairness", ["envy-free", "efx", "ef1", "proportional", "prop1"])
def test_a_batch_predicts_what_each_exchange_does(fairness):
    rules = {"rules": ["entitlements"]} if fairness.startswith("prop") else {}
    for seed in range(25):
        case = Ruled(seed, numbers=["integers", "ties"][seed % 2], shapes=SHAPES, **rules)
        if not case.feasible:
            continue
        problem = Problem(new_run(case.instance, honours_constraints=True), NOTIONS[fairness])
        place, weights = [*problem.outwards(range(case.n)), case.n], 1 + np.arange(case.n + 1.0)

        def measured(bundles, case=case, problem=problem, weights=weights):
            steering, own = Steering(problem), np.zeros(case.n + 1)
            for agent, bundle in enumerate(problem.inwards(bundles)):
                goods = np.array(sorted(bundle), dtype=int)
                steering.shortfalls.refresh(agent, goods)
                own[agent] = steering.values[goods, agent].sum()
            shortfall = steering.shortfalls.measure(own, weights)[0].sum()
            assert (shortfall < 1e-9) == case.is_fair(bundles, fairness)
            return steering.shortfalls, own, shortfall

        shortfalls, own, before = measured(bundles := case.rng.choice(case.feasible))
        for move, after in every_move(case, bundles):
            if after is not None and case.is_feasible(after):
                (_, new, shortfall), giver, taker = measured(after), place[move[0]], place[move[1]]
                exchange = giver, taker, move.good, move.returned, new[giver], new[taker]
                change = shortfalls.change(
                    ExchangeBatch(*(np.array([x]) for x in exchange)), own, weights
                )
                assert change[0] == pytest.approx(shortfall - before, abs=1e-9)


def test_a_market_bounds_every_assignment_at_any_prices_and_closes_in():
    gaps = []
    for seed in range(60):
        case, rng = (
            Ruled(seed, rules=["copies", "loads", "forbidden"], shapes=SHAPES),
            np.random.default_rng(seed),
        )
        if not case.feasible:
            continue
        bids, market = rng.normal(0.5, 1, (case.n, case.m)), Market(case.instance.constraints)
        best = max(sum(bids[a, list(b)].sum() for a, b in enumerate(x)) for x in case.feasible)
        bounds = []
        for _ in range(150):
            bounds.append(market.clear(bids))
            market.shares(np.full(case.m, 0.01))
        market.load_prices = rng.normal(0, 1, case.n)
        assert min(*bounds, market.clear(bids)) >= best - 1e-9
        gaps.append(min(bounds) - best)
    assert np.mean(gaps) < 0.02


@pytest.mark.parametrize("family", ["skewed", "facility", "xos"])
@pytest.mark.sampled
def test_a_rule_that_binds_nothing_costs_nothing(family):
    instance = fo.generate(family, 4, 28)
    ruled = instance.constrained(max_load=27)
    for search in (fo.allocate, fo.maximize_welfare):
        assert search(ruled).welfare >= 0.99 * search(instance).welfare
