import csv
import itertools
import json
import signal
import subprocess
import sys

import pytest

import fairoracle as fo
from fairoracle.search.moves.table.engine import TableEngine
from tests import brute
from tests.paths import EXAMPLES, SAMPLES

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
    assert sum("conflict" in warning for warning in json.loads(out)["warnings"]) == 2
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
        ([ESTATE, "--scores", "1,0"], "--scores is a list"),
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
@pytest.mark.sampled
def test_real_files_get_ef1(cli, shared_data, name):
    status, out, _ = cli("allocate", shared_data / name, "--json")
    instance = fo.read(shared_data / name)
    bundles = instance.bundles(json.loads(out)["allocation"])
    assert status == 0
    assert brute.is_partition(bundles, instance.num_goods)
    assert brute.is_ef1(brute.additive([v.values for v in instance.valuations]), bundles)


@pytest.mark.parametrize("fairness", ["ef1", "half-mms", "prop1"])
@pytest.mark.parametrize("extension", ["json", "csv"])
def test_check_reads_back_what_allocate_wrote(cli, file, tmp_path, fairness, extension):
    values = file(
        "v.csv", 'agent,=SUM(A1),"a,""b""",\'x,-\n@Ann,9,9,9,9\n+Bo,1,1,1,2\nagent,0,0,0,0\n'
    )
    out = tmp_path / f"result.{extension}"
    _, written, _ = cli("allocate", values, "--fairness", fairness, "--out", out, "--json")
    status, checked, _ = cli("check", values, out, "--json")
    assert status == 0
    for key in ("allocation", "welfare", "fairness"):
        assert json.loads(checked)[key] == json.loads(written)[key]
    if extension == "csv":
        cells = [cell for row in csv.reader(out.read_text().splitlines()) for cell in row]
        assert "'=SUM(A1)" in cells
        assert not any(cell.startswith(("=", "+", "-", "@")) for cell in cells)


@pytest.mark.parametrize("name", ["result-v1.json", "result-v1.csv"])
def test_version_1_of_the_result_formats_opens(cli, name):
    samples = SAMPLES
    status, out, _ = cli("check", samples / "values.csv", samples / name, "--json")
    document = json.loads(out)
    assert (status, document["fairness"], document["welfare"]) == (0, "prop1", 20.5)
    assert document["allocation"] == {"Zoë": ["=piano", "lamp"], "Bo": ["sofa"]}


def test_check_reports_violations_and_ratios(cli, file):
    values = file("v.csv", "agent,x,y,z\nAnn,4,4,4\nBo,1,3,3\n")
    allocation = file("a.csv", "Ann,y\nAnn,z\nBo,x\n")
    status, out, _ = cli("check", values, allocation, "--json")
    checks = json.loads(out)["checks"]
    assert status == 1
    assert checks["ef1"]["violations"] == [
        {"agent": "Bo", "other": "Ann", "good": "y", "value": 1, "required": 3}
    ]
    assert {
        notion: (check["holds"], round(check["ratio"], 3)) for notion, check in checks.items()
    } == {
        "envy-free": (False, 0.167),
        "efx": (False, 0.333),
        "ef1": (False, 0.333),
        "proportional": (False, 0.286),
        "prop1": (True, 1.143),
        "mms": (False, 0.333),
        "half-mms": (False, 0.667),
    }
    status, out, _ = cli("check", values, allocation, "--fairness", "prop1")
    assert status == 0
    assert "Passed: prop1" in out


@pytest.mark.parametrize(
    ("allocation", "expected", "message"),
    [
        ('{"Amara": []}', 1, "nobody receives"),
        ('{"Amara": ["car"], "Chen": ["car"]}', 2, "'car' is given to both"),
        ('{"Amara": ["boat"]}', 2, "no good 'boat'"),
        ('{"Dora": []}', 2, "no agent 'Dora'"),
        ('{"Amara": "car"}', 2, "must be a list"),
        ('{"format": "fairoracle-result", "version": 9, "allocation": {}}', 2, "upgrade"),
    ],
)
def test_check_names_what_is_wrong_with_an_allocation(cli, file, allocation, expected, message):
    status, out, err = cli("check", ESTATE, file("a.json", allocation))
    assert status == expected
    assert message in out + err


@pytest.mark.parametrize("fairness", ["ef1", "half-mms", "prop1"])
def test_the_page_explains_and_keeps_names_as_text(cli, file, tmp_path, fairness):
    values = file("v.csv", "agent,<script>piano,{{7*7}},z\n<b>Ann,412,0,0\nBo,9,1,1\n")
    cli("allocate", values, "--fairness", fairness, "--out", tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text()
    assert "You value your share at 412" in page
    assert "{{7*7}}" in page
    for forbidden in ("<script", "<b>", "://", "src="):
        assert forbidden not in page
    assert page.count('<td class="own">') == 2
    if fairness == "ef1":
        assert "at 9, but at 0 without &lt;script&gt;piano" in page


@pytest.mark.parametrize("name", ["v.csv", "missing/r.json", "r.pdf"])
def test_a_bad_destination_is_refused_before_the_search(cli, file, name):
    values = file("v.csv", "agent,x\nAnn,1\n")
    status, out, err = cli("allocate", values, "--out", values.parent / name)
    assert (status, out) == (2, "")
    assert "--out" in err
    assert [path.read_text() for path in values.parent.iterdir()] == ["agent,x\nAnn,1\n"]


def test_no_fair_allocation_is_status_3(cli, file):
    status, out, err = cli("allocate", file("v.json", "[[2, 1], [2, 1]]"), "--fairness=envy-free")
    assert (status, out) == (3, "")
    assert "no allocation meets envy-freeness" in err
    assert "reached is EFX" in err


def test_a_default_run_says_what_a_stronger_notion_costs(cli, file):
    _, out, _ = cli("allocate", EXAMPLES / "estate.csv")
    assert "--fairness envy-free is possible, at welfare 1460 (3.3% less)" in out
    assert "Fairer" not in cli("allocate", EXAMPLES / "estate.csv", "--fairness=ef1")[1]
    assert "Fairer" not in cli("allocate", file("v.json", "[[2, 1], [1, 2]]"))[1]


@pytest.mark.parametrize(
    ("option", "words"),
    [
        ("--fairness=envy-free", "You envy nobody"),
        ("--fairness=efx", "whichever good that is"),
        ("--fairness=proportional", "an equal part of everything"),
        ("--fairness=mms", "made sure of at most"),
        ("--objective=nash", "product of everyone"),
        ("--objective=leximin", "whoever gets least"),
    ],
)
def test_each_notion_and_objective_is_explained_and_checks(cli, tmp_path, option, words):
    page, stored = tmp_path / "r.html", tmp_path / "r.json"
    assert cli("allocate", EXAMPLES / "estate.csv", option, "--out", page, "--out", stored)[0] == 0
    assert words in page.read_text()
    assert cli("check", EXAMPLES / "estate.csv", stored)[0] == 0


def test_compare_in_every_output(cli, file, tmp_path):
    values = file("v.json", '{"<i>A": {"x": 501, "y": 499}, "=B": {"x": 501, "y": 1, "z": 498}}')
    outs = [tmp_path / f"c.{extension}" for extension in ("json", "csv", "html")]
    status, out, _ = cli("compare", values, "--json", *(f"--out={path}" for path in outs))
    rows = json.loads(out)["rows"]
    assert (status, json.loads(outs[0].read_text())["rows"]) == (0, rows)
    assert [(row["status"], row["cost"]) for row in rows[1:3]] == [
        ("impossible", None),
        ("optimal", 498),
    ]
    assert rows[3]["envy"] == [["=B", "<i>A"]]
    assert "'=B envies" in outs[1].read_text()
    assert "envies &lt;i&gt;A" in outs[2].read_text()
    assert "impossible" in cli("compare", values)[1]


def test_ctrl_c_prints_the_best_so_far(cli, tmp_path, monkeypatch):
    instance = fo.generate("skewed", 20, 200)
    fo.write(instance, tmp_path / "v.json")
    step, calls = TableEngine._step, itertools.count()

    def press_ctrl_c_once(*arguments):
        if next(calls) == 50:
            signal.raise_signal(signal.SIGINT)
        step(*arguments)

    monkeypatch.setattr(TableEngine, "_step", press_ctrl_c_once)
    status, out, _ = cli("allocate", tmp_path / "v.json", "--json")
    document = json.loads(out)
    assert (status, document["stopped"], next(calls)) == (130, "interrupt", 51)
    assert fo.is_ef1(instance, document["allocation"])


def test_the_library_writes_the_page_and_counts_its_queries(tmp_path):
    asked = []
    box = fo.from_function(lambda bundle: asked.append(bundle) or min(len(bundle), 3))
    instance = fo.Instance([box] * 3, 7)
    result = fo.allocate(instance)
    asked.clear()
    assert fo.write_result(instance, result, str(tmp_path / "r.csv")) == 0
    assert fo.write_result(instance, result, tmp_path / "r.html") == len(asked) > 0
    with pytest.raises(fo.InputError, match="must end in"):
        fo.write_result(instance, result, tmp_path / "r.pdf")
    with pytest.raises(fo.InputError, match="other agents or goods"):
        fo.write_result(fo.Instance([box], 7), result, tmp_path / "r.json")


@pytest.mark.parametrize("arguments", [["allocate"], ["check", "values.csv"], ["study", "sweeps"]])
def test_a_missing_argument_is_a_usage_error(cli, arguments):
    status, _, err = cli(*arguments)
    assert (status, "Usage" in err) == (2, True)
