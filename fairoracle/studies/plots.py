"""What each figure of a study shows."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from statistics import geometric_mean, mean
from typing import TYPE_CHECKING, Any

from fairoracle.studies.cells import Record
from fairoracle.studies.fits import fit_exponent
from fairoracle.studies.instances.constructions import CONSTRUCTIONS
from fairoracle.studies.panels import Line, Panel, draw
from fairoracle.studies.series import budget_curves, grouped, measure, series, share_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_QUERIES = "Value and demand queries"
_QUERY_BOUNDS = {
    "most_queries": ("Proven: the few-query algorithm needs no more", "--"),
    "fewest_queries": ("Proven: no algorithm needs fewer", ":"),
}
# The label, the factor, the exponent and the dashes of each proven bound on the price.
_PROVEN = {
    "scaled": (("EF1, Prop1: 16√n", 16, 0.5, "--"), ("1/2-MMS: 15√n", 15, 0.5, ":")),
    "unscaled": (("EF1, Prop1: 2n", 2, 1, "--"), ("1/2-MMS: 3n", 3, 1, ":")),
}


def queries_figure(records: Sequence[Record], x: str | None, ax: "Axes | None") -> "Figure":
    panels = []
    for (generator,), own in grouped(records, "generator").items():
        for size in ("goods", "agents") if x is None else (x,):
            by_held: dict[str, list[Line]] = defaultdict(list)
            for key, points in series(own, size, "queries").items():
                by_held[key.held].append(_growth_line(key.algorithm, points))
            for column, (label, dashes) in _QUERY_BOUNDS.items():
                if any(column in record for record in own):
                    bounds = {key.held: line for key, line in series(own, size, column).items()}
                    for held, points in bounds.items():
                        bound = _growth_line(label, points)._replace(band=None, slope=None)
                        by_held[held].append(bound._replace(style=_grey(dashes)))
            panels += [
                Panel(", ".join(filter(None, (generator, held))), size.capitalize(), lines)
                for held, lines in by_held.items()
            ]
    return draw(panels, _QUERIES, "queries at two or more sizes", ax)


def welfare_figure(
    records: Sequence[Record], everything: Sequence[Record], ax: "Axes | None"
) -> "Figure":
    """The bounds come from `everything`, so that a filter moves no point."""
    bounds: dict[tuple[Any, ...], float] = defaultdict(lambda: math.inf)
    for record in _with_bounds(everything):
        # The bound from `allocate` may hold only for fair allocations.
        if record["unconstrained_welfare"] is None:
            bounds[_instance(record)] = min(bounds[_instance(record)], record["upper_bound"])

    def percent(record: Record) -> float:
        own = min(bounds[_instance(record)], record["upper_bound"])
        return 100 * share_of(record["welfare"], own)

    lines: dict[str, list[Line]] = defaultdict(list)
    usable = [record for record in _with_bounds(records) if measure(record, "queries")]
    for (generator, algorithm), own in grouped(usable, "generator", "algorithm").items():
        sizes = grouped(own, "agents", "goods").values()
        x = [geometric_mean(measure(r, "queries") or 0 for r in cells) for cells in sizes]
        y = [mean(map(percent, cells)) for cells in sizes]
        lines[generator].append(Line(algorithm, x, y, style={"linestyle": ""}))
    panels = [Panel(name, f"{_QUERIES}, one point a size", own) for name, own in lines.items()]
    needs = "cells that asked queries and have a bound"
    return draw(panels, "Welfare (% of the lowest bound that applies)", needs, ax, "linear")


def price_figure(records: Sequence[Record], ax: "Axes | None") -> "Figure":
    lines: dict[str, list[Line]] = defaultdict(list)
    for key, points in series(records, "agents", "price").items():
        title, label = ", ".join(filter(None, (key.generator, key.held))), key.algorithm
        if key.generator in CONSTRUCTIONS and (end := key.generator.rpartition("-")[2]) in _PROVEN:
            title, label = end, CONSTRUCTIONS[key.generator][0].title
        # Notions often coincide, so each marker fits inside the one before.
        style = {"markersize": max(10 - 3 * len(lines[title]), 4), "markerfacecolor": "white"}
        lines[title].append(_growth_line(label, points)._replace(style=style))
    for title, own in lines.items():
        sizes = sorted({n for line in own for n in line.x})
        for label, factor, exponent, dashes in _PROVEN.get(title, ()):
            prices = [factor * n**exponent for n in sizes]
            own.append(Line(f"Proven for {label}", sizes, prices, style=_grey(dashes)))
    panels = [
        Panel(f"{title.capitalize()} valuations" if title in _PROVEN else title, "Agents, n", own)
        for title, own in lines.items()
    ]
    needs = "`allocate` at two or more numbers of agents"
    return draw(panels, "Optimal welfare / fair welfare", needs, ax)


def budget_figure(records: Sequence[Record]) -> "Figure":
    lines: dict[str, list[Line]] = defaultdict(list)
    for (generator, agents, goods, algorithm), curve in budget_curves(records).items():
        if shares := list(curve.values()):
            band = list(map(min, shares)), list(map(max, shares))
            line = Line(algorithm, list(curve), list(map(mean, shares)), band)
            lines[f"{generator}, {agents} agents and {goods} goods"].append(line)
    panels = [
        Panel(title, "Queries allowed per agent and good", own) for title, own in lines.items()
    ]
    return draw(panels, "EF1 welfare (% of the best found)", "EF1 allocations", None, "linear")


def _grey(dashes: str) -> dict[str, Any]:
    return {"linestyle": dashes, "color": "0.35", "linewidth": 1, "marker": ""}


def _growth_line(label: str, points: list[tuple[int, float]]) -> Line:
    """The geometric mean over seeds, with their range as a band."""
    sizes = sorted({x for x, _ in points})
    samples = [[y for x, y in points if x == size] for size in sizes]
    slope = fit_exponent(*zip(*points, strict=True)).exponent if len(points) >= 3 else None
    band = list(map(min, samples)), list(map(max, samples))
    return Line(label, sizes, list(map(geometric_mean, samples)), band, slope)


def _with_bounds(records: Iterable[Record]) -> list[Record]:
    return [record for record in records if record["error"] is None and record["upper_bound"]]


def _instance(record: Record) -> tuple[Any, ...]:
    return record["generator"], record["agents"], record["goods"], record["seed"]
