"""Oracles that speak of goods by name."""

from fractions import Fraction

import numpy as np
import pytest

import fairoracle as fo

GOODS = ["piano", "sofa", "lamp", "rug"]
ROWS = [[9, 4, 2, 1], [7, 6, 1, 3]]


class Best(fo.Valuation):
    kind, uses_names = "submodular", True

    def __init__(self, row):
        self.worth = dict(zip(GOODS, row, strict=True))

    def value(self, bundle):
        return max((self.worth[name] for name in bundle), default=0)

    def demand(self, prices):
        best = max(prices, key=lambda name: self.worth[name] - prices[name])
        return {best} if self.worth[best] > prices[best] else set()

    def singleton_values(self):
        return self.worth


@pytest.mark.parametrize("call", [fo.allocate, fo.maximize_welfare, fo.vcg, fo.ef1_allocation])
def test_names_give_what_indices_give(call, tmp_path):
    named = fo.Instance(list(map(Best, ROWS)), GOODS)
    indexed = fo.Instance(list(map(fo.UnitDemand, ROWS)), GOODS)
    assert fo.validate(named)
    assert call(named.scaled()).values == call(indexed.scaled()).values
    for variant in (named, fo.record(named, tmp_path / "t")):
        assert call(variant).values == call(indexed).values
    assert call(fo.replay(tmp_path / "t")).values == call(indexed).values


def test_wrappers_can_be_called_directly(tmp_path):
    named = fo.Instance(list(map(Best, ROWS)), GOODS)
    scaled, recorded = named.scaled().valuations[0], fo.record(named, tmp_path / "t").valuations[0]
    assert scaled.value({"sofa"}) == Fraction(4, 9)
    assert scaled.demand(dict.fromkeys(GOODS, 0.0) | {"piano": 0.9}) == {"sofa"}
    assert (recorded.value({1}), recorded.demand(np.array([8, 0, 0, 0]))) == (4, {1})


@pytest.mark.parametrize("answer", [[0], ["harp"], "piano", ["rug", "rug"]])
def test_a_demand_must_name_goods(answer):
    valuation = fo.from_function(len, lambda prices: answer, names=True)
    with pytest.raises(fo.OracleError, match="impossible answer"):
        fo.configuration_lp(fo.Instance([valuation], GOODS))


def test_an_oracle_that_expects_names_is_told_how_to_get_them():
    silent = fo.from_function(lambda bundle: 5 * ("piano" in bundle))
    assert "names=True" in fo.allocate(fo.Instance([silent] * 2, GOODS)).warnings[0]
    with pytest.raises(fo.OracleError, match=r"KeyError.*given goods' indices.*names=True"):
        fo.allocate(fo.Instance([fo.from_function(Best(ROWS[0]).value)], GOODS))
    (warning,) = fo.allocate(fo.Instance.additive([[0, 0]])).warnings
    assert "is 0" in warning
    assert "names" not in warning
