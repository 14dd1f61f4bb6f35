"""The welfare and the time of `allocate` under EF1, beside fairpyx and the paper's algorithms."""

import subprocess
import sys
from statistics import mean

import fairoracle as fo
from benchmarks.harness import Targets, black_boxes, matrix, peer, seeds, shared_data, timed
from benchmarks.literal import textbook_ef1_optimum
from benchmarks.workloads import crowded_division, small_division

BEST_KNOWN = {
    "skewed/10x50.csv": 16625,
    "skewed/20x200.csv": 107131,
    "skewed/50x500.csv": 370908,
    "preflib/00037-00000001.cat": 1647,
    "preflib/00039-00000001.cat": 99,
    "preflib/00039-00000002.cat": 102,
}
DIVISIONS_PER_SEED = 100
# Iterated matching solves a flow problem for each round, so the large rows leave it out.
MAX_MATCHING_CELLS = 130_000

FRESH_PROCESS = """
import sys, time
import fairoracle as fo
instance = fo.generate("uniform", 200, int(sys.argv[1]))
start = time.perf_counter()
fo.allocate(instance)
seconds = time.perf_counter() - start
peak = next(line for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(seconds, int(peak.split()[1]) / 1024)
"""


def baselines(instance, whole):
    shares = {"paper": fo.ef1_allocation(instance).welfare}
    methods = {"round robin": "round_robin", "matching": "iterated_maximum_matching"}
    for label, method in methods.items():
        if label != "matching" or instance.num_agents * instance.num_goods <= MAX_MATCHING_CELLS:
            shares[label] = peer("fairpyx_allocation", method, matrix(instance))[0]
    return ", ".join(f"{label} {welfare / whole:.4f}" for label, welfare in shares.items())


def small_divisions(targets):
    draws = [DIVISIONS_PER_SEED * seed + k for seed in seeds() for k in range(DIVISIONS_PER_SEED)]
    for workload in (small_division, crowded_division):
        runs = [(instance, *timed(fo.allocate, instance)) for instance in map(workload, draws)]
        name, milliseconds = workload.__name__, 1000 * mean(seconds for *_, seconds in runs)
        targets.at_least(f"{name}, proven optimal", [mean(r.optimal for _, r, _ in runs)], 0.99)
        targets.at_most(f"{name}, mean milliseconds", [milliseconds], 50)
        sample = [(i, r) for i, r, _ in runs if i.num_agents <= 5 and r.optimal][:60]
        wrong = sum(textbook_ef1_optimum(matrix(i)) != r.welfare for i, r in sample)
        targets.at_most(f"{name}, disagreements with SciPy's MILP on {len(sample)}", [wrong], 0)


def uniform(targets, times):
    for agents, goods in ((10, 50), (20, 200), (50, 500), (100, 2000), (200, 5000)):
        instances = [fo.generate("uniform", agents, goods, seed=seed) for seed in seeds()]
        results, seconds = zip(*(timed(fo.allocate, i) for i in instances), strict=True)
        times[f"uniform {agents} x {goods}"] = max(seconds)
        shares = [1 if r.optimal else r.welfare / r.unconstrained_welfare for r in results]
        detail = (
            f"{max(seconds):.1f} s; {baselines(instances[0], results[0].unconstrained_welfare)}"
        )
        name = f"uniform {agents} x {goods}, share of the optimum (1 if proven best)"
        targets.at_least(name, shares, 0.9995 if agents >= 100 else 0.997, detail)


def real_files(targets, times):
    for name, best in BEST_KNOWN.items() if (folder := shared_data()) else ():
        instance = fo.read(folder / name)
        results, seconds = zip(
            *(timed(fo.allocate, instance, seed=s) for s in seeds()), strict=True
        )
        times[name] = max(seconds)
        detail = f"{max(seconds):.1f} s; {baselines(instance, best)}"
        targets.at_least(
            f"{name}, share of the best known", [r.welfare / best for r in results], 0.98, detail
        )


def oracles(targets, times):
    for agents, goods in ((20, 100), (30, 200)):
        shares, paper, seconds = [], [], []
        for seed in seeds():
            instance = black_boxes(fo.generate("xos", agents, goods, seed=seed))
            bound = fo.configuration_lp(instance).upper_bound
            result, elapsed = timed(fo.allocate, instance)
            shares.append(result.welfare / bound)
            paper.append(fo.ef1_allocation(instance).welfare / bound)
            seconds.append(elapsed)
        times[f"xos {agents} x {goods}"] = max(seconds)
        detail = f"{max(seconds):.1f} s, {result.queries.total:,} queries; paper {mean(paper):.2f}"
        targets.at_least(f"xos {agents} x {goods}, share of the LP bound", shares, 0.95, detail)


def speed(targets, times):
    instance = fo.generate("uniform", 200, 5000)
    _, theirs = peer("fairpyx_allocation", "round_robin", matrix(instance))
    slowest = max(times, key=times.get)
    detail = f"slowest: {slowest}; round robin {theirs:.1f} s"
    targets.at_most(
        "every row, time over fairpyx's round robin at 200 x 5000",
        [t / theirs for t in times.values()],
        1,
        detail,
    )
    _, seconds = timed(fo.ef1_allocation, instance)
    targets.at_most(
        "ef1_allocation 200 x 5000, time over the same", [seconds / theirs], 0.2, f"{seconds:.2f} s"
    )
    (seconds, peak), (tenfold_seconds, tenfold_peak) = (
        map(float, subprocess.check_output([sys.executable, "-c", FRESH_PROCESS, goods]).split())
        for goods in ("5000", "50000")
    )
    targets.at_most(
        "allocate 200 x 5000, peak MB of the process", [peak], 500, f"{seconds:.1f} s with imports"
    )
    targets.at_most("ten times the goods, growth in time", [tenfold_seconds / seconds], 12)
    targets.at_most("ten times the goods, growth in memory", [tenfold_peak / peak], 12)


if __name__ == "__main__":
    targets, times = Targets(), {}
    fo.allocate(fo.generate("skewed", 10, 50))  # Loads the solvers outside the timings.
    small_divisions(targets)
    for rows in (uniform, real_files, oracles, speed):
        rows(targets, times)
    targets.finish()
