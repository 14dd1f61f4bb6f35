"""Bounds on Nash welfare and on the least value, as if goods could be divided.

For any weights w, no allocation of subadditive values has Σ w_i·v_i above the market's bound for
the bids w_i·v_ig. That bounds the least value directly, and the product by the inequality of the
means.
"""

import math
from fractions import Fraction

import numpy as np

from fairoracle.arithmetic import Number, divide, logarithm, times
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.weights import Floats
from fairoracle.results.objectives import NASH, Objective, from_logarithm
from fairoracle.search.bounds.floors import MARGIN
from fairoracle.search.run import Run, stage
from fairoracle.welfare.flow import best_by_scores
from fairoracle.welfare.market import Market

_STEPS = 400
_MAX_WORK = 100_000_000


@stage(
    "the bound for divisible goods", lambda problem: not problem.is_for_welfare and problem.cells
)
def divide_the_goods(run: Run) -> None:
    if run.oracle.is_within("subadditive"):
        run.divisible_bound, bids, load_prices = divisible_optimum(
            run.oracle, run.problem.objective
        )
        if run.problem.is_table and (bundles := best_by_scores(run.oracle, bids, load_prices)):
            run.suggestion = bundles
            run.best.offer(bundles)


@stage(
    "the bound for divisible goods",
    lambda p: p.is_table and p.has_chores and not p.is_for_welfare and p.cells,
    chores=True,
)
def divide_the_chores(run: Run) -> None:
    """The least value is at most any weighted mean. Whoever is behind gets more weight."""
    oracle, values = run.oracle, run.oracle.matrix.relative
    market, weights, lowest = Market(oracle.rules), np.ones(len(values)), math.inf
    best, steps = (values, market.load_prices), min(_STEPS, _MAX_WORK // values.size + 20)
    for step in range(steps):
        oracle.meter.check_time()
        bids = values * weights[:, None]
        size = np.abs(bids).max(axis=0) @ oracle.rules.copies + market.rounding_size
        if (bound := (market.clear(bids) + MARGIN * size + 1e-290) / weights.sum()) < lowest:
            lowest, best = bound, (bids, market.load_prices)
        softness = 0.1 * 0.01 ** (step / steps)
        own = (values * market.shares(softness * np.abs(bids).mean(axis=0) + 1e-100)).sum(axis=1)
        ahead = (own - own.mean()) / (np.abs(own).mean() + 1e-100)
        weights = np.clip(weights * np.exp(-softness * np.clip(ahead, -1, 1)), 1e-12, 1e12)
    run.divisible_bound = times(float(lowest), Fraction(oracle.matrix.unit))
    if bundles := best_by_scores(oracle, *best):
        run.suggestion = bundles
        run.best.offer(bundles)


def objective_bound(run: Run) -> Number | None:
    incumbent, divisible = run.best, run.divisible_bound
    oracle, objective, values = incumbent.oracle, incumbent.objective, incumbent.best.values
    if incumbent.is_optimal:
        return objective.value(values)
    if oracle.has_chores:
        mean = divide(incumbent.bound.value, len(values)) if incumbent.bound else None
        lowest = min((bound for bound in (mean, divisible) if bound is not None), default=None)
        return None if lowest is None else max(lowest, objective.value(values))
    if oracle.lacks("monotone"):
        return None
    if objective is NASH and not all(values):
        return max(oracle.totals)  # The mean is then over some of the agents only.
    bounds = [objective.value(oracle.totals)]
    if divisible is not None and oracle.is_within("subadditive"):
        bounds.append(divisible)
    return max(min(bounds), objective.value(values))


def divisible_optimum(oracle: Oracle, objective: Objective) -> tuple[Number, Floats, Floats]:
    """The bound, and the bids and the loads' prices that prove it."""
    totals = [whole or 1 for whole in oracle.totals]
    shares = np.array(
        [row.relative_to(whole) for row, whole in zip(oracle.matrix.rows, totals, strict=True)]
    )
    logarithms = np.array(list(map(logarithm, totals)))
    # For the least value, these turn the weights on shares into weights on values.
    poverty = np.exp(logarithms.min() - logarithms)
    market, weights, lowest = Market(oracle.rules), np.ones(len(shares)), math.inf
    best = shares, market.load_prices
    steps = min(_STEPS, _MAX_WORK // max(shares.size, 1) + 20)
    for step in range(steps):
        oracle.meter.check_time()
        bids = shares * weights[:, None]
        spent = math.log(
            max(market.clear(bids) * (1 + MARGIN) + market.rounding_size * MARGIN, 0) + 1e-290
        )
        if objective is NASH:
            bound = spent - math.log(len(shares)) + (logarithms - np.log(weights)).mean()
        else:
            bound = spent - math.log(weights @ poverty) + logarithms.min()
        if bound < lowest:
            lowest, best = bound, (bids, market.load_prices)
        softness = 0.1 * 0.01 ** (step / steps)
        own = (shares * market.shares(softness * bids.max(axis=0) + 1e-100)).sum(axis=1) + 1e-12
        ahead = np.log(own * weights if objective is NASH else own / np.maximum(poverty, 1e-100))
        weights = np.clip(
            weights * np.exp(-softness * np.clip(ahead - np.median(ahead), -1, 1)), 1e-12, 1e12
        )
    return from_logarithm(lowest + MARGIN * (1 + abs(lowest))), *best
