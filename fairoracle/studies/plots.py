"""Figures of a study. They use no pyplot, so they need no screen and touch no global state."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from statistics import geometric_mean, mean
from typing import TYPE_CHECKING, Any

import numpy as np

from fairoracle.errors import InputError
from fairoracle.studies.cells import Record
from fairoracle.studies.constructions import CONSTRUCTIONS
from fairoracle.studies.fits import fit_exponent
from fairoracle.studies.series import measure, series

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Okabe and Ito's colours, with a marker each, so that print and colour blindness lose nothing.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "os^Dv<>P"


Points = list[tuple[int, float]]


def queries_figure(records: Sequence[Record]) -> "Figure":
    panels = {x: lines for x in ("goods", "agents") if (lines := series(records, x, "queries"))}
    figure, axes = _figure(len(panels), "queries at two or more sizes")
    styles = _styles(_label(r["generator"], r["algorithm"], records) for r in records)
    for axis, (x, lines) in zip(axes, panels.items(), strict=True):
        held = {key.held for key in lines}
        for key, points in lines.items():
            label = _label(key.generator, key.algorithm, records)
            suffix = f", {key.held}" if len(held) > 1 else ""
            _growth_line(axis, points, label + suffix, styles[label])
        title = f"With {held.pop()}" if len(held) == 1 and "" not in held else ""
        _finish(axis, x.capitalize(), "Value and demand queries", title, lines.values())
    return figure


def welfare_figure(records: Sequence[Record]) -> "Figure":
    usable = [
        r for r in records if r["error"] is None and measure(r, "queries") and r["upper_bound"]
    ]
    figure, (axis,) = _figure(min(len(usable), 1), "cells that asked queries and have a bound")
    bounds: dict[tuple[Any, ...], float] = defaultdict(lambda: math.inf)
    for record in usable:
        # The bound from `allocate` may hold only for fair allocations.
        if record["unconstrained_welfare"] is None:
            bounds[_instance(record)] = min(bounds[_instance(record)], record["upper_bound"])
    groups: dict[str, dict[tuple[int, int], list[tuple[float, float]]]] = defaultdict(
        lambda: defaultdict(list)
    )
    for r in usable:
        bound = bounds.get(_instance(r), r["upper_bound"])
        point = (measure(r, "queries") or 0, 100 * r["welfare"] / bound)
        groups[_label(r["generator"], r["algorithm"], records)][r["agents"], r["goods"]].append(
            point
        )
    styles = _styles(groups)
    for label, sizes in groups.items():
        centres = [(geometric_mean(q for q, _ in p), mean(w for _, w in p)) for p in sizes.values()]
        axis.plot(*zip(*centres, strict=True), linestyle="", label=_literal(label), **styles[label])
    axis.set_xscale("log")
    _finish(
        axis,
        "Value and demand queries",
        "Welfare (% of the lowest upper bound)",
        "One point per size",
    )
    return figure


def price_figure(records: Sequence[Record]) -> "Figure":
    lines = series(records, "agents", "price")
    panels: dict[str, dict[str, Points]] = defaultdict(dict)
    for key, points in lines.items():
        scaling = key.generator.rpartition("-")[2]
        if key.generator in CONSTRUCTIONS and scaling in _PROVEN:
            panels[scaling][CONSTRUCTIONS[key.generator][0].title] = points
        else:
            panels[""][", ".join(filter(None, key))] = points
    figure, axes = _figure(len(panels), "`allocate` at two or more numbers of agents")
    styles = _styles(label for panel in panels.values() for label in panel)
    for axis, (scaling, panel) in zip(axes, panels.items(), strict=True):
        sizes = np.array(sorted({n for points in panel.values() for n, _ in points}))
        for label, factor, exponent, dashes in _PROVEN.get(scaling, ()):
            axis.plot(
                sizes, factor * sizes**exponent, dashes, color="0.35", linewidth=1, label=label
            )
        for rank, (label, points) in enumerate(panel.items()):
            # Notions often coincide, so each marker fits inside the one before.
            style = styles[label] | {
                "markersize": max(10 - 3 * rank, 4),
                "markerfacecolor": "white",
            }
            _growth_line(axis, points, label, style)
        title = f"{scaling.capitalize()} valuations" if scaling else ""
        _finish(axis, "Agents, $n$", "Optimal welfare / fair welfare", title, panel.values())
    return figure


_PROVEN = {
    "scaled": (
        (r"Proven for EF1, Prop1: $16\sqrt{n}$", 16, 0.5, "--"),
        (r"Proven for 1/2-MMS: $15\sqrt{n}$", 15, 0.5, ":"),
    ),
    "unscaled": (
        ("Proven for EF1, Prop1: $2n$", 2, 1, "--"),
        ("Proven for 1/2-MMS: $3n$", 3, 1, ":"),
    ),
}


def _figure(panels: int, needs: str) -> tuple["Figure", Any]:
    try:
        from matplotlib.figure import Figure
    except ImportError as error:
        raise InputError("figures need the extra: install fairoracle[plot]") from error
    if not panels:
        raise InputError(f"this figure needs records of {needs}")
    figure = Figure(figsize=(5.2 * panels + 0.4, 5.2), dpi=130, layout="constrained")
    return figure, figure.subplots(1, panels, squeeze=False)[0]


def _growth_line(axis: Any, points: Points, label: str, style: dict[str, Any]) -> None:
    """The geometric mean over seeds, with their range as a band."""
    sizes = sorted({x for x, _ in points})
    samples = [[y for x, y in points if x == size] for size in sizes]
    if len(points) >= 3:
        label += f" (slope {fit_exponent(*zip(*points, strict=True)).exponent:.2f})"
    axis.loglog(
        sizes, list(map(geometric_mean, samples)), linewidth=1.3, label=_literal(label), **style
    )
    low, high = list(map(min, samples)), list(map(max, samples))
    axis.fill_between(sizes, low, high, color=style["color"], alpha=0.15, linewidth=0)


def _finish(axis: Any, x: str, y: str, title: str, lines: Iterable[Points] = ()) -> None:
    axis.set(xlabel=x, ylabel=y, title=title)
    if 0 < len(sizes := sorted({size for points in lines for size, _ in points})) <= 10:
        axis.set_xticks(sizes, map(str, sizes))
        axis.set_xticks([], minor=True)
    axis.spines[["top", "right"]].set_visible(False)
    axis.grid(alpha=0.25, linewidth=0.5)
    # Given explicitly, since matplotlib would hide labels that start with an underscore.
    labels = [line.get_label() for line in axis.lines]
    axis.legend(
        axis.lines,
        labels,
        frameon=False,
        fontsize=8.5,
        ncols=2,
        loc="upper center",
        bbox_to_anchor=(0.5, -0.14),
    )


def _styles(labels: Iterable[str]) -> dict[str, dict[str, Any]]:
    return {
        label: {
            "color": _COLOURS[i % len(_COLOURS)],
            "marker": _MARKERS[i % len(_MARKERS)],
            "markersize": 5,
        }
        for i, label in enumerate(dict.fromkeys(labels))
    }


def _label(generator: str, algorithm: str, records: Sequence[Record]) -> str:
    several = records[0]["generator"] != records[-1]["generator"]
    return f"{algorithm} on {generator}" if several else algorithm


def _instance(record: Record) -> tuple[Any, ...]:
    return record["generator"], record["agents"], record["goods"], record["seed"]


def _literal(label: str) -> str:
    """A user's dollar signs are not mathematics."""
    return label.replace("$", r"\$")
