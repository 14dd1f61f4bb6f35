"""Every notion and objective against brute force, impossibility included."""

import re
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import fairoracle as fo
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.results.objectives import objective_named
from fairoracle.search.bounds.divisible import divisible_optimum
from fairoracle.search.moves.table.engine import Table
from fairoracle.search.proofs import stages as proofs
from fairoracle.search.proofs.settings import Proofs
from tests import brute, cases
from tests.black_boxes import instance_of, reach
from tests.effort import some
from tests.paths import EXAMPLES
from tests.search.test_allocate import contested

FOR_ALL = ["envy-free", "efx", "ef1", "proportional"]
NOTIONS = [*FOR_ALL, "prop1", "mms", "half-mms"]
OBJECTIVES = ["welfare", "nash", "leximin"]


def own_values(values, bundles):
    return [value(bundle) for value, bundle in zip(values, bundles, strict=True)]


def check_settled(case, fairness, objectives=OBJECTIVES, **options):
    is_fair = brute.fairness_test(fairness, case.values, case.goods)
    fair = [
        own_values(case.values, b)
        for b in brute.allocations(len(case.values), case.goods)
        if is_fair(b)
    ]
    for objective in objectives:
        if not fair:
            with pytest.raises(fo.InfeasibleError, match="no allocation meets") as caught:
                fo.allocate(case.instance, fairness, objective=objective, **options)
            weaker = caught.value.result
            assert caught.value.proven
            assert brute.fairness_test(weaker.fairness, case.values, case.goods)(weaker.bundles)
            continue
        result = fo.allocate(case.instance, fairness, objective=objective, **options)
        cases.check_result(case, result)
        assert (result.fairness, result.objective, result.optimal) == (fairness, objective, True)
        assert is_fair(result.bundles)
        assert brute.at_least(result.upper_bound, max(map(sum, fair)))
        reached = brute.objective_key(objective, result.values)
        is_float = any(isinstance(value, float) for own in fair for value in own)
        for own in fair:
            for theirs, ours in zip(brute.objective_key(objective, own), reached, strict=True):
                if abs(Fraction(theirs) - Fraction(ours)) > is_float * Fraction(ours) / 10**8:
                    assert theirs < ours
                    break


@pytest.mark.parametrize("fairness", NOTIONS)
@pytest.mark.parametrize("numbers", cases.NUMBERS)
def test_additive_values_in_every_kind_of_number(fairness, numbers):
    for seed, shape in some(enumerate([(3, 5), (2, 5), (3, 2), (1, 2), (2, 0)])):
        case = contested(numbers, *shape, seed)
        check_settled(case.scaled() if seed == 1 else case, fairness)


@pytest.mark.parametrize("fairness", FOR_ALL)
@pytest.mark.parametrize("numbers", cases.NUMBERS)
@pytest.mark.sampled
def test_black_boxes_in_every_kind_of_number(fairness, numbers):
    for seed, shape in some(enumerate([(3, 4), (2, 4), (3, 2), (2, 0)])):
        check_settled(cases.make_case(cases.FAMILIES, *shape, numbers, "black box", seed), fairness)


@given(cases.cases(max_goods=5), st.sampled_from(FOR_ALL))
def test_any_mixture(case, fairness):
    check_settled(case, fairness)


@pytest.mark.parametrize("fairness", ["envy-free", "efx", "proportional", "mms"])
def test_the_integer_program_alone(only, monkeypatch, fairness):
    only("CP-SAT")
    monkeypatch.setattr(proofs, "MAX_TABLE_GOODS", 0)
    families = [cases.xos, cases.budget_additive, cases.coverage, cases.xor_bids]
    for seed, numbers in some(enumerate(cases.NUMBERS)):
        check_settled(contested(numbers, 3, 5, seed), fairness, ["welfare"], exact=True)
        if fairness in FOR_ALL:
            case = contested(numbers, 2 + seed % 2, 4, seed, families[seed % 4])
            check_settled(case, fairness, ["welfare"], exact=True)


@pytest.mark.parametrize(
    ("rows", "welfare", "nash", "leximin"),
    [
        (None, [1460, 1460, 1510, 1460, 1460], (550, 550, 360), (490, 450, 420)),
        ([[501, 499, 0], [501, 1, 498]], [None, 1000, 1498, None, 1498], (499, 999), (499, 999)),
        ([[1998, 2001, 2001], [0, 3000, 3000]], [6999] * 5, (3999, 3000), (3999, 3000)),
        (  # Feige, Sapir and Tauber's instance with no MMS allocation.
            [
                [1, 16, 23, 26, 4, 10, 12, 19, 9],
                [1, 16, 22, 26, 4, 9, 13, 20, 9],
                [1, 15, 23, 25, 4, 10, 13, 20, 9],
            ],
            [None, 122, 122, None, None],
            (40, 43, 39),
            (40, 43, 39),
        ),
    ],
)
def test_known_answers(rows, welfare, nash, leximin):
    instance = fo.Instance.additive(rows) if rows else fo.read(EXAMPLES / "estate.csv")
    table = {(row.fairness, row.objective): row for row in fo.compare(instance).rows}
    found = [table[name, "welfare"] for name in (*FOR_ALL, "mms")]
    assert [row.result and row.result.welfare for row in found] == welfare
    assert [row.status for row in found] == ["optimal" if w else "impossible" for w in welfare]
    for objective, values in (("nash", nash), ("leximin", leximin)):
        assert sorted(table["ef1", objective].result.values) == sorted(values)
    strongest = fo.allocate(instance, "strongest")
    assert strongest.fairness == ("envy-free" if welfare[0] else "efx")
    assert strongest.welfare == (welfare[0] or welfare[1])
    assert fo.price_of_fairness(instance, "strongest").fair.welfare == strongest.welfare


def test_none_found_is_kept_apart_from_none_exists():
    boxes = instance_of([lambda bundle: int(0 in bundle)] * 3, 20)
    with pytest.raises(
        fo.InfeasibleError, match=r"may exist.*strongest notion reached is EFX"
    ) as caught:
        fo.allocate(boxes, "envy-free")
    assert not caught.value.proven


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("fairness", FOR_ALL)
@pytest.mark.sampled
def test_instances_beyond_the_exact_searches(monkeypatch, fairness, objective):
    monkeypatch.setattr(Table, "work", 1e7)
    monkeypatch.setattr(Proofs, "tree_cells", 0)
    monkeypatch.setattr(Proofs, "solver_cells", 0)
    table = fo.generate("skewed", 7, 60)
    additive = brute.additive([valuation.values for valuation in table.valuations])
    for instance, values in (
        (table, additive),
        (instance_of(reach(3, 18), 18, "submodular"), reach(3, 18)),
    ):
        result, turns = (
            fo.allocate(instance, fairness, objective=objective),
            fo.round_robin(instance),
        )
        assert brute.fairness_test(fairness, values, instance.num_goods)(result.bundles)
        assert brute.objective_key(objective, result.values) >= brute.objective_key(
            objective, turns.values
        )


@pytest.mark.parametrize("objective", ["nash", "leximin"])
@given(case=cases.cases(cases.SUBADDITIVE, max_goods=5))
def test_the_bound_for_divisible_goods_is_above_every_allocation(objective, case):
    aim = objective_named(objective)
    bound, *_ = divisible_optimum(Oracle(case.instance), aim)
    for bundles in brute.allocations(len(case.values), case.goods):
        own = own_values(case.values, bundles)
        assert not all(own) or brute.at_least(Fraction(bound), Fraction(aim.value(own)))


def test_a_theorem_is_cited_only_where_the_result_meets_it():
    instance = fo.Instance.additive([[1000, 1000, 1000], [1, 1, 0], [0, 1, 1]])
    assert "Lemma 1" in fo.allocate(instance).guarantee
    result = fo.allocate(fo.Instance.additive([[1000, 1], [1, 0]]), objective="nash")
    assert (result.values, result.optimal) == ((1, 1), True)
    assert not re.search("Lemma|Theorem", result.guarantee)


def test_strongest_falls_back_on_ef1_at_a_limit():
    values = reach(4, 24)
    result = fo.allocate(instance_of([values[0]] * 4, 24), "strongest", max_queries=160)
    assert (result.fairness, result.stopped) == ("ef1", "max_queries")
    assert brute.is_ef1([values[0]] * 4, result.bundles)
