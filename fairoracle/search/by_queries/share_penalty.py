"""The price that the local search pays where an agent is below her proportional share."""

import numpy as np

from fairoracle.fairness.checking import verdict_on
from fairoracle.fairness.notion import Notion
from fairoracle.oracles.bundles import Bundles
from fairoracle.oracles.weights import Floats, Indices
from fairoracle.welfare.local.penalty import Penalty, PenaltyWeights
from fairoracle.welfare.local.state import Move, State, Trial


class SharePenalty(Penalty):
    """It asks nothing: an agent's unit is her value for all the goods."""

    def __init__(self, state: State, notion: Notion) -> None:
        oracle = state.oracle
        self._state, self._notion, self._weights = state, notion, PenaltyWeights(state)
        self._floors = np.zeros(state.size)
        self._floors[: oracle.num_agents] = [bool(whole) for whole in oracle.totals]
        self._floors *= float(notion.fraction) / oracle.num_agents * (1 - 1e-13)

    def is_met(self, bundles: Bundles) -> bool:
        return bool(verdict_on(self._state.oracle, bundles, self._notion))

    def _costs(self, own: Floats) -> Floats:
        """Agents are on the last axis."""
        return np.asarray(np.maximum(self._floors - own, 0) * self._weights.current)

    @property
    def is_clear(self) -> bool:
        return bool((self._state.own >= self._floors).all())

    def forecast(self, margins: Floats, goods: Indices) -> Floats:
        own = self._state.own
        taking, giving = (
            self._costs(own + sign * margins.T) - self._costs(own) for sign in (1, -1)
        )
        return np.asarray(taking.T + giving[np.arange(len(goods)), self._state.owners[goods]])

    def relief(self, move: Move) -> float:
        return float(self._costs(self._state.own)[[move.giver, move.taker]].sum())

    def change(self, trial: Trial) -> float:
        own = self._state.own.copy()
        own[list(trial.move[:2])] = trial.values
        return float((self._costs(own) - self._costs(self._state.own)).sum())

    def adapt(self) -> None:
        self._weights.adapt(self._state.own < self._floors)

    def confirm(self) -> bool:
        return self.is_clear
