"""Finds the table itself among a grid's titles and remarks."""

from collections.abc import Sequence

from fairoracle.errors import InputError
from fairoracle.formats.files import note
from fairoracle.formats.numerals import is_numeral
from fairoracle.formats.tables import headings
from fairoracle.formats.tables.cells import could_be_data
from fairoracle.formats.tables.grid import Row


def without_captions(rows: list[Row]) -> list[Row]:
    """The rows of the table itself, without a title above it or remarks below it."""

    def is_remark(row: Row) -> bool:
        return len(_filled(row)) == 1 and not is_numeral(row.cells[_filled(row)[0]])

    def has_values(row: Row) -> bool:
        filled = _filled(row)
        return any(is_numeral(row.cells[index]) for index in filled[len(filled) > 1 :])

    if all(map(is_remark, rows)):
        return rows
    first_data = next((index for index, row in enumerate(rows) if has_values(row)), None)
    if first_data is None:
        sizes = [len(_filled(row)) for row in rows]
        first_data = min(sizes.index(max(sizes)) + 1, len(rows) - 1)
    left = min(_filled(row)[0] for row in rows[first_data:])
    width = max(_filled(row)[-1] for row in rows[first_data:]) - left + 1
    start, end = 0, len(rows)
    if first_data:
        start = _header(rows[:first_data], left)
        if is_remark(rows[start]) and (width > 2 or _filled(rows[start]) == [left]):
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


def _header(above: Sequence[Row], left: int) -> int:
    """The first of the fullest rows, since a later one could be data whose values are misspelt."""

    def fullness(row: Row) -> int:
        return sum(index > left for index in _filled(row))

    def is_headed(row: Row) -> bool:
        corner = row.at(left).partition("/")[0]
        is_named = any(
            headings.says(p, corner)
            for p in (headings.ANY_AGENT, headings.GOOD_CORNER, headings.REMARK)
        )
        return (is_named or not corner) and not any(
            could_be_data(row.cells[i]) for i in _filled(row)
        )

    most = max(map(fullness, above))
    fullest = [index for index, row in enumerate(above) if fullness(row) == most]
    return next((index for index in reversed(fullest) if is_headed(above[index])), fullest[0])


def _filled(row: Row) -> list[int]:
    return [index for index, cell in enumerate(row.cells) if cell]


def require_full_rows(rows: list[Row], may_be_short: bool = False) -> None:
    header = rows[0]
    named = _filled(header)[-1] + 1
    for row in rows[1:]:
        if (len(row.cells) < named and not may_be_short) or any(row.cells[len(header.cells) :]):
            raise InputError(
                f"row {row.number} ({next(filter(None, row.cells))[:40]!r}) has {len(row.cells)} "
                f"cells, but row {header.number} has "
                f"{max(named, min(len(header.cells), len(row.cells)))}; give every row one cell "
                "per column, and quote cells that hold the delimiter"
            )
