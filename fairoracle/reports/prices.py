"""The clock's prices, as the lines of a picture."""

import math
from typing import NamedTuple

from fairoracle.results.result import Result

# Within a picture of 640 by 300.
_LEFT, _RIGHT, _TOP, _BOTTOM = 56, 520, 12, 262
_MOST_LINES, _MOST_LABELS, _LABEL_GAP = 200, 7, 14


class Path(NamedTuple):
    goods: list[str]
    """Those that had this price in every round."""
    opening: str
    closing: str
    points: str
    label_height: float | None


class Chart(NamedTuple):
    paths: list[Path]
    """The dearest first."""
    left_out: int
    rounds: list[tuple[float, int]]
    levels: list[tuple[float, str]]
    frame: tuple[int, int, int, int] = _LEFT, _RIGHT, _TOP, _BOTTOM


def price_chart(result: Result) -> Chart | None:
    """On a scale of ratios, where equal steps of the clock look equal. A price of 0 is left out."""
    histories: dict[tuple[float, ...], list[str]] = {}
    for good, history in zip(result.goods, zip(*result.price_history, strict=True), strict=False):
        histories.setdefault(history, []).append(good)
    ranked = sorted(histories, key=lambda history: -history[-1])[:_MOST_LINES]
    if not (logs := [math.log10(price) for history in ranked for price in history if price]):
        return None
    low, high, count = min(logs) - 0.05, max(logs) + 0.05, len(result.price_history)

    def across(round: int) -> float:
        return _LEFT + (_RIGHT - _LEFT) * (round - 1) / max(count - 1, 1)

    def up(price: float) -> float:
        return _BOTTOM - (_BOTTOM - _TOP) * (math.log10(price) - low) / (high - low)

    paths, labels = [], [-math.inf]
    for history in ranked:
        points = [(across(number), up(price)) for number, price in enumerate(history, 1) if price]
        points += [(_RIGHT, height) for _, height in points[-1:]]
        is_labelled = (
            points and len(labels) <= _MOST_LABELS and points[-1][1] > labels[-1] + _LABEL_GAP
        )
        labels += [points[-1][1]] if is_labelled else []
        drawn = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
        ends = f"{history[0]:.4g}", f"{history[-1]:.4g}"
        paths.append(Path(histories[history], *ends, drawn, labels[-1] if is_labelled else None))
    rounds = sorted({1, count, *range(0, count - count // 10, _round_step(count))} - {0})
    levels = [(up(level), f"{level:g}") for level in _levels(low, high)]
    return Chart(paths, len(histories) - len(ranked), [(across(r), r) for r in rounds], levels)


def _round_step(count: int) -> int:
    steps = (digit * int(10**power) for power in range(20) for digit in (1, 2, 5))
    return next(step for step in steps if 8 * step >= count)


def _levels(low: float, high: float) -> list[float]:
    """Round prices between those powers of ten, as many as there is room for."""
    powers = range(math.floor(low), min(math.ceil(high), 307) + 1)
    for digits in ((1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9), (1, 2, 5), (1,)):
        levels = [d * 10.0**p for p in powers for d in digits if low <= math.log10(d) + p <= high]
        if len(levels) <= 9:
            break
    return levels[:: len(levels) // 10 + 1]
