"""Excel's older xls, through xlrd."""

import io
from collections.abc import Iterator
from functools import partial
from typing import Any

from fairoracle.formats.workbooks.sheet import Marks, Sheet, with_currency


def xls_sheets(data: bytes) -> dict[str, Sheet]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return with_currency(cell.value, (style and style.format_str) or "")

    def lines(sheet: Any) -> Iterator[tuple[int, list[Any]]]:
        return enumerate((list(map(value, row)) for row in sheet.get_rows()), 1)

    return {
        sheet.name: Sheet(not sheet.visibility, partial(lines, sheet), partial(_marks, sheet))
        for sheet in book.sheets()
    }


def _marks(sheet: Any) -> Marks:
    return Marks(
        [range(row + 1, row + 2) for row, info in sheet.rowinfo_map.items() if info.hidden],
        [range(column, column + 1) for column, info in sheet.colinfo_map.items() if info.hidden],
        [(range(top + 1, end + 1), range(*sides)) for top, end, *sides in sheet.merged_cells],
    )
