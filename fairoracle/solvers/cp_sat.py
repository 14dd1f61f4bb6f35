"""One call of CP-SAT. Its answers may rest on rounded numbers, so only `Program` may see them."""

import math
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from fairoracle.errors import SolverError
from fairoracle.solvers.clock import Clock
from fairoracle.solvers.rows import MAX_ACTIVITY, Linear, Row, safe_scale

Constraint: TypeAlias = Row | list[int]
"""A list says that at most one of those variables is 1."""


class Relaxed(NamedTuple):
    """The answer for a program whose coefficients were rounded up wherever they were too large."""

    values: list[int] | None
    bound: Fraction | None
    """It holds for the exact program too. None if there is no feasible point."""
    is_finished: bool
    rounded_rows: list[int]
    work: float


def solve_relaxed(
    limits: Sequence[int],
    constraints: Sequence[Constraint],
    objective: Linear,
    hint: Mapping[int, int],
    clock: Clock,
    work: float,
    seed: int,
    gap: float,
    probes: bool,
) -> Relaxed:
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    variables = [model.new_int_var(0, limit, "") for limit in limits]

    def rounded_up(expression: Linear, scale: Fraction) -> Any:
        above, below = scale.as_integer_ratio()
        used = [variable for variable in expression if limits[variable]]
        return cp_model.LinearExpr.weighted_sum(
            [variables[variable] for variable in used],
            [-(-expression[variable] * above // below) for variable in used],
        )

    rounded_rows = []
    for index, constraint in enumerate(constraints):
        if index % 1000 == 0:
            clock.check_time()
        if not isinstance(constraint, Row):
            model.add_at_most_one(variables[variable] for variable in constraint)
            continue
        scale, is_exact = safe_scale(constraint.expression, limits)
        reach = 2 * MAX_ACTIVITY + sum(limits[variable] for variable in constraint.expression)
        lowest = max(-reach, min(math.ceil(constraint.floor * scale), reach))
        model.add_linear_constraint(rounded_up(constraint.expression, scale), lowest, reach + 1)
        if not is_exact:
            rounded_rows.append(index)
    scale, _ = safe_scale(objective, limits)
    model.maximize(rounded_up(objective, scale))
    for variable, value in hint.items():
        model.add_hint(variables[variable], value)

    solver = cp_model.CpSolver()
    # One worker, so that a seed repeats. Inclusion presolve has certified wrong optima with
    # large coefficients (OR-Tools 9.15).
    settings = solver.parameters
    settings.num_workers, settings.random_seed = 1, seed % 2**31
    settings.linearization_level, settings.presolve_inclusion_work_limit = 2, 0
    if not probes:
        settings.cp_model_probing_level = 0
    settings.catch_sigint_signal = False
    settings.absolute_gap_limit, settings.relative_gap_limit = 0, gap
    settings.max_deterministic_time = min(work, 1e30)
    status = _solve_stoppably(solver, model, clock)
    if status == cp_model.MODEL_INVALID:
        raise SolverError(f"CP-SAT refused the model: {model.validate()}")
    spent = solver.response_proto.deterministic_time
    if status == cp_model.INFEASIBLE:
        return Relaxed(None, None, True, rounded_rows, spent)
    if status == cp_model.UNKNOWN:
        highest = sum(c * limits[variable] for variable, c in objective.items() if c > 0)
        return Relaxed(None, Fraction(highest), False, rounded_rows, spent)
    values = list(solver.response_proto.solution)[: len(limits)]
    bound = math.floor(solver.best_objective_bound + 0.5) / scale
    return Relaxed(values, bound, status == cp_model.OPTIMAL, rounded_rows, spent)


def _solve_stoppably(solver: Any, model: Any, clock: Clock) -> Any:
    """Python hears neither the clock nor Ctrl-C while CP-SAT runs, so it runs in a thread."""
    clock.check_time()
    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(solver.solve, model)
        try:
            while not wait([solving], timeout=0.02).done and not clock.is_over:
                pass
        finally:
            # A request made before the search has begun is lost, so it is repeated.
            while not wait([solving], timeout=0.005).done:
                solver.stop_search()
        return solving.result()
