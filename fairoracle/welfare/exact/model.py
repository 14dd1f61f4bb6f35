"""What every integer program for an allocation shares: its objective, and the check outside."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction

from fairoracle.arithmetic import RELATIVE_TOLERANCE, divide, show
from fairoracle.errors import OracleError
from fairoracle.oracles.formula import Formula, misstates
from fairoracle.results.allocation import Allocation
from fairoracle.results.incumbent import Incumbent
from fairoracle.solvers.program import Linear, Program, combined


class WelfareModel(ABC):
    """A subclass fills in `_own`, which can reach each agent's unscaled value, and `_choices`,
    the variables that determine the allocation."""

    def __init__(self, incumbent: Incumbent, formulas: Sequence[Formula]) -> None:
        self._incumbent, self._oracle, self._formulas = incumbent, incumbent.oracle, formulas
        self._divisors = [Fraction(self._oracle.divisor(agent)) for agent in self._oracle.agents]
        self._program = Program()
        self._own: list[Linear] = []
        self._choices: list[int] = []

    @abstractmethod
    def _hint(self, allocation: Allocation) -> dict[int, int]: ...

    @abstractmethod
    def _bundles(self, values: list[int]) -> list[list[int]]: ...

    def solve(self, work: float) -> None:
        """Improve the incumbent and its bound, until they meet or the work is done."""
        incumbent, oracle = self._incumbent, self._oracle
        welfare = combined(
            *((1 / d, own) for d, own in zip(self._divisors, self._own, strict=True))
        )
        while work > 0 and not incumbent.is_optimal:
            incumbent.announce("CP-SAT")
            self._program.at_least(welfare, self._worth_beating)
            hint = self._hint(incumbent.best)
            solution = self._program.maximize(welfare, oracle.meter, work, oracle.seed, hint)
            # Building and presolving are not on the solver's clock.
            work -= solution.work + 0.1
            if solution.values is not None:
                # The values of a solution are still asked for after the time has run out.
                with oracle.meter.overtime():
                    allocation = Allocation.of(oracle, self._bundles(solution.values))
                    self._require_true_formulas(allocation)
                    incumbent.offer(allocation)
            incumbent.bound_the_rest(solution.bound, "CP-SAT")
            if not incumbent.is_optimal:
                oracle.meter.check_time()
            if solution.values is None or not solution.is_complete or incumbent.is_optimal:
                return
            self._exclude(solution.values, allocation)

    @property
    def _worth_beating(self) -> Fraction:
        """Floats that add up differently in the oracle and here must not cut a solution off."""
        welfare = self._incumbent.best.welfare
        return Fraction(
            welfare * (1 - RELATIVE_TOLERANCE) if isinstance(welfare, float) else welfare
        )

    def _require_true_formulas(self, allocation: Allocation) -> None:
        oracle = self._oracle
        for agent, formula in enumerate(self._formulas):
            value = allocation.values[agent]
            stated = divide(formula.value(allocation.bundles[agent]), oracle.divisor(agent))
            if misstates(formula, stated, value):
                raise OracleError(
                    f"agent {oracle.instance.agents[agent]!r}: her formula gives {show(stated)} "
                    f"for a bundle that she values at {show(value)}"
                )

    def _exclude(self, values: list[int], allocation: Allocation) -> None:
        """Rounding flattered this solution, so the next solve must look elsewhere."""
        program = self._program
        differs: Linear = {variable: 1 - 2 * values[variable] for variable in self._choices}
        program.at_least(differs, 1 - sum(values[variable] for variable in self._choices))
        steps = [self._oracle.value_step(agent) for agent in self._oracle.agents]
        if all(steps) and allocation.welfare <= self._incumbent.best.welfare:
            # Whatever is better must be better for somebody. This removes all ties at once.
            gains = [program.variable() for _ in steps]
            program.at_least(dict.fromkeys(gains, 1), 1)
            for agent, step in enumerate(filter(None, steps)):
                higher = (Fraction(allocation.values[agent]) + step) * self._divisors[agent]
                program.at_least({**self._own[agent], gains[agent]: -higher}, 0)
