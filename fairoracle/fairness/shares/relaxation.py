"""The linear program over configurations: how many parts can reach a target, fractionally.

With two or three goods a part, averages are a poor bound and exact search drowns. This program is
nearly always right to within one part, both as a proof and as a guide.
"""

import math
from collections import Counter

import numpy as np
from numpy.typing import NDArray

from fairoracle.fairness.shares.quick import Parts
from fairoracle.oracles.accounting.meter import Effort
from fairoracle.solvers.glop import LinearProgram

_MAX_UNITS = 4000
_MAX_ROUNDS = 200
_PRICE_SCALE = 10**9


def guided_cover(sizes: list[int], parts: int, target: int, effort: Effort) -> Parts | None:
    """None, which proves that `target` is out of reach, or else parts that may well reach it."""
    program = _Program(sizes, target, effort)
    chosen: Parts = []
    while len(chosen) < parts:
        solution = program.solve(parts - len(chosen))
        if solution is None and not chosen:
            return None
        if not solution:
            break
        for rank, (weight, part) in enumerate(solution):
            for _ in range(max(math.floor(weight + 1e-6), rank == 0)):
                if len(chosen) < parts and program.take(part):
                    chosen.append(list(part))
    return chosen + [[] for _ in range(parts - len(chosen))]


class _Program:
    def __init__(self, sizes: list[int], target: int, effort: Effort) -> None:
        self._effort, self._stock = effort, Counter(sizes)
        # Rounding up keeps every true configuration, so a refutation stays a proof.
        self._unit_size = -(-target // _MAX_UNITS)
        self._units = -(-target // self._unit_size)
        self._lp = LinearProgram(maximize=True)
        self._rows = {size: self._lp.add_row(0, count) for size, count in self._stock.items()}
        self._columns: dict[tuple[int, ...], int] = {}

    def take(self, part: tuple[int, ...]) -> bool:
        if not Counter(part) <= self._stock:
            return False
        self._stock -= Counter(part)
        for size in part:
            self._lp.cap_row(self._rows[size], self._stock[size])
        for other, column in self._columns.items():
            if not set(other).isdisjoint(part) and not Counter(other) <= self._stock:
                self._lp.bound_column(column, 0, 0)
        return True

    def solve(self, parts: int) -> list[tuple[float, tuple[int, ...]]] | None:
        """Weighted configurations, heaviest first, or None if there cannot be `parts` of them."""
        for _ in range(_MAX_ROUNDS):
            self._effort.spend(1000 + 5 * len(self._columns) + 50 * self._stock.total())
            if not self._lp.solve(self._effort.meter):
                return []
            weights, duals = (part.tolist() for part in self._lp.solution())
            solution = [(weights[column], part) for part, column in self._columns.items()]
            prices = {
                size: round(min(max(duals[row], 0), 1) * _PRICE_SCALE)
                for size, row in self._rows.items()
            }
            offers = self._cheapest_configurations(prices)
            # In whole numbers: the stock cannot pay for `parts` times the cheapest configuration.
            wealth = sum(prices[size] * count for size, count in self._stock.items())
            if not offers or wealth < parts * offers[0][0]:
                return None
            new = {p for cost, p in offers if cost < _PRICE_SCALE - 1000 and p not in self._columns}
            if not new or self._lp.value > parts + 0.5:
                break
            for part in sorted(new):
                self._add(part)
        return sorted((entry for entry in solution if entry[0] > 1e-6), reverse=True)

    def _add(self, part: tuple[int, ...]) -> None:
        entries = [(self._rows[size], count) for size, count in Counter(part).items()]
        self._columns[part] = self._lp.add_column(1, entries)

    def _cheapest_configurations(self, prices: dict[int, int]) -> list[tuple[int, tuple[int, ...]]]:
        """For each good, the cheapest configuration in which it is the largest; cheapest first."""
        goods = sorted(self._stock.elements())
        units = [min(-(-size // self._unit_size), self._units) for size in goods]
        unreachable = 2**60
        cost = np.full(self._units + 1, unreachable)
        cost[0] = 0
        used: list[NDArray[np.bool_]] = []
        offers = []
        for index, (size, width) in enumerate(zip(goods, units, strict=True)):
            with_it = np.concatenate([np.zeros(width, np.int64), cost[: len(cost) - width]])
            with_it += prices[size]
            if with_it[-1] < unreachable:
                part, need = [size], self._units - width
                for earlier in reversed(range(index)):
                    if need > 0 and used[earlier][need]:
                        part.append(goods[earlier])
                        need -= units[earlier]
                offers.append((int(with_it[-1]), tuple(part)))
            used.append(with_it < cost)
            cost = np.minimum(cost, with_it)
        return sorted(offers)
