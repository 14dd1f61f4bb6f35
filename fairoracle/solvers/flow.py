"""Network flows in whole numbers, on OR-Tools."""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairoracle.errors import SolverError
from fairoracle.solvers.clock import Clock

Integers = NDArray[np.int64]
# In arcs, of which a second solves about a million.
_LONG_SOLVE = 1_000_000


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


def cheapest_flow(network: Arcs, supplies: Integers, clock: Clock) -> Integers | None:
    """The flow on each arc, or None if the supplies cannot be met."""
    if len(network.tails) > _LONG_SOLVE and clock.milliseconds_left is not None:
        with suppress(OSError, subprocess.CalledProcessError):
            return _solved_apart(network, supplies, clock)
    return _solved(network, supplies)


def _solved_apart(network: Arcs, supplies: Integers, clock: Clock) -> Integers | None:
    """The solver takes no time limit, but a process can be ended."""
    with tempfile.TemporaryDirectory() as folder:
        for number, array in enumerate((*network, supplies)):
            clock.check_time()
            np.save(Path(folder, str(number)), array)
        command, quiet = [sys.executable, "-P", "-m", __name__, folder], subprocess.DEVNULL
        with subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet) as child:
            try:
                while child.poll() is None:
                    clock.check_time()
                    time.sleep(0.02)
            finally:
                child.kill()
        if child.returncode:
            clock.check_time()
            raise subprocess.CalledProcessError(child.returncode, command)
        return np.load(answer) if (answer := Path(folder, "flow.npy")).exists() else None


def _solve_in(folder: Path) -> None:
    *columns, supplies = (np.load(folder / f"{number}.npy") for number in range(5))
    if (flow := _solved(Arcs(*columns), supplies)) is not None:
        np.save(folder / "flow", flow)


def _solved(network: Arcs, supplies: Integers) -> Integers | None:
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


if __name__ == "__main__":
    _solve_in(Path(sys.argv[1]))
