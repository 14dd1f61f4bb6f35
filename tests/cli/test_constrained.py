import csv
import json

import pytest

import fairoracle as fo
from tests.paths import ROOT

BIDS, COURSES = (str(ROOT / "examples" / name) for name in ("bids.cat", "courses.json"))
RULES = "--copies", "2", "--min-load", "2", "--max-load", "3"


def test_reviews_are_written_and_checked(cli, tmp_path):
    table, page, stored = (str(tmp_path / f"out.{end}") for end in ("csv", "html", "json"))
    status, out, _ = cli("allocate", BIDS, *RULES, "--out", table, "--out", page, "--out", stored)
    assert status == 0
    assert "Ants (Yes)" in out
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines()))
    assert len({(row["agent"], row["good"]) for row in rows}) == len(rows) == 12
    assert {(row["value"], row["bid"]) for row in rows} == {("2", "Yes"), ("1", "Maybe")}
    assert "Each good's owners" in (tmp_path / "out.html").read_text("utf-8")
    for path in (table, stored):
        assert cli("check", BIDS, path, *RULES)[0] == 0
        status, out, _ = cli("check", BIDS, path, "--copies", "3", "--json")
        assert status == 1
        assert len(json.loads(out)["broken_constraints"]) == 6


def test_transposing_makes_the_papers_the_agents(cli):
    rules = "--min-load", "2", "--max-load", "2", "--max-copies", "3"
    status, out, _ = cli("allocate", BIDS, "--transpose", *rules, "--json")
    assert status == 0
    assert json.loads(out)["allocation"]["Ants"] == ["voter 1", "voter 2"]


def test_an_impossible_request_has_its_own_status(cli):
    status, _, err = cli("allocate", BIDS, "--copies", "3", "--max-load", "2")
    assert status == 3
    assert "6 goods need 18 owners, and the loads allow 10" in err


def test_auctions_and_comparisons_keep_the_constraints(cli):
    instance = fo.read(COURSES).constrained(max_load=1)
    sold = json.loads(cli("auction", COURSES, "--vcg", "--max-load", 1, "--json")[1])
    rows = json.loads(cli("compare", COURSES, "--max-load", 1, "--json")[1])["rows"]
    assert [row["fairness"] for row in rows] == [None, "envy-free", "efx", "ef1", "ef1", "ef1"]
    for result in (sold, *(row["result"] for row in rows)):
        assert fo.is_feasible(instance, result["allocation"])
    assert sold["welfare"] == rows[0]["welfare"] > sum(sold["payments"].values())


@pytest.mark.parametrize(
    ("text", "layout"),
    [
        ("who,a,Max_load,b\nAda,5,1,3\nCapacity,2,,\nBen,4,,6\n", None),
        ("what,Ada,Seats,Ben\na,5,2,4\nload,1,,\nb,3,,6\n", "goods-in-rows"),
    ],
)
def test_a_table_holds_capacities_and_loads(tmp_path, text, layout):
    (path := tmp_path / "table.csv").write_text(text)
    with pytest.warns(fo.FairOracleWarning, match="was read as max_(load|copies)"):
        instance = fo.read(path, layout=layout)
    assert [v.values for v in instance.valuations] == [[5, 3], [4, 6]]
    assert (instance.constraints.max_copies, instance.constraints.max_load) == ((2, 1), (1, 2))


def test_a_capacity_must_be_whole(tmp_path):
    (path := tmp_path / "table.csv").write_text("who,a,b\nAda,5,3\nCapacity,2,1.5\n")
    with pytest.raises(fo.InputError, match="C3 must be a whole number"):
        fo.read(path)


def test_fairpyx_json_gives_constraints():
    rules = fo.read(COURSES).constraints
    assert (rules.max_load, rules.max_copies) == ((2, 2, 3, 1), (2, 2, 2, 1))
    assert (rules.forbidden[3], rules.clashes) == ({2}, ((0, 1),))


def test_an_agent_may_be_called_valuations(tmp_path):
    (path := tmp_path / "plain.json").write_text('{"valuations": {"x": 1}, "Bo": {"x": 2}}')
    assert fo.read(path).agents == ("valuations", "Bo")


def test_constraints_and_words_are_stored(tmp_path):
    instance = fo.read(BIDS).constrained(
        min_copies={"Ants": 2},
        max_load=3,
        forbidden={"voter 1": ["Bees"]},
        clashes=[("Eels", "Crabs")],
        entitlements={"voter 2": 0.5},
    )
    fo.write(instance, tmp_path / "stored.json")
    for path in (tmp_path / "stored.json", ROOT / "tests/samples/instance-v2.json"):
        opened = fo.read(path)
        assert (opened.constraints, opened.words) == (instance.constraints, instance.words)
        assert opened.conflicts == instance.conflicts
