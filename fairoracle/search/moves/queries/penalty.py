"""How fairness reaches the local search."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from fairoracle.oracles.weights import Floats, Indices
from fairoracle.search.moves.holdings import Move
from fairoracle.search.moves.queries.state import State, Trial
from fairoracle.search.moves.weights import PenaltyWeights

# A weight rises fast while its agent is wronged, and sinks slowly while nobody is.
RISE, FALL = 2.0, 0.85
FIRST_WEIGHT, LEAST_WEIGHT = 1.5, 0.5
# Envy of chores is cheap to mend, so the search may go further into it.
CHORE_WEIGHT = 0.25


class Penalty:
    """A price on unfairness, in the state's common unit. This one asks for no fairness at all."""

    confirming_effort = 0.0
    """While the search is gaining, it spends this many times n·m queries between confirmations."""

    @property
    def is_clear(self) -> bool:
        """Whether the allocation looks fair."""
        return True

    def reset(self) -> None:
        """Take note of a whole new allocation."""

    def forecast(self, margins: Floats, goods: Indices, owners: Indices) -> Floats | float:
        """Its likely rise if each agent took each good from its owner, given her margins."""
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

    def note_refusal(self) -> None:
        """The exact check has found the allocation unfair after all."""


class WeightedPenalty(Penalty):
    def __init__(self, state: State) -> None:
        self._state, self._scale = state, CHORE_WEIGHT if state.oracle.has_chores else 1
        self._weights = PenaltyWeights(
            np.full(state.size, self._scale * FIRST_WEIGHT * (state.worth[:-1].mean() or 1))
        )

    def _adapt_to(self, is_wronged: NDArray[np.bool_]) -> None:
        slopes = self._state.slopes
        least = self._scale * LEAST_WEIGHT * slopes + 1e-3 * (slopes.mean() or 1)
        self._weights.adapt(is_wronged, RISE, FALL, 0, least)
