"""Matches a roster's names with an instance's, which it may add to."""

from difflib import get_close_matches

from fairoracle.errors import InputError
from fairoracle.formats.files import note
from fairoracle.formats.options import PLAIN, Options, folded
from fairoracle.formats.rosters.columns import GOODS, Roster, Side
from fairoracle.formats.rosters.resizing import resized, spellings
from fairoracle.formats.tables.cells import Cells
from fairoracle.formats.tables.columns import Table
from fairoracle.formats.tables.frame import framed, require_full_rows
from fairoracle.formats.tables.grid import Grid, Row
from fairoracle.formats.tables.names import distinct_names
from fairoracle.formats.tables.totals import names_a_total
from fairoracle.oracles.instance import Instance
from fairoracle.oracles.names import first_few


class Joining:
    """Both rosters add their names before either gives its rules, which may name the other's."""

    def __init__(self, instance: Instance, side: Side, grid: Grid, options: Options) -> None:
        self._side, self._options = side, options
        if len(rows := framed(grid.rows) if grid.rows else []) < 2:
            raise InputError(f"it needs a header, and a row for each {side.noun}")
        if grid.delimiter is not None:
            require_full_rows(rows, may_be_short=True)
        table = Table(rows, Cells(PLAIN._replace(decimal=options.decimal), grid.delimiter))
        known = {folded(name) for name in self._names(instance)}
        matches = {c: len({folded(r.at(c)) for r in table.body} & known) for c in table.columns}
        self._table, self._column = table, max(matches, key=matches.__getitem__)
        if not matches[self._column]:
            shown = first_few(list(map(repr, self._names(instance))), 3)
            raise InputError(f"no column names any of the {side.noun}s, which are {shown}")
        if folded(table.heading(self._column)) in known:
            raise InputError(f"row {rows[0].number} must be a header, such as {side.noun},max")
        skipped = {folded(str(name)) for name in options.skip_rows or () if not str(name).isdigit()}
        self._rows: list[Row] = []
        for row in table.body:
            name = row.at(self._column)
            is_rule = not any(map(str.isalnum, "".join(row.cells)))
            if folded(name) not in known and (is_rule or names_a_total(name)):
                note(f"row {row.number} ({name!r}) is no {side.noun}, and was left out")
            elif folded(name) in known or folded(name) not in skipped:
                self._rows.append(row)
        self._listed = distinct_names([(row, self._column) for row in self._rows])

    def _names(self, instance: Instance) -> tuple[str, ...]:
        return instance.goods if self._side is GOODS else instance.agents

    def extended(self, instance: Instance) -> Instance:
        """With what only the roster names. For rankings, a roster of goods is the whole list."""
        names, noun, listed = self._names(instance), self._side.noun, spellings(self._listed)
        missing = [name for name in names if name not in listed and folded(name) not in listed]
        known = spellings(names)
        new = [name for name in self._listed if name not in known and folded(name) not in known]
        is_whole_list = self._side is GOODS and bool(instance.ranks)
        if missing:
            close = get_close_matches(missing[0], self._listed, 1)
            note(
                f"there is no row for {first_few(list(map(repr, missing)))}; each such {noun} "
                + ("is left out" if is_whole_list else "keeps the default limits")
                + (f"; is {missing[0]!r} meant to be {close[0]!r}?" if close else "")
            )
        if new and not is_whole_list:
            shown = first_few(list(map(repr, new)))
            note(f"the first file does not have {shown}; each was added with values of 0")
        if is_whole_list:
            return resized(instance, instance.agents, self._listed, self._options.scores)
        if not new:
            return instance
        if self._side is GOODS:
            return resized(instance, instance.agents, [*names, *new], self._options.scores)
        return resized(instance, [*names, *new], instance.goods, self._options.scores)

    def constrained(self, instance: Instance) -> Instance:
        own = spellings(self._names(instance))
        rows = {
            own.get(n) or own[folded(n)]: r for n, r in zip(self._listed, self._rows, strict=True)
        }
        others = spellings(instance.agents if self._side is GOODS else instance.goods)
        return instance.constrained(
            **Roster(self._table, self._side, rows).arguments(self._column, others)
        )
