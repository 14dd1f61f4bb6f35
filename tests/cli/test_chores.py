"""Costs in files, on the terminal and on the page."""

import json
import re

import pytest

import fairoracle as fo

WIDE = "Cost in minutes,sweep,cook,shop\nIda,5,40,30\nJon,20,25,35\n"
LONG = "worker,task,minutes\nIda,sweep,5\nIda,cook,40\nJon,sweep,20\nJon,cook,25\n"


@pytest.mark.parametrize(
    "text",
    [
        WIDE,
        LONG,
        "Travel distances,,\n\nwho,north,south\nIda,5,40\nJon,20,25\n",
        "who,sweep (hours),cook (hours)\nIda,5,40\nJon,20,25\n",
    ],
)
def test_a_cost_is_never_maximised_in_silence(cli, file, text):
    path = file("work.csv", text)
    assert "--costs" in cli("allocate", path)[2]
    assert "--costs" not in cli("allocate", path, "--no-costs")[2]
    found = json.loads(cli("allocate", path, "--costs", "--json")[1])
    assert found["values"]["Jon"] == -25


def test_no_minus_sign_is_left_to_decode(cli, file, tmp_path):
    path, page = file("work.csv", WIDE), tmp_path / "work.html"
    runs = [
        ["allocate", "--out", page, "--out", tmp_path / "r.json", *more]
        for more in ([], ["--objective", "leximin"], ["--fairness", "prop1"], ["--money", 0])
    ]
    runs += [["allocate", "--fairness", "mms", "--out", page], ["show"], ["compare", "--out", page]]
    for command, *options in [*runs, ["check", tmp_path / "r.json"]]:
        status, out, err = cli(command, path, *options, "--costs")
        text = re.sub(r"<style>.*</style>|<[^>]*>", "", page.read_text("utf-8"), flags=re.S)
        assert (status, err) == (0, "")
        assert not re.search(r"(?<!\w)-\d|Welfare", out + text), command


def test_negative_numbers_can_be_chores(cli, file):
    path = file("work.csv", "who,sweep,cook,cake\nIda,-1,-5,2\nJon,-6,-1.5,3\n")
    assert "--negative to chore" in " ".join(cli("allocate", path)[2].split())
    found = json.loads(cli("allocate", path, "--negative", "chore", "--json")[1])
    assert found["allocation"] == {"Ida": ["sweep"], "Jon": ["cook", "cake"]}


@pytest.mark.parametrize("text", [LONG.replace("Ida,cook,40\n", ""), WIDE.replace("40", "")])
def test_a_missing_cost_is_not_free(file, text):
    with pytest.warns(fo.FairOracleWarning, match="a chore that she cannot do"):
        work = fo.read(file("work.csv", text), costs=True)
    assert "cook" in fo.maximize_welfare(work).by_name()["Jon"]
