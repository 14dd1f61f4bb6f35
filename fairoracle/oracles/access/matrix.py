"""All values of an additive instance at once: the fast path of every algorithm."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fairoracle.arithmetic import FLOAT_EXACT_LIMIT, Number, total
from fairoracle.oracles.weights import Array, Weights
from fairoracle.solvers.clock import Clock

_SORTED_AT_ONCE = 1_000_000


class ValueMatrix:
    """Every agent's value for every single good.

    Each row of `numerators` has its own denominator. Fairness compares values within a row, so it
    can ignore them; comparisons between agents go through `relative` or `best_owners`.
    """

    def __init__(self, rows: Sequence[Weights], clock: Clock) -> None:
        self.rows, self._clock = tuple(rows), clock

    @cached_property
    def numerators(self) -> Array:
        dtypes = {row.numerators.dtype for row in self.rows}
        if len(dtypes) > 1 and any(
            row.exact and row.size_total >= FLOAT_EXACT_LIMIT for row in self.rows
        ):
            return np.stack([row.numerators.astype(object) for row in self.rows])
        return np.stack([row.numerators for row in self.rows])

    @cached_property
    def unit(self) -> Number:
        """The largest size of a single value, or 1 if all are 0."""
        return max(row.peak for row in self.rows) or 1

    @cached_property
    def relative(self) -> NDArray[np.float64]:
        """The values divided by `unit`, as floats for solvers and heuristics."""
        return np.stack([row.relative_to(self.unit) for row in self.rows])

    @cached_property
    def best_owners(self) -> NDArray[np.intp]:
        """For each good, exactly, the first agent who values it most."""
        if len({row.denominator for row in self.rows}) == 1:
            return np.asarray(self.numerators.argmax(axis=0))
        owners: NDArray[np.intp] = self.relative.argmax(axis=0)
        # Floats decide all but the near ties.
        highest = self.relative.max(axis=0)
        close = self.relative >= highest - np.abs(highest) * 1e-12 - 1e-300
        close &= (self.numerators != 0) | (self.numerators < 0).any(axis=0)
        doubtful = (close.sum(axis=0) > 1) | (highest == 0)
        for good in np.flatnonzero(doubtful & close.any(axis=0)).tolist():
            rivals = np.flatnonzero(close[:, good]).tolist()
            values = [self.rows[agent][good] for agent in rivals]
            owners[good] = rivals[values.index(max(values))]
        return owners

    def best_bundles(self) -> list[list[int]]:
        """The allocation of highest welfare: each good to whoever values it most."""
        return bundles_from_owners(self.best_owners, len(self.rows))

    @cached_property
    def optimum(self) -> Number:
        bundles = self.best_bundles()
        return total(row.sum(bundle) for row, bundle in zip(self.rows, bundles, strict=True))

    @cached_property
    def preferences(self) -> NDArray[np.intp]:
        """Each agent's goods from best to worst, ties in index order."""
        return row_orders(-self.numerators, self._clock)


def row_orders(table: Array, clock: Clock) -> NDArray[np.intp]:
    """Each row's positions from its lowest entry up, ties in index order."""
    orders, step = np.empty(table.shape, np.intp), _SORTED_AT_ONCE // (table.shape[1] + 1) + 1
    for start in range(0, len(table), step):
        if start:
            clock.check_time()
        orders[start : start + step] = np.argsort(table[start : start + step], 1, kind="stable")
    return orders


def bundles_from_owners(owners: NDArray[np.integer], num_agents: int) -> list[list[int]]:
    bundles: list[list[int]] = [[] for _ in range(num_agents)]
    for good, owner in enumerate(owners.tolist()):
        bundles[owner].append(good)
    return bundles
