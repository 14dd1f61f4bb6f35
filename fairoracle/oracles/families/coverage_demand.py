"""Demand queries of a coverage valuation: the goods whose elements are worth their price."""

import math

import numpy as np
from numpy.typing import NDArray

from fairoracle.errors import SolverError, TooLargeError
from fairoracle.oracles.accounting.meter import asking_meter
from fairoracle.oracles.subsets import bundle_of, subset_sums
from fairoracle.oracles.weights import Array, Indices
from fairoracle.solvers.glop import LinearProgram

FEW_GOODS, MAX_ENUMERATED_GOODS = 9, 14
MAX_SEARCH_NODES = 5000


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
    for part in _independent_parts(covers) if len(goods) > FEW_GOODS else [np.arange(len(goods))]:
        search = _enumerate if len(part) <= MAX_ENUMERATED_GOODS else _branch_and_bound
        chosen += goods[part[search(covers[part], weights, costs[goods[part]])]].tolist()
    return chosen


def _independent_parts(covers: NDArray[np.bool_]) -> list[Indices]:
    """Groups of rows that share no column with another group. Small ones are joined up."""
    parts: list[tuple[int, list[int]]] = []
    for row, packed in enumerate(np.packbits(covers, axis=1)):
        columns, rows, apart = int.from_bytes(packed.tobytes(), "big"), [row], []
        for part in parts:
            if part[0] & columns:
                columns, rows = columns | part[0], rows + part[1]
            else:
                apart.append(part)
        parts = [*apart, (columns, rows)]
    groups: list[list[int]] = [[]]
    for rows in sorted((rows for _, rows in parts), key=len):
        if groups[-1] and len(groups[-1]) + len(rows) > FEW_GOODS:
            groups.append([])
        groups[-1] += rows
    return [np.array(sorted(group)) for group in groups]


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
    reachable = covers.any(axis=0)
    covers, weights = covers[:, reachable], weights[reachable]
    lp = LinearProgram(maximize=False, tolerance=1e-12, dual_simplex=True)
    unit = weights.max(initial=0) or 1
    # Column g says that good g is bought.
    for cost in (costs / unit).tolist():
        lp.add_column(cost, high=1)
    for coverers, weight in zip(covers.T, (weights / unit).tolist(), strict=True):
        missed = lp.add_column(weight, high=1)
        lp.add_row(1, math.inf, [(column, 1) for column in (missed, *np.flatnonzero(coverers))])

    best, least_loss = np.zeros(len(costs)), math.inf
    branches: list[dict[int, int]] = [{}]
    meter = asking_meter()
    for _ in range(MAX_SEARCH_NODES):
        fixed = branches.pop()
        for good, side in fixed.items():
            lp.bound_column(good, side, side)
        if not lp.solve(meter):
            raise SolverError("GLOP could not solve the relaxation of a demand query")
        if lp.value < least_loss - 1e-12:
            shares = lp.solution()[0][: len(costs)]
            doubt = np.minimum(shares, 1 - shares)
            if doubt.max(initial=0) < 1e-11:
                best, least_loss = shares, lp.value
            else:
                branches += [{**fixed, int(doubt.argmax()): side} for side in (0, 1)]
        if not branches:
            return [good for good, share in enumerate(best) if share > 0.5]
        for good in fixed:
            lp.bound_column(good, 0, 1)
    raise TooLargeError(f"its search needs more than {MAX_SEARCH_NODES:,} nodes")
