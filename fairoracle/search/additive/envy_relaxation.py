"""A bound on the welfare of any allocation that meets an envy notion, and a guide towards it.

For every threshold t ≥ 0 and all agents i and j, EF1 implies

    v_i(A_i) ≥ Σ over g in A_j of min(v_ig, t) − t,

since the good that is taken out counts for at most t. Envy-freeness needs no t at all. Each such
inequality is linear, so it can be added to the welfare with a multiplier λ ≥ 0. Every good then has
a score with each agent, and the best scores plus Σ λ·t bound all fair allocations, whatever the λ.
"""

import math
from fractions import Fraction
from functools import cached_property

import numpy as np

from fairoracle.arithmetic import RELATIVE_TOLERANCE
from fairoracle.fairness.notion import Removal
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.weights import Array, Floats

# An agent's thresholds are her values of these ranks, times n. More tighten little and cost time.
THRESHOLD_RANKS = (0.15, 0.7, 3.0)
# Goods are shared out softly at first, so that the multipliers get a smooth signal.
FIRST_SOFTNESS, LAST_SOFTNESS = 0.1, 0.01
PACE, MOMENTUM = 0.5, 0.8


class EnvyRelaxation:
    """Axes are (threshold and judge, owner) for the multipliers, and (owner, good) for scores."""

    def __init__(self, oracle: Oracle, removal: Removal) -> None:
        self._oracle, self._values = oracle, oracle.matrix.relative
        agents, goods = self._values.shape
        if removal is Removal.NOTHING:
            self._caps, self._excused = np.full((1, agents), np.inf), np.zeros((agents, 1))
        else:
            ranks = sorted({min(int(rank * agents), goods - 1) for rank in THRESHOLD_RANKS})
            self._caps = np.take_along_axis(
                self._values, oracle.matrix.preferences[:, ranks], axis=1
            ).T
            self._excused = self._caps.reshape(-1, 1)
        self._is_pair = np.tile(~np.eye(agents, dtype=bool), (len(self._caps), 1))
        self.multipliers = np.zeros(self._is_pair.shape)

    def improve(self, steps: int) -> None:
        """Multiplicative steps in single precision. `bound` trusts none of this."""
        values = self._values.astype(np.float32)
        capped, excused = self._capped(values), self._excused.astype(np.float32)
        agents, copies = len(values), len(self._caps)
        shares = np.tile(np.maximum(values.sum(axis=1) / agents, 1e-6), copies)[:, None]
        multipliers = (0.3 * shares.mean() / shares / len(shares) * self._is_pair).astype(
            np.float32
        )
        least, typical = (1e-7 * self._is_pair).astype(np.float32), values.mean(axis=0) + 1e-20
        lowest, velocity = math.inf, np.zeros_like(multipliers)
        for step in range(steps):
            self._oracle.meter.check_time()
            won = _scores(values, capped, multipliers)
            prices = won.max(axis=0)
            if (
                bound := prices.sum(dtype=float) + (multipliers * excused).sum(dtype=float)
            ) < lowest:
                lowest, self.multipliers = bound, multipliers.astype(float)
            softness = FIRST_SOFTNESS * (LAST_SOFTNESS / FIRST_SOFTNESS) ** (step / steps)
            won -= prices
            won /= softness * typical
            np.exp(np.maximum(won, -30, out=won), out=won)
            won /= won.sum(axis=0)
            own = np.tile(np.einsum("ig,ig->i", won, values), copies)[:, None]
            velocity = MOMENTUM * velocity + np.clip(
                (capped @ won.T - excused - own) / shares, -1, 1
            )
            multipliers = (
                np.clip(multipliers * np.exp(PACE * math.sqrt(softness) * velocity), least, 1e6)
                * self._is_pair
            )

    @cached_property
    def scores(self) -> Floats:
        return _scores(self._values, self._capped(self._values), self.multipliers)

    @property
    def agent_multipliers(self) -> Floats:
        """What a little more value for each agent is worth to the others' constraints."""
        return np.asarray(
            self.multipliers.reshape(len(self._caps), len(self._values), -1).sum(axis=(0, 2))
        )

    def bound(self) -> Fraction:
        """In the instance's units, rounded up by more than the floats can have lost.

        A score is a sum of fewer than `terms` products, so it is off by at most that many roundings
        of the sum of their sizes. The values themselves were rounded a few times on the way in.
        """
        matrix, multipliers = self._oracle.matrix, self.multipliers
        excused = math.fsum((multipliers * self._excused).ravel().tolist())
        bound = math.fsum(self.scores.max(axis=0).tolist()) + excused
        weight = 1 + self.agent_multipliers.max() + multipliers.sum(axis=0).max()
        size = weight * self._values.max(axis=0).sum() + excused
        terms = 2 * len(multipliers) + 20
        # With floats, fairness itself is lenient by the tolerance.
        leniency = 0 if all(row.exact for row in matrix.rows) else 2 * RELATIVE_TOLERANCE
        # The last term covers values that were too small for floats.
        margin = size * (terms * 2.0**-52 + leniency) + weight * self._values.size * 1e-300
        return Fraction(bound + margin) * Fraction(matrix.unit)

    def _capped(self, values: Array) -> Array:
        caps = self._caps.astype(values.dtype)[:, :, None]
        return np.asarray(np.minimum(values, caps)).reshape(-1, values.shape[1])


def _scores(values: Array, capped: Array, multipliers: Array) -> Array:
    agents = len(values)
    own_weight = 1 + multipliers.reshape(-1, agents, agents).sum(axis=(0, 2))
    scores: Array = values * own_weight[:, None]
    scores -= multipliers.T @ capped
    return scores
