"""Groups a study's records into the lines of a plot or the rows of a fit."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from fairoracle.errors import InputError
from fairoracle.studies.cells import Record

_DERIVED: dict[str, Callable[[Record], float | None]] = {
    "queries": lambda r: r["value_queries"] + r["demand_queries"],
    "price": lambda r: r["welfare"] and (r["unconstrained_welfare"] or 0) / r["welfare"],
}


class Series(NamedTuple):
    generator: str
    algorithm: str
    held: str
    """The size that stays fixed, such as "8 agents", or "" where both grow."""


def measure(record: Record, name: str) -> float | None:
    """A column, or "queries" (value plus demand), or "price" (of fairness, from `allocate`)."""
    return _DERIVED[name](record) if name in _DERIVED else record.get(name)


def series(records: Sequence[Record], x: str, y: str) -> dict[Series, list[tuple[int, float]]]:
    """Points (x, y) with y > 0. Where the sweep holds the other size fixed, only those lines."""
    if x not in ("agents", "goods"):
        raise InputError(f"x must be 'agents' or 'goods', not {x!r}")
    if y not in _DERIVED and not any(isinstance(r.get(y), int | float) for r in records):
        raise InputError(f"no record has a number under {y!r}")
    other = "goods" if x == "agents" else "agents"
    usable = [r for r in records if r["error"] is None and measure(r, y)]
    for held in (lambda r: f"{r[other]} {other}", lambda r: ""):
        if lines := _lines(usable, x, y, held):
            return lines
    return {}


def _lines(
    records: Iterable[Record], x: str, y: str, held: Callable[[Record], str]
) -> dict[Series, list[tuple[int, float]]]:
    lines: dict[Series, list[tuple[int, float]]] = defaultdict(list)
    for record in records:
        key = Series(record["generator"], record["algorithm"], held(record))
        lines[key].append((record[x], measure(record, y) or 0))
    return {key: points for key, points in lines.items() if len({size for size, _ in points}) > 1}
