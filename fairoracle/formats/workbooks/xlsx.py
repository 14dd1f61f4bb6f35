"""Excel's xlsx, through openpyxl, with what its streaming mode leaves to the caller."""

import io
import re
import zipfile
from collections.abc import Iterator
from functools import partial
from typing import Any

from fairoracle.formats.workbooks.sheet import UNSAVED, Marks, Sheet, require_span, with_currency

_STRICT = {
    b"purl.oclc.org/ooxml/spreadsheetml/": b"schemas.openxmlformats.org/spreadsheetml/2006/",
    b"purl.oclc.org/ooxml/officeDocument/": b"schemas.openxmlformats.org/officeDocument/2006/",
}


def xlsx_sheets(archive: zipfile.ZipFile, data: bytes) -> dict[str, Sheet]:
    from openpyxl import load_workbook

    if "_rels/.rels" in archive.namelist() and b"purl.oclc.org" in archive.read("_rels/.rels"):
        data = _without_strict_names(archive)
    values, formulas = (
        load_workbook(io.BytesIO(data), read_only=True, data_only=saved) for saved in (True, False)
    )
    return {
        sheet.title: Sheet(
            sheet.sheet_state == "visible",
            partial(_lines, values[sheet.title], sheet),
            partial(_marks, archive, sheet._worksheet_path),
        )
        for sheet in formulas.worksheets
    }


def _without_strict_names(archive: zipfile.ZipFile) -> bytes:
    """Strict Open XML differs, for values, only in its namespaces."""
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            part = archive.read(name)
            for strict, usual in _STRICT.items():
                part = part.replace(strict, usual)
            copy.writestr(name, part)
    return buffer.getvalue()


def _lines(values: Any, formulas: Any) -> Iterator[tuple[int, list[Any]]]:
    # The size that a sheet declares may be wrong either way.
    values.reset_dimensions()
    formulas.reset_dimensions()
    cells = 0
    for number, pair in enumerate(zip(values.iter_rows(), formulas.iter_rows(), strict=True), 1):
        require_span(cells := cells + len(pair[0]), number)
        if pair[0]:
            yield number, list(map(_value, *pair))


def _value(saved: Any, written: Any) -> Any:
    value = saved.value
    if value is None:
        return UNSAVED if written.data_type == "f" and saved.data_type not in ("s", "str") else None
    if isinstance(value, str):
        return re.sub("_x(00[01][0-9A-F])_", lambda code: chr(int(code[1], 16)), value)
    return with_currency(value, saved.number_format)


def _marks(archive: zipfile.ZipFile, path: str) -> Marks:
    from openpyxl.utils import range_boundaries

    marks = Marks([], [], [])
    for tag, text in re.findall(rb"<(?:\w+:)?(row|col|mergeCell) ([^<>]*)>", archive.read(path)):
        is_marked = b"hidden" in text or tag == b"mergeCell"
        fields = dict(re.findall(rb'(\w+)="([\w:]*)"', text)) if is_marked else {}
        if tag == b"mergeCell" and all(ends := range_boundaries(fields[b"ref"].decode())):
            left, top, right, bottom = ends
            marks.merged.append((range(top, bottom + 1), range(left - 1, right)))
        elif fields.get(b"hidden") in (b"1", b"true"):
            row, first, last = (int(fields.get(end, 0)) for end in (b"r", b"min", b"max"))
            marks.hidden_rows.append(range(row, row + 1))
            marks.hidden_columns.append(range(max(first - 1, 0), last))
    return marks
