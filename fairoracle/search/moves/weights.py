"""Both engines let a search cross unfair ground, at a price that adapts for each agent."""

import numpy as np
from numpy.typing import NDArray

from fairoracle.oracles.weights import Floats


class PenaltyWeights:
    """The price of a unit of each agent's shortfall."""

    def __init__(self, first: Floats) -> None:
        self.current = first
        self._heaviest = 1e12 * first.max(initial=0) + 1e9 * first

    def adapt(
        self, is_wronged: NDArray[np.bool_], rise: float, fall: float, easing: float, least: Floats
    ) -> None:
        """A wronged agent's weight rises. The others' fall, but while any is wronged only by
        the power `easing` of that."""
        fall **= easing if is_wronged.any() else 1
        self.current = np.clip(
            self.current * np.where(is_wronged, rise, fall), least, self._heaviest
        )
