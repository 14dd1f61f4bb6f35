"""Bounds on Nash welfare and on the least value, as if goods could be divided.

For any weights w, no allocation of subadditive values has Σ w_i·v_i above Σ_g max_i w_i·v_ig. That
bounds the least value directly, and the product by the inequality of the means.
"""

import math

import numpy as np

from fairoracle.arithmetic import Number, logarithm
from fairoracle.oracles.access.matrix import bundles_from_owners
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.bundles import Bundles
from fairoracle.results.incumbent import Incumbent
from fairoracle.results.objectives import NASH, Objective, from_logarithm
from fairoracle.search.bounds import MARGIN

_STEPS = 400
_MAX_WORK = 100_000_000


def objective_bound(incumbent: Incumbent, divisible: Number | None) -> Number | None:
    """`divisible` is the bound from `divisible_optimum`, if the search got that far."""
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


def divisible_optimum(oracle: Oracle, objective: Objective) -> tuple[Number, Bundles]:
    """The bound, and each good with the agent who bids most for it at the best weights."""
    totals = [whole or 1 for whole in oracle.totals]
    shares = np.array(
        [row.relative_to(whole) for row, whole in zip(oracle.matrix.rows, totals, strict=True)]
    )
    logarithms = np.array(list(map(logarithm, totals)))
    # For the least value, these turn the weights on shares into weights on values.
    poverty = np.exp(logarithms.min() - logarithms)
    weights, lowest, best = np.ones(len(shares)), math.inf, shares.argmax(axis=0)
    steps = min(_STEPS, _MAX_WORK // max(shares.size, 1) + 20)
    for step in range(steps):
        bids = shares * weights[:, None]
        prices = bids.max(axis=0)
        spent = math.log(prices.sum() * (1 + MARGIN) + 1e-290)
        if objective is NASH:
            bound = spent - math.log(len(shares)) + (logarithms - np.log(weights)).mean()
        else:
            bound = spent - math.log(weights @ poverty) + logarithms.min()
        if bound < lowest:
            lowest, best = bound, bids.argmax(axis=0)
        softness = 0.1 * 0.01 ** (step / steps)
        won = np.exp((bids - prices) / (softness * prices + 1e-300))
        own = (shares * won / won.sum(axis=0)).sum(axis=1) + 1e-12
        ahead = np.log(own * weights if objective is NASH else own / np.maximum(poverty, 1e-100))
        weights = np.clip(
            weights * np.exp(-softness * np.clip(ahead - np.median(ahead), -1, 1)), 1e-12, 1e12
        )
    return from_logarithm(lowest + MARGIN * (1 + abs(lowest))), bundles_from_owners(
        best, len(shares)
    )
