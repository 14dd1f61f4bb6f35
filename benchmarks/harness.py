"""Timing, and the table of targets that every benchmark prints."""

import argparse
import json
import os
import subprocess
import sys
import time
from pathlib import Path

import fairoracle as fo


def seeds(default=3):
    parser = argparse.ArgumentParser(description=sys.modules["__main__"].__doc__)
    parser.add_argument("--seeds", type=int, default=default, help="how many seeds to run")
    parser.add_argument("--first-seed", type=int, default=0)
    arguments = parser.parse_args()
    return range(arguments.first_seed, arguments.first_seed + arguments.seeds)


def timed(call, *arguments, **options):
    start = time.perf_counter()
    return call(*arguments, **options), time.perf_counter() - start


def black_boxes(instance, kind=None, with_demand=True):
    boxes = [
        fo.from_function(v.value, v.demand if with_demand else None, kind or v.kind)
        for v in instance.valuations
    ]
    return fo.Instance(boxes, instance.num_goods, identical=instance.identical)


class Targets:
    """Each target is judged by its worst seed. The exit status is 1 if any is missed."""

    def __init__(self):
        self.missed = 0

    def at_least(self, name, figures, target, detail=""):
        self._report(name, figures, f">= {target:g}", min(figures) >= target, detail)

    def at_most(self, name, figures, target, detail=""):
        self._report(name, figures, f"<= {target:g}", max(figures) <= target, detail)

    def _report(self, name, figures, target, met, detail):
        self.missed += not met
        spread = " to ".join(dict.fromkeys(f"{float(f):.5g}" for f in (min(figures), max(figures))))
        print(
            f"{'ok  ' if met else 'MISS'} {name}: {spread} (target {target}) {detail}", flush=True
        )

    def finish(self):
        sys.exit(1 if self.missed else 0)


def shared_data():
    """The folder of real inputs, which is not ours to ship, or None if it is absent."""
    folder = Path(os.environ.get("FAIRORACLE_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        print(f"skip the rows on real files: {folder} is absent; set FAIRORACLE_DATA")
        return None
    return folder


def matrix(instance):
    return [valuation.values for valuation in instance.valuations]


def peer(*arguments):
    """Run a function of `peers.py` in the peers' own environment, since they need NumPy 1."""
    python = os.environ.get("PEERS_PYTHON", Path(__file__).parents[1] / ".venv-peers/bin/python")
    script = Path(__file__).with_name("peers.py")
    ran = subprocess.run(
        [python, script], input=json.dumps(arguments), text=True, stdout=subprocess.PIPE, check=True
    )
    return json.loads(ran.stdout.splitlines()[-1])
