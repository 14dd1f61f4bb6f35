"""Finds the table itself among a grid's titles, remarks and columns of notes."""

import re
from typing import NamedTuple

from fairoracle.errors import InputError
from fairoracle.formats.files import note
from fairoracle.formats.numerals import is_numeral
from fairoracle.formats.tables.grid import Grid, Row, column_letters

AGENT_WORDS = re.compile(
    r"(agent|person|people|name|who|student|reviewer|bidder|player|user|voter|heir|id)s?"
    r"([ _]?(id|name))?"
)
GOOD_WORDS = re.compile(r"(good|item|object|paper|course|project|what)s?([ _]?(id|name))?")
VALUE_WORDS = re.compile(r"(value|valuation|utility|score|point|bid|weight|worth)s?")
_REMARK_WORDS = re.compile(r"(note|comment|remark|status|timestamp|date|e-?mail( address)?)s?")


class Frame(NamedTuple):
    rows: list[Row]
    columns: list[int]
    """The column of names, if there is one, comes first."""


def frame_of(grid: Grid) -> Frame:
    rows = _without_captions(grid.rows)
    if not rows:
        raise InputError("the table is empty")
    columns = sorted({index for row in rows for index, cell in enumerate(row.cells) if cell})
    if grid.delimiter is not None:
        _require_full_rows(rows, columns)
    header, *body = rows
    texts = [c for c in columns if body and not any(is_numeral(row.at(c)) for row in body)]
    for column in [c for c in texts if _REMARK_WORDS.fullmatch(header.at(c).lower())]:
        if len(texts) > 1 and any(row.at(column) for row in body):
            _note_skipped(header, column)
            columns.remove(column)
            texts.remove(column)
    names = [c for c in texts if all(row.at(c) for row in body)]
    if (
        len(names) == 1
        and names[0] != columns[0]
        and AGENT_WORDS.fullmatch(header.at(names[0]).lower())
    ):
        # Beside the names, a column of running numbers is no good.
        numbers = [c for c in columns if header.at(c).lower() in ("id", "#", "no", "no.", "nr")]
        for column in set(numbers) - set(names):
            _note_skipped(header, column)
        columns = [*names, *(c for c in columns if c not in (*names, *numbers))]
    return Frame(rows, columns)


def _note_skipped(header: Row, column: int) -> None:
    note(
        f"column {column_letters(column)} ({header.at(column)!r}) holds no values, and was skipped"
    )


def _without_captions(rows: list[Row]) -> list[Row]:
    """The rows of the table itself, without a title above it or remarks below it."""

    def filled(row: Row) -> list[int]:
        return [index for index, cell in enumerate(row.cells) if cell]

    def has_values(row: Row) -> bool:
        return any(is_numeral(row.cells[index]) for index in filled(row)[1:])

    def is_remark(row: Row) -> bool:
        return len(filled(row)) == 1 and not is_numeral(row.cells[filled(row)[0]])

    first_data = next((index for index, row in enumerate(rows) if has_values(row)), None)
    if first_data is None:
        return rows
    left = min(filled(row)[0] for row in rows[first_data:])
    width = max(filled(row)[-1] for row in rows[first_data:]) - left + 1
    start, end = 0, len(rows)
    # The header is the fullest row above the values; one that is a lone cell is a title.
    if first_data:
        start = max(range(first_data), key=lambda index: (len(filled(rows[index])), index))
        if is_remark(rows[start]) and (width > 2 or filled(rows[start]) == [left]):
            start = first_data
    while is_remark(rows[end - 1]):
        end -= 1
    # A lone name right under the table is an agent with empty cells. Remarks stand apart.
    while end < len(rows) and rows[end].number == rows[end - 1].number + 1:
        if rows[end].cells[0].startswith("#"):
            break
        end += 1
    for row in rows[:start] + rows[end:]:
        text = next(filter(None, row.cells))
        note(f"row {row.number} ({text[:40]!r}) is outside the table, and was skipped")
    return rows[start:end]


def _require_full_rows(rows: list[Row], columns: list[int]) -> None:
    header = rows[0]
    named = max(index for index, cell in enumerate(header.cells) if cell) + 1
    for row in rows[1:]:
        if len(row.cells) < named or any(row.cells[len(header.cells) :]):
            raise InputError(
                f"row {row.number} ({row.at(columns[0])[:40]!r}) has {len(row.cells)} cells, but "
                f"row {header.number} has {max(named, min(len(header.cells), len(row.cells)))}; "
                "give every row one cell per column, and quote cells that hold the delimiter"
            )
