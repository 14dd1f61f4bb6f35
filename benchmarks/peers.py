"""Times fairpyx and prtpy. It reads a function's name and arguments, and prints JSON."""

import json
import signal
import sys
import time


def fairpyx_allocation(method, rows):
    """The welfare, and the seconds without building the instance."""
    import fairpyx

    goods = range(len(rows[0]))
    instance = fairpyx.Instance(
        valuations={f"a{i}": {f"g{g}": row[g] for g in goods} for i, row in enumerate(rows)},
        item_capacities={f"g{g}": 1 for g in goods},
    )
    start = time.perf_counter()
    bundles = fairpyx.divide(getattr(fairpyx.algorithms, method), instance=instance)
    seconds = time.perf_counter() - start
    return sum(instance.agent_bundle_value(a, bundle) for a, bundle in bundles.items()), seconds


def fairpyx_constrained(method, arguments):
    """The same, for the arguments of fairpyx's own Instance."""
    import fairpyx

    instance = fairpyx.Instance(**arguments)
    start = time.perf_counter()
    bundles = fairpyx.divide(getattr(fairpyx.algorithms, method), instance=instance)
    seconds = time.perf_counter() - start
    return sum(instance.agent_bundle_value(a, bundle) for a, bundle in bundles.items()), seconds


def prtpy_shares(method, rows, parts, limit):
    """For each row, the share and the seconds; the share is None if the limit ran out."""
    import prtpy

    def give_up(*_):
        raise TimeoutError

    signal.signal(signal.SIGALRM, give_up)
    takes_objective = method in ("complete_greedy", "dp")
    options = {"objective": prtpy.obj.MaximizeSmallestSum} if takes_objective else {}
    answers = []
    for row in rows:
        start = time.perf_counter()
        signal.alarm(limit)
        try:
            algorithm = getattr(prtpy.partitioning, method)
            share = float(
                min(prtpy.partition(algorithm, parts, row, outputtype=prtpy.out.Sums, **options))
            )
        except TimeoutError:
            share = None
        signal.alarm(0)
        answers.append((share, time.perf_counter() - start))
    return answers


if __name__ == "__main__":
    name, *arguments = json.load(sys.stdin)
    print(json.dumps(globals()[name](*arguments)))
