"""The cells of a sheet or a delimited file, and the numbers in them."""

import csv
import io
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import NamedTuple

from fairoracle.arithmetic import Number
from fairoracle.errors import InputError
from fairoracle.formats.files import MAX_CELLS, note, tidy
from fairoracle.formats.numerals import fits, is_numeral, parse_numeral


class Row(NamedTuple):
    number: int
    """As a spreadsheet counts, from 1."""
    cells: list[str]

    def at(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def place(self, column: int) -> str:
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
        delimiter = max(",;\t|", key=lambda candidate: _regularity(text[:4_000_000], candidate))
    if text.count(delimiter) > 2 * MAX_CELLS:
        raise InputError(f"the table has more than the limit of {MAX_CELLS:,} values")
    rows: list[Row] = []
    number = 0
    try:
        for number, cells in enumerate(_reader(text, delimiter), 1):
            if any(tidied := [tidy(cell) for cell in cells]):
                rows.append(Row(number, tidied))
            if any(
                cell.count("\n") and delimiter in cell.rpartition("\n")[2] for cell in cells[-1:]
            ):
                _require_closed_quotes(text, delimiter)
    except csv.Error as error:
        raise InputError(f"row {number + 1}: {error}; look for a stray quotation mark") from error
    return Grid(rows, delimiter)


def _reader(text: str, delimiter: str, strict: bool = False) -> Iterable[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)


def _require_closed_quotes(text: str, delimiter: str) -> None:
    for _ in _reader(text, delimiter, strict=True):
        pass


def _regularity(text: str, delimiter: str) -> tuple[int, int]:
    """How many of the first rows split into one width, and how many numbers that lays bare."""
    try:
        rows = list(islice(filter(any, _reader(text, delimiter)), 30))
    except csv.Error:
        return 0, 0
    widths = Counter(len(row) for row in rows if len(row) > 1)
    numbers = sum(is_numeral(cell.strip()) for row in rows if len(row) > 1 for cell in row[:50])
    # A semicolon or a tab that splits every row is no accident; a comma may be a decimal mark.
    regular = max(widths.values(), default=0)
    return regular + (delimiter != "," and regular > max(1, len(rows) / 2)) * len(rows), numbers


def read_numbers(
    rows: Sequence[Row], columns: Sequence[int], delimiter: str | None, decimal: str | None
) -> list[list[Number]]:
    """The values in the given rows and columns. An empty cell is 0, with a note."""
    decimal = decimal or _decimal_mark(rows, columns, delimiter)
    empty: list[str] = []
    known: dict[str, Number] = {}
    table = []
    for row in rows:
        values: list[Number] = []
        for column in columns:
            text = row.at(column)
            if not text:
                empty.append("" if empty else row.place(column))
            elif text not in known:
                try:
                    known[text] = parse_numeral(text, decimal)
                except InputError as error:
                    raise InputError(
                        f"{_whose(row, column)}: {error}; write a value of 0 or more, or leave "
                        "the cell empty"
                    ) from None
            values.append(known[text] if text else 0)
        table.append(values)
    if empty:
        more = f" and {len(empty) - 1} more are" if len(empty) > 1 else " is"
        note(f"{empty[0]}{more} empty, and read as 0")
    return table


def _whose(row: Row, column: int) -> str:
    label = next(filter(None, row.cells[:column]), "")
    return row.place(column) + (f" (row {label[:40]!r})" if label and not is_numeral(label) else "")


def _decimal_mark(rows: Sequence[Row], columns: Sequence[int], delimiter: str | None) -> str:
    """The mark that the file's own numbers prove, or else the one that its delimiter suggests."""
    proof: dict[str, str] = {}
    doubtful: tuple[str, str] | None = None
    for row in rows:
        for column in columns:
            text = row.at(column)
            if "." in text or "," in text:
                marks = [mark for mark in ".," if fits(text, mark)]
                if len(marks) == 1:
                    proof.setdefault(marks[0], f"{row.place(column)} ({text})")
                elif marks and doubtful is None:
                    doubtful = (row.place(column), text)
    if len(proof) == 2:
        raise InputError(
            f"{proof['.']} has a decimal point and {proof[',']} a decimal comma; use one of them"
        )
    if proof or doubtful is None:
        return next(iter(proof), ".")
    place, text = doubtful
    mark = {",": ".", ";": ","}.get(delimiter or "", ".")
    remedy = "say which is the decimal mark with the `decimal` option"
    if mark not in text and delimiter != ",":
        raise InputError(f"{place}: {text} could be a decimal or a whole number; {remedy}")
    if "," in text or delimiter != ",":
        reading = "a decimal" if mark in text else "a whole number"
        note(f"{place}: {text} was read as {reading}; if that is wrong, {remedy}")
    return mark
