import json
import pickle
from fractions import Fraction

import attrs
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import fairoracle as fo

ROWS = [[7, 0, 3], [0, 5, 2]]
NAMED = {"Ann": {"x": 7, "y": 0, "z": 3}, "Bo": {"z": 2, "y": 5}}


@pytest.mark.parametrize(
    "table",
    [
        ROWS,
        NAMED,
        np.array(ROWS),
        np.array(ROWS, dtype=np.uint8),
        np.array(ROWS, dtype=object),
        sparse.csr_array(ROWS),
        sparse.coo_matrix(ROWS),
        pd.DataFrame(ROWS, index=["Ann", "Bo"], columns=list("xyz")),
    ],
    ids=lambda table: type(table).__name__,
)
def test_every_table_shape_gives_the_same_values(table):
    instance = fo.Instance.additive(table)
    assert [valuation.values for valuation in instance.valuations] == ROWS
    if isinstance(table, dict | pd.DataFrame):
        assert (instance.agents, instance.goods) == (("Ann", "Bo"), ("x", "y", "z"))


def test_a_float_column_does_not_round_the_integers_beside_it():
    frame = pd.DataFrame({"x": [2**60 + 1], "y": [0.5]})
    assert fo.Instance.additive(frame).valuations[0].value({0}) == 2**60 + 1


def test_the_callers_array_is_copied():
    table = np.array(ROWS)
    instance = fo.Instance.additive(table)
    table[:] = 0
    assert fo.maximize_welfare(instance).welfare == 15


def test_scaling_is_exact_and_leaves_an_all_zero_agent_alone():
    scaled = fo.Instance.additive([[1, 2], [0, 0]]).scaled()
    assert [v.value(frozenset({0})) for v in scaled.valuations] == [Fraction(1, 3), 0]
    assert [v.value(frozenset({0, 1})) for v in scaled.scaled().valuations] == [1, 0]
    assert scaled.valuations[0].demand([0.5, 0.5]) == {1}


def test_bundles_may_be_given_by_name():
    instance = fo.Instance.additive(NAMED)
    assert instance.bundles({"Bo": ["y", 2]}) == (frozenset(), frozenset({1, 2}))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: fo.Instance.additive([]), "at least one agent"),
        (lambda: fo.Instance.additive([[1, 2], [3]]), "agent 'a1' has 1 values"),
        (lambda: fo.Instance.additive([1, 2]), "row of agent 'a0'"),
        (lambda: fo.Instance.additive(np.zeros(3)), "two axes"),
        (lambda: fo.Instance.additive({"Ann": {"x": -1}}), "agent 'Ann', good 'x': -1 is negative"),
        (lambda: fo.Instance.additive([[1, "2"]]), "good 'g1': '2' is not a number"),
        (lambda: fo.Instance.additive(pd.DataFrame({"x": ["much"]})), "good 'x'"),
        (lambda: fo.Instance.additive(np.ma.masked_equal([[1, 2]], 2)), "good 'g1'"),
        (lambda: fo.Instance([[3]], 1), "neither a Valuation nor a function"),
        (lambda: fo.Instance([fo.Additive([1])], 2), "values 1 goods, but there are 2"),
        (lambda: fo.Instance([fo.from_function(len)], -1), "number of goods"),
        (lambda: fo.Instance([fo.from_function(len)], 10**12), "at most"),
        (lambda: fo.Instance([fo.from_function(len)], "ab"), "must be a list"),
        (lambda: fo.Instance([fo.from_function(len)], ["x", "x"]), "2 goods are named 'x'"),
        (lambda: fo.Instance([fo.from_function(len)], 1, ["A", "B"]), "2 agents' names"),
        (lambda: fo.Instance.additive(NAMED).bundles([{0}, {0}]), "'x' is given to both"),
        (lambda: fo.Instance.additive(NAMED).bundles([{3}, ()]), "'Ann'.*no good 3"),
        (lambda: fo.Instance.additive(NAMED).bundles([{0}]), "expected 2 bundles"),
        (lambda: fo.Instance.additive(NAMED).bundles({"Cy": []}), "no agent 'Cy'"),
        (lambda: fo.Instance.additive({1: [1], 0: [1]}).bundles({1: [0]}), "index or name"),
        (lambda: fo.allocate(ROWS), "expected an Instance"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(fo.InputError, match=message):
        build()


def test_a_result_is_frozen_and_travels():
    result = fo.ef1_allocation(fo.Instance.additive(NAMED).scaled())
    with pytest.raises(attrs.exceptions.FrozenInstanceError):
        result.welfare = 0
    assert pickle.loads(pickle.dumps(result)) == result
    document = json.loads(json.dumps(result.to_dict()))
    assert document["allocation"] == result.by_name() == {"Ann": ["x", "z"], "Bo": ["y"]}
    assert Fraction(document["exact"]["welfare"]) == result.welfare == Fraction(12, 7)


def test_names_stay_text():
    result = fo.round_robin(fo.Instance.additive({"<b>\x1b[31m": {"<script>": 1}}))
    assert "<script>" not in result._repr_html_()
    assert "&lt;script&gt;" in result._repr_html_()
    assert "\x1b" not in str(result)
