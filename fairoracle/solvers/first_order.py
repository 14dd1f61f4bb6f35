"""A large, sparse linear program, solved roughly and bounded safely."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fairoracle.solvers.clock import Clock

Floats = NDArray[np.float64]
# How much further the point moves than the prices, for an objective of about 1.
_BALANCE = 8.0


def box_program(
    objective: Floats, rows: Any, low: Floats, high: Floats, steps: int, clock: Clock
) -> tuple[float, Floats]:
    """Maximise over 0 ≤ x ≤ 1 and low ≤ rows·x ≤ high, where `rows` holds only 0 and 1.

    It takes primal-dual steps (Chambolle and Pock), whose number fixes the time as no simplex
    method's does. The point is only near the optimum, but any prices prove a bound.
    """
    columns = rows.T.tocsr()
    reach = _BALANCE / np.maximum(np.diff(columns.indptr), 1)
    pace = 1 / (_BALANCE * np.maximum(np.diff(rows.indptr), 1))
    point, prices, lowest = np.zeros(len(objective)), np.zeros(len(low)), math.inf
    for step in range(steps):
        clock.check_time()
        profit = objective - columns @ prices
        if step % 20 == 0:
            bound = np.maximum(profit, 0).sum() + prices @ np.where(prices > 0, high, low)
            size = (
                np.abs(objective).sum() + (columns @ np.abs(prices)).sum() + np.abs(prices) @ high
            )
            # No sum has more terms than this, and each loses at most one rounding of `size`.
            lowest = min(lowest, bound + size * (len(point) + len(prices) + 20) * 2.0**-52)
        moved = np.clip(point + reach * profit, 0, 1)
        prices += pace * (rows @ (2 * moved - point))
        prices -= np.clip(prices, pace * low, pace * high)
        point = moved
    return float(lowest), point
