"""Algorithm 2's queries against a literal transcription, and the cost of an additive black box."""

from functools import cache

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
    targets.finish()
