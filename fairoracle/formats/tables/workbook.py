"""The cells of a workbook: xlsx, xls or ods."""

import io
import warnings
import zipfile
from collections.abc import Callable, Iterator
from typing import Any

from fairoracle.errors import InputError
from fairoracle.formats.files import MAX_CELLS, note, tidy
from fairoracle.formats.numerals import fits
from fairoracle.formats.tables.grid import Grid, Row
from fairoracle.formats.tables.hidden import hidden_in_ods, hidden_in_xlsx, note_hidden

MAX_UNPACKED_BYTES = 1024 * 2**20


def workbook_grid(data: bytes, format: str, sheet: str | None) -> Grid:
    try:
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions, which do not touch the values.
            warnings.filterwarnings("ignore", module="openpyxl")
            if zipfile.is_zipfile(io.BytesIO(data)):
                _require_small_contents(data)
            return (_read_xlsx if format == "xlsx" else _read_other)(data, sheet)
    except (InputError, MemoryError, Warning, KeyboardInterrupt):
        raise
    except BaseException as error:
        # A damaged workbook can fail in zipfile, in a parser, or as a panic of compiled code.
        raise InputError(
            f"this is not a readable {format} workbook ({type(error).__name__}); if it is a "
            "protected one or has the wrong extension, save it again as xlsx or CSV"
        ) from error


def _require_small_contents(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"it unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20} MiB"
            )


def _chosen(
    names: list[str], visible: list[str], wanted: str | None, holds: Callable[[str, Any], bool]
) -> str:
    if wanted is not None:
        if wanted not in names:
            raise InputError(f"there is no sheet {wanted!r}, only {', '.join(map(repr, names))}")
        return wanted
    filled = [name for name in visible if holds(name, str | int | float)]
    if not filled:
        raise InputError("the workbook is empty")
    # A cover sheet or a page of notes holds no numbers.
    wanted = next((name for name in filled if holds(name, int | float)), filled[0])
    if len(filled) > 1:
        note(f"of {len(filled)} sheets, {wanted!r} was read; choose with the `sheet` option")
    return wanted


def _read_xlsx(data: bytes, wanted: str | None) -> Grid:
    from openpyxl import load_workbook

    values, formulas = (
        load_workbook(io.BytesIO(data), read_only=True, data_only=saved) for saved in (True, False)
    )
    sheets = {s.title: s for s in formulas.worksheets}
    visible = [name for name, s in sheets.items() if s.sheet_state == "visible"]
    wanted = _chosen(
        list(sheets), visible, wanted, lambda name, kind: _has_cells(sheets[name], kind)
    )
    rows = []
    pairs = zip(_rows(values[wanted]), _rows(sheets[wanted]), strict=True)
    for number, (saved, written) in enumerate(pairs, 1):
        if any(cells := [_text(*pair) for pair in zip(saved, written, strict=True)]):
            rows.append(Row(number, cells))
    note_hidden(hidden_in_xlsx(data, sheets[wanted]._worksheet_path), rows)
    return Grid(rows, None)


def _read_other(data: bytes, wanted: str | None) -> Grid:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))

    def cells(name: str) -> list[list[Any]]:
        sheet = book.get_sheet_by_name(name)
        last_row, last_column = sheet.end or (0, 0)
        if last_row * last_column > MAX_CELLS:
            raise InputError(f"the sheet spans more than the limit of {MAX_CELLS:,} cells")
        return list(sheet.to_python(skip_empty_area=False))

    def holds(name: str, kind: Any) -> bool:
        return any(isinstance(cell, kind) and cell != "" for row in cells(name) for cell in row)

    visible = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
    wanted = _chosen(book.sheet_names, visible, wanted, holds)
    lines = (Row(number, list(map(_shown, line))) for number, line in enumerate(cells(wanted), 1))
    rows = [row for row in lines if any(row.cells)]
    note_hidden(hidden_in_ods(data, book.sheet_names.index(wanted)), rows)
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
    return _shown(value)


def _shown(value: Any) -> str:
    if not isinstance(value, float):
        return tidy(str(value))
    # Fifteen digits are what a spreadsheet shows: 0.1 + 0.2 is 0.3 there.
    text = f"{value:.15g}"
    # The extra zero keeps 1.234 from being taken for a thousands separator.
    return text + "0" if "." in text and "e" not in text and fits(text, ",") else text
