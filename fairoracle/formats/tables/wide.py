"""Tables with a cell for each agent and good."""

import re
from collections.abc import Sequence

from fairoracle.arithmetic import Number
from fairoracle.errors import InputError
from fairoracle.formats.files import note, require_size
from fairoracle.formats.options import folded
from fairoracle.formats.rankings import warn_of_rankings
from fairoracle.formats.tables import headings
from fairoracle.formats.tables.cells import Values, distinct_names
from fairoracle.formats.tables.columns import Table
from fairoracle.formats.tables.grid import Row, column_letters
from fairoracle.formats.tables.limits import ABOUT_AGENTS, ABOUT_GOODS, Limits, limit_named
from fairoracle.formats.tables.totals import without_totals
from fairoracle.oracles.instance import Instance, worded
from fairoracle.oracles.names import numbered


def matrix_instance(table: Table) -> Instance:
    rows, columns = table.rows, table.columns
    require_size(len(rows), len(columns))
    if table.cells.are_ranks(False, rows, columns):
        values = table.cells.ranks(rows, columns, len(columns))
    else:
        values = table.cells.values(rows, columns)
        if table.options.ranks is None and not table.options.costs:
            warn_of_rankings(values.table)
        without_totals(numbered("a", len(rows)), values.table, lambda i: f"row {rows[i].number}")
        lines, names = _transposed(values.table), numbered("g", len(columns))
        without_totals(names, lines, lambda i: f"column {column_letters(columns[i])}")
    conflicts: dict[int, list[int]] = {}
    for agent, good in values.conflicts:
        conflicts.setdefault(agent, []).append(good)
    return worded(table.options.instance(values.table, conflicts=conflicts), values.words)


def wide_instance(table: Table, goods_in_rows: bool) -> Instance:
    top, (side, *columns) = table.rows[0], table.columns
    along, beside = (ABOUT_AGENTS, ABOUT_GOODS) if goods_in_rows else (ABOUT_GOODS, ABOUT_AGENTS)
    limit_rows = [
        (row, option) for row in table.body if (option := limit_named(row.at(side), along))
    ]
    limit_columns = {c: option for c in columns if (option := limit_named(top.at(c), beside))}
    rows = [row for row in table.body if not limit_named(row.at(side), along)]
    columns = [column for column in columns if column not in limit_columns]
    if not rows or not columns:
        raise InputError(
            "the table needs a row of goods' names, a column of agents' names, and values; "
            "separate its cells with commas, semicolons or tabs"
        )
    if not goods_in_rows:
        columns = _without_other_questions(table, rows, columns)
    agents, goods = (len(columns), len(rows)) if goods_in_rows else (len(rows), len(columns))
    require_size(agents, goods)
    mentions = [headings.RANK.search(folded(top.at(c))) is not None for c in (side, *columns)]
    is_ranked = table.cells.are_ranks(mentions[0] or all(mentions[1:]), rows, columns)
    if not is_ranked and sum(mentions) > 1 and table.options.ranks is None:
        note(
            "only some headings say rank, so higher was read as better; the `skip_columns` option "
            "leaves the other columns out"
        )
    if is_ranked:
        values = table.cells.ranks(rows, columns, goods)
        down, across = list(range(len(rows))), list(range(len(columns)))
    else:
        values = table.cells.values(rows, columns)
        down, across = _real_lines(table, rows, columns, values)
    grid = [[values.table[r][c] for c in across] for r in down]
    row_names = distinct_names([(rows[r], side) for r in down])
    column_names = distinct_names([(top, columns[c]) for c in across])
    if is_ranked or values.words:
        column_names = _without_the_question(column_names)
    else:
        if table.options.ranks is None and not table.options.costs:
            warn_of_rankings(_transposed(grid) if goods_in_rows else grid)
        _warn_of_identifiers(table, [columns[c] for c in across], grid)
    by_row, by_column = (
        dict(zip(down, row_names, strict=True)),
        dict(zip(across, column_names, strict=True)),
    )
    conflicts: dict[str, list[str]] = {}
    for r, c in values.conflicts:
        if r in by_row and c in by_column:
            agent, good = (by_column[c], by_row[r]) if goods_in_rows else (by_row[r], by_column[c])
            conflicts.setdefault(agent, []).append(good)
    if goods_in_rows:
        grid, row_names, column_names = _transposed(grid), column_names, row_names
    instance = table.options.instance(
        grid, agents=row_names, goods=column_names, conflicts=conflicts
    )
    instance, limits = worded(instance, values.words), Limits(table.cells.numbers)
    for row, option in limit_rows:
        cells = {name: (row, columns[c]) for c, name in by_column.items()}
        limits.add(option, f"row {row.number} ({row.at(side)!r})", cells)
    for column, option in limit_columns.items():
        limits.add(
            option, table.place(column), {name: (rows[r], column) for r, name in by_row.items()}
        )
    return instance.constrained(**limits.options) if limits.options else instance


def _without_other_questions(table: Table, rows: list[Row], columns: list[int]) -> list[int]:
    """A form may ask for an age or a year beside the ranks."""
    ranked = [c for c in columns if headings.RANK.search(folded(table.heading(c)))]
    if table.options.ranks is False or not len(columns) > len(ranked) > max(1, len(columns) / 2):
        return columns
    ranks = {"", *map(str, range(1, len(ranked) + 1))}
    if not all(row.at(c) in ranks or headings.ordinal(row.at(c)) for row in rows for c in ranked):
        return columns
    for column in (column for column in columns if column not in ranked):
        note(f"{table.place(column)} is not headed as a rank like the others, and was skipped")
    return ranked


def _real_lines(
    table: Table, rows: list[Row], columns: list[int], values: Values
) -> tuple[list[int], list[int]]:
    """The rows and the columns that hold no totals."""
    names = [row.at(table.columns[0]) for row in rows]
    if values.words:
        return list(range(len(rows))), list(range(len(columns)))
    down = without_totals(names, values.table, lambda i: f"row {rows[i].number} ({names[i]!r})")
    lines = _transposed([values.table[index] for index in down])
    return down, without_totals(
        list(map(table.heading, columns)), lines, lambda i: table.place(columns[i])
    )


def _without_the_question(names: list[str]) -> list[str]:
    """A form heads each column "The question [the good]"."""
    parts = [found for name in names if (found := re.fullmatch(r"(.*)\[([^\[\]]+)\]", name))]
    is_one_question = len(parts) == len(names) and len({found[1] for found in parts}) == 1
    return [found[2] for found in parts] if is_one_question else names


def _warn_of_identifiers(table: Table, columns: list[int], grid: list[list[Number]]) -> None:
    if len(grid) < 2 or len(columns) < 2:
        return
    lines = _transposed(grid)
    runner_up, largest = sorted(range(len(lines)), key=lambda index: max(lines[index]))[-2:]
    line = lines[largest]
    is_distinct = len(set(line)) == len(line) and all(isinstance(value, int) for value in line)
    if is_distinct and min(line) >= max(1000, 200 * max(lines[runner_up])):
        note(
            f"{table.place(columns[largest])} looks like numbers that identify the rows, but was "
            "read as values; the `skip_columns` option leaves it out"
        )


def _transposed(table: Sequence[Sequence[Number]]) -> list[list[Number]]:
    return [list(line) for line in zip(*table, strict=True)]
