"""The configuration LP against plain column generation, and the welfare reached, on xos."""

from statistics import mean

import fairoracle as fo
from benchmarks.harness import Targets, black_boxes, seeds, timed
from benchmarks.literal import plain_column_generation


def lp_speed(targets):
    plain, ours, large, disagreement, gaps = [], [], [], [], []
    for seed in seeds():
        instance = fo.generate("xos", 30, 200, seed=seed)
        value, seconds = timed(plain_column_generation, instance.valuations, 200)
        plain.append(seconds)
        lp, seconds = timed(fo.configuration_lp, black_boxes(instance))
        ours.append(seconds)
        disagreement.append(abs(lp.value / value - 1))
        lp, seconds = timed(
            fo.configuration_lp, black_boxes(fo.generate("xos", 50, 500, seed=seed))
        )
        large.append(seconds)
        gaps.append(1 - lp.value / lp.upper_bound)
    speedups = [theirs / own for theirs, own in zip(plain, ours, strict=True)]
    shares = [own / theirs for theirs, own in zip(plain, large, strict=True)]
    times = f"{mean(ours):.2f} s against {mean(plain):.1f} s"
    targets.at_least("LP 30 x 200, speed-up over plain", speedups, 10, times)
    targets.at_most("LP 30 x 200, disagreement with plain", disagreement, 1e-6)
    targets.at_most("LP 50 x 500, time over plain's at 30 x 200", shares, 1, f"{mean(large):.2f} s")
    targets.at_most("LP 50 x 500, gap", gaps, 1e-6)


def welfare_quality(targets):
    for agents, goods in ((20, 100), (30, 200), (50, 500)):
        shares, times = [], []
        for seed in seeds():
            instance = black_boxes(fo.generate("xos", agents, goods, seed=seed))
            result, seconds = timed(fo.maximize_welfare, instance)
            shares.append(result.welfare / fo.configuration_lp(instance).upper_bound)
            times.append(seconds)
        name = f"maximize_welfare {agents} x {goods}, share of the LP bound"
        targets.at_least(name, shares, 0.98, f"{mean(times):.1f} s")


if __name__ == "__main__":
    targets = Targets()
    fo.configuration_lp(fo.generate("xos", 5, 30, seed=0))  # Loads the solver outside the timings.
    lp_speed(targets)
    welfare_quality(targets)
    targets.finish()
