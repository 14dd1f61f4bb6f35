"""Limits, resumed runs and extreme numbers."""

import math
import pkgutil
import random
from contextlib import suppress
from functools import partial

import numpy as np
import pytest

import fairoracle as fo
from fairoracle.oracles.access import trust
from fairoracle.oracles.accounting import meter
from fairoracle.solvers import flow as solver
from fairoracle.welfare import flow, obstacles
from tests import brute
from tests.black_boxes import instance_of, reach


@pytest.fixture
def clock(monkeypatch):
    """The meter's time, which stands still unless a test moves it."""

    class Time:
        now = 0.0

        def monotonic(self):
            return self.now

    monkeypatch.setattr(meter, "time", time := Time())
    return time


@pytest.mark.parametrize(
    ("place", "options", "rules"),
    [
        ("fairness.envy._appraise_by_matrix", {}, None),
        ("fairness.feasible_envy.appraise_by_matrix", {}, {"copies": 2, "max_load": 8}),
        ("fairness.maximin.ShareSearch", {"fairness": "mms"}, None),
        ("welfare.market.Market.shares", {"objective": "nash"}, None),
        ("search.moves.table.engine.TableEngine._refresh", {"objective": "leximin"}, None),
    ],
)
def test_long_loops_look_at_the_clock(monkeypatch, clock, place, options, rules):
    """Time runs out within the first of many like steps, and hardly another is begun."""
    module, name = f"fairoracle.{place}".rsplit(".", 1)
    step, calls = getattr(pkgutil.resolve_name(module), name), []

    def slow(*arguments):
        calls.append(clock.now)
        clock.now += 100
        return step(*arguments)

    monkeypatch.setattr(f"{module}.{name}", slow)
    rng = np.random.default_rng(0)
    instance = fo.Instance.additive(rng.integers(0, 999, (1, 120)) + rng.integers(0, 99, (30, 120)))
    try:
        result = fo.allocate(
            instance.constrained(**rules) if rules else instance, time_limit=10, **options
        )
    except fo.LimitError:
        result = None
    assert result is None or result.stopped == "time_limit"
    # The last resort, one good each, is checked whatever the time.
    assert 1 <= len(calls) <= 1 + 30 * ("appraise" in place)


def test_after_the_limit_only_the_latest_answers_are_reviewed(monkeypatch, clock):
    reviewed, asked = [], []

    def value(row, bundle):
        asked.append(bundle)
        clock.now = 100 * (len(asked) > 3000)
        return math.sqrt(sum(row[good] for good in bundle))

    def spy(answers, kind):
        reviewed.append(len(answers) * bool(clock.now))

    monkeypatch.setattr(trust, "find_contradiction", spy)
    monkeypatch.setattr(trust, "_BYTES_A_SECOND", 10_000)
    rows = np.random.default_rng(0).integers(1, 999, (3, 30)).tolist()
    instance = instance_of([partial(value, row) for row in rows], 30, "submodular")
    assert fo.allocate(instance, keep_improving=True, time_limit=10).stopped == "time_limit"
    assert 30 < max(reviewed) < 200


@pytest.mark.parametrize("search", [fo.allocate, fo.maximize_welfare])
def test_a_resumed_run_has_the_history_of_a_whole_one(tmp_path, search):
    instance = instance_of(reach(4, 24), 24, "submodular")
    search(fo.record(instance, tmp_path / "t"), max_queries=300)
    resumed, whole = search(fo.record(instance, tmp_path / "t")), search(instance)
    assert resumed.history == whole.history
    assert resumed.queries.value == whole.queries.value - 300


def test_the_flow_keeps_its_digits_in_a_vast_network(monkeypatch):
    """With the costs that a million goods would leave."""
    monkeypatch.setattr(flow, "largest_cost", lambda _, f=flow.largest_cost: f(1_000_002))
    values = np.random.default_rng(0).integers(1, 1000, (2, 7000))
    result = fo.maximize_welfare(fo.Instance.additive(values).constrained(forbidden={0: [0]}))
    values[0, 0] = 0
    assert (result.welfare, result.optimal) == (values.max(axis=0).sum(), True)


def test_a_sample_of_the_pairs_hides_no_shortage(monkeypatch):
    monkeypatch.setattr(obstacles, "_MANY_PAIRS", 0)
    table = fo.Instance.additive(np.ones((60, 60), dtype=int))
    assert fo.maximize_welfare(table.constrained(copies=1, max_load=1)).welfare == 60
    barred = {agent: [0, 1] for agent in range(1, 60)}
    with pytest.raises(fo.InfeasibleError, match="2 goods need 2 owners"):
        fo.maximize_welfare(table.constrained(copies=1, max_load=1, forbidden=barred))


@pytest.mark.parametrize("search", [fo.allocate, fo.maximize_welfare, fo.envy_free_payments])
def test_a_bundle_may_be_worth_far_more_than_all_the_goods(search):
    crowded = [lambda s, k=k: len(s) * (3 - len(s)) * (1 + (k in s)) * 10**300 for k in range(2)]
    assert search(instance_of(crowded, 3, "general")).welfare == 8 * 10**300
    tables = [fo.Table([0, 3, 0, 1], "general"), fo.Table([0, 2, 10**320, 1], "general")]
    assert search(fo.Instance(tables, 2)).welfare == 10**320 + 3


@pytest.mark.parametrize("make", [fo.Instance.additive, fo.Instance.costs])
def test_entitlements_beyond_floats(make):
    instance = make([[1, 2, 3], [2.5, 2, 1]]).constrained(entitlements=[10**400, 1])
    assert fo.is_ef1(instance, fo.allocate(instance).bundles)


def test_no_goods_with_a_budget():
    assert fo.allocate(instance_of([len] * 2, 0), max_queries=4).bundles == (set(), set())


def test_general_goods_may_stay_out_in_every_proof():
    instance = instance_of(brute.additive([[5, 5, 1]] * 2), 3, "general")
    assert fo.allocate(instance, "envy-free").values == (5, 5)
    moody = [lambda s: max(0, 10 * (0 in s) + 3 * (1 in s) - (2 in s))] * 2
    assert fo.allocate(instance_of(moody, 3, "general"), "strongest").welfare == 13


@pytest.mark.parametrize("seed", range(3))
def test_a_general_good_stays_out_only_if_nobody_can_take_it(seed):
    def value(agent, bundle):
        return len(bundle) and random.Random(f"{seed} {agent} {sorted(bundle)}").randint(0, 4)

    values = [partial(value, agent) for agent in range(2)]
    result = fo.allocate(instance_of(values, 13, "general"))
    for good in result.unallocated:
        for agent in range(2):
            more = [b | {good} if a == agent else b for a, b in enumerate(result.bundles)]
            assert value(agent, more[agent]) < result.values[agent] or not brute.is_ef1(
                values, more
            )


@pytest.mark.parametrize("goods", [3, 40])
def test_validate_finds_answers_that_do_not_repeat(goods):
    rng = random.Random(0)
    noisy = fo.from_function(lambda s: len(s) and len(s) + rng.random() / 100, kind="general")
    verdict = fo.validate(fo.Instance([fo.from_function(len), noisy], goods))
    assert [(w.agent, w.property) for w in verdict.witnesses] == [(1, "repeatable")]


def test_a_large_flow_runs_in_a_process_that_the_limit_ends(monkeypatch, clock):
    children, start = [], solver.subprocess.Popen

    def spy(*arguments, **options):
        children.append(start(*arguments, **options))
        clock.now += wait
        return children[-1]

    monkeypatch.setattr(solver, "_LONG_SOLVE", 0)
    monkeypatch.setattr(solver.subprocess, "Popen", spy)
    instance, wait = fo.Instance.additive([[5, 4, 1], [4, 1, 1]]).constrained(max_load=1), 0
    assert fo.maximize_welfare(instance, time_limit=10).values == (4, 4)
    assert {child.returncode for child in children} == {0}
    wait = 100
    with suppress(fo.LimitError):
        assert fo.maximize_welfare(instance, time_limit=10).stopped == "time_limit"
    assert children[-1].returncode != 0
