import json
import subprocess
import sys
from pathlib import Path

import pytest

import fairoracle as fo
from tests import brute

EXAMPLES = Path(__file__).parents[1] / "examples"
ESTATE = EXAMPLES / "estate.csv"


def test_the_report_shows_goods_welfare_guarantee_and_queries(cli):
    status, out, err = cli("allocate", ESTATE)
    assert (status, err) == (0, "")
    for expected in ("Amara", "piano", "Welfare", "EF1, verified", "27 value"):
        assert expected in out


@pytest.mark.parametrize("name", ["estate.csv", "labs.json"])
def test_json_is_the_librarys_result(cli, name):
    status, out, _ = cli("allocate", EXAMPLES / name, "--json", "--scale")
    assert status == 0
    assert json.loads(out) == fo.allocate(fo.read(EXAMPLES / name).scaled()).to_dict()


def test_a_conflict_is_warned_of_on_standard_error(cli, file):
    header = "# NUMBER ALTERNATIVES: 3\n# NUMBER CATEGORIES: 2\n# CATEGORY NAME 2: conflict\n"
    status, out, err = cli("allocate", file("bids.cat", header + "1: 1,2\n"), "--json")
    assert status == 0
    assert len(json.loads(out)["warnings"]) == 2
    assert "'voter 1' receives 'alternative 2'" in err
    assert "'voter 1' receives 'alternative 3'" in err


def test_names_are_not_markup(cli, file):
    _, out, _ = cli("allocate", file("v.csv", "agent,[red]x[/red],:smile:\n[/b]\x1b[2J,1,2\n"))
    assert "[red]x[/red], :smile:" in out
    assert "[/b]\\x1b[2J" in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.csv"], "missing.csv: cannot be read"),
        ([EXAMPLES], "cannot be read"),
        ([EXAMPLES / "README.md"], "--format"),
        ([ESTATE, "--scores", "1,x"], "--scores"),
        ([ESTATE, "--scores", "1,0"], "--scores does not apply"),
        ([ESTATE, "--encoding", "klingon"], "klingon"),
        ([ESTATE, "--max-queries", "3"], "max_queries=3"),
        ([ESTATE, "--time-limit", "nan"], "time_limit"),
        ([ESTATE, "--frobnicate"], "frobnicate"),
    ],
)
def test_bad_input_exits_with_2_and_prints_nothing(cli, arguments, message):
    status, out, err = cli("allocate", *arguments)
    assert (status, out) == (2, "")
    assert message in err


def test_a_terminal_that_lacks_the_script_still_gets_a_report(file):
    ran = subprocess.run(
        [sys.executable, "-m", "fairoracle", "allocate", file("v.csv", "agent,琴\nAnn,1\n")],
        env={"PYTHONIOENCODING": "ascii"},
        capture_output=True,
        text=True,
    )
    assert (ran.returncode, ran.stderr) == (0, "")
    assert "\\u7434" in ran.stdout


@pytest.mark.parametrize(
    "name",
    [
        "preflib/00037-00000001.cat",
        "preflib/00038-00000001.soi",
        "preflib/00038-00000001.toc",
        "preflib/00039-00000001.cat",
        "preflib/00039-00000002.cat",
        "courses/ariel.json",
    ],
)
def test_real_files_get_ef1(cli, shared_data, name):
    status, out, _ = cli("allocate", shared_data / name, "--json")
    instance = fo.read(shared_data / name)
    bundles = instance.bundles(json.loads(out)["allocation"])
    assert status == 0
    assert brute.is_partition(bundles, instance.num_goods)
    assert brute.is_ef1(brute.additive([v.values for v in instance.valuations]), bundles)
