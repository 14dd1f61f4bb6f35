"""Groups a study's records into the lines of a plot or the rows of a fit."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from fairoracle.errors import InputError
from fairoracle.oracles.weights import listed
from fairoracle.studies.cells import Record

_DERIVED: dict[str, Callable[[Record], float | None]] = {
    "queries": lambda r: r["value_queries"] + r["demand_queries"],
    "price": lambda r: (
        r["unconstrained_welfare"]
        and r["welfare"]
        and 1 / share_of(r["welfare"], r["unconstrained_welfare"])
    ),
}


class Series(NamedTuple):
    generator: str
    algorithm: str
    held: str
    """The size that stays fixed, such as "8 agents", or "" where both grow."""


def share_of(welfare: float, best: float) -> float:
    """For costs, the best cost as a part of this one."""
    return best / welfare if welfare < 0 else welfare / best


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


def chosen(records: Sequence[Record], **filters: object) -> Sequence[Record]:
    """The records whose columns hold one of the wanted entries. None wants all."""
    kept = records
    for column, wanted in filters.items():
        if wanted is None:
            continue
        is_several = isinstance(wanted, Iterable) and not isinstance(wanted, str)
        entries = listed(wanted, column) if is_several else [wanted]
        present = list(dict.fromkeys(record[column] for record in records))
        if missing := [entry for entry in entries if entry not in present]:
            raise InputError(
                f"no record has {column} {missing[0]!r}, only {', '.join(map(repr, present))}"
            )
        kept = [record for record in kept if record[column] in entries]
    return kept


def grouped(records: Iterable[Record], *columns: str) -> dict[tuple[Any, ...], list[Record]]:
    groups: dict[tuple[Any, ...], list[Record]] = defaultdict(list)
    for record in records:
        groups[tuple(record[column] for column in columns)].append(record)
    return groups


def budget_curves(records: Sequence[Record]) -> dict[tuple[Any, ...], dict[float, list[float]]]:
    """By generator, size and algorithm, and then by budget: each seed's welfare in percent.

    100 is the best EF1 welfare that any record has for that instance. A budget counts only if every
    seed got an EF1 allocation within it, since a mean over the lucky ones would flatter.
    """
    curves: dict[tuple[Any, ...], dict[float, list[float]]] = {}
    for family, own in grouped(records, "generator", "agents", "goods").items():
        fair = grouped((record for record in own if record.get("ef1")), "seed")
        best = {seed: max(r["welfare"] for r in cells) for (seed,), cells in fair.items()}
        for (algorithm, budget), cells in grouped(own, "algorithm", "budget").items():
            curve = curves.setdefault((*family, algorithm), {})
            if all(r.get("ef1") and best[r["seed"]] for r in cells):
                curve[budget] = [100 * share_of(r["welfare"], best[r["seed"]]) for r in cells]
    return curves
