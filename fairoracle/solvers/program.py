"""An integer program with exact coefficients of any size, and exact answers.

CP-SAT gets rounded numbers where the exact ones are too large for it. Its solution is then tested
exactly, and whatever the rounding has hidden is restated without rounding and solved again.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from fairoracle.solvers.clock import Clock
from fairoracle.solvers.cp_sat import Constraint, Relaxed, solve_relaxed
from fairoracle.solvers.rows import (
    Exact,
    Linear,
    Row,
    activity,
    combined,
    evaluate,
    safe_scale,
    split,
    whole_scale,
)

# Beyond this many steps, one variable for a quantity would make rounding errors as large.
_MAX_AMOUNT = 2**20
# Building and presolving are not on the solver's clock.
_WORK_PER_SOLVE = 0.01


class Solution(NamedTuple):
    values: list[int] | None
    """The best point found. It meets every constraint exactly."""
    bound: Fraction | None
    """No feasible point has a higher objective. None if there is no feasible point."""
    is_optimal: bool
    """Whether the point's exact objective reaches the bound, to the tolerance that was asked."""


class Program:
    """Variables are whole numbers from 0 up to a limit.

    Probing tries out each variable beforehand. On long menus of bids it takes most of the time.
    """

    def __init__(self, probes: bool = True) -> None:
        self._probes = probes
        self._limits: list[int] = []
        self._constraints: list[Constraint] = []

    def variable(self, limit: int = 1) -> int:
        self._limits.append(limit)
        return len(self._limits) - 1

    def at_least(self, expression: Linear, floor: Exact) -> None:
        self._constraints.append(Row(expression, floor))

    def at_most_one(self, variables: Iterable[int]) -> None:
        self._constraints.append(list(variables))

    def count(self, variables: Sequence[int], low: int, high: int) -> None:
        """Between `low` and `high` of them are 1. One that is listed twice counts twice."""
        counts: Linear = dict(Counter(variables))
        if high == 1 and len(counts) == len(variables):
            self.at_most_one(variables)
        elif high < len(variables):
            self.at_least(combined((-1, counts)), -high)
        if low:
            self.at_least(counts, low)

    def capped(self, expression: Linear, cap: Exact) -> Linear:
        """A quantity that can reach the smaller of the two. No coefficient may be negative."""
        if activity(expression, self._limits) <= cap:
            return expression
        scale = whole_scale([*expression.values(), cap])
        if cap * scale <= _MAX_AMOUNT:
            amount: Linear = {self.variable(int(cap * scale)): 1 / scale}
        else:
            # Either the cap itself, or some of the expression's terms.
            is_capped = self.variable()
            amount = {is_capped: cap}
            for variable, coefficient in expression.items():
                limit = self._limits[variable]
                amount[counted := self.variable(limit)] = coefficient
                self.at_least({variable: 1, counted: -1}, 0)
                self.at_least({counted: -1, is_capped: -limit}, -limit)
            self.at_least(combined((-1, amount)), -cap)
        self.at_least(combined((1, expression), (-1, amount)), 0)
        return amount

    def maximize(
        self,
        objective: Linear,
        clock: Clock,
        work: float,
        *,
        seed: int = 0,
        hint: Mapping[int, int] | None = None,
        tolerance: float = 0,
    ) -> Solution:
        """Search for at most `work` units of CP-SAT's deterministic clock, roughly seconds."""
        limits, constraints = list(self._limits), list(self._constraints)
        best: list[int] | None = None
        reached: Exact = 0
        bound = Fraction(activity(objective, limits))
        # The objective is `residual + offset` on all points that could still be better.
        residual, offset = objective, Fraction(0)
        while True:
            gap = 0 if offset else tolerance / 2
            found = solve_relaxed(
                limits, constraints, residual, hint or {}, clock, work, seed, gap, self._probes
            )
            work -= found.work + _WORK_PER_SOLVE
            if found.bound is None:
                return Solution(best, None if best is None else Fraction(reached), best is not None)
            bound = min(bound, found.bound + offset)
            is_feasible = not _restate_broken_rows(found, constraints, limits)
            if found.values is not None and is_feasible:
                value = evaluate(objective, found.values)
                if best is None or value > reached:
                    best, reached = found.values[: len(self._limits)], value
            if best is not None and bound - reached <= abs(bound) * Fraction(tolerance):
                return Solution(best, max(bound, Fraction(reached)), True)
            if not found.is_finished or work <= 0 or clock.is_over:
                return Solution(best, bound, False)
            if is_feasible:
                higher = reached + 1 / whole_scale(objective.values())
                better = Row(residual, higher - offset)
                leading, rest, shift = split(better, limits, bound - offset)
                constraints += [leading, rest]
                residual, offset = rest.expression, offset + shift


def _restate_broken_rows(found: Relaxed, constraints: list[Constraint], limits: list[int]) -> bool:
    """Split each row that only rounding let the solution meet, and say if there was any."""
    broken = False
    for index in found.rounded_rows if found.values is not None else ():
        row = constraints[index]
        if isinstance(row, Row) and evaluate(row.expression, found.values or ()) < row.floor:
            broken = True
            while not safe_scale(row.expression, limits)[1]:
                leading, row, _ = split(row, limits, row.floor)
                constraints.append(leading)
            constraints[index] = row
    return broken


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
