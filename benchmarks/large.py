"""Large instances: welfare, bound, time and memory, beside the last release in the same run."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

from benchmarks.harness import Targets, seeds, shared_data

ROOT, RELEASE = Path(__file__).parents[1], "e92d6f2"
# Of generate("skewed", n, m, 0), from 60 to 120 million steps of a separate annealing run.
BEST_KNOWN = {(20, 200): 89773, (50, 500): 361525, (100, 2000): 1525402, (500, 5000): 5144932}
UNIFORM = ((10, 50), (20, 200), (50, 500), (100, 2000), (200, 5000))

RUN = """
import json, sys, time
import fairoracle as fo
function, source, seed = json.loads(sys.argv[1])
fo.allocate(fo.generate("skewed", 4, 9))
import scipy.optimize, ortools.linear_solver.pywraplp
instance = fo.read(source) if isinstance(source, str) else fo.generate(*source, 0)
if instance.kind == "xos":
    boxes = [fo.from_function(v.value, v.demand, v.kind) for v in instance.valuations]
    instance = fo.Instance(boxes, instance.num_goods)
start = time.perf_counter()
result = getattr(fo, function)(instance, seed=seed)
seconds = time.perf_counter() - start
peak = next(line for line in open("/proc/self/status") if line.startswith("VmHWM"))
figures = result.welfare, result.upper_bound, seconds, int(peak.split()[1]) / 1024
print(json.dumps(dict(zip(("welfare", "bound", "seconds", "megabytes"), map(float, figures)))))
"""


def run(tree, source, seed, function="allocate"):
    """In a process of its own, which imports the package from `tree`."""
    command = [sys.executable, "-c", RUN, json.dumps([function, source, seed])]
    return json.loads(subprocess.check_output(command, cwd=tree))


def side_by_side(release, source, function="allocate"):
    """The runs alternate, so that the machine's drift falls on both alike."""
    pairs = [[run(tree, source, s, function) for tree in (ROOT, release)] for s in seeds()]
    new, old = zip(*pairs, strict=True)
    ours, theirs = (median(r["seconds"] for r in runs) for runs in (new, old))
    return new, old, ours / theirs, f"{ours:.2f} s against {theirs:.2f} s"


def quality(targets, name, runs, best, of_best, of_bound):
    targets.at_least(f"{name}, of the best known", [r["welfare"] / best for r in runs], of_best)
    targets.at_least(f"{name}, of its bound", [r["welfare"] / r["bound"] for r in runs], of_bound)


def skewed(targets, release):
    *sizes, largest = BEST_KNOWN
    for size in sizes:
        name = "skewed {} x {}".format(*size)
        runs, _, slowdown, detail = side_by_side(release, ["skewed", *size])
        quality(targets, name, runs, BEST_KNOWN[size], 0.994, 0.97)
        targets.at_most(f"{name}, time over the release's", [slowdown], 1.2, detail)
    huge, name = run(ROOT, ["skewed", *largest], seeds()[0]), "skewed {} x {}".format(*largest)
    quality(targets, name, [huge], BEST_KNOWN[largest], 0.97, 0.92)
    growth = huge["seconds"] / median(r["seconds"] for r in runs)
    cells = largest[0] * largest[1] / (size[0] * size[1])
    targets.at_most(f"{name}, growth in time", [growth], cells, f"{huge['seconds']:.1f} s")
    targets.at_most(f"{name}, peak MB", [huge["megabytes"]], 1500)


def reviewers(targets):
    if folder := shared_data():
        runs = [run(ROOT, str(folder / "preflib/00037-00000001.cat"), s) for s in seeds()]
        quality(targets, "AAMAS 2015", runs, 1647, 1, 0.995)


def uniform(targets, release):
    for size in UNIFORM:
        name = "uniform {} x {}".format(*size)
        new, old, slowdown, detail = side_by_side(release, ["uniform", *size])
        welfare = sum(r["welfare"] for r in new) / sum(r["welfare"] for r in old)
        targets.at_least(f"{name}, welfare over the release's", [welfare], 0.9999)
        targets.at_most(f"{name}, time over the release's", [slowdown], 1.2, detail)


def auctions(targets, release):
    for family in ("coverage", "budget-additive"):
        new, _, slowdown, detail = side_by_side(release, [family, 20, 200], "maximize_welfare")
        name = f"maximize_welfare, {family} 20 x 200"
        targets.at_least(f"{name}, of its bound", [r["welfare"] / r["bound"] for r in new], 1)
        targets.at_most(f"{name}, time over the release's", [slowdown], 1.2, detail)
    new, old, slowdown, detail = side_by_side(release, ["xos", 30, 200])
    welfare = sum(r["welfare"] for r in new) / sum(r["welfare"] for r in old)
    targets.at_least("xos black boxes 30 x 200, welfare over the release's", [welfare], 0.999)
    targets.at_most("xos black boxes 30 x 200, time over the release's", [slowdown], 0.5, detail)


if __name__ == "__main__":
    targets = Targets()
    with tempfile.TemporaryDirectory() as release:
        archive = subprocess.check_output(["git", "archive", RELEASE, "fairoracle"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", release], input=archive, check=True)
        skewed(targets, release)
        reviewers(targets)
        uniform(targets, release)
        auctions(targets, release)
    targets.finish()
