"""An integer program with exact coefficients, solved by CP-SAT.

Where exact coefficients would be too large for the solver, they are rounded in the direction that
relaxes the program. Its bound is therefore always valid, and its solutions need a check outside.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from fairoracle.errors import SolverError
from fairoracle.solvers.clock import Clock

Exact: TypeAlias = int | Fraction
Linear: TypeAlias = dict[int, Exact]
"""Coefficients by variable."""

_MAX_ACTIVITY = 2**42


class Solution(NamedTuple):
    values: list[int] | None
    bound: Fraction | None
    """No feasible point has a higher objective. None if there is no feasible point."""
    is_complete: bool
    work: float


def combined(*parts: tuple[Exact, Linear]) -> Linear:
    """The sum of the expressions, each times its factor."""
    result: Linear = {}
    for factor, expression in parts:
        for variable, coefficient in expression.items():
            result[variable] = result.get(variable, 0) + factor * coefficient
    return result


class Program:
    """Variables are whole numbers from 0 up to a limit."""

    def __init__(self) -> None:
        from ortools.sat.python import cp_model

        self._cp = cp_model
        self._model = cp_model.CpModel()
        self._variables: list[Any] = []
        self._limits: list[int] = []

    def variable(self, limit: int = 1) -> int:
        self._variables.append(self._model.new_int_var(0, limit, ""))
        self._limits.append(limit)
        return len(self._limits) - 1

    def highest(self, expression: Mapping[int, Exact]) -> Exact:
        return sum(c * self._limits[variable] for variable, c in expression.items() if c > 0)

    def amount(self, expression: Linear, cap: Exact) -> Linear:
        """A new quantity that can reach the smaller of the expression and the cap."""
        cap = min(cap, self.highest(expression))
        scale = self._scale(expression, cap)
        rounded: Linear = {v: math.ceil(c * scale) for v, c in expression.items()}
        amount = self.variable(math.ceil(cap * scale))
        self.at_least({**rounded, amount: -1}, 0)
        return {amount: 1 / scale}

    def at_least(self, expression: Linear, floor: Exact) -> None:
        scale = self._scale(expression)
        reach = 2 * _MAX_ACTIVITY + sum(self._limits[variable] for variable in expression)
        lowest = max(-reach, min(math.ceil(floor * scale), reach))
        self._model.add_linear_constraint(self._rounded_up(expression, scale), lowest, reach + 1)

    def at_most_one(self, variables: Iterable[int]) -> None:
        self._model.add_at_most_one(self._variables[variable] for variable in variables)

    def maximize(
        self,
        objective: Mapping[int, Exact],
        clock: Clock,
        work: float,
        seed: int,
        hint: Mapping[int, int],
    ) -> Solution:
        """Search for at most `work` units of CP-SAT's deterministic clock, roughly seconds."""
        scale = self._scale(objective)
        self._model.maximize(self._rounded_up(objective, scale))
        self._model.clear_hints()
        for variable, value in hint.items():
            self._model.add_hint(self._variables[variable], value)
        solver = self._cp.CpSolver()
        # One worker, so that a seed repeats. Inclusion presolve has certified wrong optima with
        # large coefficients (OR-Tools 9.15).
        settings = solver.parameters
        settings.num_workers, settings.random_seed = 1, seed % 2**31
        settings.linearization_level, settings.presolve_inclusion_work_limit = 2, 0
        settings.catch_sigint_signal, settings.absolute_gap_limit = False, 0
        settings.max_deterministic_time = min(work, 1e30)
        status = _solve_stoppably(solver, self._model, clock)
        if status == self._cp.MODEL_INVALID:
            raise SolverError(f"CP-SAT refused the model: {self._model.validate()}")
        spent = solver.response_proto.deterministic_time
        if status == self._cp.INFEASIBLE:
            return Solution(None, None, True, spent)
        if status == self._cp.UNKNOWN:
            return Solution(None, Fraction(self.highest(objective)), False, spent)
        values = list(solver.response_proto.solution)[: len(self._limits)]
        bound = math.floor(solver.best_objective_bound + 0.5) / scale
        return Solution(values, bound, status == self._cp.OPTIMAL, spent)

    def _scale(self, expression: Mapping[int, Exact], also: Exact = 0) -> Fraction:
        """The factor that makes the coefficients whole, or else the largest that is safe."""
        numbers = [*expression.values(), also]
        activity = sum((max(c, -c) * self._limits[v] for v, c in expression.items()), also)
        if not activity:
            return Fraction(1)
        scale = Fraction(
            math.lcm(*{number.denominator for number in numbers}),
            math.gcd(*(number.numerator for number in numbers)),
        )
        return min(scale, Fraction(_MAX_ACTIVITY) / activity)

    def _rounded_up(self, expression: Mapping[int, Exact], scale: Fraction) -> Any:
        above, below = scale.as_integer_ratio()
        used = [variable for variable in expression if self._limits[variable]]
        return self._cp.LinearExpr.weighted_sum(
            [self._variables[variable] for variable in used],
            [-(-expression[variable] * above // below) for variable in used],
        )


def packing_program(sets: Sequence[Iterable[int]]) -> Program:
    """Variable k says that set k is chosen, and chosen sets do not overlap."""
    program = Program()
    holders: dict[int, list[int]] = {}
    for members in sets:
        chosen = program.variable()
        for element in sorted(members):
            holders.setdefault(element, []).append(chosen)
    for variables in holders.values():
        program.at_most_one(variables)
    return program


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
