"""A linear program in floats on GLOP, which is changed and solved again from its last basis."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fairoracle.solvers.clock import Clock


class LinearProgram:
    """Rows and columns are numbered as they are added, and every column is at least 0.

    With a `tolerance`, GLOP does no scaling of its own: the caller's numbers must be about 1 at
    most. Read a solution before changing the program, which voids it.
    """

    def __init__(
        self, *, maximize: bool, tolerance: float | None = None, dual_simplex: bool = False
    ) -> None:
        from ortools.linear_solver import linear_solver_pb2, pywraplp

        self._response = linear_solver_pb2.MPSolutionResponse
        self._solver = pywraplp.Solver.CreateSolver("GLOP")
        self._objective = self._solver.Objective()
        self._objective.SetOptimizationDirection(maximize)
        self._rows: list[Any] = []
        self._columns: list[Any] = []
        # With preprocessing, GLOP loses its basis between solves.
        self._settings = f"use_preprocessing: false use_dual_simplex: {str(dual_simplex).lower()}"
        if tolerance is not None:
            self._settings += (
                f" use_scaling: false primal_feasibility_tolerance: {tolerance}"
                f" dual_feasibility_tolerance: {tolerance}"
            )

    def add_row(self, low: float, high: float, entries: Iterable[tuple[int, float]] = ()) -> int:
        """`entries` are (column, coefficient)."""
        self._rows.append(row := self._solver.Constraint(low, high))
        for column, coefficient in entries:
            row.SetCoefficient(self._columns[column], coefficient)
        return len(self._rows) - 1

    def add_column(
        self, objective: float, entries: Iterable[tuple[int, float]] = (), high: float = math.inf
    ) -> int:
        """`entries` are (row, coefficient). A needless `high` takes dual value from the rows."""
        self._columns.append(column := self._solver.NumVar(0, high, ""))
        self._objective.SetCoefficient(column, objective)
        for row, coefficient in entries:
            self._rows[row].SetCoefficient(column, coefficient)
        return len(self._columns) - 1

    def set_objective(self, column: int, coefficient: float) -> None:
        self._objective.SetCoefficient(self._columns[column], coefficient)

    def bound_column(self, column: int, low: float, high: float) -> None:
        self._columns[column].SetBounds(low, high)

    def cap_row(self, row: int, high: float) -> None:
        self._rows[row].SetUb(high)

    def solve(self, clock: Clock) -> bool:
        """Whether an optimum was found, warm or else with GLOP's own careful settings."""
        clock.check_time()
        for settings in (self._settings, ""):
            if milliseconds := clock.milliseconds_left:
                self._solver.SetTimeLimit(milliseconds)
            self._solver.SetSolverSpecificParametersAsString(settings)
            if self._solver.Solve() == self._solver.OPTIMAL:
                return True
            clock.check_time()
        return False

    @property
    def value(self) -> float:
        return float(self._objective.Value())

    def solution(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The columns' values and the rows' duals."""
        response = self._response()
        self._solver.FillSolutionResponseProto(response)
        return np.array(response.variable_value), np.array(response.dual_value)
