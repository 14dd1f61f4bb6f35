"""The spectrum models, against published values and against their definitions."""

import math
import pickle
import random
from itertools import product
from statistics import mean

import numpy as np
import pytest

import fairoracle as fo
from fairoracle.auctions.models import MODELS

# From the results stored with Soumalias, Weissteiner, Heiss and Seuken's ML-CCA, and from pysats.
HIGHEST = {
    "gsvm": [84.0046, 126.9297, 179.9474, 140.0601, 87.3522, 87.5227, 319.1947],
    "lsvm": [489.1405, 164.7694, 163.2134, 198.9298, 268.5449, 186.3608],
    "srvm": [28.1076, 52.3410, 422.6794, 1741.2960, 1844.4122, 4492.5815, 4545.0540],
}
OPTIMA = {
    "gsvm": {101: 399.620487, 102: 456.176336, 10: 473.603784},
    "lsvm": {101: 505.289978, 102: 548.109565, 2: 450.315630},
    "srvm": {101: 4730.143026, 102: 5725.316141},
    "mrvm": {101: 8545716198.82, 102: 11471553592.89, 10: 9289249145.4},
}
MEAN_OPTIMA = {"gsvm": 437.407, "lsvm": 531.758, "srvm": 5382.235, "mrvm": 1.041871e10}


def totals(instance):
    return [v.value(frozenset(range(instance.num_goods))) for v in instance.valuations]


@pytest.mark.parametrize("model", HIGHEST)
def test_each_bidders_highest_value(model):
    assert totals(fo.spectrum(model)) == pytest.approx(HIGHEST[model], abs=5e-5)


def test_the_multi_region_world():
    instance = fo.spectrum("mrvm")
    expected = [71021652.41, 309743765.60, 6509174806.40]
    assert [totals(instance)[a] for a in (0, 3, 7)] == pytest.approx(expected, abs=5e-3)
    assert (instance.num_agents, instance.num_goods, len(instance.identical)) == (10, 98, 42)
    # Between the first two knots, value is linear in capacity.
    u, low, high = 0.504277, 3.525258, 1.935258
    lots = [instance.goods.index(f"R8-{band}1") for band in "ULH"]
    worth = [instance.valuations[7].value(frozenset([lot])) for lot in lots]
    slope = (worth[1] - worth[0]) / (worth[2] - worth[0])
    assert slope == pytest.approx((low - u) / (high - u), rel=1e-5)


@pytest.mark.parametrize(
    ("model", "seed"),
    [
        pytest.param(m, s, marks=[pytest.mark.slow] * (m == "mrvm"))
        for m in OPTIMA
        for s in OPTIMA[m]
    ],
)
@pytest.mark.sampled
def test_published_optima(model, seed):
    result = fo.maximize_welfare(fo.spectrum(model, seed), exact=True)
    assert result.optimal
    assert result.welfare == pytest.approx(OPTIMA[model][seed], rel=1e-11, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS)
def test_published_mean_optima(model):
    found = (fo.maximize_welfare(fo.spectrum(model, s), exact=True) for s in range(101, 201))
    assert mean(r.welfare for r in found) == pytest.approx(MEAN_OPTIMA[model], rel=1.2e-6)


def test_the_mean_values_of_single_goods_in_gsvm():
    sales = [fo.spectrum("gsvm", seed) for seed in range(1, 301)]
    alone = [mean(v.value({g}) for s in sales for v in s.valuations) for g in (0, 5, 14)]
    assert alone == pytest.approx([25 / 7, 50 / 7, 20 / 7], rel=0.05)


def utility(valuation, bundle, prices):
    return valuation.value(frozenset(bundle)) - math.fsum(prices[list(bundle)])


def test_demand_beats_every_bundle_of_a_regional_bidder():
    rng = np.random.default_rng(0)
    for valuation in (*fo.spectrum("gsvm").valuations[:2], *fo.spectrum("lsvm").valuations[1:3]):
        wanted = [good for good in range(18) if valuation.value({good})]
        bundles = [np.compress(mask, wanted) for mask in product([0, 1], repeat=len(wanted))]
        for prices in rng.uniform(0, 40, (2, 18)):
            best = max(utility(valuation, bundle.tolist(), prices) for bundle in bundles)
            assert utility(valuation, valuation.demand(prices), prices) == pytest.approx(best)


@pytest.mark.parametrize("model", MODELS)
def test_no_nearby_or_demanded_bundle_beats_a_demand(model):
    instance, rng = fo.spectrum(model, 3), np.random.default_rng(1)
    goods = range(instance.num_goods)
    for valuation, whole in list(zip(instance.valuations, totals(instance), strict=True))[::3]:
        scales = np.geomspace(0.05, 20, 12)[:, None] * whole / len(goods)
        posted = scales * rng.lognormal(0, 1, (12, len(goods)))
        demands = [frozenset(valuation.demand(prices)) for prices in posted]
        for prices, demand in zip(posted, demands, strict=True):
            rivals = [*demands, *(demand ^ {good} for good in goods)]
            best = max(utility(valuation, rival, prices) for rival in rivals)
            assert utility(valuation, demand, prices) >= best - 1e-9 * whole


@pytest.mark.parametrize("model", ["srvm", "mrvm"])
def test_formulas_state_the_values(model):
    instance, rng = fo.spectrum(model, 5), random.Random(0)
    for valuation in instance.valuations[::3]:
        formula = valuation.formula()
        for share in (0.1, 0.25, 0.3, 0.35, 0.7):
            bundle = frozenset(g for g in range(instance.num_goods) if rng.random() < share)
            assert formula.value(bundle) == pytest.approx(valuation.value(bundle))


def test_a_cap_on_licences_is_proven_however_twins_are_treated():
    sale = fo.spectrum("srvm", 7)
    sale = fo.Instance(sale.valuations[-3:], sale.goods, identical=sale.identical)
    pooled = fo.maximize_welfare(sale.constrained(max_load=3), exact=True)
    apart = fo.maximize_welfare(sale.constrained(max_load=3, min_load=1), exact=True)
    assert pooled.optimal
    assert apart.welfare == pytest.approx(pooled.welfare)
    assert fo.is_feasible(sale.constrained(max_load=3), pooled.bundles)


def test_a_model_is_a_generator_and_travels_light():
    sale = fo.generate("lsvm", seed=4)
    assert totals(sale) == totals(fo.spectrum("LSVM", 4))
    sale.valuations[0].demand(np.ones(18))
    assert len(pickle.dumps(sale)) < 20_000
    with pytest.raises(fo.InputError, match="gsvm, lsvm, srvm, mrvm, not 'cats'"):
        fo.spectrum("cats")
    with pytest.raises(fo.InputError, match="no good 18"):
        sale.valuations[0].value({18})
