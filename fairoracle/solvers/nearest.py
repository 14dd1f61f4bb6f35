"""Of the points with the least sum, the one nearest to 0. It is exact, and takes rows in turn."""

from collections.abc import Collection, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fairoracle.errors import SolverError
from fairoracle.solvers.clock import Clock


class LeastAndNearest:
    """Each variable lies between 0 and its cap, and each row says that some of them sum to a floor.

    It minimises M·Σx + |x|²/2 by Goldfarb and Idnani's dual method. By Hadamard's inequality, this
    M exceeds any multiplier that the sum could have, so the sum comes strictly first. Float solvers
    cannot keep the two aims apart where some numbers are far smaller than others.
    """

    def __init__(self, caps: Sequence[Fraction]) -> None:
        size = len(caps)
        self._rows = np.vstack([np.eye(size, dtype=int), -np.eye(size, dtype=int)])
        self._floors = [Fraction(0)] * size + [-cap for cap in caps]
        self.point: NDArray[Any] = np.zeros(size, dtype=object)
        # The rows that hold with equality, their multipliers, and the inverse of their Gram matrix.
        self._tight = list(range(size))
        self._multipliers = np.full(size, Fraction(sum(caps) * (size + 1) ** (size + 1)))
        self._inverse: NDArray[Any] = np.eye(size, dtype=object) * Fraction(1)

    def require(self, members: Collection[int], floor: Fraction, clock: Clock) -> None:
        self._rows = np.vstack([self._rows, np.isin(np.arange(len(self.point)), list(members))])
        self._floors.append(floor)
        while True:
            shortfalls = self._floors - _times(self._rows, self.point)
            if shortfalls[worst := int(shortfalls.argmax())] <= 0:
                return
            self._tighten(worst, shortfalls[worst], clock)

    def _tighten(self, row: int, shortfall: Fraction, clock: Clock) -> None:
        normal, multiplier = self._rows[row], Fraction(0)
        while True:
            clock.check_time()
            tight = self._rows[self._tight]
            overlaps = tight @ normal
            used = np.flatnonzero(overlaps)
            rates = self._inverse[:, used] @ overlaps[used].astype(object)
            direction = normal - _times(tight.T, rates)
            slope = Fraction(direction @ normal)
            steps = [(self._multipliers[k] / rates[k], k) for k in np.flatnonzero(rates > 0)]
            if not (slope or steps):
                raise SolverError("no point meets all the rows")
            step, loosened = min(steps + ([(shortfall / slope, -1)] if slope else []))
            self.point = self.point + step * direction
            self._multipliers = self._multipliers - step * rates
            shortfall, multiplier = shortfall - step * slope, multiplier + step
            if loosened < 0:
                self._inverse = np.pad(self._inverse, (0, 1))
                self._inverse[-1] = self._inverse[:, -1] = Fraction(0)
                self._add_square(np.array([*rates, Fraction(-1)]), slope)
                self._tight.append(row)
                self._multipliers = np.append(self._multipliers, np.array([multiplier]))
                return
            self._add_square(self._inverse[loosened].copy(), -self._inverse[loosened, loosened])
            self._inverse = np.delete(np.delete(self._inverse, loosened, 0), loosened, 1)
            self._multipliers = np.delete(self._multipliers, loosened)
            del self._tight[loosened]

    def _add_square(self, vector: NDArray[Any], divisor: Fraction) -> None:
        used = np.flatnonzero(vector)
        self._inverse[np.ix_(used, used)] += np.outer(vector[used] / divisor, vector[used])


def _times(matrix: NDArray[Any], vector: NDArray[Any]) -> NDArray[Any]:
    """Most entries are 0, and fractions are slow."""
    product = np.full(len(matrix), Fraction(0))
    rows, columns = np.nonzero(matrix * (vector != 0))
    np.add.at(product, rows, vector[columns] * matrix[rows, columns].astype(object))
    return product
