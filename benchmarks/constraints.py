"""Reviewers and courses under constraints, beside fairpyx's iterated matching."""

import json
import tempfile
from pathlib import Path

import fairoracle as fo
from benchmarks.harness import Targets, peer, seeds, shared_data, timed
from benchmarks.workloads import conference


def as_fairpyx(instance):
    """It has no minimums, so it solves an easier problem."""
    rules, agents, goods = instance.constraints, instance.agents, instance.goods
    rows = zip(agents, instance.valuations, strict=True)
    return {
        "valuations": {a: dict(zip(goods, v.values, strict=True)) for a, v in rows},
        "agent_capacities": dict(zip(agents, rules.max_load, strict=True)),
        "item_capacities": dict(zip(goods, rules.max_copies, strict=True)),
        "agent_conflicts": {
            a: [goods[g] for g in rules.forbidden[i]] for i, a in enumerate(agents)
        },
        "item_conflicts": {g: [goods[h] for h in rules.rivals(k)] for k, g in enumerate(goods)},
    }


def eightfold(path):
    document = json.loads(path.read_text("utf-8"))
    for key in ("valuations", "agent_capacities", "agent_conflicts"):
        document[key] = {f"{s}-{k}": entry for s, entry in document[key].items() for k in range(8)}
    with tempfile.TemporaryDirectory() as folder:
        (copy := Path(folder, "eightfold.json")).write_text(json.dumps(document))
        return fo.read(copy)


def real_rows(targets, folder):
    bids, ariel = (
        fo.read(folder / "preflib/00037-00000001.cat"),
        folder / "courses/ariel-constrained.json",
    )
    # The instance, its optimum, the best fair welfare known, the target, and whether to race.
    rows = {
        "AAMAS 2015, fair to reviewers": (
            bids.constrained(copies=3, min_load=9, max_load=10),
            4278,
            4278,
            0.995,
            True,
        ),
        "AAMAS 2015, fair to papers": (
            bids.constrained(copies=3, max_load=10).transposed(),
            4308,
            4308,
            0.995,
            False,
        ),
        "Ariel": (fo.read(ariel), 21942, 21942, 0.995, False),
        "Ariel, each student 8 times": (eightfold(ariel), 173674, 173674, 0.995, False),
        "UMass": (fo.read(folder / "courses/umass.json"), 13430, 13353, 0.99, True),
    }
    for name, (instance, optimum, best, target, is_raced) in rows.items():
        results, seconds = zip(
            *(timed(fo.allocate, instance, seed=s) for s in seeds()), strict=True
        )
        shares = [r.welfare / best for r in results]
        targets.at_least(f"{name}, of the best fair known", shares, target, f"{max(seconds):.1f} s")
        bounds = [r.upper_bound / best for r in results]
        targets.at_least(f"{name}, bound over the same", bounds, 1, f"the optimum is {optimum}")
        if is_raced:
            welfare, theirs = peer(
                "fairpyx_constrained", "iterated_maximum_matching", as_fairpyx(instance)
            )
            detail = f"it has {welfare} in {theirs:.0f} s"
            targets.at_most(
                f"{name}, time over iterated matching", [max(seconds) / theirs], 1, detail
            )


def large_conference(targets):
    runs = [timed(fo.allocate, conference(1500, 2000, seed)) for seed in seeds()]
    shares = [result.welfare / result.upper_bound for result, _ in runs]
    detail = f"{max(seconds for _, seconds in runs):.1f} s"
    targets.at_least("1500 reviewers x 2000 papers, bids, of its bound", shares, 0.99, detail)
    result, seconds = timed(fo.allocate, conference(1500, 2000, seeds()[0], affinities=True))
    share = result.welfare / result.upper_bound
    targets.at_least("the same with affinities, of its bound", [share], 0.98, f"{seconds:.0f} s")
    status = Path("/proc/self/status").read_text().splitlines()
    peak = next(int(line.split()[1]) for line in status if line.startswith("VmHWM"))
    targets.at_most("peak MB of this process", [peak / 1024], 2000)


if __name__ == "__main__":
    targets = Targets()
    if folder := shared_data():
        real_rows(targets, folder)
    large_conference(targets)
    targets.finish()
