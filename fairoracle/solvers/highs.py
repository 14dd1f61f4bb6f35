"""Large 0/1 programs that are nearly flows, on which HiGHS is far quicker than CP-SAT."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairoracle.solvers.clock import Clock

Floats = NDArray[np.float64]
_NODES, _GAP, _INFEASIBLE = 300, 1e-4, 2


class Selection(NamedTuple):
    chosen: NDArray[np.bool_] | None
    is_impossible: bool


def select(objective: Floats, rows: Any, low: Floats, high: Floats, clock: Clock) -> Selection:
    """A good 0/1 point with low ≤ rows·x ≤ high. The rows' entries are small whole numbers."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    clock.check_time()
    if not len(objective):
        is_met = bool((low <= 0).all() and (high >= 0).all())
        return Selection(np.zeros(0, dtype=bool) if is_met else None, not is_met)
    options: Any = {"node_limit": _NODES, "mip_rel_gap": _GAP}
    if clock.milliseconds_left is not None:
        options["time_limit"] = clock.milliseconds_left / 1000
    columns = rows.tocsc()
    # SciPy 1.13 takes only 32-bit indices.
    columns.indices, columns.indptr = (
        a.astype(np.int32) for a in (columns.indices, columns.indptr)
    )
    answer = milp(
        -objective,
        constraints=LinearConstraint(columns, low, high) if len(low) else None,
        integrality=np.ones(len(objective), dtype=int),
        bounds=Bounds(0, 1),
        options=options,
    )
    if answer.x is None:
        clock.check_time()
        return Selection(None, answer.status == _INFEASIBLE)
    return Selection(answer.x > 0.5, False)
