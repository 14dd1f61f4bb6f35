"""OpenDocument sheets, streamed.

The libraries for it fill a sheet's whole rectangle, however empty, and drop its error cells.
"""

import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

from fairoracle.formats.workbooks.sheet import (
    MAX_COLUMNS,
    UNSAVED,
    Marks,
    Money,
    Sheet,
    require_span,
)

_OFFICE, _TABLE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "text", "style")
)
_ERROR = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_SPACES = {f"{_TEXT}s": " ", f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}


def ods_sheets(archive: zipfile.ZipFile) -> dict[str, Sheet]:
    from defusedxml.ElementTree import iterparse

    sheets, table, hidden_styles = {}, _Table(), set()
    with archive.open("content.xml") as content:
        for _, element in iterparse(content):
            if element.tag == f"{_TABLE}table-row":
                table.add_row(element)
                element.clear()
            elif element.tag == f"{_TABLE}table-column":
                table.add_column(element)
            elif element.tag == f"{_STYLE}style":
                if any(part.get(f"{_TABLE}display") == "false" for part in element):
                    hidden_styles.add(element.get(f"{_STYLE}name"))
            elif element.tag == f"{_TABLE}table":
                is_visible = element.get(f"{_TABLE}style-name", "") not in hidden_styles
                sheets[element.get(f"{_TABLE}name", "")] = Sheet(
                    is_visible, table.lines, table.marks
                )
                table = _Table()
    return sheets


class _Table:
    """Repeated rows and cells stay folded until their sheet is read."""

    def __init__(self) -> None:
        self._rows: list[tuple[range, list[tuple[range, Any]]]] = []
        self._marks, self._next_row, self._next_column = Marks([], [], []), 1, 0

    def add_column(self, column: Element) -> None:
        span = _span(column, "columns-repeated", self._next_column)
        self._next_column = span.stop
        self._marks.hidden_columns.extend([span] * _is_hidden(column))

    def add_row(self, row: Element) -> None:
        down, across, runs = _span(row, "rows-repeated", self._next_row), range(0), []
        self._next_row = down.stop
        self._marks.hidden_rows.extend([down] * _is_hidden(row))
        for cell in row:
            across = _span(cell, "columns-repeated", across.stop)
            if (value := _value(cell)) != "":
                runs.append((across, value))
            area = (
                _span(cell, "rows-spanned", down.start),
                _span(cell, "columns-spanned", across[0]),
            )
            if len(area[0]) * len(area[1]) > 1:
                self._marks.merged.append(area)
        if runs:
            self._rows.append((down, runs))

    def lines(self) -> Iterator[tuple[int, list[Any]]]:
        cells = 0
        for down, runs in self._rows:
            width = runs[-1][0].stop
            require_span(cells := cells + len(down) * width, down[-1])
            line: list[Any] = [None] * width
            for across, value in runs:
                line[across.start : across.stop] = [value] * len(across)
            yield from ((number, line) for number in down)

    def marks(self) -> Marks:
        return self._marks


def _span(element: Element, count: str, start: int) -> range:
    return range(start, start + max(int(element.get(f"{_TABLE}number-{count}", 1)), 1))


def _is_hidden(element: Element) -> bool:
    return element.get(f"{_TABLE}visibility") in ("collapse", "filter")


def _value(cell: Element) -> Any:
    kind = "string" if cell.get(_ERROR) == "error" else cell.get(f"{_OFFICE}value-type")
    if kind in ("float", "percentage", "currency"):
        amount, currency = float(cell.attrib[f"{_OFFICE}value"]), cell.get(f"{_OFFICE}currency")
        return Money(amount, currency) if currency else amount
    if kind == "date":
        return cell.attrib[f"{_OFFICE}date-value"].replace("T", " ")
    if kind == "boolean":
        return cell.get(f"{_OFFICE}boolean-value") == "true"
    text = "\n".join(map(_text, cell.findall(f"{_TEXT}p")))
    if not (text or kind) and f"{_TABLE}formula" in cell.attrib and not len(cell):
        return UNSAVED
    return cell.get(f"{_OFFICE}string-value") or text


def _text(element: Element) -> str:
    if element.tag in _SPACES:
        return _SPACES[element.tag] * min(int(element.get(f"{_TEXT}c", 1)), MAX_COLUMNS)
    return (element.text or "") + "".join(_text(part) + (part.tail or "") for part in element)
