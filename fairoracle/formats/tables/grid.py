"""The cells of a sheet or a delimited file, and the numbers in them."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import NamedTuple

from fairoracle.errors import InputError
from fairoracle.formats.files import MAX_CELLS, tidy
from fairoracle.formats.numerals import is_numeral, is_plain_numeral


class Row(NamedTuple):
    number: int
    """As a spreadsheet counts, from 1."""
    cells: list[str]
    keys: Sequence[str] = ()
    """For a JSON record."""

    def at(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def place(self, column: int) -> str:
        if self.keys:
            return f"record {self.number}, {self.keys[column]!r}"
        return f"cell {column_letters(column)}{self.number}"


class Grid(NamedTuple):
    rows: list[Row]
    """The rows that are not empty."""
    delimiter: str | None
    """None for a workbook."""


def column_letters(column: int) -> str:
    rest, last = divmod(column, 26)
    return (column_letters(rest - 1) if rest else "") + chr(ord("A") + last)


def split_delimited(text: str) -> Grid:
    first_line, _, rest = text.partition("\n")
    declared = first_line.strip(' "').lower()
    if len(declared) == 5 and declared.startswith("sep="):  # Excel's hint.
        delimiter, text = declared[-1], "\n" + rest
    else:
        delimiter = _likeliest_delimiter(text[:4_000_000])
        if delimiter == "," and _is_space_separated(text):
            return _split_at_spaces(text)
    if text.count(delimiter) > 2 * MAX_CELLS:
        raise InputError(f"the table has more than the limit of {MAX_CELLS:,} values")
    rows: list[Row] = []
    number = 0
    try:
        for number, cells in enumerate(_reader(text, delimiter), 1):
            if any(tidied := [tidy(cell) for cell in cells]):
                rows.append(Row(number, tidied))
            last = "".join(cells[-1:])
            if "\n" in last and delimiter in last.rstrip("\n").rpartition("\n")[2]:
                _require_closed_quotes(text, delimiter)
    except csv.Error as error:
        raise InputError(f"row {number + 1}: {error}; look for a stray quotation mark") from error
    return Grid(rows, delimiter)


def _is_space_separated(text: str) -> bool:
    lines = [line for line in text[:100_000].split("\n") if not line.lstrip().startswith("#")]
    return not any(mark in line for line in lines for mark in ",;\t|") and any(
        len(cells := line.split()) > 1 and is_plain_numeral(cells[-1]) for line in lines
    )


def _split_at_spaces(text: str) -> Grid:
    if len(text) > 4 * MAX_CELLS:
        raise InputError(f"the table has more than the limit of {MAX_CELLS:,} values")
    rows = []
    for number, line in enumerate(map(tidy, text.split("\n")), 1):
        words = [line] if line.startswith("#") else re.findall(r'"[^"]*"|\S+', line)
        if words:
            rows.append(Row(number, [tidy(word.strip('"')) for word in words]))
    return Grid(rows, " ")


def _reader(text: str, delimiter: str, strict: bool = False) -> Iterable[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)


def _require_closed_quotes(text: str, delimiter: str) -> None:
    for _ in _reader(text, delimiter, strict=True):
        pass


def _likeliest_delimiter(text: str) -> str:
    rows = _first_rows(text, ",")
    # A cell may list goods between semicolons, under a header that has none.
    is_even = len(set(map(len, rows))) == 1 and len(rows[0]) > 1 and ";" not in "".join(rows[0])
    return max(",\t|" if is_even else ",;\t|", key=lambda mark: _regularity(text, mark))


def _first_rows(text: str, delimiter: str) -> list[list[str]]:
    try:
        return list(islice(filter(any, _reader(text, delimiter)), 30))
    except csv.Error:
        return []


def _regularity(text: str, delimiter: str) -> tuple[int, int]:
    """How many of the first rows split into one width, and how many numbers that lays bare."""
    rows = _first_rows(text, delimiter)
    widths = Counter(len(row) for row in rows if len(row) > 1)
    numbers = sum(is_numeral(cell.strip()) for row in rows if len(row) > 1 for cell in row[:50])
    # A semicolon or a tab that splits every row is no accident; a comma may be a decimal mark.
    regular = max(widths.values(), default=0)
    return regular + (delimiter != "," and regular > max(1, len(rows) / 2)) * len(rows), numbers
