from fractions import Fraction

import pytest

import fairoracle as fo
from fairoracle.studies.instances.constructions import CONSTRUCTIONS
from tests import brute


@pytest.mark.parametrize("agents", [2, 3, 4, 5])
@pytest.mark.parametrize("name", CONSTRUCTIONS)
@pytest.mark.sampled
def test_closed_forms_against_brute_force(name, agents):
    built = fo.construction(name, agents)
    goods = built.instance.num_goods
    values = [{b: v.value(b) for b in brute.subsets(goods)}.get for v in built.instance.valuations]
    assert built.optimum == brute.optimum(values, goods)
    is_fair = brute.fairness_test(built.fairness, values, goods)
    assert built.fair_optimum == brute.optimum(values, goods, is_fair)
    assert fo.validate(built.instance)
    if "unscaled" not in name:
        assert {value(frozenset(range(goods))) for value in values} == {1}


def test_epsilon():
    assert fo.construction("ef1-supermodular", 4, epsilon=0.001).price == 250
    assert fo.construction("half-mms-unscaled", 3, epsilon=0.1).fair_optimum == Fraction(6, 5)
    for name, epsilon in (("ef1-supermodular", 0.5), ("half-mms-unscaled", 0), ("ef1-scaled", 0.1)):
        with pytest.raises(fo.InputError, match="epsilon"):
            fo.construction(name, 4, epsilon=epsilon)
