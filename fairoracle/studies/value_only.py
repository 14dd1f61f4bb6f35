"""Made-up black boxes that answer value queries and nothing else."""

from bisect import bisect_right
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from fairoracle.oracles.bundles import Bundle
from fairoracle.oracles.valuation import Valuation, from_function

_CUSTOMERS = 40
_HOURS = 40


def _facility(rng: Generator, agents: int, goods: int) -> list[Valuation]:
    """Goods are sites in a square. Each of an agent's customers uses her nearest one."""
    sites = rng.random((goods, 1, 2))
    valuations = []
    for _ in range(agents):
        customers = rng.normal(rng.uniform(0.2, 0.8, 2), 0.25, (_CUSTOMERS, 2))
        nearness = np.exp(-5 * np.linalg.norm(sites - customers, axis=2))
        takings = np.rint(100 * rng.lognormal(0, 0.5) * nearness).astype(np.int64)
        valuations.append(from_function(partial(_takings, takings), kind="submodular"))
    return valuations


def _takings(by_site: NDArray[np.int64], bundle: Bundle) -> int:
    return int(by_site[list(bundle)].max(axis=0, initial=0).sum())


def _timetable(rng: Generator, agents: int, goods: int) -> list[Valuation]:
    """Goods are bookings in one week. An agent uses her best ones that do not overlap."""
    starts = rng.integers(_HOURS, size=goods)
    ends = starts + rng.integers(1, 7, goods)
    worths = (ends - starts) * rng.integers(1, 101, (agents, goods))
    bookings = (
        list(zip(ends.tolist(), starts.tolist(), row, strict=True)) for row in worths.tolist()
    )
    return [from_function(partial(_best_week, own), kind="xos") for own in bookings]


def _best_week(bookings: list[tuple[int, int, int]], bundle: Bundle) -> int:
    ends: list[int] = []
    best = [0]
    for end, start, worth in sorted(bookings[good] for good in bundle):
        best.append(max(best[-1], worth + best[bisect_right(ends, start)]))
        ends.append(end)
    return best[-1]


def _bonus(rng: Generator, agents: int, goods: int) -> list[Valuation]:
    """Goods come in sets of three, and a whole set is worth twice its parts."""
    rows = rng.integers(1, 1001, (agents, goods)).tolist()
    return [from_function(partial(_with_bonuses, row), kind="monotone") for row in rows]


def _with_bonuses(values: list[int], bundle: Bundle) -> int:
    def is_whole(first: int) -> bool:
        return bundle.issuperset(range(first, first + 3))

    return sum(values[good] * (1 + is_whole(good - good % 3)) for good in bundle)


FAMILIES: dict[str, Callable[[Generator, int, int], list[Valuation]]] = {
    "facility": _facility,
    "timetable": _timetable,
    "bonus": _bonus,
}
