"""A CPU-bound sweep on one worker and on two, and the exponents of the price of fairness."""

import json
import subprocess
import sys
import tempfile

import fairoracle as fo
from benchmarks.harness import Targets, seeds, timed


def workers(targets):
    """As many pairs of runs as there are seeds, since one pair is noisy."""
    grid = ("xos", [(20, 100), (30, 200)], ["maximize_welfare", "allocate"], 4)
    fo.sweep("xos", [(5, 20)], "allocate", 1)  # Loads the solvers; the workers pay for their own.
    speedups = []
    for _ in seeds():
        one, two = (timed(fo.sweep, *grid, jobs=jobs, progress=False)[1] for jobs in (1, 2))
        speedups.append(one / two)
    targets.at_least(
        "two workers, speed-up over one", speedups, 1.6, f"{two:.0f} s against {one:.0f} s"
    )


def command(name):
    with tempfile.TemporaryDirectory() as folder:
        arguments = [sys.executable, "-m", "fairoracle", "study", name, "--out", folder, "--json"]
        output, seconds = timed(subprocess.check_output, arguments)
    print(f"     fairoracle study {name}: {seconds:.0f} s")
    return json.loads(output)


if __name__ == "__main__":
    targets = Targets()
    workers(targets)
    command("budget")
    command("queries")
    for fit in command("price-of-fairness")["fits"]:
        paper = 1 if fit["generator"].endswith("-unscaled") else 0.5
        name = f"{fit['generator']}, distance of the exponent from {paper}"
        targets.at_most(name, [abs(fit["exponent"] - paper)], 0.05, f"{fit['exponent']:.3f}")
    targets.finish()
