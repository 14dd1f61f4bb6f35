"""Demand queries of a coverage valuation: the goods whose elements are worth their price."""

import math

import numpy as np
from numpy.typing import NDArray

from fairoracle.errors import SolverError, TooLargeError
from fairoracle.oracles.meter import asking_meter
from fairoracle.oracles.subsets import bundle_of, subset_sums
from fairoracle.oracles.weights import Array

MAX_ENUMERATED_GOODS = 14
MAX_SEARCH_NODES = 5000

_GLOP = (
    "use_preprocessing: false use_scaling: false use_dual_simplex: true "
    "primal_feasibility_tolerance: 1e-12 dual_feasibility_tolerance: 1e-12"
)


def best_cover(covers: NDArray[np.bool_], weights: Array, costs: Array) -> list[int]:
    """The rows of `covers` that maximise the weight of the covered columns minus their costs."""
    goods = np.arange(len(costs))
    chosen: list[int] = []
    while True:
        useful = covers @ weights > costs[goods]
        goods, covers = goods[useful], covers[useful]
        # A good that pays for itself with what it alone covers is in some best bundle.
        sure = (covers & (covers.sum(axis=0) == 1)) @ weights >= costs[goods]
        if not sure.any():
            break
        chosen += goods[sure].tolist()
        uncovered = ~covers[sure].any(axis=0)
        goods, covers, weights = goods[~sure], covers[~sure][:, uncovered], weights[uncovered]
    search = _enumerate if len(goods) <= MAX_ENUMERATED_GOODS else _branch_and_bound
    return [*chosen, *goods[search(covers, weights, costs[goods])].tolist()]


def _enumerate(covers: NDArray[np.bool_], weights: Array, costs: Array) -> list[int]:
    # missed[mask] becomes the weight of the elements that only goods inside the mask cover.
    missed = np.zeros(1 << len(costs), dtype=weights.dtype)
    np.add.at(missed, (1 << np.arange(len(costs))) @ covers, weights)
    missed[0] = 0
    for good in range(len(costs)):
        halves = missed.reshape(-1, 2, 1 << good)
        halves[:, 1] += halves[:, 0]
    return sorted(bundle_of(int(np.argmin(missed[::-1] + subset_sums(costs)))))


def _branch_and_bound(covers: NDArray[np.bool_], weights: Array, costs: Array) -> list[int]:
    """Minimise cost plus missed weight. The relaxation is nearly integral, so branching on a warm
    LP is over ten times faster than starting an integer solver for each query.
    """
    from ortools.linear_solver import pywraplp

    reachable = covers.any(axis=0)
    covers, weights = covers[:, reachable], weights[reachable]
    solver = pywraplp.Solver.CreateSolver("GLOP")
    solver.SetSolverSpecificParametersAsString(_GLOP)
    loss, unit = solver.Objective(), weights.max(initial=0) or 1
    bought = [solver.NumVar(0, 1, "") for _ in costs]
    for variable, cost in zip(bought, (costs / unit).tolist(), strict=True):
        loss.SetCoefficient(variable, cost)
    for coverers, weight in zip(covers.T, (weights / unit).tolist(), strict=True):
        row, missed = solver.Constraint(1, math.inf), solver.NumVar(0, 1, "")
        loss.SetCoefficient(missed, weight)
        for variable in (missed, *(bought[good] for good in np.flatnonzero(coverers))):
            row.SetCoefficient(variable, 1)

    best, least_loss = np.zeros(len(costs)), math.inf
    branches: list[dict[int, int]] = [{}]
    meter = asking_meter()
    for _ in range(MAX_SEARCH_NODES):
        meter.check_time()
        fixed = branches.pop()
        for good, side in fixed.items():
            bought[good].SetBounds(side, side)
        if solver.Solve() != solver.OPTIMAL:
            raise SolverError("GLOP could not solve the relaxation of a demand query")
        if loss.Value() < least_loss - 1e-12:
            shares = np.array([variable.solution_value() for variable in bought])
            doubt = np.minimum(shares, 1 - shares)
            if doubt.max(initial=0) < 1e-11:
                best, least_loss = shares, loss.Value()
            else:
                branches += [{**fixed, int(doubt.argmax()): side} for side in (0, 1)]
        if not branches:
            return [good for good, share in enumerate(best) if share > 0.5]
        for good in fixed:
            bought[good].SetBounds(0, 1)
    raise TooLargeError(f"its search needs more than {MAX_SEARCH_NODES:,} nodes")
