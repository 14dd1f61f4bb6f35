"""Every notion and objective on small divisions, and Nash welfare against its bound."""

from statistics import mean

import fairoracle as fo
from benchmarks.harness import Targets, seeds, timed
from benchmarks.workloads import crowded_division, small_division

DIVISIONS_PER_SEED = 100
NOTIONS = ("envy-free", "efx", "proportional", "prop1", "mms", "half-mms", "strongest")
CHOICES = [*((notion, "welfare") for notion in NOTIONS), ("ef1", "nash"), ("ef1", "leximin")]


def is_settled(instance, fairness, objective):
    try:
        return fo.allocate(instance, fairness, objective=objective).optimal
    except fo.InfeasibleError as error:
        return error.proven


def measured(instances, *choice):
    """The part that is settled, and the mean time."""
    runs = [timed(is_settled, instance, *choice) for instance in instances]
    return tuple(map(mean, zip(*runs, strict=True)))


def small_divisions(targets):
    draws = [DIVISIONS_PER_SEED * seed + k for seed in seeds() for k in range(DIVISIONS_PER_SEED)]
    for workload, target in ((small_division, 0.99), (crowded_division, 0.9)):
        instances = list(map(workload, draws))
        _, base = measured(instances, "ef1", "welfare")
        for choice in CHOICES:
            name = f"{workload.__name__}, {' for '.join(choice)}"
            settled, seconds = measured(instances, *choice)
            targets.at_least(f"{name}, settled", [settled], target)
            detail = f"{1000 * seconds:.1f} ms against {1000 * base:.1f} ms"
            targets.at_most(f"{name}, mean time over EF1's", [seconds / base], 10, detail)


def nash_welfare(targets):
    instances = [fo.generate("skewed", 20, 200, seed) for seed in seeds()]
    results, seconds = zip(
        *(timed(fo.allocate, i, objective="nash") for i in instances), strict=True
    )
    shares = [result.objective_value / result.objective_bound for result in results]
    targets.at_least(
        "skewed 20 x 200, Nash welfare over its bound", shares, 0.999, f"{max(seconds):.1f} s"
    )


if __name__ == "__main__":
    targets = Targets()
    fo.allocate(fo.generate("skewed", 10, 50))  # Loads the solvers outside the timings.
    small_divisions(targets)
    nash_welfare(targets)
    targets.finish()
