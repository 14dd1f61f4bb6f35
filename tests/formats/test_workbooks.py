"""What a workbook holds besides plain values."""

import io
import tracemalloc
import zipfile

import openpyxl
import pytest
import xlwt

import fairoracle as fo
from tests.formats.test_organisers import rows

HEAD, JON = ["heir", "harp", "desk"], ["Jon", 4, 5]
ERROR = '<t:table-cell o:value-type="string" o:string-value=""><x:p>#REF!</x:p></t:table-cell>'


def ods(path, lines, tail=""):
    def cell(value):
        if not isinstance(value, str):
            return f'<t:table-cell o:value-type="float" o:value="{value}"/>'
        text = f'<t:table-cell o:value-type="string"><x:p>{value}</x:p></t:table-cell>'
        return value if value.startswith("<t:") else text

    names = {"o": "office", "t": "table", "x": "text"}.items()
    spaces = (f'xmlns:{k}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for k, n in names)
    body = "".join(f"<t:table-row>{''.join(map(cell, line))}</t:table-row>" for line in lines)
    with zipfile.ZipFile(path, "w") as archive:
        table = f'<t:table t:name="S">{body}{tail}</t:table>'
        archive.writestr("content.xml", f"<o:document {' '.join(spaces)}>{table}</o:document>")
    return path


def xlsx(path, lines, edit=lambda part: part, formats=()):
    book, raw = openpyxl.Workbook(), io.BytesIO()
    for line in lines:
        book.active.append(line)
    for place, style in formats:
        book.active[place].number_format = style
    book.save(raw)
    with zipfile.ZipFile(raw) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            new.writestr(name, edit(old.read(name)))
    return path


def xls(path, lines, edit):
    sheet = (book := xlwt.Workbook()).add_sheet("S", cell_overwrite_ok=True)
    for down, line in enumerate(lines):
        for across, value in enumerate(line):
            sheet.write(down, across, value)
    edit(sheet)
    book.save(path)
    return path


@pytest.mark.parametrize(
    ("lines", "options"),
    [
        ([["name", "Choice 1", "Choice 2"], ["Ina", ERROR, "desk"], ["Jon", "desk", "harp"]], {}),
        ([HEAD, ["Ina", ERROR, 1], ["Jon", 1, 2]], {"ranks": True}),
        ([HEAD, [ERROR] * 3, JON], {}),
        ([["heir", ERROR, "desk"], ["Ina", ERROR, 1], ["Jon", ERROR, 2]], {}),
    ],
)
def test_an_error_cell_in_ods_is_named(tmp_path, lines, options):
    with pytest.raises(fo.InputError, match=r"cell B2.*#REF!"):
        fo.read(ods(tmp_path / "a.ods", lines), **options)


def test_an_error_cell_in_xls_is_named(tmp_path):
    path = xls(tmp_path / "a.xls", [HEAD, JON], lambda s: s.row(1).set_cell_error(1, "#REF!"))
    with pytest.raises(fo.InputError, match=r"cell B2.*#REF!"):
        fo.read(path)


def test_a_value_under_a_merged_cell_is_left_out(tmp_path):
    lines = [HEAD, ["Ina", 7, 999], JON]
    merge = b'</sheetData><mergeCells><mergeCell ref="B2:C2"/></mergeCells>'
    wide = '<t:table-cell t:number-columns-spanned="2" o:value-type="float" o:value="7"/>'
    for path in (
        xlsx(tmp_path / "a.xlsx", lines, lambda part: part.replace(b"</sheetData>", merge)),
        ods(tmp_path / "a.ods", [HEAD, ["Ina", wide, 999], JON]),
        xls(tmp_path / "a.xls", lines, lambda sheet: sheet.merged_ranges.append((1, 1, 1, 2))),
    ):
        with pytest.warns(fo.FairOracleWarning) as notes:
            assert rows(fo.read(path))["Ina"] == {"harp": 7}
        assert "cell C2 is under a merged cell" in str(notes[0].message)


def test_a_far_cell_in_ods_takes_no_memory_and_a_vast_block_is_refused(tmp_path):
    def block(down, across, value):
        cell = f'<t:table-cell t:number-columns-repeated="{across}" {value}/>'
        return f'<t:table-row t:number-rows-repeated="{down}">{cell}</t:table-row>'

    one = 'o:value-type="float" o:value="1"'
    tracemalloc.start()
    with pytest.raises(fo.InputError, match="limit of 50,000,000 cells"):
        fo.read(ods(tmp_path / "a.ods", [], block(60_000, 1000, one)))
    remark = "<t:table-row><t:table-cell><x:p>end</x:p></t:table-cell></t:table-row>"
    with pytest.warns(fo.FairOracleWarning, match="row 60003"):
        instance = fo.read(ods(tmp_path / "a.ods", [HEAD, JON], block(60_000, 1000, "") + remark))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (instance.agents, peak < 20e6) == (("Jon",), True)


def test_text_in_ods_keeps_its_spaces_and_drops_its_annotation(tmp_path):
    note = "<o:annotation><x:p>late</x:p></o:annotation>"
    name = f'<t:table-cell>{note}<x:p>Ina<x:s x:c="2"/><x:span>Berg</x:span>er</x:p></t:table-cell>'
    assert fo.read(ods(tmp_path / "a.ods", [HEAD, [name, 1, 7]])).agents == ("Ina  Berger",)


def test_strict_xlsx_and_escaped_line_ends(tmp_path):
    def strict(part):
        for kind in (b"spreadsheetml/", b"officeDocument/"):
            part = part.replace(
                b"schemas.openxmlformats.org/%b2006/" % kind, b"purl.oclc.org/ooxml/" + kind
            )
        return part

    path = xlsx(tmp_path / "a.xlsx", [HEAD, ["Jon_x000D_", 4, 5]], strict)
    assert rows(fo.read(path)) == {"Jon": {"harp": 4, "desk": 5}}


def test_currencies_in_the_formats_of_cells(tmp_path):
    same = [("B2", '"$"#,##0'), ("C2", "[$$-409]#,##0")]
    assert rows(fo.read(xlsx(tmp_path / "a.xlsx", [HEAD, JON], formats=same)))["Jon"]["desk"] == 5
    with pytest.raises(fo.InputError, match=r"cell B2 is in \$ and cell C2 is in ¥"):
        fo.read(xlsx(tmp_path / "a.xlsx", [HEAD, JON], formats=[same[0], ("C2", "[$¥-411]0")]))


@pytest.mark.parametrize(("page", "names"), [("cp1250", "Józef Łucja"), ("cp1254", "Gül Ayşe")])
def test_the_warning_of_a_code_page_shows_a_name_that_it_garbles(file, page, names):
    plain = [f"René{letter}" for letter in "abcdef"]
    text = "heir,harp\n" + "".join(f"{name},1\n" for name in [*plain, *names.split()])
    with pytest.warns(fo.FairOracleWarning) as notes:
        instance = fo.read(file("a.csv", text.encode(page)))
    assert repr(instance.agents[-1]) in str(notes[0].message)
