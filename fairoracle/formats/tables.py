"""Turns a grid of cells into an additive instance."""

import re
from collections.abc import Callable, Sequence

from fairoracle.arithmetic import Number
from fairoracle.errors import InputError
from fairoracle.formats.files import note, require_size
from fairoracle.formats.grid import Grid, Row, column_letters, read_numbers
from fairoracle.formats.numerals import is_numeral
from fairoracle.formats.totals import names_a_total, without_totals
from fairoracle.oracles.instance import Instance
from fairoracle.oracles.names import numbered

LAYOUTS = ("agents-in-rows", "goods-in-rows", "matrix", "long")

_AGENT = re.compile(
    r"(agent|person|people|name|who|student|reviewer|bidder|player|user|voter|heir|id)s?"
    r"([ _]?(id|name))?"
)
_GOOD = re.compile(r"(good|item|object|paper|course|project|what)s?([ _]?(id|name))?")
_VALUE = re.compile(r"(value|valuation|utility|score|point|bid|weight|worth)s?")


def table_instance(grid: Grid, layout: str | None, decimal: str | None) -> Instance:
    rows = _without_captions(grid.rows)
    columns = sorted({index for row in rows for index, cell in enumerate(row.cells) if cell})
    if not rows:
        raise InputError("the table is empty")
    if grid.delimiter is not None:
        _require_full_rows(rows, columns)
    require_size(*sorted((len(rows) // 3, len(columns) - 1)))
    table = _Table(rows, columns, lambda r, c: read_numbers(r, c, grid.delimiter, decimal))
    layout = layout or table.guess_layout()
    if layout == "long":
        return table.long()
    return table.bare() if layout == "matrix" else table.wide(layout == "goods-in-rows")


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


class _Table:
    def __init__(
        self,
        rows: list[Row],
        columns: list[int],
        numbers: Callable[[Sequence[Row], Sequence[int]], list[list[Number]]],
    ) -> None:
        self.rows, self.columns, self.numbers = rows, columns, numbers
        self.header = [rows[0].at(column) for column in columns]

    def guess_layout(self) -> str:
        corner, *top = self.header
        side = [row.at(self.columns[0]) for row in self.rows[1:]]
        if self._long_header() or self._has_two_name_columns():
            return "long"
        if is_numeral(corner) and _all_numbers(top) and _all_numbers(side):
            return "matrix"
        labelled = any(
            word.fullmatch(part.strip())
            for part in re.split(r"[/\\]", corner.lower())[:1]
            for word in (_AGENT, _GOOD)
        )
        for names, line in ((top, "row"), (side, "column")):
            counted = not corner and any(
                names == list(map(str, range(s, s + len(names)))) for s in (0, 1)
            )
            other_is_text = not corner and not _all_numbers(side if line == "row" else top)
            if names and _all_numbers(names) and not (labelled or counted or other_is_text):
                raise InputError(
                    f"the first {line} holds numbers, which could be names or values. If they are "
                    f"names, write 'agent' in {self.rows[0].place(self.columns[0])}; if they are "
                    f"values, add a {line} of names before them"
                )
        if _GOOD.fullmatch(corner.lower()):
            raise InputError(
                f"{self.rows[0].place(self.columns[0])} says {corner!r}, as if the rows were "
                "goods; set the `layout` option to goods-in-rows or agents-in-rows"
            )
        return "agents-in-rows"

    def _long_header(self) -> list[int] | None:
        """The columns of agent, good and value, if the header names exactly those."""
        found = [
            [
                column
                for column, name in zip(self.columns, self.header, strict=True)
                if word.fullmatch(name.lower())
            ]
            for word in (_AGENT, _GOOD, _VALUE)
        ]
        if len(self.columns) == 3 and all(len(columns) == 1 for columns in found):
            return [columns[0] for columns in found]
        return None

    def _has_two_name_columns(self) -> bool:
        if len(self.columns) != 3 or len(self.rows) < 3:
            return False
        goods = [row.at(self.columns[1]) for row in self.rows[1:]]
        agents = {row.at(self.columns[0]) for row in self.rows[1:]}
        repeats = len(agents) < len(goods) or is_numeral(self.header[2])
        return repeats and all(good and not is_numeral(good) for good in goods)

    def bare(self) -> Instance:
        require_size(len(self.rows), len(self.columns))
        values = self.numbers(self.rows, self.columns)
        without_totals(numbered("a", len(values)), values, lambda i: f"row {self.rows[i].number}")
        without_totals(numbered("g", len(self.columns)), _transposed(values), self._column_place)
        return Instance.additive(values)

    def _column_place(self, index: int) -> str:
        return f"column {column_letters(self.columns[index])}"

    def wide(self, goods_in_rows: bool) -> Instance:
        (top, *rows), (side, *columns) = self.rows, self.columns
        if not rows or not columns:
            raise InputError(
                "the table needs a row of goods' names, a column of agents' names, and values; "
                "separate its cells with commas, semicolons or tabs"
            )
        require_size(*(len(columns), len(rows)) if goods_in_rows else (len(rows), len(columns)))
        values = self.numbers(rows, columns)
        row_names, column_names = [row.at(side) for row in rows], self.header[1:]
        kept_rows = without_totals(
            row_names, values, lambda i: f"row {rows[i].number} ({row_names[i]!r})"
        )
        lines = _transposed([values[index] for index in kept_rows])
        kept_columns = without_totals(
            column_names, lines, lambda i: f"{self._column_place(i + 1)} ({column_names[i]!r})"
        )
        down = _distinct([(rows[index], side) for index in kept_rows])
        across = _distinct([(top, columns[index]) for index in kept_columns])
        lines = [lines[index] for index in kept_columns]
        if goods_in_rows:
            return Instance.additive(lines, agents=across, goods=down)
        return Instance.additive(_transposed(lines), agents=down, goods=across)

    def long(self) -> Instance:
        if len(self.columns) != 3:
            raise InputError(
                f"a long table has 3 columns (agent, good, value), not {len(self.columns)}"
            )
        agent, good, value = self._long_header() or self.columns
        rows = self.rows if is_numeral(self.rows[0].at(value)) else self.rows[1:]
        if rows and names_a_total(rows[-1].at(agent)) and not rows[-1].at(good):
            note(f"row {rows[-1].number} holds a total, and was left out")
            rows = rows[:-1]
        table: dict[str, dict[str, Number]] = {}
        seen: dict[tuple[str, str], int] = {}
        for row, (number,) in zip(rows, self.numbers(rows, [value]), strict=True):
            pair = _name(row, agent), _name(row, good)
            if seen.setdefault(pair, row.number) != row.number:
                raise InputError(
                    f"rows {seen[pair]} and {row.number} both give the value of {pair[1]!r} to "
                    f"{pair[0]!r}; keep one"
                )
            if names_a_total(pair[0]) or names_a_total(pair[1]):
                raise InputError(f"row {row.number} looks like a total; delete it, or rename it")
            table.setdefault(pair[0], {})[pair[1]] = number
        require_size(len(table), len({name for _, name in seen}))
        return Instance.additive(table)


def _all_numbers(cells: Sequence[str]) -> bool:
    return all(is_numeral(cell) for cell in cells if cell)


def _transposed(table: Sequence[Sequence[Number]]) -> list[list[Number]]:
    return [list(line) for line in zip(*table, strict=True)]


def _name(row: Row, column: int) -> str:
    if not row.at(column):
        raise InputError(f"{row.place(column)} should hold a name, but is empty")
    return row.at(column)


def _distinct(cells: Sequence[tuple[Row, int]]) -> list[str]:
    places: dict[str, tuple[Row, int]] = {}
    for row, column in cells:
        name = _name(row, column)
        if name in places:
            first_row, first_column = places[name]
            raise InputError(
                f"{first_row.place(first_column)} and {row.place(column)} both say {name!r}; give "
                "each its own name"
            )
        places[name] = (row, column)
    return list(places)
