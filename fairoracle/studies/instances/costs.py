"""Made-up costs of chores, as black boxes."""

from collections import Counter
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from fairoracle.oracles.bundles import Bundle
from fairoracle.oracles.chores import from_cost
from fairoracle.oracles.valuation import Valuation

_SHIFTS_A_DAY = 5


def _whole(amounts: NDArray[np.float64]) -> list[int]:
    return list(np.rint(amounts).astype(int).tolist())


def _setups(rng: Generator, agents: int, jobs: int) -> list[Valuation]:
    """A job takes its own time, and a worker sets up once for each type of job that she has."""
    types, lengths = rng.integers(0, max(jobs // 5, 2), jobs).tolist(), rng.lognormal(0, 0.6, jobs)
    workers = []
    for _ in range(agents):
        slowness = rng.lognormal(0, 0.3)
        times = _whole(1 + 20 * slowness * lengths * rng.lognormal(0, 0.3, jobs))
        setups = _whole(40 * slowness * rng.lognormal(0, 0.5, jobs))
        workers.append(from_cost(partial(_time_with_setups, types, times, setups), "submodular"))
    return workers


def _time_with_setups(types: list[int], times: list[int], setups: list[int], jobs: Bundle) -> int:
    needed = set(map(types.__getitem__, jobs))
    return sum(map(times.__getitem__, jobs)) + sum(map(setups.__getitem__, needed))


def _overtime(rng: Generator, agents: int, shifts: int) -> list[Valuation]:
    """Each pair of shifts on one day, or on days in a row, costs extra."""
    toil, workers = rng.lognormal(0, 0.5, shifts), []
    for _ in range(agents):
        alone = _whole(1 + 20 * toil * rng.lognormal(0, 0.6, shifts))
        extras = int(rng.integers(20, 60)), int(rng.integers(0, 15))
        workers.append(from_cost(partial(_strain, alone, *extras)))
    return workers


def _strain(alone: list[int], same_day: int, next_day: int, shifts: Bundle) -> int:
    days = Counter(shift // _SHIFTS_A_DAY for shift in shifts)
    pairs = (same_day * n * (n - 1) // 2 + next_day * n * days[day + 1] for day, n in days.items())
    return sum(map(alone.__getitem__, shifts)) + sum(pairs)


def _tours(rng: Generator, agents: int, stops: int) -> list[Valuation]:
    """A driver always goes on to the nearest stop, and then home."""
    places, drivers = 1000 * rng.random((stops, 2)), []
    for _ in range(agents):
        points = np.vstack([places, 1000 * rng.random(2)])
        distances = [_whole(np.linalg.norm(points - point, axis=1)) for point in points]
        drivers.append(from_cost(partial(_tour_length, distances), "general"))
    return drivers


def _tour_length(distances: list[list[int]], stops: Bundle) -> int:
    route, unvisited = [-1], dict.fromkeys(sorted(stops))
    while unvisited:
        route.append(min(unvisited, key=distances[route[-1]].__getitem__))
        del unvisited[route[-1]]
    return sum(distances[a][b] for a, b in zip(route, [*route[1:], -1], strict=True))


COSTS: dict[str, Callable[[Generator, int, int], list[Valuation]]] = {
    "setups": _setups,
    "overtime": _overtime,
    "tours": _tours,
}
