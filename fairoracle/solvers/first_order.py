"""A large, sparse linear program, solved roughly and bounded safely."""

import math
from collections.abc import Iterator
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fairoracle.solvers.clock import Clock

Floats = NDArray[np.float64]
# How much further the point moves than the prices, for an objective of about 1.
_BALANCE = 8.0
_MOST_GROUPS = 12


def box_program(
    objective: Floats, rows: Any, low: Floats, high: Floats, steps: int, clock: Clock
) -> tuple[float, Floats]:
    """Maximise over 0 ≤ x ≤ 1 and low ≤ rows·x ≤ high, where `rows` holds only 0 and 1.

    It takes primal-dual steps (Chambolle and Pock), whose number fixes the time as no simplex
    method's does. The point is only near the optimum, but any prices prove a bound.
    """
    program, lowest, point = _Program(objective, rows, low, high), math.inf, objective * 0
    for latest, prices in program.iterates(steps, clock):
        lowest, point = min(lowest, program.bound(prices)), latest
    return lowest, point


def colliding_rows(
    rows: Any, low: Floats, high: Floats, groups: list[slice], steps: int, clock: Clock
) -> list[int] | None:
    """Rows that no such point can meet together, if it finds any. It tries without each group.

    With an objective of 0, prices that prove a bound below 0 prove that there is no point.
    """
    program, before = _Program(np.zeros(rows.shape[1]), rows, low, high), np.zeros(len(low))
    for _, prices in program.iterates(steps, clock):
        # Their drift shows the proof sooner and more plainly than the prices do.
        drift, before = prices - before, prices
        largest = np.abs(drift).max() or 1
        rounded = (np.round(drift / largest * levels) for levels in (1, 2, 3, 4, 6, 12, 60))
        proof = next((p for p in (*rounded, drift, prices) if program.bound(p) < 0), None)
        if proof is not None:
            used = [group for group in groups if proof[group].any()][:_MOST_GROUPS]
            # Two groups may only cancel one another.
            for first, second in combinations_with_replacement(used, 2):
                fewer = proof.copy()
                fewer[first] = fewer[second] = 0
                proof = fewer if program.bound(fewer) < 0 else proof
            return list(np.flatnonzero(proof).tolist())
    return None


class _Program:
    def __init__(self, objective: Floats, rows: Any, low: Floats, high: Floats) -> None:
        self._objective, self._low, self._high = objective, low, high
        self._rows, self._columns = rows, rows.T.tocsr()

    def bound(self, prices: Floats) -> float:
        profit, sizes = self._objective - self._columns @ prices, np.abs(prices)
        bound = np.maximum(profit, 0).sum() + prices @ np.where(prices > 0, self._high, self._low)
        size = np.abs(self._objective).sum() + (self._columns @ sizes).sum() + sizes @ self._high
        # No sum has more terms than this, and each loses at most one rounding of `size`.
        return float(bound + size * (len(profit) + len(prices) + 20) * 2.0**-52)

    def iterates(self, steps: int, clock: Clock) -> Iterator[tuple[Floats, Floats]]:
        """The point and the prices, now and then and at the end."""
        reach = _BALANCE / np.maximum(np.diff(self._columns.indptr), 1)
        pace = 1 / (_BALANCE * np.maximum(np.diff(self._rows.indptr), 1))
        point, prices = np.zeros(len(self._objective)), np.zeros(len(self._low))
        for step in range(steps):
            clock.check_time()
            if step % 20 == 0:
                yield point, prices
            moved = np.clip(point + reach * (self._objective - self._columns @ prices), 0, 1)
            prices = prices + pace * (self._rows @ (2 * moved - point))
            prices -= np.clip(prices, pace * self._low, pace * self._high)
            point = moved
        yield point, prices
