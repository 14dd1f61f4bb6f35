"""A bound on the welfare of any allocation that meets an envy notion, and a guide towards it.

For every threshold t ≥ 0 and all agents i and j, EF1 implies

    v_i(A_i) ≥ Σ over g in A_j of min(v_ig, t) − t,

since the good that is taken out counts for at most t. Envy-freeness needs no t at all. Each such
inequality is linear, so it can be added to the welfare with a multiplier λ ≥ 0. Every good then has
a score with each agent, and the best scores plus Σ λ·t bound all fair allocations, whatever the λ.

Under rules the right side is scaled by `envy_factors`, and a market finds the best scores.
"""

import math
from fractions import Fraction
from functools import cached_property

import numpy as np

from fairoracle.arithmetic import RELATIVE_TOLERANCE
from fairoracle.fairness.notion import Removal
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.weights import Array, Floats
from fairoracle.search.run import Guide, Run, stage
from fairoracle.welfare.flow import best_by_scores
from fairoracle.welfare.market import Market

# An agent's thresholds are her values of these ranks, times n. More tighten little and cost time.
THRESHOLD_RANKS = (0.15, 0.7, 3.0)
# Goods are shared out softly at first, so that the multipliers get a smooth signal.
FIRST_SOFTNESS, LAST_SOFTNESS = 0.1, 0.01
PACE, MOMENTUM = 0.5, 0.8
STEPS, LARGE_SIZE, SMALL_GAP = 120, 25_000_000, 0.01


@stage("bounding", lambda p: p.is_table and p.removal and p.is_for_welfare and p.cells)
def relax_the_envy(run: Run) -> None:
    """Its cost grows as n²·m, which a large instance with little left to gain is spared."""
    size = run.problem.cells * run.oracle.num_agents
    if run.best.gap < SMALL_GAP * min(size / (2 * LARGE_SIZE), 1):
        return
    relaxation = EnvyRelaxation(run.oracle, run.problem.removal or Removal.NOTHING)
    relaxation.improve(STEPS * (2 if size <= LARGE_SIZE else 1))
    run.best.bound_the_rest(relaxation.bound(), "a Lagrangian relaxation of envy")
    scores, load_prices = relaxation.scores, relaxation.load_prices
    run.guide = Guide(scores - load_prices[:, None], relaxation.agent_multipliers)
    if suggestion := best_by_scores(run.oracle, scores, load_prices):
        run.suggestion = suggestion
        run.best.offer(suggestion)


class EnvyRelaxation:
    """Axes are (threshold and judge, owner) for the multipliers, and (owner, good) for scores."""

    def __init__(self, oracle: Oracle, removal: Removal) -> None:
        rules = oracle.rules
        self._oracle, self._values = oracle, oracle.matrix.relative * rules.allowed
        agents, goods = self._values.shape
        if removal is Removal.NOTHING:
            self._caps, self._excused = np.full((1, agents), np.inf), np.zeros((agents, 1))
        else:
            ranks = sorted({min(int(rank * agents), goods - 1) for rank in THRESHOLD_RANKS})
            self._caps = -np.sort(-self._values, axis=1)[:, ranks].T
            self._excused = self._caps.reshape(-1, 1)
        factors = rules.envy_factors(removed=int(removal is not Removal.NOTHING))
        self._factors = np.tile(factors * ~np.eye(agents, dtype=bool), (len(self._caps), 1))
        self.multipliers, self.load_prices = np.zeros(self._factors.shape), np.zeros(agents)

    def improve(self, steps: int) -> None:
        """Multiplicative steps in single precision. `bound` trusts none of this."""
        values, rules = self._values.astype(np.float32), self._oracle.rules
        capped, excused = self._capped(values), self._excused.astype(np.float32)
        factors, market = self._factors.astype(np.float32), Market(rules)
        is_pair, levels = factors > 0, len(self._caps)
        parts = (values @ rules.copies * rules.weights / rules.weights.sum()).astype(np.float32)
        shares = np.tile(np.maximum(parts, 1e-6), levels)[:, None]
        multipliers = 0.3 * shares.mean() / shares / len(shares) * is_pair
        least, typical = (1e-7 * is_pair).astype(np.float32), values.mean(axis=0) + 1e-8
        lowest, velocity = math.inf, np.zeros_like(multipliers)
        for step in range(steps):
            self._oracle.meter.check_time()
            charges = multipliers * factors
            bound = market.clear(_scores(values, capped, multipliers, charges))
            if (bound := bound + float(charges.sum(axis=1) @ excused[:, 0])) < lowest:
                lowest, self.load_prices = bound, market.load_prices
                self.multipliers = multipliers
            softness = FIRST_SOFTNESS * (LAST_SOFTNESS / FIRST_SOFTNESS) ** (step / steps)
            won = market.shares(softness * typical)
            own = np.tile(np.einsum("ig,ig->i", won, values), levels)[:, None]
            envy = (factors * (capped @ won.T - excused) - own) / shares
            velocity = MOMENTUM * velocity + np.clip(envy, -1, 1)
            multipliers = multipliers * np.exp(PACE * math.sqrt(softness) * velocity)
            np.clip(multipliers, least, 1e6, out=multipliers)
        self.multipliers = self.multipliers.astype(float)

    @cached_property
    def scores(self) -> Floats:
        capped, charges = self._capped(self._values), self.multipliers * self._factors
        return _scores(self._values, capped, self.multipliers, charges)

    @property
    def agent_multipliers(self) -> Floats:
        """What a little more value for each agent is worth to the others' constraints."""
        return _by_judge(self.multipliers)

    def bound(self) -> Fraction:
        """In the instance's units, rounded up by more than the floats can have lost.

        A score is a sum of fewer than `terms` products, so it is off by at most that many roundings
        of the sum of their sizes. The values themselves were rounded a few times on the way in.
        """
        matrix, charges = self._oracle.matrix, self.multipliers * self._factors
        market, copies = Market(self._oracle.rules), self._oracle.rules.copies
        market.load_prices = self.load_prices
        excused = math.fsum((charges * self._excused).sum(axis=1).tolist())
        bound = market.clear(self.scores) + excused
        weight = 1 + self.agent_multipliers.max() + charges.sum(axis=0).max()
        size = 3 * weight * self._values.max(axis=0) @ copies + excused + market.rounding_size
        terms = 2 * len(charges) + 100
        # With floats, fairness itself is lenient by the tolerance.
        leniency = 0 if all(row.exact for row in matrix.rows) else 2 * RELATIVE_TOLERANCE
        # The last term covers values that were too small for floats.
        margin = size * (terms * 2.0**-52 + leniency) + weight * self._values.size * 1e-300
        return Fraction(bound + margin) * Fraction(matrix.unit)

    def _capped(self, values: Array) -> Array:
        caps = self._caps.astype(values.dtype)[:, :, None]
        return np.asarray(np.minimum(values, caps)).reshape(-1, values.shape[1])


def _by_judge(multipliers: Array) -> Array:
    return np.asarray(multipliers.sum(axis=1).reshape(-1, multipliers.shape[1]).sum(axis=0))


def _scores(values: Array, capped: Array, multipliers: Array, charges: Array) -> Array:
    scores: Array = values * (1 + _by_judge(multipliers))[:, None]
    scores -= charges.T @ capped
    return scores
