"""Oracles that answer value queries only: welfare for a budget, the bound, and threads."""

import runpy
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations

import fairoracle as fo
from benchmarks.harness import Targets, seeds, shared_data, timed
from fairoracle.studies.baselines import hill_climb

SIZES = ((5, 30), (10, 100))
# The best EF1 welfare known at those sizes, for each family's draw 0.
BEST_KNOWN = {
    "facility": (57664, 130052),
    "timetable": (1585, 4998),
    "courier": (501.34, 2708.71),
    "shards": (561, 1287),
}
BUDGETS = (0.5, 1, 1.3, 1.5, 2, 3, 5, 10, None)
SMALL_TARGETS = {0.5: 0.75, 1: 0.8, 1.3: 0.83}
TARGETS = {1.5: 0.8, 3: 0.95, None: 0.99}


def build(family, agents, goods, draw=0, kind=None, wrap=lambda value: value):
    values = recipes[family](agents, goods, draw)
    kind = kind or recipes["KINDS"][family]
    return fo.Instance([fo.from_function(wrap(value), kind=kind) for value in values], goods)


def run(instance, budget, seed):
    limit = budget and int(budget * instance.num_agents * instance.num_goods)
    try:
        return fo.allocate(instance, max_queries=limit, seed=seed)
    except fo.LimitError:
        return None


def generators(targets):
    """Our own families. The best known is the better of a run with no limit and a hill climb."""
    for family in ("facility", "timetable"):
        for n, m in SIZES:
            rows = []
            for seed in seeds():
                instance = fo.generate(family, n, m, seed)
                runs = [run(instance, budget, seed) for budget in (1, 1.5, 3, None)]
                climbs = [climbed(instance, budget, seed) for budget in (3, 30)]
                best, bound = max(runs[-1].welfare, climbs[1]), runs[-1].upper_bound
                shares = [(result.welfare if result else 0) / best for result in runs]
                rows.append([*shares, runs[-1].welfare / bound, *(c / best for c in climbs)])
            columns = "at 1", "at 1.5", "at 3", "with no limit", "of its bound"
            columns += "hill climb at 3", "hill climb at 30"
            goals = 0, 0.8, 0.95, 0.99, 0, 0, 0
            for column, goal, figures in zip(columns, goals, zip(*rows, strict=True), strict=True):
                targets.at_least(f"generated {family} {n} x {m}, {column}", figures, goal)


def climbed(instance, budget, seed):
    limit = budget * instance.num_agents * instance.num_goods
    bundles = hill_climb(fo.CountedOracle(instance, seed=seed, max_queries=limit), True)
    welfare = sum(v.value(b) for v, b in zip(instance.valuations, bundles, strict=True))
    return welfare if fo.is_ef1(instance, bundles) else 0


def budgets(targets):
    for family in ("facility", "timetable"):
        for (n, m), best in zip(SIZES, BEST_KNOWN[family], strict=True):
            name, instance = f"{family} {n} x {m}", build(family, n, m)
            runs = [[run(instance, budget, seed) for budget in BUDGETS] for seed in seeds()]
            shares = [[result.welfare / best if result else 0 for result in row] for row in runs]
            for budget, target in (TARGETS | (SMALL_TARGETS if n == 10 else {})).items():
                figures = [row[BUDGETS.index(budget)] for row in shares]
                targets.at_least(
                    f"{name}, share of the best known at budget {budget}", figures, target
                )
            spent = [row[-1].queries.total / (n * m) for row in runs]
            targets.at_most(f"{name}, queries over n*m with no limit", spent, 30)
            kept = [b / a for row in shares for a, b in combinations(row, 2) if a]
            targets.at_least(f"{name}, a larger budget over a smaller", [min(kept)], 0.99)


def bounds(targets):
    for n, m in ((10, 100), (20, 300)):
        results = [fo.allocate(build("facility", n, m, draw)) for draw in seeds()]
        shares = [float(result.welfare / result.upper_bound) for result in results]
        targets.at_least(f"facility {n} x {m}, share of the upper bound", shares, 0.88)


def not_monotone(targets):
    for family in ("courier", "shards"):
        for (n, m), best in zip(SIZES, BEST_KNOWN[family], strict=True):
            for kind in ("monotone", "general"):
                name, failures, welfare = f"{family} {n} x {m} as {kind}", 0, {}
                for draw in range(10):
                    instance = build(family, n, m, draw, kind)
                    try:
                        result = fo.allocate(instance)
                    except fo.FairOracleError:
                        failures += 1
                    else:
                        failures += not fo.is_ef1(instance, result.bundles)
                        welfare[draw] = result.welfare
                targets.at_most(f"{name}, failures in ten draws", [failures], 0)
                targets.at_least(
                    f"{name}, share of the best known", [welfare.get(0, 0) / best], 0.96
                )


def threads(targets):
    def slow(value):
        return lambda bundle: time.sleep(0.01) or value(bundle)

    for n, m in SIZES[:1]:
        instance = build("facility", n, m, wrap=slow)
        alone, before = timed(fo.allocate, instance)
        with ThreadPoolExecutor(16) as pool:
            together, after = timed(fo.allocate, instance, executor=pool)
        detail = f"{after:.1f} s against {before:.0f} s, {alone.queries.rounds} rounds"
        name = f"facility {n} x {m} at 10 ms, speed-up on 16 threads (0 if the result differs)"
        targets.at_least(name, [before / after * (alone == together)], 7, detail)


if __name__ == "__main__":
    targets = Targets()
    generators(targets)
    if folder := shared_data():
        recipes = runpy.run_path(folder / "value_oracles.py")
        for rows in (budgets, bounds, not_monotone, threads):
            rows(targets)
    targets.finish()
