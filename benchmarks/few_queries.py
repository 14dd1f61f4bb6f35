"""Far fewer than n·m queries: the logarithmic algorithms, and lots."""

import tracemalloc

import numpy as np

import fairoracle as fo
from benchmarks.harness import Targets, black_boxes, matrix, seeds, timed

BUDGET = 5000
LEAST_WELFARE = {(5, 100_000): 16.5e6, (10, 20_000): 5.3e6}


def logarithmic(targets):
    rows = (
        (fo.ef1_few_queries, 2, 50),
        (fo.ef1_few_queries, 3, 600),
        (fo.prop1_few_queries, 8, 1500),
    )
    for algorithm, agents, most in rows:
        instances = [fo.generate("skewed", agents, 65_536, seed) for seed in seeds()]
        counts = [algorithm(instance).queries.total for instance in instances]
        targets.at_most(f"{algorithm.__name__}, {agents} x 65536, queries", counts, most)


def by_lots(table, seed):
    """The welfare, or 0 if the answer is not EF1 by the table."""
    boxes = [
        fo.from_function(lambda b, r=row: int(r[np.fromiter(b, int)].sum()), kind="additive")
        for row in table
    ]
    result = fo.allocate(fo.Instance(boxes, table.shape[1]), max_queries=BUDGET, seed=seed)
    seen = [table[:, list(bundle)] for bundle in result.bundles]
    own = np.array([values[agent].sum() for agent, values in enumerate(seen)])
    is_ef1 = all((own >= values.sum(axis=1) - values.max(axis=1)).all() for values in seen)
    return result.welfare * (is_ef1 and not result.unallocated)


def skewed(agents, goods):
    return np.array(matrix(fo.generate("skewed", agents, goods)))


def lots(targets):
    for (agents, goods), least in LEAST_WELFARE.items():
        table, name = skewed(agents, goods), f"skewed {agents} x {goods}"
        detail = (
            f"a blind deal has {table.sum() / agents:.4g}, the optimum {table.max(0).sum():.4g}"
        )
        targets.at_least(f"{name}, welfare", [by_lots(table, s) for s in seeds()], least, detail)
        alike = [by_lots(table[[0] * agents], seed) / table[0].sum() for seed in seeds()]
        targets.at_least(f"{name}, identical agents, EF1", alike, 1)
    instance = black_boxes(fo.generate("facility", 5, 5000), with_demand=False)
    answers = [fo.allocate(instance, max_queries=BUDGET, seed=seed).bundles for seed in seeds()]
    targets.at_least("facility 5 x 5000, EF1", [bool(fo.is_ef1(instance, a)) for a in answers], 1)


def growth(targets):
    seconds, peaks = [], []
    for table in (skewed(5, 10_000), skewed(5, 100_000)):
        seconds.append(timed(by_lots, table, 0)[1])
        tracemalloc.start()
        by_lots(table, 0)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    for name, (small, large) in (("time", seconds), ("memory", peaks)):
        detail = f"{large:.3g} against {small:.3g}"
        targets.at_most(f"{name} with ten times the goods", [large / small], 12, detail)


if __name__ == "__main__":
    targets = Targets()
    for rows in (logarithmic, lots, growth):
        rows(targets)
    targets.finish()
