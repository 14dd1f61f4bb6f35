"""Notices a column that was read as a good, but is unlike its neighbours."""

import re
from collections.abc import Iterator, Sequence

from fairoracle.arithmetic import Number
from fairoracle.formats.files import note
from fairoracle.formats.numerals import is_numeral, split_currency
from fairoracle.formats.tables import headings
from fairoracle.formats.tables.columns import Table

# What all the other headings may have in common, and how many of them that takes.
_SHAPES = {r"\[.+\]$": 2, r"\d": 3}


def warn_of_odd_good(table: Table, columns: list[int], lines: list[list[Number]]) -> int | None:
    """Its position. `lines` holds each column's values."""
    if len(columns) < 2:
        return None
    odd, reason = next(_suspects(table, columns, lines), (None, ""))
    if odd is not None:
        note(
            f"{table.place(columns[odd])} {reason}, but was read as values; the `skip_columns` "
            "option leaves it out, and the heading 'max load' makes it each agent's most goods"
        )
    return odd


def _suspects(
    table: Table, columns: list[int], lines: list[list[Number]]
) -> Iterator[tuple[int, str]]:
    top = list(map(table.heading, columns))
    *_, runner_up, largest = sorted(range(len(lines)), key=lambda index: max(lines[index]))
    line = lines[largest]
    is_distinct = len(set(line)) == len(line) > 1 and all(isinstance(n, int) for n in line)
    if is_distinct and min(line) >= max(1000, 200 * max(lines[runner_up])):
        yield largest, "looks like numbers that identify the rows"
    for index in _alone([headings.says(headings.AMOUNT, heading) for heading in top], 1):
        yield index, "is headed like a fact about each agent"
    for shape, fewest in _SHAPES.items():
        for index in _alone([not re.search(shape, heading) for heading in top], fewest):
            if index in (0, len(top) - 1):
                yield index, "is headed unlike the other columns"
    texts = [[text for row in table.body[:50] if (text := row.at(c))] for c in columns]
    for index in _alone([any(split_currency(text)[1] for text in own) for own in texts], 2):
        yield index, "is the only one in money"
    for index in _alone([any(map(is_numeral, own)) for own in texts], 2):
        yield index, "is the only one with numbers"


def _alone(marks: Sequence[bool], fewest_others: int) -> list[int]:
    return [marks.index(True)] if sum(marks) == 1 and len(marks) > fewest_others else []
