"""The cells of an xlsx workbook."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from fairoracle.errors import InputError
from fairoracle.formats.files import MAX_CELLS, note, tidy
from fairoracle.formats.numerals import fits
from fairoracle.formats.tables.grid import Grid, Row

MAX_UNPACKED_BYTES = 1024 * 2**20


def workbook_grid(data: bytes, sheet: str | None) -> Grid:
    try:
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions, which do not touch the values.
            warnings.filterwarnings("ignore", module="openpyxl")
            return _read(data, sheet)
    except (InputError, MemoryError, Warning):
        raise
    except Exception as error:
        # A damaged workbook can fail in zipfile, in the XML parser, or anywhere in openpyxl.
        raise InputError(
            f"this is not a readable xlsx workbook ({type(error).__name__}); if it is an older or "
            "a protected one, save it again as xlsx or CSV"
        ) from error


def _read(data: bytes, wanted: str | None) -> Grid:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"it unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20} MiB"
            )
    from openpyxl import load_workbook

    values, formulas = (
        load_workbook(io.BytesIO(data), read_only=True, data_only=saved) for saved in (True, False)
    )
    sheets = {s.title: s for s in formulas.worksheets}
    if wanted is None:
        filled = [
            name for name, s in sheets.items() if s.sheet_state == "visible" and _has_cells(s)
        ]
        if not filled:
            raise InputError("the workbook is empty")
        # A cover sheet or a page of notes holds no numbers.
        wanted = next((name for name in filled if _has_cells(sheets[name], int | float)), filled[0])
        if len(filled) > 1:
            note(f"of {len(filled)} sheets, {wanted!r} was read; choose with the `sheet` option")
    elif wanted not in sheets:
        raise InputError(f"there is no sheet {wanted!r}, only {', '.join(map(repr, sheets))}")
    rows = []
    pairs = zip(_rows(values[wanted]), _rows(sheets[wanted]), strict=True)
    for number, (saved, written) in enumerate(pairs, 1):
        if any(cells := [_text(*pair) for pair in zip(saved, written, strict=True)]):
            rows.append(Row(number, cells))
    return Grid(rows, None)


def _rows(sheet: Any) -> Iterator[tuple[Any, ...]]:
    # The size that a sheet declares may be wrong either way.
    sheet.reset_dimensions()
    cells = 0
    for number, row in enumerate(sheet.iter_rows(), 1):
        cells += len(row)
        if cells > MAX_CELLS or number > 2**20:
            raise InputError(f"the sheet spans more than the limit of {MAX_CELLS:,} cells")
        yield row


def _has_cells(sheet: Any, kind: Any = str | int | float) -> bool:
    return any(isinstance(cell.value, kind) for row in _rows(sheet) for cell in row)


def _text(saved: Any, written: Any) -> str:
    value = saved.value
    if value is None:
        if written.data_type == "f" and saved.data_type not in ("s", "str"):
            raise InputError(
                f"cell {written.coordinate} holds a formula with no saved value; open the workbook "
                "in a spreadsheet program and save it again"
            )
        return ""
    if not isinstance(value, float):
        return tidy(str(value))
    # Fifteen digits are what a spreadsheet shows: 0.1 + 0.2 is 0.3 there.
    text = f"{value:.15g}"
    # The extra zero keeps 1.234 from being taken for a thousands separator.
    return text + "0" if "." in text and "e" not in text and fits(text, ",") else text
