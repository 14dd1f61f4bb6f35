"""Surveys, rankings and bid exports, all made up; and the remedy that each refusal names."""

import io
import json
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt

import fairoracle as fo
from tests.formats.test_tables import read, workbook

WIDE = {"Ina": {"kiln": 5, "loom": 3}, "Jon": {"kiln": 2, "loom": 4}}
RANKED = {"Ina": {"kiln": 2, "loom": 1, "saw": 0}, "Jon": {"kiln": 0, "loom": 2, "saw": 1}}
BIDS = {"Ina": {"7": 2, "8": 0}, "Jon": {"7": 1, "8": 2}}
BARE = {"a0": {"g0": 500, "g1": 300}, "a1": {"g0": 100, "g1": 600}}
PLAIN = "name,kiln,loom\nIna,5,3\nJon,2,4\n"
LONG = "Ina,kiln,5\nIna,loom,3\nJon,kiln,2\nJon,loom,4\n"


def cat(header, *ballots, goods=2):
    lines = [f"NUMBER ALTERNATIVES: {goods}", *header]
    return "".join(f"# {line}\n" for line in lines) + "\n".join(ballots)


# The file's text, what it means, and a part of the warning that it must give, if any.
READINGS = {
    "spaces.txt": ("500 300\n100  600\n", BARE, ""),
    "savetxt.txt": ("# a, b\n5.0e+02 3.0e+02\n1.0e+02 6.0e+02\n", BARE, "row 1"),
    "named spaces.txt": (PLAIN.replace(",", "  "), WIDE, ""),
    "dollars.csv": ("heir,kiln,loom\nIna,$5,$3\nJon,2,4\n", WIDE, ""),
    "euros.csv": ("heir;kiln;loom\nIna;5,00 €;3 €\nJon;€2;€ 4\n", WIDE, ""),
    "two names.csv": ("First name,Surname,x\nIna,Ek,5\n", {"Ina Ek": {"x": 5}}, ""),
    "pandas.csv": (",name,kiln,loom\n0,Ina,5,3\n1,Jon,2,4\n", WIDE, "column A"),
    "ids.csv": ("Name,Student ID,kiln,loom\nIna,4011,5,3\nJon,4987,2,4\n", WIDE, "Student ID"),
    "survey tool.csv": (
        "ResponseId,Name,kiln,loom\nR_1,Ina,5,3\nR_2,Jon,2,4\n",
        WIDE,
        "ResponseId",
    ),
    "form.csv": (
        "Zeit,Post,Name,kiln,loom\n2.3.2026 9:15,i@x.test,Ina,5,3\n3.3.2026,j@x.test,Jon,2,4\n",
        WIDE,
        "column B ('Post')",
    ),
    "ranks.csv": (
        "Name,Rank these [kiln],Rank these [loom],Rank these [saw]\nIna,1,2,3\nJon,3,1,2\n",
        RANKED,
        "",
    ),
    "ordinals.csv": ("Name,kiln,loom,saw\nIna,1st,2nd,\nJon,3rd choice,First,2nd\n", RANKED, ""),
    "long ranks.csv": (
        "student,course,rank\nIna,kiln,1\nIna,loom,2\nJon,loom,1\nJon,saw,2\n",
        RANKED,
        "",
    ),
    "choices.csv": ("Name,Second choice,First choice\nIna,loom,kiln\nJon,saw,loom\n", RANKED, ""),
    "short choices.csv": (
        "Survey\nName,Choice 1,Choice 2,Choice 3\nIna,kiln,loom\nJon,loom,saw,kiln\n",
        RANKED,
        "row 1",
    ),
    "one cell.csv": (
        'Name,Rank the tools\nIna,"kiln;loom;saw;"\nJon,"loom;saw;kiln;"\n',
        RANKED,
        "",
    ),
    "numbered choices.csv": (
        "student,1st choice,2nd choice\nIna,9,4\nJon,4,7\n",
        {"Ina": {"4": 1, "7": 0, "9": 2}, "Jon": {"4": 2, "7": 1, "9": 0}},
        "",
    ),
    "words.csv": (
        "Bidder,Submission,Bid\nIna,7,yes\nIna,8,conflict\nJon,7,Maybe\nJon,8,YES\n",
        BIDS,
        "",
    ),
    "wide words.csv": ("reviewer,7,8\nIna,yes,no\nJon,maybe,yes\n", BIDS, ""),
    "export.csv": (
        "member #,member name,submission #,bid\n1,Ina,7,yes\n2,Jon,7,maybe\n2,Jon,8,yes\n",
        BIDS,
        "member #",
    ),
    "other words.csv": ("member,submission,score\nIna,7,2\nJon,7,1\nJon,8,2\n", BIDS, ""),
    "foreign.csv": ("Person,Beitrag,Punkte\nIna,7,2\nJon,7,1\nJon,8,2\n", BIDS, "read as agents"),
    "spaces in names.csv": (
        "agent,good,value\nIna Ek,x,5\nIna\u00a0Ek,y,3\n",
        {"Ina Ek": {"x": 5, "y": 3}},
        "",
    ),
    "case.csv": ("name,x\nIna,5\nina,3\n", {"Ina": {"x": 5}, "ina": {"x": 3}}, "two agents"),
    "pandas header.csv": (
        "0,1\n5,3\n",
        {"a0": {"g0": 0, "g1": 1}, "a1": {"g0": 5, "g1": 3}},
        "header",
    ),
    "long.json": (
        json.dumps([{"agent": a, "good": g, "value": v} for a in WIDE for g, v in WIDE[a].items()]),
        WIDE,
        "",
    ),
    "wide.json": (json.dumps([WIDE[a] | {"name": a} for a in WIDE]), WIDE, ""),
    "ids.json": ('[{"id": 7, "x": 0.5}]', {"7": {"x": 0.5}}, ""),
    "unnamed.json": (json.dumps(list(BARE.values())), BARE, ""),
    "placeholders.csv": (
        "Name,Top choice,Second,Choice 3 (optional)\nIna,kiln,loom,N/A\nJon,loom,saw,-\n",
        RANKED,
        "cell D2 ('N/A') and 1 more were read as no choice",
    ),
    "bare ordinals.csv": ("Name,1st,2nd\nIna,kiln,loom\nJon,loom,saw\n", RANKED, ""),
    "unquoted ranking.csv": ("Name,Ranking\nIna,kiln;loom;saw\nJon,loom;saw;kiln\n", RANKED, ""),
    "points.csv": (
        "Name,Pick 1,Pick 2\nIna,70,30\nJon,45,55\n",
        {"Ina": {"Pick 1": 70, "Pick 2": 30}, "Jon": {"Pick 1": 45, "Pick 2": 55}},
        "read as points",
    ),
    "ranks and age.csv": (
        "Name,Age,Rank [kiln],Rank [loom],Rank [saw]\nIna,31,1,2,3\nJon,2,3,1,2\n",
        RANKED,
        "column B ('Age')",
    ),
    "index and ids.csv": (",id,x\n0,41,5\n1,17,2\n", {"41": {"x": 5}, "17": {"x": 2}}, "column A"),
    "headerless words.csv": ("Ina,7,yes\nJon,7,maybe\nJon,8,yes\n", BIDS, "read as agents"),
    "lists.json": ('{"Ina": ["kiln", "loom"], "Jon": ["loom", "saw", "kiln"]}', RANKED, ""),
    "words.json": ('{"Ina": {"7": "yes", "8": "no"}, "Jon": {"7": "maybe", "8": "yes"}}', BIDS, ""),
    "approval.cat": (
        cat(["NUMBER CATEGORIES: 1", "ALTERNATIVE NAME 1: x"], "1: 1", goods=1),
        {"voter 1": {"x": 1}},
        "",
    ),
    "from zero.cat": (
        cat(
            [
                *(
                    "NUMBER CATEGORIES: 2",
                    "CATEGORY NAME 0: Disapproved",
                    "CATEGORY NAME 1: Approved",
                ),
                *("ALTERNATIVE NAME 0: x", "ALTERNATIVE NAME 1: y"),
            ],
            "1: {}, 1",
        ),
        {"voter 1": {"x": 0, "y": 1}},
        "'Approved', was read as the best",
    ),
}


@pytest.mark.parametrize("name", READINGS)
def test_files_as_people_have_them(file, name):
    content, expected, note = READINGS[name]
    table, notes = read(file(name, content))
    assert table == expected
    assert note in notes
    assert bool(note) == bool(notes)


def test_a_first_row_with_a_bad_value_is_never_a_header(file):
    for bad in ("#N/A", "n/a", "5 points", "much"):
        with pytest.raises(fo.InputError, match="cell C1"):
            read(file("values.csv", LONG.replace("5", bad)))


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (READINGS["words.csv"][0], {}),
        ("reviewer,7,8\nIna,2,Conflict\nJon,1,2\n", {}),
        ("paper,email,preference\n7,Ina,2\n8,Ina,-100\n7,Jon,1\n", {"negative": "conflict"}),
        ("paper,name,preference,conflict\n7,Ina,2,\n8,Ina,0,conflict\n7,Jon,1,\n", {}),
    ],
)
def test_conflicts_are_read(file, content, options):
    assert fo.read(file("bids.csv", content), **options).conflicts == ({1}, set())


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("gbk", ["王伟", "张芳", "赵敏", "周杰"]),
        ("gbk", ["李明", "刘洋"]),
        ("big5", ["陳怡君", "林志豪", "黃淑芬"]),
        ("cp1251", ["Иван", "Анна", "Олег"]),
        ("cp1251", ["ИВАН", "АННА"]),
        ("cp949", ["김민수", "이서연", "박지훈"]),
    ],
)
def test_a_code_page_is_right_or_asked_for(file, encoding, names):
    path = file("values.csv", ("name,x\n" + "".join(f"{n},1\n" for n in names)).encode(encoding))
    try:
        outcome = list(read(path)[0])
    except fo.InputError as error:
        outcome = list(read(path, encoding=encoding)[0]) if len(names) < 3 else error
    assert outcome == names


def test_a_workbooks_hidden_lines_and_errors(tmp_path):
    path = workbook(tmp_path / "v.xlsx", {"S": [line.split(",") for line in PLAIN.split()]})
    book = openpyxl.load_workbook(path)
    book["S"].row_dimensions[3].hidden = book["S"].column_dimensions["C"].hidden = True
    book.save(path)
    assert read(path) == (
        WIDE,
        "column C and 1 more are hidden, but read like the rest; delete what should not count",
    )
    book["S"]["A2"] = "#REF!"
    book.save(path)
    with pytest.raises(fo.InputError, match="A2 holds the error"):
        read(path)


def test_an_ods_files_hidden_row(tmp_path):
    pd.DataFrame(WIDE).T.to_excel(tmp_path / "v.ods", engine="odf")
    with zipfile.ZipFile(tmp_path / "v.ods") as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    above, _, below = members["content.xml"].rpartition(row := b"<table:table-row")
    members["content.xml"] = above + row + b' table:visibility="collapse"' + below
    with zipfile.ZipFile(tmp_path / "v.ods", "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    table, notes = read(tmp_path / "v.ods")
    assert (table, notes[:15]) == (WIDE, "row 3 is hidden")


def test_ods_xls_and_npy(tmp_path):
    pd.DataFrame(WIDE).T.to_excel(tmp_path / "v.ods", engine="odf")
    sheet = (book := xlwt.Workbook()).add_sheet("S")
    for row, line in enumerate([["name", "kiln", "loom"], ["Ina", 5, 3], ["Jon", 2, 4]]):
        for column, cell in enumerate(line):
            sheet.write(row + 1, column + 1, cell)
    book.save(tmp_path / "v.xls")
    assert read(tmp_path / "v.ods") == read(tmp_path / "v.xls") == (WIDE, "")
    np.save(tmp_path / "v.npy", [[500, 300], [100, 600]])
    assert read(tmp_path / "v.npy") == (BARE, "")


@pytest.mark.parametrize("extension", ["ods", "xls", "npy"])
def test_a_damaged_binary_file_is_refused(file, extension):
    with zipfile.ZipFile(empty := io.BytesIO(), "w") as archive:
        archive.writestr("content.xml", "<a>")
    for content in (
        b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" * 99,
        b"\x93NUMPY\x01\x00z",
        empty.getvalue(),
    ):
        with pytest.raises(fo.InputError, match="this is not"):
            fo.read(file(f"v.{extension}", content))


def test_a_pickle_is_never_loaded(tmp_path):
    np.save(path := tmp_path / "v.npy", values := np.array([[1, np.nan]], dtype=object))
    with pytest.raises(fo.InputError, match="astype"):
        fo.read(path)
    np.save(path, values.astype(float))
    assert read(path) == (
        {"a0": {"g0": 1, "g1": 0}},
        "NaN was read as 0 in 1 of the values, first at [0, 1]",
    )


def test_a_data_frames_missing_values_are_0():
    frame = pd.DataFrame({"x": pd.array([1, None], dtype="Int64"), "y": [np.nan, 2.5]})
    with pytest.warns(fo.FairOracleWarning, match="2 of the values are missing"):
        assert [v.values for v in fo.Instance.additive(frame).valuations] == [[1, 0], [0, 2.5]]


def test_cats_goods_beyond_the_header(file):
    text = "goods 2\nbids 4\ndummy 3\n0 5 0 3 #\n1 4 2 3 #\n2 3 1 2 4 #\n3 2 0 4 #\n"
    with pytest.raises(fo.InputError, match="`num_goods`"):
        fo.read(file("a.txt", text))
    stated = fo.read(file("a.txt", text), num_goods=3)
    with pytest.warns(fo.FairOracleWarning, match="there are 3"):
        inferred = fo.read(file("a.txt", "% Distribution: paths\n" + text))
    assert (
        (stated.num_agents, stated.num_goods) == (inferred.num_agents, inferred.num_goods) == (2, 3)
    )


def test_every_report_opens_with_what_was_read(cli, file, tmp_path):
    path = file("ranks.csv", "name,note,kiln,loom\nIna,hi,1,2\nJon,,2,1\n")
    opening = "Read 2 agents (Ina, Jon) and 2 goods (kiln, loom); rank 1 is best, and scores 9."
    options, result = ("--ranks", "--scores", "9,1", "--skip-columns", "note"), tmp_path / "r.json"
    for command in (
        ("allocate", path, "--out", result, "--out", tmp_path / "r.html"),
        *(("check", path, result), ("compare", path), ("auction", path), ("show", path)),
    ):
        status, out, _ = cli(*command, *options)
        assert status == 0
        assert " ".join(out.split()).startswith(opening)
    assert opening[5:] in (tmp_path / "r.html").read_text("utf-8")


def test_show_has_the_corner_the_constraints_and_the_notes(cli, file):
    path = file("v.csv", "name,id,[b]x,y\nIna,4,ja,conflict\nJon,5,nein,ja\nseats,,2,3\n")
    status, out, err = cli("show", path, "--scores", "ja=7,nein=0")
    assert (status, err) == (0, "")
    words = " ".join(out.split())
    assert "[b]x y Ina 7 conflict Jon 0 7 Constraints each good has at most 3 owners" in words
    assert "column B ('id') holds no values" in words


def test_doubtful_choices_are_pointed_out(file):
    _, notes = read(file("v.csv", "Name,Choice 1,Choice 2\nIna,kiln,saw\nJon,Ｓaw.\nKim\n"))
    assert "row 4 ('Kim') lists no choice" in notes
    assert "were read as two goods" in notes


def test_headings_that_only_resemble_choices_or_ranks(file):
    top = ",".join(f"Rank (1 = first choice) [{good}]" for good in RANKED["Ina"])
    assert read(file("v.csv", f"Name,{top}\nIna,1,2,3\nJon,3,1,2\n")) == (RANKED, "")
    assert "read as goods" in read(file("v.csv", "Name,Pick 1,Pick 2\nIna,50,30\n"))[1]
    assert "read as goods" in read(file("v.csv", "Name,1st round pick\nIna,50\n"))[1]
    assert "only some" in read(file("v.csv", "Name,Year,Rank A,Rank B\nIna,2,10,20\n"))[1]
    with pytest.raises(fo.InputError, match=r"choices \[2, 3\]"):
        read(file("v.csv", "Name,Best,Second choice,Third choice\nIna,a,b,c\n"))


def test_json_lists_are_choices_only_if_they_hold_names_alone(file):
    with pytest.raises(fo.InputError, match=r"'Ina'.*'x' is not a number"):
        read(file("v.json", '{"Ina": [5, "x"], "Jon": [1, 2]}'))
    bids = {"Ina": {"g0": 2, "g1": 0}, "Jon": {"g0": 1, "g1": 2}}
    assert read(file("v.json", '{"Ina": ["yes", "no"], "Jon": ["maybe", "yes"]}')) == (bids, "")
    numbered = file("v.json", '{"Ina": ["kiln", 7], "Jon": [7]}')
    assert read(numbered, layout="choices")[0]["Ina"] == {"kiln": 1, "7": 0}
