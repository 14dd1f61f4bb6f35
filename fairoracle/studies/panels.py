"""Draws panels of lines, with no pyplot: that needs no screen and touches no global state."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from fairoracle.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's colours, with a marker each, so that print and colour blindness lose nothing.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "os^Dv<>P"
_PANEL_INCHES = 4.4, 3.3
_MAX_PANELS = 60


class Line(NamedTuple):
    label: str
    """Lines with one label look alike in all panels, and share an entry of the legend."""
    x: Sequence[float]
    y: Sequence[float]
    band: tuple[Sequence[float], Sequence[float]] | None = None
    slope: float | None = None
    style: dict[str, Any] | None = None


class Panel(NamedTuple):
    title: str
    x_label: str
    lines: list[Line]


def draw(
    panels: list[Panel], y_label: str, needs: str, ax: "Axes | None", y_scale: str = "log"
) -> "Figure":
    """`needs` says which records there should have been, if there is nothing to draw."""
    try:
        from matplotlib.axes import Axes
        from matplotlib.figure import Figure
    except ImportError as error:
        raise InputError("figures need the extra: install fairoracle[plot]") from error
    if not panels:
        raise InputError(f"this figure needs records of {needs}")
    if len(panels) > _MAX_PANELS:
        raise InputError(f"{len(panels)} panels are too many; choose generators, agents or goods")
    if ax is not None:
        if not isinstance(ax, Axes):
            raise InputError(f"ax must be one matplotlib Axes, not {type(ax).__name__}")
        return _draw_into(ax, _merged(panels), y_label, y_scale)
    columns = len(panels) if len(panels) < 4 else 2 if len(panels) == 4 else 3
    rows, styles = math.ceil(len(panels) / columns), _styles(panels)
    width = max(columns * _PANEL_INCHES[0], 6)
    inches = [0.7 + 0.075 * len(label) for label in styles]
    across = len(styles) if sum(inches) < width else max(1, int(width / max(inches)))
    height = rows * _PANEL_INCHES[1] + 0.5 + 0.22 * math.ceil(len(styles) / across)
    figure = Figure(figsize=(width, height), dpi=130, layout="constrained")
    entries: dict[str, Any] = {}
    for index, panel in enumerate(panels):
        axis = figure.add_subplot(rows, columns, index + 1)
        handles = _fill(axis, panel, styles, y_scale)
        entries |= {line.label: h for line, h in zip(panel.lines, handles, strict=True)}
        axis.set_ylabel("" if index % columns else y_label)
        _show_slopes(axis, panel, handles)
    # The labels are given, since matplotlib would hide those that start with an underscore.
    labels = [_literal(label) for label in entries]
    figure.legend(entries.values(), labels, loc="outside lower center", ncols=across, frameon=False)
    return figure


def _draw_into(ax: "Axes", panel: Panel, y_label: str, y_scale: str) -> "Figure":
    handles = _fill(ax, panel, _styles([panel], len(ax.lines)), y_scale)
    for handle, line in zip(handles, panel.lines, strict=True):
        if line.slope is not None:
            handle.set_label(f"{handle.get_label()} (slope {line.slope:.2f})")
    ax.set_ylabel(y_label)
    shown = [h for h in ax.lines if h in handles or not str(h.get_label()).startswith("_")]
    ax.legend(shown, [str(handle.get_label()) for handle in shown], fontsize=8)
    root: Figure = ax.figure.figure
    return root


def _merged(panels: list[Panel]) -> Panel:
    alike = [panel for panel in panels if panel.x_label == panels[0].x_label]
    if len(alike) == 1:
        return alike[0]
    lines = [line._replace(label=f"{line.label}: {p.title}") for p in alike for line in p.lines]
    return Panel("", alike[0].x_label, lines)


def _fill(axis: "Axes", panel: Panel, styles: dict[str, Any], y_scale: str) -> list[Any]:
    from matplotlib.ticker import LogFormatter

    handles = []
    for line in panel.lines:
        style = styles[line.label] | (line.style or {})
        handles += axis.plot(line.x, line.y, label=_literal(line.label), **style)
        if line.band:
            axis.fill_between(line.x, *line.band, color=style["color"], alpha=0.15, linewidth=0)
    axis.set(xscale="log", yscale=y_scale, xlabel=panel.x_label)
    axis.set_title(_literal(panel.title), fontsize=11)
    axis.xaxis.set_minor_formatter(LogFormatter(minor_thresholds=(1, 0.3)))
    ticks = sorted({x for line in panel.lines for x in line.x})
    if len(ticks) <= 10 and all(x == round(x, 1) for x in ticks):
        # Neighbours that are too close would print over each other.
        gap = (ticks[-1] / ticks[0]) ** (1 / 9)
        ticks = [x for x, before in zip(ticks, [0, *ticks], strict=False) if x >= gap * before]
        axis.set_xticks(ticks, [f"{x:g}" for x in ticks])
        axis.set_xticks([], minor=True)
    axis.spines[["top", "right"]].set_visible(False)
    axis.grid(alpha=0.25, linewidth=0.5)
    return handles


def _show_slopes(axis: "Axes", panel: Panel, handles: list[Any]) -> None:
    """Beside the panel, where they cover no line."""
    pairs = zip(handles, panel.lines, strict=True)
    if slopes := {handle: f"{line.slope:.2f}" for handle, line in pairs if line.slope is not None}:
        axis.legend(
            slopes,
            slopes.values(),
            title="Slope",
            loc="upper left",
            bbox_to_anchor=(1, 1),
            frameon=False,
            fontsize=8,
            title_fontsize=8,
            handlelength=1,
            borderaxespad=0,
        )


def _styles(panels: list[Panel], already_drawn: int = 0) -> dict[str, dict[str, Any]]:
    labels = dict.fromkeys(line.label for panel in panels for line in panel.lines)
    return {
        label: {
            "color": _COLOURS[index % len(_COLOURS)],
            "marker": _MARKERS[index % len(_MARKERS)],
            "markersize": 5,
            "linewidth": 1.3,
        }
        for index, label in enumerate(labels, already_drawn)
    }


def _literal(label: str) -> str:
    """A user's dollar signs are not mathematics."""
    return label.replace("$", r"\$")
