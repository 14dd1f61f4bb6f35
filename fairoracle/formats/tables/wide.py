"""Tables with a cell for each agent and good."""

import re
from collections.abc import Sequence
from typing import TypeVar

from fairoracle.errors import InputError
from fairoracle.formats.files import note, require_size
from fairoracle.formats.options import folded
from fairoracle.formats.rankings import warn_of_rankings
from fairoracle.formats.tables import headings
from fairoracle.formats.tables.cells import Values
from fairoracle.formats.tables.columns import Table
from fairoracle.formats.tables.grid import Row, column_letters
from fairoracle.formats.tables.limits import ABOUT_AGENTS, ABOUT_GOODS, Limits, limit_named
from fairoracle.formats.tables.names import distinct_names
from fairoracle.formats.tables.oddities import warn_of_odd_good
from fairoracle.formats.tables.totals import without_totals
from fairoracle.oracles.instance import Instance, ranked, worded
from fairoracle.oracles.names import numbered

_T = TypeVar("_T")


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
    instance = worded(table.options.instance(values.table, conflicts=conflicts), values.words)
    return _with_ranks(instance, values.ranks)


def _with_ranks(instance: Instance, ranks: list[list[int]] | None) -> Instance:
    return ranked(
        instance, ({g: rank for g, rank in enumerate(row) if rank} for row in ranks or ())
    )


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
    lines = _transposed(grid)
    odd = None if goods_in_rows else warn_of_odd_good(table, [columns[c] for c in across], lines)
    if not (is_ranked or values.words or table.options.costs) and table.options.ranks is None:
        alike = [line for index, line in enumerate(lines) if index != odd]
        warn_of_rankings(alike if goods_in_rows else _transposed(alike))
    by_row, by_column = (
        dict(zip(down, row_names, strict=True)),
        dict(zip(across, column_names, strict=True)),
    )
    conflicts: dict[str, list[str]] = {}
    for r, c in values.conflicts:
        if r in by_row and c in by_column:
            agent, good = (by_column[c], by_row[r]) if goods_in_rows else (by_row[r], by_column[c])
            conflicts.setdefault(agent, []).append(good)
    ranks = values.ranks
    if goods_in_rows:
        grid, row_names, column_names = lines, column_names, row_names
        ranks = ranks and _transposed(ranks)
    instance = table.options.instance(
        grid, agents=row_names, goods=column_names, conflicts=conflicts
    )
    instance = _with_ranks(worded(instance, values.words), ranks)
    limits = Limits(table.cells)
    for row, option in limit_rows:
        cells = {name: (row, columns[c]) for c, name in by_column.items()}
        limits.add_among_values(option, f"row {row.number} ({row.at(side)!r})", cells)
    for column, option in limit_columns.items():
        limits.add_among_values(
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


def _transposed(table: Sequence[Sequence[_T]]) -> list[list[_T]]:
    return [list(line) for line in zip(*table, strict=True)]
