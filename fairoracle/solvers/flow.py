"""Network flows in whole numbers, on OR-Tools."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairoracle.errors import SolverError

Integers = NDArray[np.int64]


class Arcs(NamedTuple):
    tails: Integers
    heads: Integers
    capacities: Integers
    costs: Integers


def arcs(*groups: tuple[Any, Any, Any, Any]) -> Arcs:
    """Each group is (tails, heads, capacities, costs), where a number stands for all its arcs."""
    columns = zip(*(np.broadcast_arrays(*group) for group in groups), strict=True)
    return Arcs(*(np.concatenate(column).astype(np.int64) for column in columns))


def largest_cost(nodes: int) -> int:
    """Cost scaling multiplies the costs by the number of nodes, and adds them along paths."""
    return 2**61 // (4 * (nodes + 1) ** 2)


def cheapest_flow(network: Arcs, supplies: Integers) -> Integers | None:
    """The flow on each arc, or None if the supplies cannot be met."""
    from ortools.graph.python import min_cost_flow

    solver = min_cost_flow.SimpleMinCostFlow()
    added = solver.add_arcs_with_capacity_and_unit_cost(*network)
    solver.set_nodes_supplies(np.arange(len(supplies)), supplies)
    status = solver.solve()
    if status == solver.INFEASIBLE:
        return None
    if status != solver.OPTIMAL:
        raise SolverError(f"the minimum-cost flow failed: {status}")
    return np.asarray(solver.flows(added))


def source_side(network: Arcs, source: int, sink: int) -> list[int]:
    """The smallest set of nodes around the source that a minimum cut leaves there."""
    from ortools.graph.python import max_flow

    solver = max_flow.SimpleMaxFlow()
    solver.add_arcs_with_capacity(*network[:3])
    if (status := solver.solve(source, sink)) != solver.OPTIMAL:
        raise SolverError(f"the maximum flow failed: {status}")
    return list(solver.get_source_side_min_cut())
