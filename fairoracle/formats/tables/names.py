"""The names in a table's cells."""

import re
from collections.abc import Sequence

from fairoracle.errors import InputError
from fairoracle.formats.tables.grid import Row


def name_at(row: Row, column: int) -> str:
    name = row.at(column)
    if not name:
        raise InputError(f"{row.place(column)} should hold a name, but is empty")
    if name.startswith("#") and re.fullmatch(
        r"#(N/A|(REF|VALUE|NUM|NULL|DIV/0|SPILL|CALC)!|NAME\?)", name
    ):
        raise InputError(f"{row.place(column)} holds the error {name} where a name should be")
    return name


def distinct_names(cells: Sequence[tuple[Row, int]]) -> list[str]:
    names = [" ".join(name_at(*cell).split()) for cell in cells]
    last = dict(zip(names, cells, strict=True))
    if earlier := [(n, cell) for n, cell in zip(names, cells, strict=True) if last[n] is not cell]:
        name, (row, column) = earlier[0]
        remedy = "give each its own name"
        if last[name][1] == column:
            numbers = ",".join(str(row.number) for _, (row, _) in earlier[:50])
            remedy += (
                ", or choose the names with the `agent_column` option. If a form was sent twice, "
                f"keep the later row by setting the `skip_rows` option to {numbers}"
            )
        raise InputError(
            f"{row.place(column)} and {Row.place(*last[name])} both say {name!r}; {remedy}"
        )
    return [row.at(column) for row, column in cells]


class Names:
    """For names that recur: those that differ only in their spaces are one."""

    def __init__(self) -> None:
        self._spellings: dict[str, str] = {}

    def at(self, row: Row, column: int) -> str:
        return self.of(name_at(row, column))

    def of(self, name: str) -> str:
        return self._spellings.setdefault(" ".join(name.split()), name)

    def __len__(self) -> int:
        return len(self._spellings)
