"""Turns a grid of cells into an additive instance."""

import re
from collections.abc import Callable, Sequence

from fairoracle.arithmetic import Number
from fairoracle.errors import InputError
from fairoracle.formats.files import note, require_size
from fairoracle.formats.numerals import is_numeral
from fairoracle.formats.tables.frame import AGENT_WORDS, GOOD_WORDS, VALUE_WORDS, frame_of
from fairoracle.formats.tables.grid import Grid, Row, column_letters, read_numbers
from fairoracle.formats.tables.limits import ABOUT_AGENTS, ABOUT_GOODS, Limits, limit_named
from fairoracle.formats.tables.totals import names_a_total, without_totals
from fairoracle.oracles.instance import Instance
from fairoracle.oracles.names import numbered

LAYOUTS = ("agents-in-rows", "goods-in-rows", "matrix", "long")


def table_instance(grid: Grid, layout: str | None, decimal: str | None) -> Instance:
    rows, columns = frame_of(grid)
    require_size(*sorted((len(rows) // 3, len(columns) - 1)))
    table = _Table(rows, columns, lambda r, c: read_numbers(r, c, grid.delimiter, decimal))
    layout = layout or table.guess_layout()
    if layout == "long":
        return table.long()
    return table.bare() if layout == "matrix" else table.wide(layout == "goods-in-rows")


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
            for word in (AGENT_WORDS, GOOD_WORDS)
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
        if GOOD_WORDS.fullmatch(corner.lower()):
            raise InputError(
                f"{self.rows[0].place(self.columns[0])} says {corner!r}, as if the rows were "
                "goods; set the `layout` option to goods-in-rows or agents-in-rows"
            )
        return "agents-in-rows"

    def _long_header(self) -> list[int] | None:
        """The columns of agent, good and value, if there are three and the header names two."""
        roles = [
            [c for c in self.columns if words.fullmatch(self.rows[0].at(c).lower())]
            for words in (AGENT_WORDS, GOOD_WORDS, VALUE_WORDS)
        ]
        named = [columns[0] for columns in roles if len(columns) == 1]
        if len(self.columns) != 3 or len(named) < 2:
            return None
        unnamed = [column for column in self.columns if column not in named]
        agent, good, value = (columns[0] if len(columns) == 1 else unnamed[0] for columns in roles)
        # "name, point, pen" is a table of two goods, unless the would-be goods are no numbers.
        if len(roles[1]) != 1 and _all_numbers([row.at(good) for row in self.rows[1:]]):
            return None
        return [agent, good, value]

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
        along, beside = (
            (ABOUT_AGENTS, ABOUT_GOODS) if goods_in_rows else (ABOUT_GOODS, ABOUT_AGENTS)
        )
        limit_rows = [(r, option) for r in rows if (option := limit_named(r.at(side), along))]
        limit_columns = {c: option for c in columns if (option := limit_named(top.at(c), beside))}
        rows = [row for row in rows if not limit_named(row.at(side), along)]
        columns = [column for column in columns if column not in limit_columns]
        if not rows or not columns:
            raise InputError(
                "the table needs a row of goods' names, a column of agents' names, and values; "
                "separate its cells with commas, semicolons or tabs"
            )
        require_size(*(len(columns), len(rows)) if goods_in_rows else (len(rows), len(columns)))
        values = self.numbers(rows, columns)
        row_names, column_names = [row.at(side) for row in rows], list(map(top.at, columns))
        kept_rows = without_totals(
            row_names, values, lambda i: f"row {rows[i].number} ({row_names[i]!r})"
        )
        lines = _transposed([values[index] for index in kept_rows])
        kept_columns = without_totals(
            column_names,
            lines,
            lambda i: f"column {column_letters(columns[i])} ({column_names[i]!r})",
        )
        down = _distinct([(rows[index], side) for index in kept_rows])
        across = _distinct([(top, columns[index]) for index in kept_columns])
        lines = [lines[index] for index in kept_columns]
        if goods_in_rows:
            instance = Instance.additive(lines, agents=across, goods=down)
        else:
            instance = Instance.additive(_transposed(lines), agents=down, goods=across)
        limits = Limits(self.numbers)
        for row, option in limit_rows:
            cells = {top.at(columns[k]): (row, columns[k]) for k in kept_columns}
            limits.add(option, f"row {row.number} ({row.at(side)!r})", cells)
        for column, option in limit_columns.items():
            cells = {rows[k].at(side): (rows[k], column) for k in kept_rows}
            limits.add(option, f"column {column_letters(column)} ({top.at(column)!r})", cells)
        return instance.constrained(**limits.options) if limits.options else instance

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
