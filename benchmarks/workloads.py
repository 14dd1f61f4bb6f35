"""Workloads that only the benchmarks need. The others come from `fairoracle.generate`."""

import numpy as np

import fairoracle as fo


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


def crowded_division(seed):
    """Harder than real ones: 2 to 15 agents equally often, with few goods each and like tastes."""
    rng = np.random.default_rng(seed)
    agents = int(rng.integers(2, 16))
    goods = int(rng.integers(agents, 23))
    appeal, spread = rng.lognormal(0, 1, goods), rng.choice([0.1, 0.4, 1])
    rows = []
    for _ in range(agents):
        taste = appeal * rng.lognormal(0, spread, goods)
        taste = taste * (rng.random(goods) > rng.choice([0, 0.3, 0.6])) + 1e-12
        grain = int(rng.choice([1, 10, 50]))
        rows.append(rng.multinomial(1000 // grain, taste / taste.sum()) * grain)
    return fo.Instance.additive(rows)


def conference(reviewers, papers, seed, affinities=False):
    """Made up, with three reviews a paper. Everyone has a few topics, and some papers are popular.

    A reviewer bids Yes (3) on about 10 papers and Maybe (2) on 20, or else states her affinities.
    """
    rng = np.random.default_rng(seed)
    topics = rng.dirichlet([0.15] * 30, papers) * rng.lognormal(0, 0.5, (papers, 1))
    liking = rng.dirichlet([0.15] * 30, reviewers) @ topics.T
    liking *= rng.lognormal(0, 0.3, liking.shape)
    if affinities:
        values = np.rint(100 * liking).astype(int)
    else:
        places = (-liking).argsort(axis=1).argsort(axis=1) / rng.uniform(0.3, 1.7, (reviewers, 1))
        values = 1 + (places < 10).astype(int) + (places < 30)
    conflicts = [rng.choice(papers, 4, replace=False).tolist() for _ in range(reviewers)]
    load = 3 * papers // reviewers
    instance = fo.Instance.additive(values, conflicts=conflicts)
    return instance.constrained(copies=3, min_load=load - 1, max_load=load + 1)
