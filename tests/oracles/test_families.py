import random
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import fairoracle as fo
from fairoracle.oracles.families import budget_additive, coverage_demand
from tests import brute, cases
from tests.effort import some


@pytest.mark.parametrize("numbers", cases.NUMBERS)
@pytest.mark.parametrize("family", cases.FAMILIES)
def test_value_and_demand_match_the_definition(family, numbers):
    rng = random.Random(1)
    for goods in (0, 1, 3, 6, 6, 6):
        valuation, value = family(rng, lambda: cases.NUMBERS[numbers](rng), goods)
        for bundle in brute.subsets(goods):
            assert brute.close(valuation.value(bundle), value(bundle))
        in_floats = [float, lambda price: float(price) / 3] if numbers in cases.PRICEABLE else []
        for convert in (lambda price: price, *in_floats):
            prices = [convert(cases.NUMBERS[numbers](rng)) for _ in range(goods)]
            best = brute.utility(value, brute.demand(value, prices), prices)
            rounding = any(isinstance(p, float) for p in prices) and numbers != "huge"
            slack = 1e-12 * value(frozenset(range(goods))) if rounding else 0
            assert best - brute.utility(value, valuation.demand(prices), prices) <= slack


@pytest.mark.parametrize("family", cases.FAMILIES)
def test_families_are_of_their_declared_kind(family):
    for case in some(cases.every_case(family)):
        assert fo.validate(case.instance)


@pytest.mark.parametrize("family", cases.FAMILIES)
def test_floats_do_not_depend_on_the_order_of_the_bundle(family):
    rng = random.Random(2)
    valuation, _ = family(rng, lambda: 10 ** rng.uniform(-9, 9), 8)
    assert len({valuation.value(rng.sample(range(8), 8)) for _ in range(30)}) == 1


@pytest.mark.parametrize("family", cases.FAMILIES)
def test_an_infinite_price_keeps_a_good_out(family):
    rng = random.Random(3)
    for draw in (lambda: rng.randint(1, 9), lambda: 2**70 + rng.randint(1, 9)):
        valuation, value = family(rng, draw, 4)
        bundle = valuation.demand(np.array([np.inf, 0, np.inf, 0]))
        assert bundle <= {1, 3}
        assert value(bundle) == value(frozenset({1, 3}))


def test_budget_demand_where_it_is_subset_sum():
    rng = random.Random(4)
    for _ in range(30):
        row = [rng.randint(50, 1000) for _ in range(11)]
        budget, prices = sum(row) // 2, np.array(row) * 0.5 + [rng.random() for _ in row]
        valuation = fo.BudgetAdditive(row, budget)
        best = max(
            min(budget, sum(row[g] for g in s)) - prices[list(s)].sum() for s in brute.subsets(11)
        )
        answer = valuation.demand(prices)
        assert valuation.value(answer) - prices[list(answer)].sum() == pytest.approx(best)


def test_a_knapsack_too_hard_is_refused_and_greedy_takes_over(monkeypatch):
    monkeypatch.setattr(budget_additive, "MAX_KNAPSACK_STATES", 3)
    row = np.random.default_rng(0).random(20)
    instance = fo.Instance([fo.BudgetAdditive(row, row.sum() / 3)] * 4, 20)
    with pytest.raises(fo.TooLargeError, match="agent 'a0' gave up on demand"):
        fo.configuration_lp(instance)
    assert "No factor" not in fo.maximize_welfare(instance).guarantee


def test_coverage_demand_by_branch_and_bound(monkeypatch):
    monkeypatch.setattr(coverage_demand, "MAX_ENUMERATED_GOODS", 0)
    rng = random.Random(5)
    for _ in range(10):
        valuation, value = cases.coverage(rng, lambda: rng.randint(5, 9), 8)
        prices = np.array([rng.uniform(2, 9) for _ in range(8)])
        best = brute.utility(value, brute.demand(value, prices), prices)
        assert brute.utility(value, valuation.demand(prices), prices) == pytest.approx(best)


def test_pack_cost_is_subadditive_but_not_xos():
    packs = fo.PackCost([0, 0, 0], [2], [1])
    assert fo.validate(fo.Instance([packs], 3))
    as_xos = fo.Instance([fo.from_function(packs.value, kind="xos")], 3)
    assert fo.validate(as_xos).witness.property == "xos"


def test_decimals_and_fractions_stay_exact():
    valuation = fo.Additive([Decimal("0.1"), Decimal("0.2"), Fraction(1, 3), np.int64(2**62)] * 4)
    assert valuation.value({0, 1}) == Fraction(3, 10)
    assert valuation.value({3, 7, 11, 15}) == 2**64


def test_a_subclass_that_replaces_value_is_not_bypassed():
    class Halved(fo.Additive):
        def value(self, bundle):
            return Fraction(super().value(bundle), 2)

    assert fo.maximize_welfare(fo.Instance([Halved([1, 2])], 2)).welfare == Fraction(3, 2)
    assert (Halved([1, 2]).kind, Halved([1, 2]).value_step()) == ("monotone", None)
    with pytest.raises(NotImplementedError):
        Halved([1, 2]).demand([0, 0])


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: fo.Additive([1, -2]), "good 1: -2 is negative"),
        (lambda: fo.Additive(np.array([1, np.nan])), "good 1: nan is not a finite"),
        (lambda: fo.Additive("12"), "must be a list"),
        (lambda: fo.Additive({0: 1}), "must be a list"),
        (lambda: fo.Additive([1]).value({-1}), "no good -1"),
        (lambda: fo.Additive([1]).demand([1, 2]), "expected 1 prices"),
        (lambda: fo.Additive([1]).demand([-1]), "good 0: -1 is negative"),
        (lambda: fo.KDemand([1], 0), "k must be"),
        (lambda: fo.BudgetAdditive([1], "x"), "the budget: 'x' is not a number"),
        (lambda: fo.XOS([]), "at least one clause"),
        (lambda: fo.XOS([[1, 2], [1]]), "clause 1 has 1 values"),
        (lambda: fo.XOS([[1, 2], [1, None]]), "clause 1, good 1"),
        (lambda: fo.Coverage([{"a"}], {"b": 1}), "good 0 covers 'a'"),
        (lambda: fo.Coverage(["ab"]), "good 0 must cover a set"),
        (lambda: fo.Table([0, 1, 2]), "2\\^m values"),
        (lambda: fo.Table([1, 1]), "empty bundle"),
        (lambda: fo.Table([0, 2, 1, 1]), r"adding good 1 to bundle \[0\]"),
        (lambda: fo.PackCost([1], [2], [3]), "good 0 is in group 1"),
        (lambda: fo.from_function(len, kind="convex"), "kind must be one of"),
    ],
)
def test_bad_arguments_are_named(build, message):
    with pytest.raises(fo.InputError, match=message):
        build()
