"""Constrained instances against the definitions, restated here by brute force."""

import math
import random
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from functools import partial
from itertools import combinations, pairwise, product

import numpy as np
import pandas as pd
import pytest

import fairoracle as fo
from fairoracle.fairness.notion import Removal
from fairoracle.fairness.support import RULES
from fairoracle.oracles.access.counted import new_run
from fairoracle.search.bounds.envy import EnvyRelaxation
from fairoracle.search.moves.table.engine import Table
from fairoracle.search.proofs.settings import Proofs
from fairoracle.welfare import collisions
from tests import brute
from tests.black_boxes import instance_of, reach
from tests.cases import NUMBERS, counted
from tests.effort import some
from tests.ruled import KINDS, Ruled

SEEDS = 60
CHECKERS = {"ef1": fo.is_ef1, "efx": fo.is_efx, "envy-free": fo.is_envy_free}


@pytest.mark.parametrize("kind", ["additive", "monotone"])
@pytest.mark.parametrize("fairness", CHECKERS)
def test_small_instances_are_proven_optimal_or_impossible(fairness, kind):
    for seed in some(range(SEEDS)):
        case = Ruled(seed, kind, ["integers", "ties"][seed % 2])
        case.assert_best(case.fair(fairness), partial(fo.allocate, case.instance, fairness))


def has_unequal_caps(case):
    """The integer program then gives only a bound."""
    return any(quota.each == "agent" and len(quota.agents) < case.n for quota in case.quotas)


@pytest.mark.parametrize("stage", ["enumerating", "CP-SAT"])
@pytest.mark.parametrize("fairness", [*CHECKERS, "proportional", "prop1"])
def test_each_exact_method_alone(only, stage, fairness):
    only(stage, starts=["dealing", "the flow"])
    rules = {} if fairness in CHECKERS else {"rules": ["entitlements"]}
    for seed, numbers in some(enumerate([*NUMBERS] * 3)):
        case = Ruled(seed, numbers=numbers, **rules)
        if stage == "CP-SAT" and has_unequal_caps(case):
            continue
        case.assert_best(
            case.fair(fairness), partial(fo.allocate, case.instance, fairness, exact=True)
        )


@pytest.mark.parametrize("fairness", [None, *CHECKERS])
def test_formulas_alone(only, fairness):
    only("CP-SAT", starts=["dealing", "round robin"])
    for seed in range(25):
        rules = RULES if fairness is None else set(RULES) - {"loads"}
        case = Ruled(seed, "xos", rules=rules, shapes=[(2, 4), (3, 3)])
        search = partial(fo.allocate, fairness=fairness) if fairness else fo.maximize_welfare
        if not (fairness and has_unequal_caps(case)):
            case.assert_best(case.fair(fairness), partial(search, case.instance, exact=True))


@pytest.mark.parametrize("numbers", NUMBERS)
def test_numbers_of_every_size(numbers):
    for seed in some(range(SEEDS // 6)):
        case = Ruled(seed, numbers=numbers)
        case.assert_best(case.feasible, partial(fo.maximize_welfare, case.instance))
        case.assert_best(case.fair("ef1"), partial(fo.allocate, case.instance))


@pytest.mark.parametrize("kind", ["additive", "monotone", "general"])
def test_the_checkers_follow_the_definitions(kind):
    for seed in some(range(200)):
        case = Ruled(seed, kind, ["integers", "ties"][seed % 2])
        bundles = [case.rng.choice(brute.subsets(case.m)) for _ in range(case.n)]
        assert bool(fo.is_feasible(case.instance, bundles)) == case.is_feasible(bundles)
        for fairness, checker in CHECKERS.items():
            assert bool(checker(case.instance, bundles)) == case.is_fair(bundles, fairness)
        case = Ruled(seed, kind, "ties", ["entitlements"])
        bundles = case.rng.choice(case.feasible)
        for fairness, checker in (("proportional", fo.is_proportional), ("prop1", fo.is_prop1)):
            assert bool(checker(case.instance, bundles)) == case.is_fair(bundles, fairness)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("objective", ["welfare", "nash"])
@pytest.mark.sampled
def test_the_methods_for_large_instances_are_honest(only, monkeypatch, kind, objective):
    only(
        "annealing",
        "bounding",
        "lazy greedy",
        "one good each",
        "the configuration LP",
        "best responses",
    )
    monkeypatch.setattr(Table, "work", 1e6)
    monkeypatch.setattr(Proofs, "assignment_cells", -1)
    reached, best, missed = 0, 0, []
    for seed in range(SEEDS // 2):
        case, fairness = Ruled(seed, kind), list(CHECKERS)[seed % 2]
        if fair := case.fair(fairness):
            try:
                result = fo.allocate(case.instance, fairness, objective=objective)
            except fo.InfeasibleError as error:
                missed.append(error.proven)
                continue
            optimum = max(sum(case.own(bundles)) for bundles in fair)
            assert result.bundles in fair
            assert kind == "general" or result.upper_bound >= optimum
            if result.objective_bound and all(result.values):
                products = (math.prod(case.own(bundles)) for bundles in fair)
                assert result.objective_bound**case.n >= max(products) * (1 - 1e-9)
            reached, best = reached + result.welfare, best + optimum
    assert missed in ([], [False])
    assert reached >= (0.97 if objective == "welfare" and kind != "general" else 0.85) * best


def test_envy_is_only_of_what_she_could_hold():
    instance = fo.Instance.additive([[1] * 4] * 2)
    result = fo.allocate(instance.constrained(copies=1, max_load=[1, 3]))
    assert result.values == (1, 3)
    assert not fo.is_ef1(instance, result.bundles)


@pytest.mark.parametrize(
    "instance",
    [
        fo.Instance.additive([[1, 1, 0, 0]] * 2).constrained(
            copies=1, min_load=2, max_load=2, forbidden={0: [2, 3]}
        ),
        fo.Instance.additive([[2, 2, 2, 3, 3, 3]] * 4).constrained(
            copies=1, clashes=list(product(range(3), range(3, 6)))
        ),
        fo.Instance([fo.Additive([1] * 6), fo.UnitDemand([1] * 6)], 6).constrained(
            copies=1, entitlements=[1, 2]
        ),
    ],
)
def test_known_cases_without_a_fair_allocation(instance):
    assert fo.is_feasible(instance, fo.maximize_welfare(instance).bundles)
    with pytest.raises(fo.InfeasibleError, match="within the constraints") as raised:
        fo.allocate(instance)
    assert raised.value.proven


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"copies": 2, "max_load": 1}, "3 goods need 6 owners, and the loads allow 3"),
        ({"min_load": 2}, "3 agents need 6 goods, and the copies allow 3"),
        ({"copies": 2, "forbidden": [[1], [1], []]}, "good 'g1' needs 2 owners, and only 1 can"),
        (
            {"copies": 1, "max_load": 1, "forbidden": [[0, 1], [0, 1], []]},
            "2 goods need 2 owners, and the loads allow 1 without a conflict: {g0, g1}",
        ),
        ({"copies": 2, "clashes": [(0, 1)]}, "every way to reach the minimums holds a clash"),
    ],
)
def test_an_impossible_request_says_why(options, reason):
    with pytest.raises(fo.InfeasibleError) as raised:
        fo.allocate(fo.generate("uniform", 3, 3).constrained(**options))
    assert reason in str(raised.value)
    assert raised.value.proven


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"copies": -1}, "copies must be a whole number"),
        ({"copies": 1, "max_copies": 2}, "copies sets both"),
        ({"min_copies": 3, "max_copies": {"g1": 2, "g0": 3}}, "good 'g1': min_copies is 3"),
        ({"min_load": 2, "max_load": 1}, "agent 'a0': min_load is 2"),
        ({"max_load": [1]}, "max_load: expected 2 numbers"),
        ({"max_load": {"Zed": 1}}, "there is no agent 'Zed'"),
        ({"max_load": [1, 1.5]}, "max_load of agent 'a1'"),
        ({"entitlements": [1, 0]}, "agent 'a1' must be above 0"),
        ({"clashes": [("g0", "g0")]}, "two different goods"),
        ({"clashes": ["g0", "g1"]}, "the clash 'g0'"),
        ({"forbidden": {"a0": ["x"]}}, "forbidden: .* no good 'x'"),
    ],
)
def test_bad_constraints_are_named(options, message):
    with pytest.raises(fo.InputError, match=message):
        fo.generate("uniform", 2, 3).constrained(**options)


def test_constraints_survive_scaling_recording_and_transposing(tmp_path):
    table = fo.Instance.additive([[3, 1, 2], [1, 5, 0]], conflicts=[[2], []])
    instance = table.constrained(max_copies=2, max_load=[1, 2], forbidden={1: [0]})
    assert instance.constraints.forbidden == ({2}, {0})
    assert instance.scaled().constraints == instance.constraints
    assert fo.record(instance, tmp_path / "t.jsonl").constraints == instance.constraints
    assert instance.transposed().transposed().constraints == instance.constraints
    assert fo.maximize_welfare(instance.transposed()).welfare == 8
    assert table.constraints is None


def test_the_price_of_fairness_is_within_the_constraints():
    instance = fo.Instance.additive([[9, 9, 9, 9], [1, 1, 1, 1]]).constrained(max_load=3)
    price = fo.price_of_fairness(instance)
    assert price.lower == price.upper == Fraction(28, 20)


def test_limits_and_callbacks_give_a_valid_answer():
    instance = fo.generate("xos", 5, 20).constrained(max_copies=2, max_load=5)
    seen = []
    full = fo.allocate(instance, callback=seen.append)
    cut = fo.allocate(instance, max_queries=full.queries.total // 2)
    assert cut.stopped == "max_queries"
    assert fo.allocate(instance, start=full).welfare >= full.welfare
    for result in (*seen, cut):
        assert fo.is_feasible(instance, result.bundles)
        assert fo.is_ef1(instance, result.bundles)


def test_a_timetable_is_repaired_close_to_its_bound():
    rng = random.Random(0)
    rows = [[rng.choice([0, 0, 2, 5, 7]) for _ in range(40)] for _ in range(200)]
    clashes = [pair for pair in combinations(range(40), 2) if pair[0] // 5 == pair[1] // 5]
    instance = fo.Instance.additive(rows).constrained(max_copies=14, max_load=4, clashes=clashes)
    result = fo.allocate(instance)
    assert result.welfare >= 0.99 * result.upper_bound
    assert all(len({good // 5 for good in b}) == len(b) <= 4 for b in result.bundles)


def test_a_series_goes_by_its_labels():
    forbidden, loads = pd.Series({"a1": ["g0"], "a0": []}), pd.Series({"a1": 1, "a0": 2})
    rules = (
        fo.generate("uniform", 2, 2).constrained(forbidden=forbidden, max_load=loads).constraints
    )
    assert (rules.forbidden, rules.max_load) == ((set(), {0}), (2, 1))


def test_only_an_unstated_maximum_rises_to_the_minimum():
    instance = fo.generate("uniform", 3, 2).constrained(max_copies={"g1": 1})
    assert instance.constrained(min_copies=[2, 0]).constraints.max_copies == (2, 1)
    with pytest.raises(fo.InputError, match="good 'g1'"):
        instance.constrained(min_copies=2)


def test_a_bundle_with_too_many_parts_is_bounded_or_reported():
    def instance(kind):
        return fo.Instance([fo.from_function(len, kind=kind)] * 2, 40).constrained(
            max_load=[10, 30]
        )

    assert fo.allocate(instance("submodular")).values == (10, 30)
    result = fo.allocate(instance("monotone"))
    assert result.welfare >= 21
    assert "too many to ask about" in result.warnings[0]
    with pytest.raises(fo.InfeasibleError, match="too many to ask about"):
        fo.allocate(instance("monotone").constrained(copies=1))


def test_complements_are_found():
    pairs = [
        fo.from_function(lambda b, i=i: 10 * ({2 * i, 2 * i + 1} <= b), kind="monotone")
        for i in range(4)
    ]
    assert fo.allocate(fo.Instance(pairs, 20).constrained(max_load=4)).welfare == 40


def test_a_bundle_may_dwarf_its_goods():
    box = fo.from_function(lambda b: 1e-320 * len(b) + 30 * (len(b) > 1), kind="monotone")
    assert fo.allocate(fo.Instance([box] * 2, 3).constrained(max_load=2), "envy-free").optimal


def ruled_boxes(kind="submodular", values=None):
    instance = instance_of(values or reach(4, 24), 24, kind)
    return instance.constrained(copies=1, max_load=8, entitlements=[1, 1, 2, 2], forbidden={0: [3]})


@pytest.mark.parametrize("search", [fo.allocate, fo.maximize_welfare])
@pytest.mark.sampled
def test_larger_resumed_and_parallel_runs_follow_one_path(search, tmp_path):
    instance = ruled_boxes()
    results = [search(instance, max_queries=96 * times) for times in (3, 4, 6, 12, 40)]
    for smaller, larger in pairwise(results):
        assert larger.history[: len(smaller.history)] == smaller.history
    with ThreadPoolExecutor(4) as pool:
        assert search(instance, executor=pool) == results[-1]
    search(fo.record(instance, tmp_path / "t"), max_queries=400)
    resumed = search(fo.record(instance, tmp_path / "t"))
    assert resumed.bundles == results[-1].bundles
    assert resumed.queries.total == results[-1].queries.total - 400
    assert search(instance, start=resumed, max_queries=120).welfare >= resumed.welfare


@pytest.mark.parametrize("instance", [ruled_boxes(), fo.generate("skewed", 4, 24)], ids=str)
@pytest.mark.parametrize("start", [{}, {0: range(24), 1: range(24)}])
def test_a_start_may_break_the_rules(instance, start):
    instance = instance.constrained(copies=1, min_load=4, max_load=8, clashes=[(0, 1)])
    result = fo.allocate(instance, start=start)
    assert fo.is_feasible(instance, result.bundles)
    assert fo.is_ef1(instance, result.bundles)


def test_a_budget_too_small_to_check_general_bundles_still_buys_one_good_each():
    instance = instance_of(reach(3, 30), 30, "general").constrained(max_load=12)
    result = fo.allocate(instance, max_queries=200)
    assert (list(map(len, result.bundles)), result.stopped) == ([1, 1, 1], "max_queries")
    assert fo.is_ef1(instance, result.bundles)


def test_demand_queries_serve_under_a_load():
    bids = [[(range(k, k + 3), 30), (range(k, k + 6), 70)] for k in range(0, 24, 6)]
    boxes, _ = counted(fo.Instance([fo.XORBids(own, 24) for own in bids], 24))
    result = fo.maximize_welfare(boxes.constrained(max_load=4))
    assert (result.welfare, result.queries.demand > 0) == (120, True)


def test_equal_welfare_follows_the_entitlements():
    paintings = [41, 95, 83, 77, 138, 9, 17, 33, 56, 12]  # Made up.
    claims = [4, 3, 2, 1]
    instance = fo.Instance.additive([paintings] * 4).constrained(entitlements=claims)
    for seed in range(3):
        result = fo.allocate(instance, seed=seed)
        assert result.optimal
        assert [value / sum(paintings) for value in result.values] == pytest.approx(
            [claim / 10 for claim in claims], abs=0.01
        )


def test_goods_that_stay_out_for_fairness_are_named():
    instance = fo.Instance.additive([[9, 1, 0], [9, 1, 0]]).constrained()
    result = fo.allocate(instance, "envy-free")
    assert result.welfare == 0
    assert "{g0, g1}, which the search left out for the sake of fairness" in result.warnings[0]
    assert fo.allocate(instance).warnings == ()
    assert fo.allocate(instance, "strongest").values in ((9, 1), (1, 9))


def test_sweeps_take_constrained_instances():
    def capped(agents, goods, seed):
        return fo.generate("uniform", agents, goods, seed).constrained(max_load=2)

    def greedy(oracle):
        return [range(oracle.num_goods), ()]

    study = fo.sweep(capped, [(2, 6)], ["allocate", "vcg", "round_robin", greedy], seeds=1)
    fair, auction, turns, own = study.records
    assert (fair["ef1"], fair["optimal"], fair["complete"], fair["prop1"]) == (
        True,
        True,
        False,
        None,
    )
    assert auction["welfare"] == fo.maximize_welfare(capped(2, 6, 0)).welfare
    assert "no agreed meaning" in turns["error"]
    assert "may have at most 2" in own["error"]


def test_the_model_credits_the_least_good_as_it_charges_it(only):
    only("CP-SAT", starts=["the flow"])
    instance = fo.Instance.additive([[1.0, 0.9], [0.3, 0.3], [0.37, 0.37]])
    instance = instance.constrained(copies=1, entitlements=[1, 2, 2])
    assert fo.allocate(instance, "efx").welfare == pytest.approx(1.37)


def test_a_forbidden_good_that_nobody_values_upsets_no_price():
    rows = [[*row.values, 0] for row in fo.generate("skewed", 3, 140).valuations]
    instance = fo.Instance.additive(rows).constrained(forbidden={0: [140]})
    relaxation = EnvyRelaxation(new_run(instance, honours_constraints=True), Removal.BEST)
    relaxation.improve(50)
    assert relaxation.bound() < fo.maximize_welfare(instance).welfare


@pytest.mark.parametrize("places", [199, 200])
def test_a_large_collision_is_named_and_a_tight_fit_is_met(places):
    table = fo.Instance.additive(np.random.default_rng(0).integers(0, 9, (200, 40)))
    halves = [(range(20), 100, "north"), (range(20, 40), places - 100, "south")]
    quotas = [fo.Quota(goods, at_most=most, name=name) for goods, most, name in halves]
    instance = table.constrained(min_load=1, max_load=1, max_copies=9, quotas=quotas)
    if places == 200:
        assert fo.is_feasible(instance, fo.maximize_welfare(instance).bundles)
        return
    blamed = "collide: the least load of .* 196 more; the quota 'north', the quota 'south'$"
    with pytest.raises(fo.InfeasibleError, match=blamed):
        fo.maximize_welfare(instance)


def test_prices_never_blame_rules_that_can_be_met(monkeypatch):
    monkeypatch.setattr(collisions, "_MOST_TRIED_PAIRS", -1)
    monkeypatch.setattr(collisions, "_MOST_STEPS", 200)
    outcomes = {
        (
            bool(case.feasible),
            bool(collisions.collision(new_run(case.instance, honours_constraints=True))),
        )
        for case in map(Ruled, range(SEEDS))
    }
    assert outcomes - {(False, False)} == {(True, False), (False, True)}


def test_a_part_timer_judges_a_large_bundle_by_its_best_part():
    instance = fo.Instance.additive([range(60), [1] * 60]).constrained(
        quotas=[
            fo.Quota(goods, [0], at_most=n, each="agent")
            for goods, n in ((range(20, 60), 2), (range(50, 60), 1))
        ]
    )
    (witness,) = fo.is_envy_free(instance, [[], range(60)]).witnesses
    assert witness.required == 59 + 49 + sum(range(20))
