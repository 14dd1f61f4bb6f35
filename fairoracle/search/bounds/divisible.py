"""Bounds on Nash welfare and on the least value, as if goods could be divided.

For any weights w, no allocation of subadditive values has Σ w_i·v_i above the market's bound for
the bids w_i·v_ig. That bounds the least value directly, and the product by the inequality of the
means.
"""

import math

import numpy as np

from fairoracle.arithmetic import Number, logarithm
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


def objective_bound(run: Run) -> Number | None:
    incumbent, divisible = run.best, run.divisible_bound
    oracle, objective, values = incumbent.oracle, incumbent.objective, incumbent.best.values
    if incumbent.is_optimal:
        return objective.value(values)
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
