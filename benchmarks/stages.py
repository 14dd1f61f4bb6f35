"""What each stage of the search buys: every workload is run again with that stage switched off."""

from functools import partial
from statistics import mean
from unittest.mock import patch

import fairoracle as fo
from benchmarks.harness import black_boxes, seeds, timed
from benchmarks.workloads import conference, crowded_division
from fairoracle.search.run import Run


def workloads(seed):
    """Each is a list of calls."""

    def one(instance, search=fo.allocate, **options):
        return [partial(search, instance, seed=seed, **options)]

    def divisions(**options):
        draws = range(30 * seed, 30 * seed + 30)
        return [partial(fo.allocate, crowded_division(draw), **options) for draw in draws]

    skewed, sites = fo.generate("skewed", 30, 300, seed), fo.generate("facility", 8, 64, seed)
    bids = black_boxes(fo.generate("xos", 15, 80, seed))
    return {
        "crowded divisions": divisions(),
        "crowded divisions, 1/2-MMS": divisions(fairness="half-mms"),
        "uniform 10 x 50": one(fo.generate("uniform", 10, 50, seed)),
        "uniform 100 x 80": one(fo.generate("uniform", 100, 80, seed)),
        "skewed 30 x 300": one(skewed),
        "skewed 30 x 300, proportional": one(skewed, fairness="proportional"),
        "skewed 30 x 300, Nash": one(skewed, objective="nash"),
        "skewed 30 x 300, load 12": one(skewed.constrained(max_load=12)),
        "conference 300 x 200, bids": one(conference(300, 200, seed)),
        "facility 8 x 64, budget 0.8": one(sites, max_queries=400),
        "facility 8 x 64, budget 1.6": one(sites, max_queries=820),
        "facility 8 x 64, budget 3": one(sites, max_queries=1536),
        "facility 8 x 64": one(sites),
        "bonus 6 x 18, budget 3": one(fo.generate("bonus", 6, 18, seed), max_queries=324),
        "projects 8 x 80": one(fo.generate("projects", 8, 80, seed)),
        "timetable 3 x 9, load 3": one(
            fo.generate("timetable", 3, 9, seed).constrained(max_load=3)
        ),
        "xos 15 x 80": one(bids),
    }


def measured(calls, without=None):
    """The value reached, its share of the bound, the seconds, and the stages that were taken."""
    take, taken = Run.take, {}

    def chosen(run, stages):
        for stage in stages:
            if stage.name != without:
                if stage.supports(run.problem) and not (stage.is_final or run.best.is_optimal):
                    taken[stage.name] = None
                yield stage

    def standing(call):
        try:
            result = call()
        except fo.FairOracleError:
            return 0, 0
        value = result.objective_value or result.welfare
        return float(value), float(value / (result.objective_bound or result.upper_bound or 1))

    with patch.object(Run, "take", lambda run, stages: take(run, chosen(run, stages))):
        standings, seconds = timed(list, map(standing, calls))
    return *map(mean, zip(*standings, strict=True)), seconds, taken


if __name__ == "__main__":
    fo.allocate(fo.generate("skewed", 10, 50))  # Loads the solvers outside the timings.
    drawn = [workloads(seed) for seed in seeds(2)]
    for name in drawn[0]:
        calls = [call for each in drawn for call in each[name]]
        value, proven, seconds, taken = measured(calls)
        print(f"{name}: {proven:.2%} of the bound in {seconds:.1f} s. Without each stage:")
        for stage in taken:
            try:
                other, share, time, _ = measured(calls, stage)
            except AssertionError:
                print(f"    {stage:30} later stages have nothing to start from")
            else:
                figures = f"value {other / value - 1:+.2%}, of the bound {share - proven:+.2%}"
                print(f"    {stage:30} {figures}, time x{time / seconds:.2f}", flush=True)
