"""Tables as people save them."""

import datetime
import warnings
from fractions import Fraction

import openpyxl
import pytest

import fairoracle as fo

CLEAN = "agent,piano,café,lamp\nZoë,1200.5,3,0\nBo,7,0.25,40\n"
EXPECTED = {
    "Zoë": {"piano": Fraction(2401, 2), "café": 3, "lamp": 0},
    "Bo": {"piano": 7, "café": Fraction(1, 4), "lamp": 40},
}
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


def read(path, **options):
    """The table as a dict of dicts, and the notes on it."""
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        instance = fo.read(path, **options)
    table = {
        agent: dict(zip(instance.goods, valuation.values, strict=True))
        for agent, valuation in zip(instance.agents, instance.valuations, strict=True)
    }
    return table, " ".join(str(note.message) for note in notes)


VARIANTS = {
    "clean": (CLEAN, ""),
    "byte-order mark": (CLEAN.encode("utf-8-sig"), ""),
    "UTF-16": (CLEAN.encode("utf-16"), ""),
    "UTF-16 unmarked": (CLEAN.encode("utf-16-be"), ""),
    "code page": (CLEAN.encode("cp1252"), "read as cp1252"),
    "decomposed accents": (CLEAN.replace("é", "e\u0301"), ""),
    "CRLF": (CLEAN.replace("\n", "\r\n"), ""),
    "CR": (CLEAN.replace("\n", "\r"), ""),
    "tabs": (CLEAN.replace(",", "\t"), ""),
    "semicolons": (SEMICOLONS, ""),
    "separator hint": ("sep=;\n" + SEMICOLONS, ""),
    "thousands": (CLEAN.replace("1200.5", '"1,200.5"'), ""),
    "thousands by point": (SEMICOLONS.replace("1200", "1.200"), ""),
    "thousands by space": (SEMICOLONS.replace("1200", "1\u202f200"), ""),
    "quoted decimal commas": (CLEAN.replace("1200.5", '"1200,5"').replace("0.25", '"0,25"'), ""),
    "spaces": (CLEAN.replace(",", " , "), ""),
    "empty corner": (CLEAN.replace("agent", ""), ""),
    "empty rows and columns": ("\n" + CLEAN.replace("\n", ",,\n,,,,,\n"), ""),
    "title": ("Estate of 2026\n\n" + CLEAN, "row 1"),
    "padded titles": ("Estate,,,\nSaved,today,,\n" + CLEAN, "row 2"),
    "remark below": (CLEAN + "\nSource: the family,,,\n", "row 5"),
    "empty cell": (CLEAN.replace(",0\n", ",\n"), "cell D2 is empty"),
    "totals row": (CLEAN + "Total,1207.5,3.25,40\n", "row 4"),
    "unnamed totals row": (CLEAN + ",1207.5,3.25,40\n", "row 4"),
    "totals both ways": (
        "agent,piano,café,lamp,Sum\nZoë,1200.5,3,0,1203.5\nBo,7,0.25,40,47.25\n"
        "Sum,1207.5,3.25,40,1250.75\n",
        "column E",
    ),
    "names last": ("piano,café,lamp,name\n1200.5,3,0,Zoë\n7,0.25,40,Bo\n", ""),
    "form export": (
        "id,Timestamp,name,piano,café,lamp,Notes\n"
        "1,May 1,Zoë,1200.5,3,0,\n2,May 2,Bo,7,0.25,40,ok\n",
        "column G ('Notes')",
    ),
    "totals first": (
        "agent,Points total,piano,café,lamp\nZoë,1203.5,1200.5,3,0\nBo,47.25,7,0.25,40\n",
        "column B",
    ),
    "long, value unnamed": (
        "item,person,amount\npiano,Zoë,1200.5\ncafé,Zoë,3\npiano,Bo,7\ncafé,Bo,0.25\nlamp,Bo,40\n",
        "",
    ),
    "long": (
        "agent,good,value\nZoë,piano,1200.5\nZoë,café,3\nBo,piano,7\nBo,café,0.25\nBo,lamp,40\n",
        "",
    ),
    "long, no header": (
        "Zoë,piano,1200.5\nZoë,café,3\nBo,piano,7\nBo,café,.25\nBo,lamp,40\n",
        "read as agents and goods",
    ),
    "long, reordered": (
        "item,score,name\npiano,1200.5,Zoë\ncafé,3,Zoë\npiano,7,Bo\ncafé,0.25,Bo\nlamp,40,Bo\n",
        "",
    ),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_variants_read_like_the_clean_file(file, variant):
    content, note = VARIANTS[variant]
    table, notes = read(file("values.csv", content))
    assert table == EXPECTED
    assert note in notes
    assert bool(note) == bool(notes)


def test_goods_in_rows_need_the_option(file):
    path = file("values.csv", "good,Zoë,Bo\npiano,1200.5,7\ncafé,3,0.25\nlamp,0,40\n")
    assert read(path, layout="goods-in-rows") == (EXPECTED, "")
    with pytest.raises(fo.InputError, match="goods-in-rows"):
        fo.read(path)


@pytest.mark.parametrize("text", ["4,1\n2,7\n", ",0,1\n0,4,1\n1,2,7\n", "id,10,20\n7,4,1\n8,2,7\n"])
def test_numbers_alone_or_as_names(file, text):
    table, _ = read(file("values.csv", text))
    assert [list(row.values()) for row in table.values()] == [[4, 1], [2, 7]]


@pytest.mark.parametrize(
    ("encoding", "agent", "good"),
    [("cp1251", "Наталья", "картина"), ("cp932", "さくら", "ピアノ"), ("cp1252", "Jürgen", "Maße")],
)
def test_names_in_a_code_page(file, encoding, agent, good):
    content = f"agent,{good}\n{agent},2\n".encode(encoding)
    assert read(file("values.csv", content))[0] == {agent: {good: 2}}


def test_a_row_that_adds_up_under_another_name_is_kept_with_a_note(file):
    table, notes = read(file("values.csv", CLEAN + "Everyone,1207.5,3.25,40\n"))
    assert "Everyone" in table
    assert "row 4 ('Everyone') equals the sum" in notes


def test_the_decimal_mark_settles_a_doubtful_number(file):
    path = file("values.csv", "agent;x\nAnn;1.234\n")
    assert read(path, decimal=",")[0] == {"Ann": {"x": 1234}}
    assert read(path, decimal=".")[0] == {"Ann": {"x": Fraction(1234, 1000)}}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("agent,x\n", "needs a row"),
        (CLEAN.replace("40", "lots"), "cell D3 .*'lots' is not a number"),
        (CLEAN.replace("40", "-4"), "cell D3 .*negative"),
        (CLEAN.replace("40", "nan"), "cell D3"),
        (CLEAN.replace("40", "1e999999999"), "cell D3 .*digits"),
        (CLEAN.replace("Bo", "Zoë"), "cell A2 and cell A3 both say 'Zoë'"),
        (CLEAN.replace("lamp", "piano"), "cell B1 and cell D1"),
        (CLEAN.replace("café", ""), "cell C1 should hold a name"),
        (CLEAN.replace(",40", ""), "row 3 .* has 3 cells"),
        (CLEAN.replace("0.25", "0,25"), "row 3 .* has 5 cells"),
        (CLEAN.replace("Bo", '"Bo'), "row"),
        (CLEAN + "Total,1,2,3\n", "row 4 .*named like a summary"),
        (SEMICOLONS.replace("0,25", "0.25"), "decimal point and .* decimal comma"),
        ("agent;x\nAnn;1.234\n", "cell B2: 1.234 could be"),
        ("piano,sofa\n3,4\n5,6\n", "first column holds numbers"),
        ("Ann,3,4\nBo,5,6\n", "first row holds numbers"),
        ("agent,good,value\nA,x,1\nA,x,2\n", "rows 2 and 3"),
        (CLEAN.encode().replace(b"Bo", b"B\xf6"), "line 3 is not valid utf-8"),
        (b"PK\x03\x04", "workbook"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(file, content, message):
    with pytest.raises(fo.InputError, match=message):
        read(file("values.csv", content))


def workbook(path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


SHEET = [["agent", "piano", "café", "lamp"], ["Zoë", 1200.5, 3, 0], ["Bo", 7, "0.25", 40]]


def test_a_workbook_reads_like_the_clean_file(tmp_path):
    shifted = [["Estate"], [], *([None, *row] for row in SHEET)]
    path = workbook(tmp_path / "v.xlsx", {"Notes": [["read me"]], "Values": shifted})
    table, notes = read(path)
    assert table == EXPECTED
    assert "'Values' was read" in notes
    assert read(path, sheet="Values")[0] == EXPECTED


def test_a_workbooks_numbers_are_the_ones_that_it_shows(tmp_path):
    path = workbook(tmp_path / "v.xlsx", {"S": [["agent", "x", "y"], ["Ann", 1.234, 0.1 + 0.2]]})
    assert read(path) == ({"Ann": {"x": Fraction(1234, 1000), "y": Fraction(3, 10)}}, "")


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("=B2*2", "cell D3 holds a formula with no saved value"),
        (datetime.date(2026, 1, 2), "cell D3 .*not a number"),
        (True, "cell D3 .*not a number"),
        ("#DIV/0!", "cell D3 .*not a number"),
    ],
)
def test_a_workbooks_bad_cell_is_named(tmp_path, cell, message):
    with pytest.raises(fo.InputError, match=message):
        read(workbook(tmp_path / "v.xlsx", {"S": [*SHEET[:2], ["Bo", 7, 1, cell]]}))


def test_a_long_table_of_numbered_names(file):
    table, _ = read(file("values.csv", "reviewer,paper,preference\n1,7,5\n2,8,4\n"))
    assert table == {"1": {"7": 5, "8": 0}, "2": {"7": 0, "8": 4}}
