"""Goods that are worth something only together."""

import random
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import combinations, product

import pytest

import fairoracle as fo
from fairoracle.studies.baselines import hill_climb
from tests import brute
from tests.black_boxes import instance_of, logged, reach

SEARCHES = [fo.allocate, fo.maximize_welfare]


def kits(agents, goods, seed, each=5):
    """An agent earns from her best kit of three or four goods, and from nothing else."""
    rng = random.Random(seed)

    def kit():
        return frozenset(rng.sample(range(goods), rng.randint(3, 4))), rng.randint(50, 100)

    return [[kit() for _ in range(each)] for _ in range(agents)]


def earnings(own, bundle):
    return max((pay for needs, pay in own if needs <= bundle), default=0)


def best_choice(books, is_allowed=lambda agent, needs: True):
    options = (
        [(frozenset(), 0), *(kit for kit in own if is_allowed(agent, kit[0]))]
        for agent, own in enumerate(books)
    )
    return max(
        sum(pay for _, pay in choice)
        for choice in product(*options)
        if all(a.isdisjoint(b) for (a, _), (b, _) in combinations(choice, 2))
    )


def values_of(books):
    return [partial(earnings, own) for own in books]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.sampled
def test_kits_are_found_and_packed(search, seed):
    books = kits(4, 24, seed)
    result = search(instance_of(values_of(books), 24), seed=seed, max_queries=15 * 96)
    assert result.welfare >= (0.9 if search is fo.allocate else 0.98) * best_choice(books)
    assert brute.is_partition(result.bundles, 24)
    assert search is not fo.allocate or brute.is_ef1(values_of(books), result.bundles)
    assert result.queries.by_phase["single goods"].value <= 30


@pytest.mark.parametrize("family", ["projects", "runs", "recipes", "bonus"])
@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.sampled
def test_it_beats_a_hill_climb(search, family):
    instance, budget = fo.generate(family, 4, 36, seed=7), 10 * 4 * 36
    climbed = hill_climb(fo.CountedOracle(instance, max_queries=budget), search is fo.allocate)
    plain = brute.welfare([valuation.value for valuation in instance.valuations], climbed)
    assert search(instance, max_queries=budget).welfare > plain > 0


def test_the_rules_shape_the_packing():
    books = kits(4, 24, 5, each=6)
    clash, banned = sorted(max(books[0], key=lambda kit: kit[1])[0])[:2], min(books[1][0][0])
    instance = instance_of(values_of(books), 24).constrained(
        max_load={2: 2}, clashes=[clash], forbidden={1: [banned]}
    )

    def is_allowed(agent, needs):
        is_barred = (agent == 2 and len(needs) > 2) or (agent == 1 and banned in needs)
        return not (is_barred or needs >= set(clash))

    result = fo.maximize_welfare(instance)
    assert fo.is_feasible(instance, result.bundles)
    assert result.welfare == best_choice(books, is_allowed) < best_choice(books)


def test_with_copies_everyone_gets_her_best_kit():
    books = kits(3, 20, 2)
    result = fo.allocate(instance_of(values_of(books), 20).constrained(max_copies=3, max_load=4))
    assert result.values == tuple(max(pay for _, pay in own) for own in books)


@pytest.mark.parametrize("objective", ["nash", "leximin"])
def test_other_objectives_leave_nobody_out(objective):
    result = fo.allocate(instance_of(values_of(kits(4, 24, 1)), 24), objective=objective)
    assert min(result.values) >= 50


def test_substitutes_pay_nothing_for_it():
    assert "bundles" not in fo.allocate(instance_of(reach(3, 20), 20)).queries.by_phase


def test_a_few_liked_goods_are_not_taken_for_complements():
    liked = [{3 * agent + 1, 3 * agent + 2} for agent in range(4)]
    values = [lambda bundle, own=own: len(own & bundle) for own in liked]
    for seed in range(4):
        assert fo.allocate(instance_of(values, 90), seed=seed, max_queries=3 * 360).welfare == 8


def test_budgets_threads_and_transcripts_follow_one_path(tmp_path):
    instance = instance_of(values_of(kits(4, 24, 3, each=9)), 24)
    whole = fo.allocate(instance, max_queries=900)
    with ThreadPoolExecutor(4) as pool:
        assert fo.allocate(instance, max_queries=900, executor=pool) == whole
    first = fo.allocate(fo.record(instance, tmp_path / "t.jsonl"), max_queries=400)
    assert whole.history[: len(first.history)] == first.history
    second = fo.allocate(fo.record(instance, tmp_path / "t.jsonl"), max_queries=500)
    assert second.bundles == whole.bundles


@pytest.mark.parametrize("search", [*SEARCHES, fo.compare, fo.price_of_fairness])
def test_no_agent_is_asked_more_than_her_budget(search):
    values, log = logged(values_of(kits(3, 24, 0, each=30)))
    outcome = search(instance_of(values, 24), max_queries_each=70)
    asked = [sum(agent == who for who, _ in log) for agent in range(3)]
    assert 60 <= max(asked) <= 70
    assert search not in SEARCHES or outcome.stopped == "max_queries"


def test_a_budget_for_each_holds_across_calls():
    oracle = fo.CountedOracle(instance_of(reach(2, 8), 8), max_queries_each=2)
    oracle.value_batch([(0, {0}), (0, {1}), (1, {0})])
    with pytest.raises(fo.LimitError, match="max_queries_each=2"):
        fo.round_robin(oracle)
    assert oracle.value(1, {1}) >= 0
    with pytest.raises(fo.InputError, match="max_queries_each"):
        fo.allocate(oracle, max_queries_each=-1)


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.sampled
def test_an_unspent_budget_is_pointed_out_and_can_be_spent(search):
    instance = fo.generate("projects", 3, 22)
    plain = search(instance, max_queries=4000)
    assert any("keep_improving" in warning for warning in plain.warnings)
    longer = search(instance, max_queries=4000, keep_improving=True)
    assert (longer.stopped, longer.warnings) == ("max_queries", ())
    assert longer.queries.total > 3900
    assert longer.welfare >= plain.welfare


def test_a_budget_that_cannot_be_spent_does_not_hang():
    instance = instance_of(values_of(kits(3, 11, 0)), 11)
    assert fo.maximize_welfare(instance, max_queries=10**9, keep_improving=True).optimal
    with pytest.raises(fo.InputError, match="needs a time_limit,"):
        fo.allocate(fo.Instance.additive([[1, 2]]), max_queries=9, keep_improving=True)


def test_exact_welfare_goes_past_sixteen_goods():
    books = kits(3, 17, 4)
    # The third agent spares the test her table, and still takes the program's middle step.
    bidders = [fo.from_function(value) for value in values_of(books[:2])]
    instance = fo.Instance([bidders[0], bidders[1], fo.Additive([0] * 17)], 17)
    result = fo.maximize_welfare(instance, exact=True)
    assert (result.welfare, result.optimal) == (best_choice(books[:2]), True)


def test_a_transcript_grows_under_a_budget_for_each(tmp_path):
    instance, path = instance_of(reach(2, 7), 7), tmp_path / "t.jsonl"
    runs = [
        fo.maximize_welfare(fo.record(instance, path), exact=True, max_queries_each=50)
        for _ in range(6)
    ]
    assert runs[-1].optimal
    assert max(count.total for run in runs for count in run.queries.by_agent) == 50
