"""How fairness reaches the local search, which knows no notion."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from fairoracle.oracles.bundles import Bundles
from fairoracle.oracles.weights import Floats, Indices
from fairoracle.welfare.local.state import Move, State, Trial

# A weight rises fast while its agent is wronged, and sinks slowly while nobody is.
RISE, FALL = 2.0, 0.85
FIRST_WEIGHT, LEAST_WEIGHT = 1.5, 0.5


class Penalty:
    """A price on unfairness, in the state's common unit. This one asks for no fairness at all."""

    confirming_effort = 0.0
    """While the search is gaining, it spends this many times n·m queries between confirmations."""

    def is_met(self, bundles: Bundles) -> bool:
        """The exact verdict, on any allocation."""
        return True

    @property
    def is_clear(self) -> bool:
        """Whether the allocation looks fair."""
        return True

    def reset(self) -> None:
        """Take note of a whole new allocation."""

    def forecast(self, margins: Floats, goods: Indices) -> Floats | float:
        """Its likely rise if each agent took each of these goods, given her margins for them."""
        return 0.0

    def relief(self, move: Move) -> float:
        """The most by which the move could lower it."""
        return 0.0

    def change(self, trial: Trial) -> float:
        """Its rise if the move were made, as far as that is known."""
        return 0.0

    def examine(self, trials: Sequence[Trial]) -> None:
        """Ask what `change` should know before these moves are made."""

    def commit(self, trial: Trial) -> None:
        """The move is about to be made."""

    def adapt(self) -> None:
        """Raise the price of what is unfair now, or lower all prices if nothing is."""

    def confirm(self) -> bool:
        """Replace guesses by answers, and say whether the allocation still looks fair."""
        return True


class PenaltyWeights:
    """The price of a unit of each agent's shortfall."""

    def __init__(self, state: State) -> None:
        self._state = state
        self.current = np.full(state.size, FIRST_WEIGHT * (state.worth.mean() or 1))

    def adapt(self, is_wronged: NDArray[np.bool_]) -> None:
        slopes = self._state.slopes
        self.current *= np.where(is_wronged, RISE, 1 if is_wronged.any() else FALL)
        lightest = LEAST_WEIGHT * slopes + 1e-3 * (slopes.mean() or 1)
        self.current = np.clip(self.current, lightest, 1e9 * (1 + lightest))
