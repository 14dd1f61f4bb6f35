"""A table's columns: those that the user named, those that name agents, and those to skip."""

import re
from collections.abc import Iterable

from fairoracle.errors import InputError
from fairoracle.formats.files import note
from fairoracle.formats.numerals import is_numeral
from fairoracle.formats.options import Column, folded
from fairoracle.formats.tables import headings
from fairoracle.formats.tables.cells import Cells
from fairoracle.formats.tables.grid import Row, column_letters

_TIME_OR_ADDRESS = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{2,4}([ T].{1,30})?|[^@\s]+@[^@\s]+\.\w+")


class Table:
    """The first row may be a header. `columns` are those that may still hold something."""

    def __init__(self, rows: list[Row], cells: Cells) -> None:
        self.rows, self.cells, self.options = rows, cells, cells.options
        self.columns = sorted(
            {index for row in rows for index, cell in enumerate(row.cells) if cell}
        )
        options = self.options
        skipped = [self._find(column, "skip_columns") for column in options.skip_columns or ()]
        parts = [self._find(column, "agent_column") for column in options.agent_column or ()]
        self.good, self.value = (
            None if (column := getattr(options, name)) is None else self._find(column, name)
            for name in ("good_column", "value_column")
        )
        stated = [*set(skipped), *parts, *(c for c in (self.good, self.value) if c is not None)]
        if repeated := [column for column in stated if stated.count(column) > 1]:
            raise InputError(f"{self.place(repeated[0])} is given two roles")
        self.columns = [column for column in self.columns if column not in skipped]
        if not self.columns:
            raise InputError("the `skip_columns` option leaves no column")
        self.agent = self._joined(parts) if parts else None
        halves = [self.headed(pattern) for pattern in (headings.FIRST_NAME, headings.LAST_NAME)]
        if not parts and all(len(found) == 1 and self.is_text(found[0]) for found in halves):
            self._joined([found[0] for found in halves])

    @property
    def body(self) -> list[Row]:
        return self.rows[1:]

    def heading(self, column: int) -> str:
        return self.rows[0].at(column)

    def place(self, column: int) -> str:
        return f"column {column_letters(column)} ({self.heading(column)[:40]!r})"

    def headed(self, pattern: re.Pattern[str]) -> list[int]:
        return [column for column in self.columns if headings.says(pattern, self.heading(column))]

    def is_text(self, column: int) -> bool:
        """One person may be called Eager, so a single word of a scale makes no column of bids."""
        texts = [text for row in self.body if (text := row.at(column))]
        if any(map(is_numeral, texts)):
            return False
        if headings.says(headings.ANY_AGENT, self.heading(column)):
            return bool(texts)
        return 2 * sum(map(self.cells.is_value, texts)) < len(texts)

    def skip(self, columns: Iterable[int]) -> None:
        for column in list(columns):
            note(f"{self.place(column)} holds no values, and was skipped")
            self.columns.remove(column)

    def lead_with_names(self) -> None:
        """Put the column of names first, and skip what else identifies or describes a row."""
        asides = [column for column in self.columns if self._is_aside(column)]
        names = self._names_column(asides) if self.agent is None else self.agent
        self.skip(column for column in asides if column != names)
        self.columns = [names, *(column for column in self.columns if column != names)]

    def _names_column(self, asides: list[int]) -> int:
        first, headed = self.columns[0], self.headed(headings.ANY_AGENT)
        texts = [
            c
            for c in self.columns
            if self.is_text(c) and (c == first or all(r.at(c) for r in self.body))
        ]
        # A name that is not headed as one must come before the values.
        leading = [c for c in self.columns if all(b in asides for b in self.columns if b < c)]
        candidates = (
            [c for c in texts if c in self.headed(headings.AGENT) and c not in asides],
            [c for c in texts if c in leading and c not in asides],
            [c for c in headed if c in texts],
            [c for c in headed if c in leading],
            [c for c in texts if all("@" in row.at(c) for row in self.body)],
        )
        return next((found[0] for found in candidates if found), first)

    def _is_aside(self, column: int) -> bool:
        heading, texts = self.heading(column), [row.at(column) for row in self.body]
        if not any(map(is_numeral, texts)):
            if any(headings.says(p, heading) for p in (headings.REMARK, headings.IDENTIFIER)):
                return any(texts)
            return any(texts) and all(_TIME_OR_ADDRESS.fullmatch(text) for text in texts if text)
        is_index = (not heading and column == 0) and any(
            self.is_text(c) or c in self.headed(headings.ANY_AGENT) for c in self.columns[1:2]
        )
        return is_index or headings.says(headings.IDENTIFIER, heading)

    def _find(self, column: Column, option: str) -> int:
        found = [c for c in self.columns if folded(self.heading(c)) == folded(str(column))]
        if isinstance(column, int) or (not found and re.fullmatch("[0-9]{1,9}", column)):
            found = [c for c in self.columns if c + 1 == int(column)]
        if len(found) != 1:
            listed = ", ".join(f"{c + 1} ({self.heading(c)[:30]!r})" for c in self.columns[:12])
            raise InputError(
                f"the `{option}` option says {column!r}, which is not one column; give a heading "
                f"or a number from {listed}"
            )
        return found[0]

    def _joined(self, parts: list[int]) -> int:
        """Several columns, such as a first and a last name, become one."""
        first, *rest = parts
        for index, row in enumerate(self.rows if rest else ()):
            cells = [row.at(column) for column in range(max(len(row.cells), first + 1))]
            cells[first] = " ".join(filter(None, map(row.at, parts)))
            if index == 0 and not self.options.agent_column:
                cells[first] = "name"
            self.rows[index] = row._replace(cells=cells)
        self.columns = [column for column in self.columns if column not in rest]
        return first
