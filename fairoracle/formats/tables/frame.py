"""Finds the table itself among a grid's titles, comments and remarks."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import takewhile

from fairoracle.errors import InputError
from fairoracle.formats.files import note
from fairoracle.formats.numerals import is_numeral
from fairoracle.formats.options import Column, folded
from fairoracle.formats.tables import headings
from fairoracle.formats.tables.cells import could_be_data
from fairoracle.formats.tables.grid import Row
from fairoracle.formats.tables.totals import names_a_total


def framed(rows: list[Row]) -> list[Row]:
    """The rows of the table itself, under one header."""
    kept, comments = _without_comments(rows)
    return _without_captions(_without_count(_with_one_header(kept)), comments) if kept else rows


def without_rows(rows: list[Row], unwanted: Sequence[Column]) -> list[Row]:
    """A name stands for all the rows that have it in the first column where it occurs."""
    numbers = set()
    for entry in unwanted:
        if isinstance(entry, int) or (entry.isdecimal() and len(entry) < 10):
            found = [(0, row.number) for row in rows if row.number == int(entry)]
        else:
            cells = ((c, row.number, text) for row in rows for c, text in enumerate(row.cells))
            found = [
                (c, number) for c, number, text in cells if folded(text) == folded(entry) != ""
            ]
        if not found:
            raise InputError(
                f"the `skip_rows` option says {entry!r}, which is neither the number of a row "
                "that holds something, nor a name in one"
            )
        leftmost = min(found)[0]
        numbers |= {number for column, number in found if column == leftmost}
    return [row for row in rows if row.number not in numbers]


def _skip(row: Row, reason: str) -> None:
    note(f"row {row.number} ({next(filter(None, row.cells))[:40]!r}) {reason}, and was skipped")


def _without_comments(rows: list[Row]) -> tuple[list[Row], set[int]]:
    """A header may begin with #, and so may every name."""
    marked = [row for row in rows if row.cells[0].startswith("#")]
    header = next((row for row in rows if len(_filled(row)) > 1), None)
    are_few = 2 * len(marked) < len(rows)
    comments = {
        row.number: row
        for row in marked
        if header
        and row.number > header.number
        and (len(_filled(row)) == 1 or (are_few and row.cells[0].startswith("# ")))
    }
    for row in comments.values():
        _skip(row, "is a comment")
    return [row for row in rows if row.number not in comments], set(comments)


def _with_one_header(rows: list[Row]) -> list[Row]:
    """Headings that repeat are told apart by those above, which reach to the right."""
    left = min(_filled(row)[0] for row in rows)

    def is_heading(row: Row) -> bool:
        is_corner = not row.at(left) or headings.says(headings.ANY_AGENT, row.at(left))
        return is_corner and _filled(row) != [left]

    start = next((index for index, row in enumerate(rows) if _filled(row) != [left]), 0)
    stack = list(takewhile(is_heading, rows[start:]))
    last = [text for row in stack[-1:] for text in row.cells[left + 1 :] if text]
    if not 1 < len(stack) < len(rows) - start or len(set(last)) == len(last):
        return rows
    columns = range(left + 1, _filled(stack[-1])[-1] + 1)
    above = [_filled_in(map(row.at, columns)) for row in stack[:-1]]
    parts = zip(*above, map(stack[-1].at, columns), strict=True)
    corner = next((row.at(left) for row in stack if row.at(left)), "")
    cells = [*[""] * left, corner, *(" ".join(filter(None, own)) for own in parts)]
    note(f"the headings of rows {stack[0].number} to {stack[-1].number} were joined")
    header = stack[-1]._replace(cells=cells + stack[-1].cells[len(cells) :])
    return [*rows[:start], header, *rows[start + len(stack) :]]


def _filled_in(texts: Iterable[str]) -> Iterator[str]:
    last = ""
    for text in texts:
        yield (last := text or last)


def _without_count(rows: list[Row]) -> list[Row]:
    """A poll ends in a row that counts the words above it."""
    *above, last = rows
    name, *counts = (last.cells[index] for index in _filled(last))
    is_count = names_a_total(name) or folded(name) in ("count", "counts", "tally", "votes")
    if not (is_count and len(above) > 1 and counts and all(c[0].isdigit() for c in counts)):
        return rows
    if any(is_numeral(row.at(column)) for row in above[1:] for column in _filled(last)[1:]):
        return rows
    _skip(last, "counts the others")
    return above


def _without_captions(rows: list[Row], comments: set[int]) -> list[Row]:
    """Without a title above the table or remarks below it."""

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
    while end < len(rows):
        between = range(rows[end - 1].number + 1, rows[end].number)
        if between and not (len(rows[end].cells) > 1 and comments.issuperset(between)):
            break
        end += 1
    for row in rows[:start] + rows[end:]:
        _skip(row, "is outside the table")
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
