"""Raises the lowest values of an additive allocation by swaps, with no regard for fairness."""

import numpy as np

from fairoracle.oracles.access.matrix import bundles_from_owners
from fairoracle.results.incumbent import Incumbent

_MAX_STEPS = 200


def leximin_climb(incumbent: Incumbent) -> None:
    """Offer where the best allocation leads, or if that is unfair, the steps on the way."""
    values, bundles = incumbent.oracle.matrix.relative, incumbent.best.bundles
    agents, goods = values.shape
    # Each agent also holds a good of no value, so that a move is a swap for that one.
    values = np.hstack([values, np.zeros((agents, agents))])
    owners = np.concatenate([np.zeros(goods, dtype=np.intp), np.arange(agents)])
    for agent, bundle in enumerate(bundles):
        owners[list(bundle)] = agent
    path, each = [], np.arange(len(owners))
    for _ in range(_MAX_STEPS):
        held = values[owners, each]
        own = np.bincount(owners, held, agents)[owners]
        # By [g, h]: what the owner of g has once she has swapped it for h.
        after = (own - held)[:, None] + values[owners]
        low, before = np.minimum(after, after.T), np.minimum.outer(own, own)
        is_higher = np.maximum(after, after.T) > np.maximum.outer(own, own) * (1 + 1e-9)
        helps = (low > before * (1 + 1e-9)) | ((low >= before) & is_higher)
        helps &= owners[:, None] != owners
        if not helps.any():
            break
        poorest = before[helps].min()
        first, second = divmod(
            int(np.where(helps & (before == poorest), low, -1).argmax()), len(owners)
        )
        owners[[first, second]] = owners[[second, first]]
        owners[goods:] = np.arange(agents)
        path.append(owners[:goods].copy())
    best = incumbent.best
    for step in path[::-1]:
        incumbent.offer(bundles_from_owners(step, agents))
        if incumbent.best is not best:
            return
