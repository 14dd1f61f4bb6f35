"""Budgets far below n·m."""

import re

import numpy as np
import pytest

import fairoracle as fo
from tests.algorithms.test_few_queries import is_ef1


def black_boxes(table):
    def agent(row):
        return fo.from_function(lambda b: int(row[list(b)].sum()), kind="additive")

    return fo.Instance(list(map(agent, table)), table.shape[1])


def tables():
    rng = np.random.default_rng(0)
    skewed = np.rint(100 * rng.lognormal(0, 1, (4, 3000))).astype(int)
    giant = skewed.copy()
    giant[:, 17] = 10**6
    sparse = skewed * (rng.random(skewed.shape) < 0.004)
    return {"skewed": skewed, "identical": skewed[[0] * 4], "giant": giant, "sparse": sparse}


@pytest.mark.parametrize("name", tables())
def test_additive_black_boxes_get_ef1(name):
    table = tables()[name]
    result = fo.allocate(black_boxes(table), max_queries=1500)
    assert result.queries.total <= 1500
    assert not result.unallocated
    for row, own in zip(table, result.bundles, strict=True):
        seen = [row[list(other)] for other in result.bundles if other]
        assert all(row[list(own)].sum() >= values.sum() - values.max() for values in seen)


@pytest.mark.parametrize("call", [fo.allocate, fo.maximize_welfare])
@pytest.mark.sampled
def test_more_queries_buy_more_than_a_blind_deal(call):
    table = tables()["skewed"]
    few, many = (call(black_boxes(table), max_queries=q).welfare for q in (500, 3000))
    assert table.sum() / 4 < few < many
    assert many > 1.3 * table.sum() / 4


def test_submodular_black_boxes_get_ef1():
    instance = fo.generate("facility", 4, 600)
    result = fo.allocate(instance, max_queries=500)
    assert is_ef1([v.value for v in instance.valuations], result.bundles)
    assert not result.unallocated


@pytest.mark.parametrize(
    "instance", [black_boxes(tables()["skewed"]), fo.generate("facility", 6, 80)]
)
def test_the_budget_that_a_limit_error_names_is_enough_and_not_far_more(instance):
    with pytest.raises(fo.LimitError) as caught:
        fo.allocate(instance, max_queries=10)
    named = int(re.findall(r"\d[\d,]*", str(caught.value))[-1].replace(",", ""))
    assert fo.allocate(instance, max_queries=named).fairness == "ef1"
    with pytest.raises(fo.LimitError):
        fo.allocate(instance, max_queries=named // 5)
