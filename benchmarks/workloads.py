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


def small_division(seed):
    """A made-up stand-in for real divisions: 1000 points each, with many zeros and ties."""
    rng = np.random.default_rng(seed)
    agents = int(
        rng.choice([2, 3, 4, 5, 6, rng.integers(7, 16)], p=[0.2, 0.35, 0.2, 0.1, 0.05, 0.1])
    )
    goods = int(rng.integers(agents, 20) if rng.random() < 0.95 else rng.integers(20, 41))
    appeal = rng.lognormal(0, rng.uniform(0, 1.2), goods)
    rows = []
    for _ in range(agents):
        taste = appeal * rng.lognormal(0, rng.uniform(0.2, 1), goods)
        taste *= rng.random(goods) > rng.uniform(0, 0.6)
        taste[rng.integers(goods)] += 1e-9
        grain = int(rng.choice([1, 1, 10, 25, 50]))
        edges = np.round(np.cumsum(taste) / taste.sum() * (1000 // grain)).astype(int)
        rows.append(np.diff(edges, prepend=0) * grain)
    return fo.Instance.additive(rows)


def skewed(agents, goods, seed):
    rng = np.random.default_rng(seed)
    values = 100 * rng.lognormal(0, 1, goods) * rng.lognormal(0, 0.5, (agents, goods))
    return fo.Instance.additive(
        np.maximum(1, np.rint(values * rng.lognormal(0, 0.5, (agents, 1)))).astype(int)
    )
