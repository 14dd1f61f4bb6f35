"""The price that the local search pays where an agent is below her proportional share."""

import numpy as np

from fairoracle.fairness.notion import Notion
from fairoracle.oracles.weights import Floats, Indices
from fairoracle.search.moves.holdings import Move
from fairoracle.search.moves.queries.penalty import WeightedPenalty
from fairoracle.search.moves.queries.state import State, Trial


class SharePenalty(WeightedPenalty):
    """It asks nothing: an agent's unit is her value for all the goods."""

    def __init__(self, state: State, notion: Notion) -> None:
        super().__init__(state)
        rules, wholes = state.oracle.rules, enumerate(state.oracle.totals)
        floors = [
            float(notion.fraction * rules.claim(agent)) * bool(whole) * state.sign
            for agent, whole in wholes
        ]
        self._floors = np.array([*floors, 0]) * (1 - 1e-13 * state.sign)

    def _costs(self, own: Floats) -> Floats:
        """Agents are on the last axis."""
        return np.asarray(np.maximum(self._floors - own, 0) * self._weights.current)

    @property
    def is_clear(self) -> bool:
        return bool((self._state.own >= self._floors).all())

    def forecast(self, margins: Floats, goods: Indices, owners: Indices) -> Floats:
        own = self._state.own
        taking, giving = (
            self._costs(own + sign * margins.T) - self._costs(own) for sign in (1, -1)
        )
        return np.asarray(taking.T + giving[np.arange(len(goods)), owners])

    def relief(self, move: Move) -> float:
        return float(self._costs(self._state.own)[[move.giver, move.taker]].sum())

    def change(self, trial: Trial) -> float:
        own = self._state.own.copy()
        own[list(trial.move[:2])] = trial.values
        return float((self._costs(own) - self._costs(self._state.own)).sum())

    def adapt(self) -> None:
        self._adapt_to(self._state.own < self._floors)

    def confirm(self) -> bool:
        return self.is_clear
