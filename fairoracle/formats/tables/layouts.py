"""Tells which shape a table has, and hands it to the reader for that shape."""

import re
from collections.abc import Sequence

from fairoracle.errors import InputError
from fairoracle.formats.files import note, require_size
from fairoracle.formats.numerals import is_numeral
from fairoracle.formats.options import Options, folded
from fairoracle.formats.tables import headings
from fairoracle.formats.tables.bids import bids_instance, looks_like_bids
from fairoracle.formats.tables.cells import Cells
from fairoracle.formats.tables.choices import choices_instance, looks_like_choices
from fairoracle.formats.tables.columns import Table
from fairoracle.formats.tables.frame import framed, require_full_rows, without_rows
from fairoracle.formats.tables.grid import Grid
from fairoracle.formats.tables.long import long_instance, looks_long
from fairoracle.formats.tables.wide import matrix_instance, wide_instance
from fairoracle.oracles.instance import Instance, described


def table_instance(grid: Grid, options: Options) -> Instance:
    cells = Cells(options, grid.delimiter)
    is_records = bool(grid.rows and grid.rows[0].keys)
    rows = without_rows(grid.rows, options.skip_rows or ())
    rows = rows if is_records else framed(rows)
    if not rows:
        raise InputError("the table is empty")
    table = Table(list(rows), cells)
    require_size(*sorted((len(rows) // 10, len(table.columns) - 1)))
    layout = options.layout
    if layout in ("bids", "choices") and options.costs:
        raise InputError(f"the `costs` option needs a number for each chore, and {layout} has none")
    if layout == "bids" or (layout is None and not options.costs and looks_like_bids(table)):
        if grid.delimiter is not None:
            require_full_rows(rows, may_be_short=False)
        return bids_instance(table)
    if table.good is not None or table.value is not None:
        if layout not in (None, "long"):
            raise InputError(
                f"columns of goods and of values belong to the layout long, not {layout}"
            )
        layout = "long"
    if layout is None and not options.costs and looks_like_choices(table):
        layout = "choices"
    if layout == "choices" and options.conflict_below is not None:
        raise InputError("the `conflict_below` option needs values, and these are choices")
    if grid.delimiter is not None:
        require_full_rows(rows, may_be_short=layout == "choices")
    if layout == "long" or (layout is None and looks_long(table)):
        instance = long_instance(table)
    elif layout == "choices":
        instance = choices_instance(table)
    elif layout == "matrix" or (layout is None and _is_matrix(table)):
        instance = matrix_instance(table)
    else:
        about_goods = table.headed(headings.GOOD_CORNER)
        table.lead_with_names()
        # Skipping a form's times may leave a long table.
        if layout is None and looks_long(table):
            return _described(long_instance(table), table, grid)
        if layout is None and table.agent is None:
            _require_clear_names(table)
            _require_agents_in_rows(table, about_goods)
        instance = wide_instance(table, layout == "goods-in-rows")
    return _described(instance, table, grid)


def _described(instance: Instance, table: Table, grid: Grid) -> Instance:
    """With a warning if a title, or a heading that names no good, speaks of costs."""
    if table.options.costs is None and instance.nature == "goods" and not table.cells.meaning:
        above = (row for row in grid.rows if row.number <= table.rows[0].number)
        texts = [text for row in above for text in row.cells if text]
        said = [text for text in texts if headings.says(headings.COST, text)]
        labels = [text for text in said if text not in instance.goods]
        if labels or 2 * len(said) > instance.num_goods > 1:
            note(
                f"the heading {(labels or said)[0][:40]!r} sounds like a cost, but higher was read "
                "as better; if lower is better, set the `costs` option"
            )
    return described(instance, table.cells.meaning) if table.cells.meaning else instance


def _is_matrix(table: Table) -> bool:
    top, side = (
        list(map(table.heading, table.columns)),
        [r.at(table.columns[0]) for r in table.body],
    )
    if table.agent is not None or not (is_numeral(top[0]) and _all_numbers([*top, *side])):
        return False
    if len(top) > 1 and table.body and top == list(map(str, range(len(top)))):
        note(
            f"row {table.rows[0].number} counts 0, 1, ..., and was read as an agent's values; "
            "if it is a header, delete it"
        )
    elif len(top) == 3 and len(table.body) > 1:
        pairs = [(row.at(table.columns[0]), row.at(table.columns[1])) for row in table.rows]
        are_ids = all(text.isdecimal() for pair in pairs for text in pair)
        if are_ids and len(set(pairs)) == len(pairs) > len({agent for agent, _ in pairs}):
            note(
                "each row was read as an agent's values for three goods; if the columns are agent, "
                "good and value, set the `layout` option to long"
            )
    return True


def _require_clear_names(table: Table) -> None:
    corner, *top = map(table.heading, table.columns)
    side, place = (
        [row.at(table.columns[0]) for row in table.body],
        table.rows[0].place(table.columns[0]),
    )
    labelled = any(
        headings.says(pattern, re.split(r"[/\\]", corner)[0])
        for pattern in (headings.ANY_AGENT, headings.GOOD_CORNER, headings.IDENTIFIER)
    )
    are_bids = all(map(table.cells.is_value, top)) and not any(
        is_numeral(row.at(column)) for row in table.body for column in table.columns[1:]
    )
    for names, line in ((top, "row"), (side, "column")):
        counted = not corner and any(
            names == list(map(str, range(s, s + len(names)))) for s in (0, 1)
        )
        other_is_text = not corner and not _all_numbers(side if line == "row" else top)
        are_values = _all_numbers(names) or (line == "row" and are_bids)
        if names and are_values and not (labelled or counted or other_is_text):
            raise InputError(
                f"the first {line} holds numbers, which could be names or values. If they are "
                f"names, write 'agent' in {place}; if they are values, add a {line} of names "
                "before them"
            )


def _require_agents_in_rows(table: Table, about_goods: list[int]) -> None:
    """`about_goods` are the columns headed like goods, before any was skipped."""
    names, remedy = table.columns[0], "set the `layout` option to goods-in-rows or agents-in-rows"
    corner = table.heading(names)
    if headings.says(headings.ANY_AGENT, corner) and folded(corner) != "name":
        return
    for column in (column for column in about_goods if column not in table.columns[1:]):
        raise InputError(
            f"{table.rows[0].place(column)} says {table.heading(column)!r}, as if the rows were "
            f"goods; {remedy}"
        )
    if headings.says(headings.MENTIONS_GOODS, corner):
        note(f"{table.place(names)} was read as agents, but may hold goods; {remedy}")


def _all_numbers(cells: Sequence[str]) -> bool:
    return all(is_numeral(cell) for cell in cells if cell)
