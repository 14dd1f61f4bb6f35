"""A sheet of any kind of workbook, and how it becomes the grid that its user sees."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple

from fairoracle.errors import InputError
from fairoracle.formats.files import MAX_CELLS, note, tidy
from fairoracle.formats.numerals import fits, split_currency
from fairoracle.formats.tables.grid import Row, column_letters

MAX_ROWS, MAX_COLUMNS = 2**20, 2**14
UNSAVED = object()
"""The value of a formula that was never computed."""


class Money(NamedTuple):
    amount: float
    currency: str


class Marks(NamedTuple):
    """Rows count from 1, and columns from 0."""

    hidden_rows: list[range]
    hidden_columns: list[range]
    merged: list[tuple[range, range]]


class Sheet(NamedTuple):
    is_visible: bool
    lines: Callable[[], Iterator[tuple[int, list[Any]]]]
    """Each row's number and values. None is an empty cell."""
    marks: Callable[[], Marks]

    def holds(self, kind: Any) -> bool:
        return any(
            isinstance(v, kind) and v not in ("", None) for _, line in self.lines() for v in line
        )

    def rows(self) -> list[Row]:
        lines, cells = [], 0
        for number, line in self.lines():
            require_span(cells := cells + len(line), number)
            lines.append((number, line))
        # One currency changes no value. Several must not pass for one.
        shows_money = len({v.currency for _, own in lines for v in own if type(v) is Money}) > 1
        rows = [Row(n, list(_texts(n, line, shows_money))) for n, line in lines]
        marks = self.marks()
        _clear_covered(rows, marks.merged)
        rows = [row for row in rows if any(row.cells)]
        _note_hidden(rows, marks)
        return rows


def require_span(cells: int, last_row: int) -> None:
    if cells > MAX_CELLS or last_row > MAX_ROWS:
        raise InputError(f"the sheet spans more than the limit of {MAX_CELLS:,} cells")


def with_currency(value: Any, number_format: str) -> Any:
    currency = _currency(number_format) if type(value) in (int, float) else ""
    return Money(value, currency) if currency else value


@lru_cache(1000)
def _currency(number_format: str) -> str:
    """As in "$"#,##0 or [$€-407]. Without a sign, [$-407] only names a language."""
    signs = re.findall(r'\[\$([^\]-]*)[^\]]*\]|"([^"]*)"|([$£¥€])', number_format)
    return next(filter(None, (split_currency(f"{''.join(s).strip()} 1")[1] for s in signs)), "")


def _texts(number: int, line: Iterable[Any], shows_money: bool) -> Iterator[str]:
    for column, value in enumerate(line):
        if value is UNSAVED:
            raise InputError(
                f"cell {column_letters(column)}{number} holds a formula with no saved value; open "
                "the workbook in a spreadsheet program and save it again"
            )
        if type(value) is Money:
            yield _shown(value.amount) + f" {value.currency}" * shows_money
        else:
            yield "" if value is None else _shown(value)


def _shown(value: Any) -> str:
    if not isinstance(value, float):
        return tidy(str(value))
    # Fifteen digits are what a spreadsheet shows: 0.1 + 0.2 is 0.3 there.
    text = f"{value:.15g}"
    # The extra zero keeps 1.234 from being taken for a thousands separator.
    return text + "0" if "." in text and "e" not in text and fits(text, ",") else text


def _within(rows: list[Row], numbers: range) -> list[Row]:
    start = bisect_left(rows, numbers.start, key=lambda row: row.number)
    return rows[start : bisect_right(rows, numbers.stop - 1, key=lambda row: row.number)]


def _clear_covered(rows: list[Row], merged: list[tuple[range, range]]) -> None:
    """A merged cell shows only its first value."""
    covered = []
    for down, across in merged:
        for row in _within(rows, down):
            for column in range(len(row.cells))[across.start : across.stop]:
                if row.cells[column] and (row.number, column) != (down.start, across.start):
                    covered.append(row.place(column))
                    row.cells[column] = ""
    if covered:
        note(f"{_first(covered)} under a merged cell, with a value that was left out")


def _note_hidden(rows: list[Row], marks: Marks) -> None:
    """A hidden line may be filtered out for a moment or withdrawn for good, so it is read."""
    hidden = [
        f"column {column_letters(span.start)}"
        for span in marks.hidden_columns
        if any(any(row.cells[span.start : span.stop]) for row in rows)
    ]
    hidden += [f"row {row.number}" for span in marks.hidden_rows for row in _within(rows, span)]
    if hidden:
        note(f"{_first(hidden)} hidden, but read like the rest; delete what should not count")


def _first(places: list[str]) -> str:
    return places[0] + (f" and {len(places) - 1} more are" if len(places) > 1 else " is")
