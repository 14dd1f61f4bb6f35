"""The synthetic workloads."""

import numpy as np

import fairoracle as fo


def uniform(agents, goods, seed):
    return fo.Instance.additive(np.random.default_rng(seed).integers(1, 1001, (agents, goods)))


def xos(agents, goods, seed):
    rng = np.random.default_rng(seed)
    shape = (agents, 5, goods)
    clauses = rng.integers(1, 1001, shape) * (rng.random(shape) < 0.3)
    return fo.Instance([fo.XOS(rows) for rows in clauses], goods)
