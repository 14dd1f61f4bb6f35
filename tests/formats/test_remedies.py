"""Each refusal or doubt of a reader names a remedy, which then works."""

import json
import warnings

import pytest

import fairoracle as fo
from tests.formats.test_real_files import BIDS, LONG, PLAIN, RANKED, WIDE, cat
from tests.formats.test_tables import read, workbook

# The file's text, the complaint, and the options or the edit that it names, with their outcome.
REMEDIES = [
    ("Asset,Ina,Jon\nkiln,5,2\nloom,3,4\n", "`layout`", {"layout": "goods-in-rows"}, WIDE),
    ("name,7,8\nIna,2,-9\nJon,1,2\n", "C2.*`negative`", {"negative": "zero"}, BIDS),
    ("name,7,8\nIna,2,-9\nJon,1,2\n", "`negative`", {"negative": "conflict"}, BIDS),
    ("name,7,8\nIna,ja,0\nJon,1,Ja\n", "B2.*`scores`", {"scores": {"JA": 2}}, BIDS),
    (
        "name,town,kiln,loom\nIna,Rye,5,3\nJon,Ely,2,4\n",
        "`skip_columns`",
        {"skip_columns": 2},
        WIDE,
    ),
    (
        "team,alias,kiln,loom\nx,Ina,5,3\nx,Jon,2,4\n",
        "`skip_columns`",
        {"skip_columns": ["team"]},
        WIDE,
    ),
    (
        "name,key,x\nIna,1,5\nIna,2,3\n",
        "`agent_column`",
        {"agent_column": ["name", "key"]},
        {"Ina 1": {"x": 5}, "Ina 2": {"x": 3}},
    ),
    ("rank by,kiln,loom\nIna,5,3\nJon,2,4\n", "`ranks` option off", {"ranks": False}, WIDE),
    ("name,kiln,loom,saw\nIna,1,2,3\nJon,3,1,2\n", "`ranks`", {"ranks": True}, RANKED),
    (
        "7,Ina,2\n7,Jon,1\n8,Jon,2\n",
        "`agent_column`",
        {"agent_column": 2, "good_column": "1"},
        BIDS,
    ),
    (
        "1,7,2\n1,8,3\n2,7,1\n",
        "`layout` option to long",
        {"layout": "long", "agent_column": 1, "good_column": 2},
        {"1": {"7": 2, "8": 3}, "2": {"7": 1, "8": 0}},
    ),
    (
        "name,key,kiln,loom\nIna,4011,5,3\nJon,4987,2,4\n",
        "`skip_columns`",
        {"skip_columns": "KEY"},
        WIDE,
    ),
    ("name,x\nIna,€1.234\n", "`decimal`", {"decimal": ","}, {"Ina": {"x": 1234}}),
    ("Title,Ina,Jon\nkiln,5,2\nloom,3,4\n", "may hold goods", {"layout": "goods-in-rows"}, WIDE),
    (
        "Item description,Ina,Jon\nkiln,5,2\nloom,3,4\n",
        "A1.*`layout`",
        {"layout": "goods-in-rows"},
        WIDE,
    ),
    (
        "who,what,priority\nIna,kiln,1\nIna,loom,2\nJon,loom,1\nJon,saw,2\n",
        "`ranks`",
        {"ranks": True},
        RANKED,
    ),
    (
        "who,what,score\nIna,kiln,1\nIna,loom,2\nJon,loom,1\nJon,saw,2\nJon,kiln,3\n",
        "`ranks`",
        {"ranks": True},
        RANKED,
    ),
    (PLAIN.replace("Jon", '"Jon'), "stray quotation mark", ('"', ""), WIDE),
    ("name;x\nIna;1.234\n", "`decimal`", {"decimal": ","}, {"Ina": {"x": 1234}}),
    ("name,x\n李明,1\n".encode("gbk"), "`encoding`", {"encoding": "gb18030"}, {"李明": {"x": 1}}),
    (PLAIN.replace("5,3", "lots,some"), "B2.*write a value", ("lots,some", "5,3"), WIDE),
    ("who,what,score\n" + LONG.replace("5", "#N/A"), "C2", ("#N/A", "5"), WIDE),
    (PLAIN.replace("Ina", "#REF!"), "A2 holds the error", ("#REF!", "Ina"), WIDE),
    (PLAIN.replace("Ina", ""), "A2 should hold a name", (",5", "Ina,5"), WIDE),
    ("name,kiln,loom\nIna,$5,€3\nJon,2,4\n", "use one currency", ("€", "$"), WIDE),
    (PLAIN + "Total,1,1\n", "delete it", ("Total,1,1", ""), WIDE),
    (PLAIN.replace(",4", ""), "one cell per column", ("Jon,2", "Jon,2,4"), WIDE),
    (",7,8\n3,2,0\n", "write 'agent' in cell A1", (",7", "agent,7"), {"3": {"7": 2, "8": 0}}),
    ("Ina,5,3\nJon,2,4\n", "add a row of names", ("Ina", "name,kiln,loom\nIna"), WIDE),
    (f"who,what,score\n{LONG}Ina,kiln,9\n", "keep one", ("Ina,kiln,9", ""), WIDE),
    ("rank,kiln,loom,saw\nIna,1,2,0\nJon,3,1,2\n", "cell empty", (",0", ","), RANKED),
    (
        "name;x;y\nIna;0,5;0.25\n",
        "use one of them",
        ("0.25", "0,25"),
        {"Ina": {"x": 0.5, "y": 0.25}},
    ),
    (
        PLAIN.replace("kiln", "load").replace("5", "0.5"),
        "rename it",
        ("load,loom\nIna,0.", "kiln,loom\nIna,"),
        WIDE,
    ),
]


NAMED = ["ALTERNATIVE NAME 1: x", "ALTERNATIVE NAME 2: y"]
CATEGORIES = cat(
    [*NAMED, "NUMBER CATEGORIES: 2", "CATEGORY NAME 1: A", "CATEGORY NAME 2: B"], "1: 1,2"
)
RANKING = cat(NAMED, "1: 1,2")
VOTER = {"voter 1": {"x": 1, "y": 0}}
STORED = json.dumps(
    {
        "format": "fairoracle-instance",
        "version": 1,
        "goods": ["kiln", "loom"],
        "agents": {name: {"family": "additive", "values": row} for name, row in WIDE.items()},
    }
)
RECORDS = json.dumps([{"name": name} | row for name, row in WIDE.items()])
OTHER_REMEDIES = [
    ("soc", RANKING.replace("NUMBER", "NUMBR"), "needs a line", ("NUMBR", "NUMBER"), VOTER),
    ("soc", RANKING.replace("1: 1,2", "1 1>2"), "like '2: 3", ("1 1>2", "1: 1,2"), VOTER),
    ("soc", RANKING + ",2", "keep one", (",2,2", ",2"), VOTER),
    ("soc", RANKING + ",3", "not in 1 to 2", (",3", ""), VOTER),
    ("soc", "# DATA TYPE: wmd\n" + RANKING, "not one of cat, soc", ("wmd", "soc"), VOTER),
    ("cat", CATEGORIES[:-2], "empty one as", (": B\n1: 1", ": B\n1: 1,{}"), VOTER),
    (
        "json",
        '{"Ina": {"kiln": 1, "loom": 2, "saw": 3}, "Jon": {"kiln": 3, "loom": 1, "saw": 2}}',
        "`ranks`",
        {"ranks": True},
        RANKED,
    ),
    ("json", json.dumps(BIDS).replace("2", '"ja"'), "`scores`", {"scores": {"ja": 2}}, BIDS),
    ("json", json.dumps(WIDE).replace("Jon", "Ina"), "keep one", ('}, "Ina', '}, "Jon'), WIDE),
    ("json", json.dumps(WIDE)[:-1], "line 1, column", ("4}", "4}}"), WIDE),
    ("json", "7", "expected an object like", ("7", json.dumps(WIDE)), WIDE),
    ("json", json.dumps({"valuations": WIDE, "about": ""}), "'about'", (', "about": ""', ""), WIDE),
    ("json", RECORDS.replace("5", "[5]"), "a number or a text", ("[5]", "5"), WIDE),
    ("json", STORED.replace(": 1,", ": 99,"), "up to version", ("99", "1"), WIDE),
    ("json", STORED.replace("-instance", "-x"), "an instance has", ("-x", "-instance"), WIDE),
    (
        "csv",
        b"name,x\nZo\xc3\xab \xc3\xa9,1\n\xe9,2",
        "`encoding`",
        {"encoding": "latin-1"},
        {"Zo\xc3\xab \xc3\xa9": {"x": 1}, "\xe9": {"x": 2}},
    ),
]


@pytest.mark.parametrize(
    ("extension", "content", "complaint", "remedy", "expected"),
    [*(("csv", *case) for case in REMEDIES), *OTHER_REMEDIES],
)
def test_the_named_remedy_works(file, extension, content, complaint, remedy, expected):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        with pytest.raises((fo.InputError, fo.FairOracleWarning), match=complaint):
            fo.read(file(f"v.{extension}", content))
        if isinstance(remedy, dict):
            assert read(file(f"v.{extension}", content), **remedy) == (expected, "")
        else:
            assert read(file(f"v.{extension}", content.replace(*remedy))) == (expected, "")


def test_the_remedies_for_wrong_options_work(file):
    path = file("values.dat", "a,b,c,d\n" + LONG.replace("\n", ",x\n"))
    options = {}
    for complaint, more in (
        ("`format`", {"format": "csv", "layout": "long"}),
        ("`value_column`", {"agent_column": "a", "good_column": "b", "value_column": "z"}),
        (r"a number from 1 \('a'\)", {"value_column": 3}),
    ):
        with pytest.raises(fo.InputError, match=complaint):
            fo.read(path, **options)
        options |= more
    assert read(path, **options)[0] == WIDE


@pytest.mark.parametrize(
    ("name", "content", "wrong", "complaint", "right", "expected"),
    [
        ("v.cat", CATEGORIES, {"scores": [1]}, "one for each", {"scores": [1, 0]}, VOTER),
        (
            "v.cat",
            CATEGORIES,
            {"scores": {"A": 1}},
            "'B'; add it",
            {"scores": {"A": 1, "B": 0}},
            VOTER,
        ),
        ("v.soc", RANKING, {"scores": {"x": 1}}, "is a list", {"scores": [1]}, VOTER),
        (
            "v.csv",
            "Paper ID,Name of it,Ina,Jon\n1,kiln,5,2\n2,loom,3,4\n",
            {},
            "A1.*`layout`",
            {"layout": "goods-in-rows"},
            WIDE,
        ),
        ("v.soc", RANKING, {"sheet": "S"}, "leave it out", {}, VOTER),
        ("v.csv", PLAIN, {"encoding": "utf-9"}, "no text encoding", {"encoding": "utf-8"}, WIDE),
        (
            "v.csv",
            PLAIN,
            {"layout": "wide"},
            "'agents-in-rows'",
            {"layout": "agents-in-rows"},
            WIDE,
        ),
        (
            "v.csv",
            PLAIN,
            {"agent_column": 1, "skip_columns": 1},
            "two roles",
            {"agent_column": 1},
            WIDE,
        ),
        (
            "v.csv",
            LONG,
            {"layout": "matrix", "good_column": 2},
            "layout long",
            {"good_column": 2},
            WIDE,
        ),
        (
            "v.csv",
            "name,kiln,loom\nIna,1,2\nJon,2,1\n",
            {"scores": [5, 3]},
            "set the `ranks` option",
            {"scores": [5, 3], "ranks": True},
            {"Ina": WIDE["Ina"], "Jon": {"kiln": 3, "loom": 5}},
        ),
    ],
)
def test_the_remedy_for_an_option_works(file, name, content, wrong, complaint, right, expected):
    with pytest.raises(fo.InputError, match=complaint):
        read(file(name, content), **wrong)
    assert read(file(name, content), **right)[0] == expected


@pytest.mark.parametrize(
    ("name", "content", "complaint", "edit", "goods"),
    [
        ("v.csv", PLAIN + "seats,1,2\nplaces,1,2\n", "keep one", ("places,1,2", ""), 2),
        (
            "v.soc",
            cat([], "1: 0,1"),
            "ALTERNATIVE NAME 0",
            ("1: 0", "# ALTERNATIVE NAME 0: x\n1: 0"),
            2,
        ),
        ("v.csv", "N,Choice 1,Choice 3\nIna,a,b\n", "head them", ("Choice 3", "Choice 2"), 2),
        ("v.csv", "Choice 1,Choice 2\na,b\n", "agents' names", ("\n", ",Ina\n"), 2),
    ],
)
def test_edits_after_which_a_note_remains(file, name, content, complaint, edit, goods):
    with pytest.raises(fo.InputError, match=complaint):
        read(file(name, content))
    table, _ = read(file(name, content.replace(*edit)))
    assert [len(row) for row in table.values()] == [goods] * len(table)


def test_the_remedies_for_a_workbook_work(tmp_path):
    rows = [line.split(",") for line in PLAIN.split()]
    path = workbook(tmp_path / "v.xlsx", {"Bids": rows})
    with pytest.raises(fo.InputError, match="only 'Bids'"):
        fo.read(path, sheet="bid")
    assert read(path, sheet="Bids") == (WIDE, "")
    with pytest.raises(fo.InputError, match="check the file's extension"):
        fo.read(path := path.rename(tmp_path / "v.csv"))
    assert read(path.rename(tmp_path / "v.xlsx")) == (WIDE, "")
    (path := tmp_path / "text.xlsx").write_text(PLAIN)
    with pytest.raises(fo.InputError, match="wrong extension"):
        fo.read(path)
    assert read(path.rename(tmp_path / "text.csv")) == (WIDE, "")
