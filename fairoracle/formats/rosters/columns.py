"""What a roster's columns say: limits, groups with quotas, and assignments."""

import re
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

from fairoracle.errors import InputError
from fairoracle.formats.files import note
from fairoracle.formats.options import folded, gist
from fairoracle.formats.tables.columns import Table
from fairoracle.formats.tables.grid import Row
from fairoracle.formats.tables.limits import Limits
from fairoracle.oracles.quotas import Quota

_LEAST = r"min|minimum|least|fewest|lower"
_MOST = r"max|maximum|most|upper|capacity|capacities|seats|places|slots|spots|limit|quota|size|cap"
_YES, _NO = ("yes", "y", "true", "1", "x"), ("no", "n", "false", "0", "")


class Side(NamedTuple):
    noun: Literal["good", "agent"]
    other: Literal["good", "agent"]
    roles: dict[str, str]
    """The words that make a column each argument of `Instance.constrained`. The first one wins."""


_PAIRS = {"fixed": "fixed|preassigned", "forbidden": "forbidden|conflicts?"}
GOODS = Side(
    "good",
    "agent",
    _PAIRS
    | {"closable": "closable|may close|can close", "min_copies": _LEAST, "max_copies": _MOST}
    | {"copies": "copies|needed|required|exactly"},
)
AGENTS = Side(
    "agent",
    "good",
    _PAIRS | {"entitlements": "entitlements?", "min_load": _LEAST, "max_load": f"{_MOST}|loads?"},
)


class Roster:
    """`rows` are by the instance's names."""

    def __init__(self, table: Table, side: Side, rows: dict[str, Row]) -> None:
        self._table, self._side, self._rows = table, side, rows
        self._readings: dict[int, str] = {}

    def arguments(self, names: int, others: dict[str, str]) -> dict[str, Any]:
        """`names` is the column of names, and `others` spells those of the other side."""
        table, found = self._table, dict[str, Any]()
        limits, columns = Limits(table.cells), [c for c in table.columns if c != names]
        groups = {c: group for c in columns if (group := self._group_of(c, columns)) is not None}
        unused = []
        for column in (c for c in columns if c not in groups and c not in groups.values()):
            if role := self._role(column):
                self._readings[column] = role
            if role in found:
                raise InputError(f"{table.place(column)} gives {role} a second time; keep one")
            if role in _PAIRS:
                found[role] = self._pairs(column, others)
            elif role == "closable":
                found[role] = [name for name, row in self._rows.items() if _is_yes(row, column)]
            elif role:
                limits.add(role, table.place(column), self._cells(column))
            else:
                unused.append(table.place(column))
        if unused:
            note(
                f"no rule was read from {', '.join(unused[:6])}; head a limit min or max, and a "
                "group's limit by its column, as in 'supervisor max'"
            )
        if "copies" in limits.options and len(limits.options) > 1:
            raise InputError("one column gives exact copies, and another a limit; keep one")
        quotas = [quota for pair in groups.items() for quota in self._quotas(*pair)]
        if readings := sorted(self._readings.items()):
            note("read " + "; ".join(f"{table.heading(c)!r} as {role}" for c, role in readings))
        return found | limits.options | ({"quotas": quotas} if quotas else {})

    def _cells(self, column: int) -> dict[str, tuple[Row, int]]:
        return {name: (row, column) for name, row in self._rows.items()}

    def _words(self, column: int) -> str:
        return " ".join(re.findall(r"\w+", folded(self._table.heading(column))))

    def _role(self, column: int) -> str | None:
        words = self._words(column)
        return next((role for role, own in self._side.roles.items() if _says(own, words)), None)

    def _group_of(self, column: int, columns: Sequence[int]) -> int | None:
        """A quota's heading holds that of its group's column."""
        words = self._words(column)
        groups = [
            other
            for other in columns
            if (own := self._words(other))
            and not self._role(other)
            and _says(f"{re.escape(own)}s?", words)
        ]
        is_limit = _says(f"{_LEAST}|{_MOST}|exactly", words)
        return max(groups, key=lambda c: len(self._words(c))) if groups and is_limit else None

    def _quotas(self, column: int, group: int) -> list[Quota]:
        table, side, words = self._table, self._side, self._words(column)
        each = side.other if _says(f"each|per {side.other}", words) else None
        end = "at_least" if _says(_LEAST, words) else "at_most"
        ends = ["at_least", "at_most"] if _says("exactly", words) else [end]
        limit_name = "number" if len(ends) > 1 else "least" if end == "at_least" else "most"
        reading = f"the {limit_name} for each {table.heading(group)!r}" + f" and {each}" * bool(
            each
        )
        self._readings[column] = reading
        numbers = Limits(table.cells).numbers(reading, table.place(column), self._cells(column))
        members: dict[str, list[str]] = {}
        stated: dict[str, tuple[int, Row]] = {}
        for name, row in self._rows.items():
            members.setdefault(key := gist(row.at(group)), []).append(name)
            if (limit := numbers.get(name)) is None:
                continue
            if not key:
                raise InputError(
                    f"{row.place(column)} limits a group, but {row.place(group)} is empty"
                )
            if (first := stated.setdefault(key, (limit, row)))[0] != limit:
                raise InputError(
                    f"{first[1].place(column)} and {row.place(column)} give {row.at(group)!r} "
                    "different limits; make them equal, or leave one empty"
                )
        quotas = []
        for key, (limit, row) in stated.items():
            given: dict[str, Any] = {f"{side.noun}s": members[key], **dict.fromkeys(ends, limit)}
            if limit or "at_most" in ends:
                quotas.append(Quota(**given, each=each, name=row.at(group)))
        return quotas

    def _pairs(self, column: int, others: dict[str, str]) -> dict[str, list[str]]:
        """By agent. A cell lists names between semicolons."""
        pairs: dict[str, list[str]] = {}
        for name, row in self._rows.items():
            cell = row.at(column)
            for part in filter(str.strip, [cell] if folded(cell) in others else cell.split(";")):
                if (other := others.get(part.strip()) or others.get(folded(part))) is None:
                    raise InputError(
                        f"{row.place(column)}: there is no {self._side.other} {part.strip()!r}; "
                        "divide several names by semicolons"
                    )
                agent, good = (other, name) if self._side is GOODS else (name, other)
                pairs[agent] = list(dict.fromkeys([*pairs.get(agent, ()), good]))
        return pairs


def _says(words: str, heading: str) -> bool:
    return re.search(rf"\b({words})\b", heading) is not None


def _is_yes(row: Row, column: int) -> bool:
    if (word := folded(row.at(column))) not in _YES + _NO:
        raise InputError(f"{row.place(column)} must be yes or no, not {row.at(column)[:40]!r}")
    return word in _YES
