"""Exact winner determination: OR-Tools' back ends, SciPy's MILP, and branch and price."""

from fractions import Fraction
from statistics import median

from ortools.linear_solver import pywraplp

import fairoracle as fo
from benchmarks.harness import Targets, black_boxes, seeds, shared_data, timed
from benchmarks.literal import plain_set_packing

KNOWN = {
    "easy0000.txt": ("4514.844", 4514.844),
    "0000.txt": ("1787.8971", 1841.7529),
    "hard0000.txt": ("8418.8562", 8757.4099),
    "day2007example.txt": ("60", 60),
}
BACK_ENDS = {"SAT": "num_workers: 1", "SCIP": "", "HIGHS": "output_flag=false", "CBC": ""}


def on_back_end(name, instance):
    solver = pywraplp.Solver.CreateSolver(name)
    solver.SetSolverSpecificParametersAsString(BACK_ENDS[name])
    goods = [solver.Constraint(0, 1) for _ in instance.goods]
    for bidder in instance.valuations:
        own = solver.Constraint(0, 1)
        for bundle, price in bidder.bids:
            wins = solver.BoolVar("")
            solver.Objective().SetCoefficient(wins, round(price * 10**5))
            for row in (own, *(goods[good] for good in bundle)):
                row.SetCoefficient(wins, 1)
    solver.Objective().SetMaximization()
    settings = pywraplp.MPSolverParameters()
    settings.SetDoubleParam(settings.RELATIVE_MIP_GAP, 0)
    return solver.Solve(settings)


def cats_files(targets, folder):
    wrong = 0
    for name, (optimum, relaxation) in KNOWN.items():
        instance = fo.read(folder / "cats" / name)
        wrong += fo.maximize_welfare(instance, exact=True).welfare != Fraction(optimum)
        wrong += round(fo.configuration_lp(instance).value, 4) != relaxation
    targets.at_most("optima and LP values that differ from the known ones", [wrong], 0)
    hard = fo.read(folder / "cats" / "hard0000.txt")
    print(
        "     hard0000 by back end:",
        *(f"{b} {timed(on_back_end, b, hard)[1]:.2f} s;" for b in BACK_ENDS),
    )
    theirs = median(timed(plain_set_packing, hard.valuations, hard.num_goods)[1] for _ in seeds())
    ours = [timed(fo.maximize_welfare, hard, exact=True, seed=seed)[1] for seed in seeds()]
    detail = f"{median(ours):.2f} s against {theirs:.2f} s"
    targets.at_most("hard0000, time over SciPy's MILP", [own / theirs for own in ours], 1.5, detail)


def branch_and_price(targets):
    agree, times, demands = [], [], []
    for seed in seeds():
        instance = fo.generate("xos", 10, 50, seed=seed)
        result, seconds = timed(fo.maximize_welfare, black_boxes(instance), exact=True)
        agree.append(
            result.optimal and result.welfare == fo.maximize_welfare(instance, exact=True).welfare
        )
        times.append(seconds)
        demands.append(result.queries.demand)
    detail = f"at most {max(times):.1f} s and {max(demands):,} demand queries"
    targets.at_least("xos 10 x 50 as black boxes, proven and equal to CP-SAT's", agree, 1, detail)


if __name__ == "__main__":
    targets = Targets()
    if folder := shared_data():
        cats_files(targets, folder)
    branch_and_price(targets)
    targets.finish()
