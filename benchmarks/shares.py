"""Maximin shares beside prtpy, and Theorem 2 beside fairpyx's round robin, on uniform values."""

from statistics import mean

import fairoracle as fo
from benchmarks.harness import Targets, matrix, peer, seeds, timed

ROWS_PER_SEED = 10


def rows_of(goods):
    return [
        row for s in seeds() for row in matrix(fo.generate("uniform", ROWS_PER_SEED, goods, seed=s))
    ]


def ours(rows, parts):
    answers = [timed(fo.maximin_share, row, parts) for row in rows]
    return [share.value for share, _ in answers], [seconds for _, seconds in answers]


def exact_shares(targets):
    rows = rows_of(16)
    runs = {m: peer("prtpy_shares", m, rows, 4, 10) for m in ("complete_greedy", "snp")}
    method = min(runs, key=lambda name: sum(seconds for _, seconds in runs[name]))
    theirs = mean(seconds for _, seconds in runs[method])
    values, times = ours(rows, 4)
    detail = f"{1000 * mean(times):.1f} ms against {1000 * theirs:.0f} ms for {method}"
    targets.at_least("4 x 16, mean speed-up over prtpy", [theirs / mean(times)], 20, detail)
    wrong = sum(v != share for v, (share, _) in zip(values, runs["complete_greedy"], strict=True))
    targets.at_most("4 x 16, shares that differ from prtpy's", [wrong], 0)
    for parts, goods in ((5, 20), (8, 24), (5, 30)):
        rows = rows_of(goods)
        _, times = ours(rows, parts)
        finished = sum(s is not None for s, _ in peer("prtpy_shares", method, rows[:3], parts, 10))
        detail = (
            f"mean {1000 * mean(times):.1f} ms, slowest {1000 * max(times):.0f} ms; "
            f"prtpy finished {finished} of 3 in 10 s"
        )
        name = f"{parts} x {goods}, mean time over prtpy's at 4 x 16"
        targets.at_most(name, [mean(times) / theirs], 1, detail)


def theorem_2(targets):
    ratios = []
    for seed in seeds():
        rows = matrix(fo.generate("uniform", 100, 2000, seed=seed))
        _, theirs = peer("fairpyx_allocation", "round_robin", rows)
        _, seconds = timed(fo.half_mms_allocation, fo.Instance.additive(rows), epsilon=0.05)
        ratios.append(seconds / theirs)
    name = "half_mms_allocation 100 x 2000, time over fairpyx's round robin"
    targets.at_most(name, ratios, 1, f"{seconds:.2f} s against {theirs:.2f} s")


if __name__ == "__main__":
    targets = Targets()
    fo.configuration_lp(fo.generate("xos", 5, 30))  # Loads the solver outside the timings.
    exact_shares(targets)
    theorem_2(targets)
    targets.finish()
