"""The best fair allocation, and the price of fairness."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fairoracle as fo
from fairoracle.search.moves.table.engine import Table
from fairoracle.search.proofs import stages as proofs
from fairoracle.search.proofs.settings import Proofs
from fairoracle.studies.instances.constructions import CONSTRUCTIONS
from tests import brute, cases
from tests.effort import some

NOTIONS = ["ef1", "half-mms", "prop1"]


def contested(numbers, agents, goods, seed, family=cases.additive):
    """One agent outbids the rest, so that fairness has a cost."""
    rng = random.Random(seed)
    built = [
        family(rng, lambda k=keenness: k * cases.NUMBERS[numbers](rng), goods)
        for keenness in [4, *[1] * (agents - 1)]
    ]
    return cases.Case(fo.Instance([v for v, _ in built], goods), [f for _, f in built], goods)


def check_best(case, fairness, result):
    is_fair = brute.fairness_test(fairness, case.values, case.goods)
    cases.check_result(case, result)
    assert result.fairness == fairness
    assert is_fair(result.bundles)
    assert brute.close(result.welfare, brute.optimum(case.values, case.goods, is_fair))
    assert result.optimal


@pytest.mark.parametrize("fairness", NOTIONS)
@given(case=cases.cases([cases.additive]))
def test_small_additive_instances_are_solved_exactly_unasked(fairness, case):
    for variant in (case, case.scaled()):
        check_best(variant, fairness, fo.allocate(variant.instance, fairness))


@given(cases.cases(max_goods=5))
def test_small_oracle_instances_are_solved_exactly_unasked(case):
    for variant in (case, case.scaled()):
        check_best(variant, "ef1", fo.allocate(variant.instance))


@pytest.mark.parametrize("stage", ["enumerating", "CP-SAT"])
@pytest.mark.parametrize("fairness", NOTIONS)
@pytest.mark.parametrize("numbers", cases.NUMBERS)
def test_each_exact_method_alone(only, stage, fairness, numbers):
    only(stage)
    for seed in some(range(6)):
        case = contested(numbers, 2 + seed % 2, 6, seed)
        case = case.scaled() if seed == 5 else case
        check_best(case, fairness, fo.allocate(case.instance, fairness, exact=True))


@pytest.mark.parametrize(
    "family", [f for f in cases.FAMILIES if f not in (cases.table, cases.or_bids)]
)
def test_each_family_states_itself_truly_for_ef1(only, monkeypatch, family):
    only("CP-SAT")
    monkeypatch.setattr(proofs, "MAX_TABLE_GOODS", 0)
    for seed, numbers in some(enumerate(["ties", "integers", *cases.NUMBERS])):
        case = contested(numbers, 3, 5, seed, family)
        case = case.scaled() if seed == 2 else case
        check_best(case, "ef1", fo.allocate(case.instance, exact=True))


@pytest.mark.parametrize("fairness", NOTIONS)
def test_the_bounds_alone_never_cut_off_the_optimum(only, fairness):
    only("bounding")
    tighter = 0
    for seed in some(range(84)):
        case = contested(list(cases.NUMBERS)[seed % len(cases.NUMBERS)], 3, 6, seed)
        result = fo.allocate(case.instance, fairness)
        is_fair = brute.fairness_test(fairness, case.values, case.goods)
        assert brute.at_least(result.upper_bound, brute.optimum(case.values, case.goods, is_fair))
        tighter += result.upper_bound < result.unconstrained_welfare
    assert tighter >= 3


@pytest.mark.parametrize("fairness", NOTIONS)
def test_annealing_alone_finds_small_optima(only, monkeypatch, fairness):
    only("annealing")
    monkeypatch.setattr(Table, "work", 1.5e7)
    shares = []
    for seed in range(4):
        case = contested("integers", 3, 7, seed)
        is_fair = brute.fairness_test(fairness, case.values, case.goods)
        result = fo.allocate(case.instance, fairness)
        shares.append(result.welfare / brute.optimum(case.values, case.goods, is_fair))
    assert shares.count(1) >= 3  # Under EF1 it misses about one in thirty.
    assert min(shares) > 0.99


@pytest.mark.parametrize("fairness", NOTIONS)
def test_a_larger_instance_beats_the_theorem_and_round_robin(monkeypatch, fairness):
    monkeypatch.setattr(Table, "work", 1.5e7)
    case = contested("integers", 20, 110, 0)
    theorem = fo.half_mms_absolute if fairness == "half-mms" else fo.ef1_allocation
    result = fo.allocate(case.instance, fairness)
    assert result.welfare > max(
        theorem(case.instance).welfare, fo.round_robin(case.instance).welfare
    )
    if fairness == "half-mms":
        assert fo.is_mms(case.instance, result.bundles, 0.5)
    else:
        assert brute.fairness_test(fairness, case.values, case.goods)(result.bundles)
    assert result == fo.allocate(case.instance, fairness)


@pytest.mark.parametrize("stage", ["the paper's algorithms", "bounding", "annealing"])
@pytest.mark.parametrize("numbers", cases.NUMBERS)
@pytest.mark.sampled
def test_awkward_numbers_reach_each_inexact_stage(only, monkeypatch, stage, numbers):
    only(stage)
    monkeypatch.setattr(Table, "work", 3e5)
    runs = [(cases.additive, fairness) for fairness in NOTIONS] + [(cases.xos, "ef1")]
    for family, fairness in runs:
        case = contested(numbers, 3, 6, 1, family)
        is_fair = brute.fairness_test(fairness, case.values, case.goods)
        result = fo.allocate(case.instance, fairness)
        assert is_fair(result.bundles)
        assert brute.at_least(result.upper_bound, brute.optimum(case.values, case.goods, is_fair))


def test_a_common_denominator_beyond_floats(monkeypatch):
    monkeypatch.setattr(Table, "work", 1e5)
    monkeypatch.setattr(Proofs, "default", Proofs.default._replace(tree_work=1e4))
    rows = [[Fraction(3, g + 1) for g in range(750)], [Fraction(1, g + 2) for g in range(750)]]
    instance = fo.Instance.additive(rows)
    assert fo.is_ef1(instance, fo.allocate(instance).bundles)


def test_black_boxes_beat_the_theorem_and_round_robin():
    case = contested("integers", 5, 30, 0, cases.xos)
    boxes, _ = cases.counted(case.instance)
    result = fo.allocate(boxes)
    assert brute.is_ef1(case.values, result.bundles)
    assert result.welfare > max(fo.ef1_allocation(boxes).welfare, fo.round_robin(boxes).welfare)


def test_the_search_stops_at_the_bound():
    boxes, _ = cases.counted(
        fo.Instance([fo.UnitDemand(row) for row in np.eye(6, 30, dtype=int)], 30)
    )
    result = fo.allocate(boxes)
    assert result.optimal
    assert result.queries.total < 1.3 * 6 * 30


def test_exact_refuses_what_is_too_large(monkeypatch):
    boxes, record = cases.counted(cases.make_case([cases.xos], 3, 17).instance)
    with pytest.raises(fo.TooLargeError, match="up to 16 goods"):
        fo.allocate(boxes, exact=True)
    assert not record[0].asked
    monkeypatch.setattr(Table, "work", 1e5)
    with pytest.raises(fo.TooLargeError, match="300,000 terms"):
        fo.allocate(contested("integers", 30, 400, 0).instance, exact=True)


def test_exact_gives_up_clearly_or_returns_bounds_under_a_time_limit(monkeypatch):
    monkeypatch.setattr(Table, "work", 1e5)
    monkeypatch.setattr(Proofs, "tree_cells", 0)
    monkeypatch.setattr(Proofs, "solver_cells", 0)
    monkeypatch.setattr(Proofs, "exact", Proofs.exact._replace(solver_work=0.01))
    case = contested("integers", 10, 60, 0)
    with pytest.raises(fo.TooLargeError, match="beyond the default effort"):
        fo.allocate(case.instance, exact=True)
    result = fo.allocate(case.instance, exact=True, time_limit=0.5)
    assert (result.stopped, result.optimal) == ("time_limit", False)
    assert result.welfare < result.upper_bound
    assert brute.is_ef1(case.values, result.bundles)


def test_a_wrong_formula_is_caught(only):
    only("CP-SAT", starts=())

    class Boastful(fo.UnitDemand):
        def formula(self):
            return fo.Formula([[fo.Term({good}, [100]) for good in range(11)]])

    instance = fo.Instance([Boastful([1, 2, 3] + [0] * 8), fo.SingleMinded({0, 1, 2}, 4, 11)], 11)
    assert fo.validate(instance).witness.property == "formula"
    with pytest.raises(fo.OracleError, match="'a0': her formula gives"):
        fo.maximize_welfare(instance, exact=True)


@pytest.mark.parametrize("fairness", ["half-mms", "prop1"])
def test_the_additive_notions_refuse_other_kinds(fairness):
    with pytest.raises(fo.InputError, match="needs additive valuations, but agent 'a0'"):
        fo.allocate(fo.Instance([fo.UnitDemand([1])], 1), fairness)


@given(st.sampled_from(NOTIONS), st.data())
def test_the_price_against_brute_force(fairness, data):
    case = data.draw(
        cases.cases(cases.FAMILIES if fairness == "ef1" else [cases.additive], max_goods=5)
    )
    free = brute.optimum(case.values, case.goods)
    fair = brute.optimum(
        case.values, case.goods, brute.fairness_test(fairness, case.values, case.goods)
    )
    price = fo.price_of_fairness(case.instance, fairness)
    assert price.lower == price.upper
    assert (
        brute.close(price.lower * fair, free) if fair else price.lower == (math.inf if free else 1)
    )


def test_an_unsolved_price_is_a_bracket(monkeypatch):
    monkeypatch.setattr(Table, "work", 1e6)
    price = fo.price_of_fairness(contested("integers", 20, 110, 0).instance)
    assert (
        1 < price.lower < price.upper == Fraction(price.unconstrained.welfare, price.fair.welfare)
    )


@pytest.mark.parametrize("agents", [2, 3, 7, 9, 16, 50])
@pytest.mark.parametrize("name", CONSTRUCTIONS)
@pytest.mark.sampled
def test_the_closed_forms_of_the_constructions_are_reproduced(name, agents):
    built = fo.construction(name, agents)
    price = fo.price_of_fairness(built.instance, built.fairness)
    assert (price.lower, price.upper) == (built.price, built.price)
    assert fo.allocate(built.instance, built.fairness, exact=True).welfare == built.fair_optimum


@pytest.mark.parametrize("name", ["00039-00000001.cat", "00039-00000002.cat"])
def test_conference_bids_lose_nothing_to_fairness(shared_data, name):
    result = fo.allocate(fo.read(shared_data / "preflib" / name))
    assert result.welfare == result.unconstrained_welfare


def test_exact_falls_back_on_enumeration_where_the_solver_must_round():
    bidder = fo.XORBids([([0, 1], 3 * 10**15 + 5), ([1, 2], 10**15 + 5)], 11)
    assert fo.allocate(fo.Instance([bidder, bidder], 11), exact=True).optimal
