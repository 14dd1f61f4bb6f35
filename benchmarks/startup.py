"""How long the command line takes on the README's estate, from start to finish."""

import subprocess
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.harness import Targets, timed

ESTATE = Path(__file__).parents[1] / "examples/estate.csv"


def seconds(*arguments):
    command = [sys.executable, *arguments]
    return median(
        timed(subprocess.run, command, check=True, capture_output=True)[1] for _ in range(9)
    )


if __name__ == "__main__":
    targets = Targets()
    solvers = seconds("-c", "import scipy.optimize, ortools.sat.python.cp_model")
    with TemporaryDirectory() as folder:
        options = "--fairness", "strongest", "--out", Path(folder) / "estate.html"
        ours = seconds("-m", "fairoracle", "allocate", ESTATE, *options)
    detail = f"{ours:.2f} s against {solvers:.2f} s"
    targets.at_most("the estate, over the time to import the solvers", [ours / solvers], 1, detail)
    targets.finish()
