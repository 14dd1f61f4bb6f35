"""Chores: total cost against the best known, the bound and round robin, and time against goods."""

from statistics import mean

import fairoracle as fo
from benchmarks.harness import Targets, matrix, seeds, timed
from benchmarks.workloads import small_division

# The least EF1 cost known, for each family's draw 0.
TABLES = {(20, 200): 11441, (50, 500): 26778}
ORACLES = {"setups": (781, 2454), "overtime": (671, 1294), "tours": (7270, 10179)}


def excess(result, reference):
    return 100 * (float(result.welfare / reference) - 1)


def small_divisions(targets):
    goods = [small_division(100 * seed + k) for seed in seeds() for k in range(100)]
    as_goods = mean(timed(fo.allocate, table)[1] for table in goods)
    runs = [timed(fo.allocate, fo.Instance.costs(matrix(table))) for table in goods]
    seconds = mean(time for _, time in runs)
    targets.at_least("small divisions, proven optimal", [mean(r.optimal for r, _ in runs)], 0.99)
    detail = f"{1000 * seconds:.0f} ms against {1000 * as_goods:.0f} ms"
    targets.at_most("small divisions, time over that for goods", [seconds / as_goods], 3, detail)


def tables(targets):
    for (n, m), best in TABLES.items():
        instance, name = fo.generate("skewed-costs", n, m), f"skewed {n} x {m}"
        runs = [timed(fo.allocate, instance, seed=seed) for seed in seeds()]
        detail = f"{runs[0][1]:.1f} s; round robin {excess(fo.round_robin(instance), -best):.1f}"
        above = [excess(result, -best) for result, _ in runs]
        targets.at_most(f"{name}, percent above the best known", above, 0.7, detail)
        gaps = [excess(result, result.upper_bound) for result, _ in runs]
        targets.at_most(f"{name}, percent above its bound", gaps, 4)


def large_table(targets):
    instance = fo.generate("skewed-costs", 500, 5000)
    result, seconds = timed(fo.allocate, instance)
    as_goods = timed(fo.allocate, fo.generate("skewed", 500, 5000))[1]
    detail = f"round robin {excess(fo.round_robin(instance), result.upper_bound):.1f}"
    gap = excess(result, result.upper_bound)
    targets.at_most("skewed 500 x 5000, percent above its bound", [gap], 8, detail)
    detail = f"{seconds:.0f} s against {as_goods:.0f} s"
    targets.at_most("skewed 500 x 5000, time over that for goods", [seconds / as_goods], 2, detail)


def oracles(targets):
    for family, bests in ORACLES.items():
        for (n, m), best in zip(((5, 30), (10, 100)), bests, strict=True):
            instance, turns = fo.generate(family, n, m), fo.round_robin(fo.generate(family, n, m))
            detail = (
                f"round robin {excess(turns, -best):.1f}{'' if turns.fairness else ', not EF1'}"
            )
            for budget, target in ((3 * n * m, 15), (None, 3)):
                runs = [fo.allocate(instance, max_queries=budget, seed=seed) for seed in seeds()]
                name = f"{family} {n} x {m}, percent above the best known at budget {budget}"
                targets.at_most(name, [excess(result, -best) for result in runs], target, detail)


if __name__ == "__main__":
    targets = Targets()
    fo.allocate(fo.generate("skewed", 10, 50))  # Loads the solvers outside the timings.
    for rows in (small_divisions, tables, oracles, large_table):
        rows(targets)
    targets.finish()
