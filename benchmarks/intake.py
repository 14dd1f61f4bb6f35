"""A made-up intake from two CSV files to the page, and AAMAS with a senior reviewer a paper."""

import csv
import json
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

import fairoracle as fo
from benchmarks.harness import Targets, seeds, shared_data, timed

CHOICES = 5


def write_intake(folder, students, projects, supervisors, seed):
    """The r-th most popular project is chosen in proportion to r^-0.8."""
    rng = np.random.default_rng(seed)
    appeal = rng.permutation(np.arange(1, projects + 1) ** -0.8)
    lists = [
        rng.choice(projects, CHOICES, replace=False, p=appeal / appeal.sum())
        for _ in range(students)
    ]
    seats, heads = rng.integers(6, 13, projects), rng.permutation(projects) % supervisors
    quota = -(-115 * students // (100 * supervisors))
    tables = {
        "choices.csv": [
            ["Student", *(f"Choice {rank + 1}" for rank in range(CHOICES))],
            *([f"s{i}", *(f"p{g}" for g in own)] for i, own in enumerate(lists)),
        ],
        "projects.csv": [
            ["Project", "Min", "Max", "May close", "Supervisor", "Supervisor max"],
            *([f"p{g}", 4, seats[g], "yes", f"t{heads[g]}", quota] for g in range(projects)),
        ],
    }
    for name, rows in tables.items():
        with (folder / name).open("w", newline="") as file:
            csv.writer(file).writerows(rows)
    return lists, seats, heads, quota


def first_come(lists, seats, heads, quota):
    """The ranks that they get if each in turn takes her best open choice. It ignores minimums."""
    taken, supervised, ranks = Counter(), Counter(), []
    for own in lists:
        for rank, good in enumerate(own, 1):
            if taken[good] < seats[good] and supervised[heads[good]] < quota:
                taken[good] += 1
                supervised[heads[good]] += 1
                ranks.append(rank)
                break
    return ranks


def intake(targets, *size):
    shares, times = [], []
    for seed in seeds():
        with tempfile.TemporaryDirectory() as folder:
            facts = write_intake(Path(folder), *size, seed)
            flags = "--goods-file projects.csv --min-load 1 --max-load 1 --out page.html --json"
            command = [
                sys.executable,
                "-m",
                "fairoracle",
                "allocate",
                "choices.csv",
                *flags.split(),
            ]
            ran, seconds = timed(
                subprocess.run, command, cwd=folder, capture_output=True, check=True
            )
        result = json.loads(ran.stdout)
        shares.append(result["welfare"] / result["upper_bound"])
        times.append(seconds)
        pairs = zip(facts[0], result["allocation"].values(), strict=True)
        unlisted = sum(int(got[1:]) not in own for own, (got,) in pairs)
        ranks = first_come(*facts)
        plain = sum(size[1] - rank for rank in ranks) / result["upper_bound"]
        print(
            f"     seed {seed}: {unlisted} outside their list. First come, first served leaves out "
            f"{size[0] - len(ranks)}, and has {plain:.1%} of the bound"
        )
    detail = f"{min(times):.1f} to {max(times):.1f} s"
    targets.at_least(f"students, projects, supervisors {size}, of the bound", shares, 0.99, detail)


def senior_reviewers(targets, folder):
    """The bids name no seniors, so a third of the reviewers are drawn as such."""
    bids = fo.read(folder / "preflib/00037-00000001.cat")
    shares, times = [], []
    for seed in seeds():
        seniors = np.random.default_rng(seed).choice(bids.agents, bids.num_agents // 3, False)
        quota = fo.Quota(agents=seniors.tolist(), at_least=1, each="good")
        instance = bids.constrained(copies=3, max_load=10, quotas=quota)
        result, seconds = timed(fo.allocate, instance, seed=seed)
        assert all(set(owners) & set(seniors) for owners in result.by_good().values())
        shares.append(result.welfare / result.upper_bound)
        times.append(seconds)
    detail = f"{min(times):.1f} to {max(times):.1f} s"
    targets.at_least("AAMAS 2015 with a senior on each paper, of the bound", shares, 0.99, detail)


if __name__ == "__main__":
    targets = Targets()
    intake(targets, 1000, 150, 40)
    intake(targets, 2000, 300, 80)
    if folder := shared_data():
        senior_reviewers(targets, folder)
    targets.finish()
