import random

import pytest

import fairoracle as fo
from tests import brute, cases


def witness_for(value, kind, goods, demand=None):
    verdict = fo.validate(fo.Instance([fo.from_function(value, demand, kind)], goods))
    assert not verdict
    assert verdict.exhaustive == (goods <= 10)
    return verdict.witness


@pytest.mark.parametrize("goods", [5, 60])
@pytest.mark.parametrize(
    ("value", "kind", "broken"),
    [
        (lambda bundle: len(bundle) + 1, "monotone", "normalised"),
        (lambda bundle: len(bundle) % 3, "monotone", "monotone"),
        (lambda bundle: len(bundle) ** 2, "subadditive", "subadditive"),
        (lambda bundle: (len(bundle) + 1) // 2, "xos", "xos"),
        (
            lambda bundle: max(sum(g % 2 for g in bundle), sum(1 - g % 2 for g in bundle)),
            "submodular",
            "submodular",
        ),
        (lambda bundle: min(len(bundle), 4), "additive", "additive"),
        (lambda bundle: len(bundle) ** 2, "additive", "additive"),
        (lambda bundle: 2**70 * len(bundle) + (len(bundle) > 1), "additive", "additive"),
    ],
)
def test_a_false_declaration_is_caught(value, kind, broken, goods):
    assert witness_for(value, kind, goods).property == broken


def test_the_witness_really_breaks_the_definition():
    def value(bundle):
        return len(bundle) + 5 * ({1, 3} <= bundle)

    union, first, second = witness_for(value, "subadditive", 5).bundles
    assert union == first | second
    assert value(union) > value(first) + value(second)


def test_kinds_agree_with_the_definitions_on_random_tables():
    verdicts = set()
    for seed in range(150):
        rng = random.Random(seed)
        _, value = rng.choice([cases.table, cases.xos])(rng, lambda r=rng: r.randint(2, 4), 3)
        pairs = [(s, t) for s in brute.subsets(3) for t in brute.subsets(3)]
        truth = {
            "subadditive": all(value(s | t) <= value(s) + value(t) for s, t in pairs),
            "submodular": all(value(s | t) + value(s & t) <= value(s) + value(t) for s, t in pairs),
        }
        for kind, holds in truth.items():
            assert bool(fo.validate(fo.Instance([fo.from_function(value, kind=kind)], 3))) == holds
            verdicts.add((kind, holds))
    assert len(verdicts) == 4


@pytest.mark.parametrize("goods", [5, 60])
def test_a_wrong_demand_is_caught(goods):
    def value(bundle):
        return min(len(bundle), 2)

    witness = witness_for(
        value, "submodular", goods, lambda p: [g for g in range(goods) if p[g] < 1]
    )
    answer, better = witness.bundles
    assert witness.property == "demand"
    assert brute.utility(value, better, witness.prices) > brute.utility(
        value, answer, witness.prices
    )


@pytest.mark.parametrize("family", cases.SUBADDITIVE)
@pytest.mark.parametrize("numbers", ["integers", "floats", "far apart"])
@pytest.mark.sampled
def test_sampling_raises_no_false_alarm(family, numbers):
    assert fo.validate(cases.make_case([family], 1, 25, numbers).instance.scaled())


def test_wrong_shortcuts_are_caught():
    class WrongSingles(fo.Additive):
        def singleton_values(self):
            return [1, 1]

    class WrongStep(fo.Additive):
        def value_step(self):
            return 2

    verdict = fo.validate(fo.Instance([WrongSingles([1, 2]), WrongStep([1, 2])], 2))
    assert [witness.property for witness in verdict.witnesses] == ["singleton_values", "value_step"]


def test_a_test_cut_short_is_no_pass():
    with pytest.raises(fo.LimitError):
        fo.validate(fo.Instance([fo.from_function(len)], 8), max_queries=20)


def test_floats_beside_a_huge_integer_keep_their_tolerance():
    row = [0.1, 0.2, 10**16]
    summed = fo.from_function(lambda bundle: sum(row[g] for g in bundle), kind="additive")
    assert fo.validate(fo.Instance([summed], 3))
