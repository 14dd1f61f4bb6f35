"""Made-up black boxes that answer value queries and nothing else."""

from bisect import bisect_right
from collections.abc import Callable
from functools import partial
from itertools import combinations_with_replacement, groupby

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from fairoracle.oracles.bundles import Bundle
from fairoracle.oracles.valuation import Valuation, from_function

_CUSTOMERS = 40
_HOURS = 40
PART_TYPES, BATCHES = 10, 3
_Table = NDArray[np.int64]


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


Bid = tuple[Bundle, int]
Recipe = tuple[tuple[int, ...], int]
"""How many parts of each type it needs, and what it pays."""


def project_plans(rng: Generator, agents: int, goods: int) -> list[list[Bid]]:
    """Each agent has ten projects, which need two to five particular goods each."""

    def project() -> Bid:
        needs = rng.choice(goods, min(int(rng.integers(2, 6)), goods), replace=False)
        return frozenset(needs.tolist()), len(needs) * int(rng.integers(30, 101))

    return [[project() for _ in range(10)] for _ in range(agents)]


def _projects(rng: Generator, agents: int, goods: int) -> list[Valuation]:
    """An agent runs her best two projects that share no good."""
    return [from_function(partial(_best_two, own)) for own in project_plans(rng, agents, goods)]


def _best_two(projects: list[Bid], bundle: Bundle) -> int:
    ready = [(frozenset[int](), 0), *(bid for bid in projects if bid[0] <= bundle)]
    return max(a + b for first, a in ready for second, b in ready if first.isdisjoint(second))


def _runs(rng: Generator, agents: int, goods: int) -> list[Valuation]:
    """Goods are hours in a row. An hour counts only within a run of three to five, by the agent."""
    moods = np.exp(rng.normal(0, 0.5, (agents, goods // 6 + 1))).repeat(6, axis=1)[:, :goods]
    rows = np.rint(moods * rng.integers(20, 101, (agents, goods))).astype(int).tolist()
    return [from_function(partial(_in_runs, row, int(rng.integers(3, 6)))) for row in rows]


def _in_runs(values: list[int], shortest: int, bundle: Bundle) -> int:
    runs = (list(run) for _, run in groupby(enumerate(sorted(bundle)), lambda p: p[1] - p[0]))
    return sum(values[hour] for run in runs if len(run) >= shortest for _, hour in run)


def recipe_books(rng: Generator, agents: int, goods: int) -> tuple[list[int], list[list[Recipe]]]:
    """Each good's type, and each agent's three recipes of three or four parts."""

    def recipe() -> Recipe:
        needs = np.bincount(rng.integers(PART_TYPES, size=rng.integers(3, 5)), minlength=PART_TYPES)
        return tuple(needs.tolist()), int(needs.sum() * rng.integers(30, 101))

    types = rng.integers(PART_TYPES, size=goods).tolist()
    return types, [[recipe() for _ in range(3)] for _ in range(agents)]


def _recipes(rng: Generator, agents: int, goods: int) -> list[Valuation]:
    """Goods are parts of a few types. An agent makes up to three batches of her recipes."""
    types, books = recipe_books(rng, agents, goods)
    valuations = []
    for book in books:
        menus = list(combinations_with_replacement([*book, ((0,) * PART_TYPES, 0)], BATCHES))
        needs = np.array([np.sum([parts for parts, _ in menu], axis=0) for menu in menus])
        pays = np.array([sum(pay for _, pay in menu) for menu in menus])
        valuations.append(from_function(partial(_best_menu, np.array(types), needs, pays)))
    return valuations


def _best_menu(types: _Table, needs: _Table, pays: _Table, bundle: Bundle) -> int:
    stock = np.bincount(types[list(bundle)], minlength=PART_TYPES)
    return int(pays[(needs <= stock).all(axis=1)].max())


FAMILIES: dict[str, Callable[[Generator, int, int], list[Valuation]]] = {
    "facility": _facility,
    "timetable": _timetable,
    "bonus": _bonus,
    "projects": _projects,
    "runs": _runs,
    "recipes": _recipes,
}
