"""The JSON and PrefLib readers, and stored instances."""

import json
from fractions import Fraction

import pytest
from hypothesis import given

import fairoracle as fo
from tests import brute, cases
from tests.paths import SAMPLES

CAT = """\
# DATA TYPE: cat
# NUMBER ALTERNATIVES: 4
# NUMBER VOTERS: 3
# NUMBER CATEGORIES: 3
# CATEGORY NAME 1: Yes
# CATEGORY NAME 2: Maybe
# CATEGORY NAME 3: Conflict
# ALTERNATIVE NAME 1: On: colons
# ALTERNATIVE NAME 2: Twin
# ALTERNATIVE NAME 3: Twin
2: {1,2}, 3, {}
1: {},{4,2},{1,3}
"""
RANKS = "# NUMBER ALTERNATIVES: 4\n1: 2,{1,4}\n1: 4,3,2,1\n"


def rows(instance):
    return [valuation.values for valuation in instance.valuations]


def test_plain_json_is_exact_and_a_missing_good_is_zero(file):
    text = '{"Ann": {"x": 0.1, "y": 1e2}, "Bo": {"z": "1/3", " x ": 12345678901234567890123}}'
    instance = fo.read(file("v.json", text))
    assert (instance.agents, instance.goods) == (("Ann", "Bo"), ("x", "y", "z"))
    assert rows(instance) == [
        [Fraction(1, 10), 100, 0],
        [12345678901234567890123, 0, Fraction(1, 3)],
    ]


def stored(agent, **changes):
    document = {
        "format": "fairoracle-instance",
        "version": 1,
        "goods": ["x"],
        "agents": {"A": agent},
    }
    return json.dumps(document | changes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"A": {"x": 1,}}', "line 1, column"),
        ('{"A": {"x": 1, "x": 2}}', "'x' stands twice"),
        ('{"A": {"x": NaN}}', "agent 'A', good 'x'"),
        ('{"A": {"x": true}}', "true is not a number"),
        ('{"A": {"x": -2}}', "-2 is negative"),
        ('{"A": {"x": "1,5"}}', "not a plain number"),
        ('{"A": {"x": 1e999999999}}', "digits"),
        ('{"A": {"x": %s}}' % ("9" * 5000), "longer than"),
        ('{"A": 3}', "agent 'A' must be"),
        ("{}", "at least one agent"),
        ("7", "expected an object"),
        ("[" * 100_000, "nested deeper"),
        (stored({}, version=99), "upgrade"),
        (stored({"family": "cubic"}), "agent 'A': \"family\" must be"),
        (stored({"family": "additive", "values": {"y": 1}}), "no good 'y'"),
        (stored({"family": "additive", "values": [1], "budget": 1}), "'budget' is not one of"),
        (stored({"family": "k-demand", "values": [1]}), '"k" is missing'),
        (stored({"family": "table", "values": [0, 1, 1, 1]}), "values 2 goods"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_json_is_named(file, text, message):
    with pytest.raises(fo.InputError, match=message):
        fo.read(file("v.json", text))


# A float is stored as the decimal that it prints as, and 5e-324 is 1% off that.
STORABLE = [numbers for numbers in cases.NUMBERS if numbers != "all float magnitudes"]


@given(case=cases.cases(disguises=["built in"], numbers=STORABLE))
def test_every_family_survives_being_stored(tmp_path, case):
    for variant in (case, case.scaled()):
        fo.write(variant.instance, tmp_path / "stored.json")
        instance = fo.read(tmp_path / "stored.json")
        assert instance.kind == case.instance.kind
        for valuation, value in zip(instance.valuations, variant.values, strict=True):
            assert all(brute.close(valuation.value(b), value(b)) for b in brute.subsets(case.goods))


def test_version_1_of_the_instance_format_opens_whole():
    instance = fo.read(SAMPLES / "instance-v1.json")
    assert instance.goods == ("x", "y", "ž")
    worth = {
        name: (valuation.value(frozenset({0, 1})), valuation.value(frozenset({0, 1, 2})))
        for name, valuation in zip(instance.agents, instance.valuations, strict=True)
    }
    assert worth == {
        "additive": (Fraction(13, 30), Fraction(73, 30)),
        "unit": (2, 5),
        "k": (3, 7),
        "budget": (3, 4),
        "coverage": (7, 8),
        "xos": (4, 6),
        "table": (2, 3),
        "packs": (5, 10),
        "scaled": (Fraction(1, 2), 1),
    }
    assert instance.conflicts[0] == {2}


def test_a_failed_write_leaves_the_old_file(file):
    path = file("stored.json", "old")
    with pytest.raises(fo.InputError, match="agent 'a0' has a valuation of her own"):
        fo.write(fo.Instance([fo.from_function(len)], 1), path)
    assert path.read_text() == "old"
    assert list(path.parent.iterdir()) == [path]


def test_categories_score_by_position_and_mark_conflicts(file):
    instance = fo.read(file("bids.cat", CAT))
    assert rows(instance) == [[2, 2, 1, 0], [2, 2, 1, 0], [0, 1, 0, 1]]
    assert instance.goods == ("On: colons", "Twin (#2)", "Twin (#3)", "alternative 4")
    assert instance.conflicts == ({3}, {3}, {0, 2})
    assert rows(fo.read(file("bids.cat", CAT), scores=[9, 4, 0]))[0] == [9, 9, 4, 0]


def test_rankings_score_by_borda(file):
    assert rows(fo.read(file("r.toi", RANKS))) == [[1, 3, 0, 1], [0, 1, 2, 3]]
    assert rows(fo.read(file("r.toi", RANKS), scores=[9, 4])) == [[0, 9, 0, 0], [0, 0, 4, 9]]


def test_a_header_that_miscounts_gives_a_warning(file):
    with pytest.warns(fo.FairOracleWarning, match="says 5 voters, but the file holds 3"):
        fo.read(file("bids.cat", CAT.replace("VOTERS: 3", "VOTERS: 5")))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("{4,2}", "{5,2}", "line 12: alternative 5"),
        ("{4,2}", "{4,1}", "line 12: alternative 1 stands 2 times"),
        ("{4,2}", "{4 2}", "line 12: expected"),
        ("{4,2}", "{4,2", "line 12: expected"),
        ("{},{4,2}", "{4,2}", "line 12: 2 categories"),
        ("ALTERNATIVES: 4", "ALTERNATIVES: many", "NUMBER ALTERNATIVES"),
        ("ALTERNATIVES: 4", "ALTERNATIVES: 1000000000000", "too large"),
        ("2: {1,2}", "2000000000000: {1,2}", "too large"),
    ],
)
def test_bad_preflib_is_named(file, old, new, message):
    with pytest.raises(fo.InputError, match=message):
        fo.read(file("bids.cat", CAT.replace(old, new)))


@pytest.mark.parametrize(
    ("name", "shape", "optimum"),
    [
        ("preflib/00037-00000001.cat", (201, 613), 1659),
        ("preflib/00039-00000001.cat", (31, 54), 99),
        ("preflib/00039-00000002.cat", (24, 52), 102),
        ("skewed/10x50.csv", (10, 50), 17819),
        ("skewed/50x500.csv", (50, 500), 436464),
    ],
)
def test_real_files_have_their_known_optimum(shared_data, name, shape, optimum):
    instance = fo.read(shared_data / name)
    assert (instance.num_agents, instance.num_goods) == shape
    assert fo.maximize_welfare(instance).welfare == optimum
