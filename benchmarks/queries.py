"""Algorithm 2's queries against its listing, and what `allocate` asks by kind and size."""

from functools import cache
from statistics import median

import fairoracle as fo
from benchmarks.harness import Targets, black_boxes, seeds
from benchmarks.literal import literal_algorithm_2

AGENTS, GOODS = 20, 2000


def savings(instance):
    """The distinct value queries of the listing and of ours, from the same reference."""
    reference = fo.greedy_welfare(instance).bundles
    listing = cache(lambda agent, bundle: instance.valuations[agent].value(bundle))
    literal_algorithm_2(listing, reference)
    boxes = black_boxes(instance, kind="subadditive", with_demand=False)
    return listing.cache_info().misses, fo.ef1_high_welfare(boxes, reference).queries.value


def print_costs():
    """The median over the seeds, up to the first fair answer and to the end."""
    for name in ("uniform", "facility", "timetable", "bonus", "xos"):
        for n, m in ((3, 12), (5, 30), (10, 100)):
            instances = (fo.generate(name, n, m, seed) for seed in seeds())
            results = [fo.allocate(black_boxes(i, with_demand=name == "xos")) for i in instances]
            first = median(result.history[0].queries for result in results)
            value, demand = (
                median(getattr(r.queries, k) for r in results) for k in ("value", "demand")
            )
            proven = sum(result.optimal for result in results)
            print(
                f"{name} {n} x {m}: first {first}, {value} value, {demand} demand; {proven} proven"
            )


if __name__ == "__main__":
    targets = Targets()
    for workload in ("uniform", "xos"):
        counts = [savings(fo.generate(workload, AGENTS, GOODS, seed=seed)) for seed in seeds()]
        name = f"Algorithm 2 on {workload}, times fewer value queries"
        detail = "first seed: {:,} against {:,}".format(*reversed(counts[0]))
        targets.at_least(name, [theirs / ours for theirs, ours in counts], 7, detail)
    additive = [
        fo.allocate(black_boxes(fo.generate("uniform", AGENTS, GOODS, seed=seed)))
        for seed in seeds()
    ]
    shares = [result.queries.total / (AGENTS * GOODS) for result in additive]
    targets.at_most("allocate on additive black boxes, queries over n*m", shares, 1)
    print_costs()
    targets.finish()
