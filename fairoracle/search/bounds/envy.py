"""A bound on the welfare of any allocation that meets an envy notion, and a guide towards it.

For every threshold t ≥ 0 and all agents i and j, EF1 implies

    v_i(A_i) ≥ Σ over g in A_j of min(v_ig, t) − t,

since the good that is taken out counts for at most t. Envy-freeness needs no t at all. Each such
inequality is linear, so it can be added to the welfare with a multiplier λ ≥ 0. Every good then has
a score with each agent, and the best scores plus Σ λ·t bound all fair allocations, whatever the λ.

Under rules the right side is scaled by `envy_factors`, and a market finds the best scores. Where
there are chores, her own count for no less than −t each instead, since she may drop one.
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
from fairoracle.welfare.turns import take_turns

# An agent's thresholds are near these multiples of what round robin gives her, over the root of
# the bundles' size. More of them tighten little and cost time.
THRESHOLDS, CHORE_THRESHOLDS = (1.1, 0.55, 0.25), (1.7, 0.85, 0.42)
# Goods are shared out softly at first, so that the multipliers get a smooth signal.
FIRST_SOFTNESS, LAST_SOFTNESS = 0.1, 0.01
PACE, MOMENTUM = 0.5, 0.8
LEAST_MULTIPLIER = 1e-7
# The cheapest costs of a chore lie close together, far below its typical one.
CHORE_SOFTNESS, CHORE_PACE = 0.15, 1.2
# In n²·m. Larger instances get fewer steps, and none if the gap is small.
LARGE_SIZE, HUGE_SIZE, SMALL_GAP = 2.5e7, 2e9, 0.01


@stage(
    "the envy bound",
    lambda p: p.is_table and p.removal and p.is_for_welfare and p.cells,
    chores=True,
)
def relax_the_envy(run: Run) -> None:
    """Its cost grows as n²·m, which a large instance with little left to gain is spared."""
    size = run.problem.cells * run.oracle.num_agents
    if run.best.gap < SMALL_GAP * min(size / (2 * LARGE_SIZE), 1):
        return
    relaxation = EnvyRelaxation(run.oracle, run.problem.removal or Removal.NOTHING)
    relaxation.improve(240 if size <= LARGE_SIZE else 120 if size <= HUGE_SIZE else 60)
    run.best.bound_the_rest(relaxation.bound(), "a Lagrangian relaxation of envy")
    scores, load_prices = relaxation.scores, relaxation.load_prices
    run.guide = Guide(scores - load_prices[:, None], relaxation.agent_multipliers)
    if suggestion := best_by_scores(run.oracle, scores, load_prices):
        run.suggestion = suggestion
        run.best.offer(suggestion)


class EnvyRelaxation:
    """Axes are (owner, threshold and judge) for the multipliers, and (owner, good) for scores."""

    def __init__(self, oracle: Oracle, removal: Removal) -> None:
        rules = oracle.rules
        self._oracle, self._values = oracle, oracle.matrix.relative * rules.allowed
        agents = oracle.num_agents
        if removal is Removal.NOTHING:
            self._caps, self._excused = np.full((1, agents), np.inf), np.zeros(agents)
        else:
            self._caps = _thresholds(oracle, self._values)
            self._excused = self._caps.ravel()
        if oracle.has_chores:
            factors = rules.whole_bundle_factors()
        else:
            factors = rules.envy_factors(removed=int(removal is not Removal.NOTHING))
        self._factors = np.tile(factors.T * ~np.eye(agents, dtype=bool), len(self._caps))
        # What the item that is taken out counts for, with the entitlements.
        theirs, hers = self._factors * (oracle.nature != "chores"), int(oracle.has_chores)
        self._excused = self._excused * np.maximum(theirs, hers)
        self.multipliers, self.load_prices = np.zeros(self._factors.shape), np.zeros(agents)

    def improve(self, steps: int) -> None:
        """Multiplicative steps in single precision. `bound` trusts none of this."""
        values, rules = self._values.astype(np.float32), self._oracle.rules
        (capped, hers), excused = self._capped(values), self._excused.astype(np.float32)
        factors, market = self._factors.astype(np.float32), Market(rules)
        by_good, levels = np.ascontiguousarray(capped.T), len(self._caps)
        parts = (np.abs(values) @ rules.copies * rules.weights / rules.weights.sum()).astype(
            np.float32
        )
        shares = np.tile(np.maximum(parts, 1e-6), levels)
        multipliers = 0.3 * shares.mean() / shares / len(shares) * (factors > 0)
        lowest, velocity, typical = (
            math.inf,
            np.zeros_like(factors),
            np.abs(values).mean(axis=0) + 1e-8,
        )
        if self._oracle.has_chores:
            typical *= CHORE_SOFTNESS
        is_pair, pace = factors > 0, CHORE_PACE if self._oracle.has_chores else PACE
        for step in range(steps):
            self._oracle.meter.check_time()
            counted = multipliers * ((multipliers > 10 * LEAST_MULTIPLIER) & is_pair)
            charges = counted * factors
            bound = market.clear(_scores(values, capped, hers, counted, charges))
            if (bound := bound + float((counted * excused).sum())) < lowest:
                lowest, self.multipliers, self.load_prices = bound, counted, market.load_prices
            softness = FIRST_SOFTNESS * (LAST_SOFTNESS / FIRST_SOFTNESS) ** (step / steps)
            won = market.shares(softness * typical)
            won *= won > 1e-3 / len(won)
            envy = _product(won, by_good)
            envy *= factors
            envy -= excused
            envy -= np.tile(np.einsum("ig,lig->li", won, hers).ravel(), levels // len(hers))
            envy /= shares
            velocity *= MOMENTUM
            velocity += np.clip(envy, -1, 1, out=envy)
            multipliers *= np.exp(pace * math.sqrt(softness) * velocity, out=envy)
            np.clip(multipliers, LEAST_MULTIPLIER, 1e6, out=multipliers)
        self.multipliers = self.multipliers.astype(float) * (self._factors > 0)

    @cached_property
    def scores(self) -> Floats:
        capped, charges = self._capped(self._values), self.multipliers * self._factors
        return _scores(self._values, *capped, self.multipliers, charges)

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
        excused = math.fsum((self.multipliers * self._excused).sum(axis=0).tolist())
        bound = market.clear(self.scores) + excused
        weight = 1 + self.agent_multipliers.max() + charges.sum(axis=1).max()
        size = (
            3 * weight * np.abs(self._values).max(axis=0) @ copies + excused + market.rounding_size
        )
        terms = 3 * charges.shape[1] + 100
        # With floats, fairness itself is lenient by the tolerance.
        leniency = 0 if all(row.exact for row in matrix.rows) else 2 * RELATIVE_TOLERANCE
        # The last term covers values that were too small for floats.
        margin = size * (terms * 2.0**-52 + leniency) + weight * self._values.size * 1e-300
        return Fraction(bound + margin) * Fraction(matrix.unit)

    def _capped(self, values: Array) -> tuple[Array, Array]:
        """Another's items by threshold and judge, and her own by threshold if that matters."""
        caps = self._caps.astype(values.dtype)[:, :, None]
        hers = np.maximum(values, -caps) if self._oracle.has_chores else values[None]
        return np.asarray(np.minimum(values, caps)).reshape(-1, values.shape[1]), hers


def _thresholds(oracle: Oracle, values: Floats) -> Floats:
    """By level and agent. Each is one of her own values, since none between those does better."""
    turns, values = take_turns(oracle, oracle.agents), np.abs(values)
    own = np.array([row[bundle].sum() for row, bundle in zip(values, turns, strict=True)])
    own = np.where(own > 0, own, values.max(axis=1))
    multiples = CHORE_THRESHOLDS if oracle.has_chores else THRESHOLDS
    aims = np.outer(multiples, own) / math.sqrt(max(sum(map(len, turns)) / len(turns), 1))
    nearest = (
        np.abs(np.log(values + 1e-300) - np.log(aim[:, None] + 1e-300)).argmin(axis=1)
        for aim in aims
    )
    return np.array([values[np.arange(len(values)), goods] for goods in nearest])


def _product(mostly_zero: Array, other: Array) -> Array:
    """Large instances have few multipliers that matter, and few owners for each good."""
    if mostly_zero.size < 200_000:
        return np.asarray(mostly_zero @ other)
    if len(cells := np.flatnonzero(mostly_zero > 0)) > 0.03 * mostly_zero.size:
        return np.asarray(mostly_zero @ other)
    from scipy.sparse import csr_array

    entries = mostly_zero.take(cells), np.divmod(cells, mostly_zero.shape[1])
    return np.asarray(csr_array(entries, shape=mostly_zero.shape) @ other)


def _by_judge(multipliers: Array) -> Array:
    return np.asarray(multipliers.sum(axis=0).reshape(-1, len(multipliers)).sum(axis=0))


def _scores(values: Array, capped: Array, hers: Array, multipliers: Array, charges: Array) -> Array:
    if len(hers) == 1:
        scores: Array = values + hers[0] * _by_judge(multipliers)[:, None]
    else:
        scores = values + np.einsum(
            "li,lig->ig", multipliers.sum(axis=0).reshape(len(hers), -1), hers
        )
    scores -= _product(charges, capped)
    return scores
