"""What every integer program for an allocation shares: its objective, and the check outside."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction

from fairoracle.arithmetic import RELATIVE_TOLERANCE, divide, show, total
from fairoracle.errors import OracleError
from fairoracle.oracles.formula import Formula, misstates
from fairoracle.results.allocation import Allocation
from fairoracle.results.incumbent import Incumbent
from fairoracle.solvers.program import Program
from fairoracle.solvers.rows import Linear, combined


class WelfareModel(ABC):
    """A subclass fills in `_own`, which can reach each agent's unscaled value."""

    def __init__(self, incumbent: Incumbent, formulas: Sequence[Formula]) -> None:
        self._incumbent, self._oracle, self._formulas = incumbent, incumbent.oracle, formulas
        self._divisors = [Fraction(self._oracle.divisor(agent)) for agent in self._oracle.agents]
        self._program = Program()
        self._own: list[Linear] = []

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
        if incumbent.is_optimal:
            return
        incumbent.announce("CP-SAT")
        found = incumbent.found
        self._program.at_least(welfare, self._worth_beating)
        solution = self._program.maximize(
            welfare,
            oracle.meter,
            work,
            seed=oracle.seed,
            hint=None if found is None else self._hint(found),
            tolerance=isinstance(found.welfare if found else total(oracle.totals), float)
            * RELATIVE_TOLERANCE
            / 2,
        )
        if solution.values is not None:
            # The values of a solution are still asked for after the time has run out.
            with oracle.meter.overtime():
                allocation = Allocation.of(oracle, self._bundles(solution.values))
                self._require_true_formulas(allocation)
                incumbent.offer(allocation)
        incumbent.bound_the_rest(solution.bound, "CP-SAT")
        if not incumbent.is_optimal:
            oracle.meter.check_time()

    @property
    def _worth_beating(self) -> Fraction:
        """Floats that add up differently in the oracle and here must not cut a solution off."""
        welfare = self._incumbent.found.welfare if self._incumbent.found else 0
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


class OwnershipModel(WelfareModel):
    """`_holds[i][g]` is the variable which says that agent i gets good g."""

    _holds: list[dict[int, int]]

    def _hint(self, allocation: Allocation) -> dict[int, int]:
        pairs = zip(self._holds, allocation.bundles, strict=True)
        return {v: int(good in bundle) for holds, bundle in pairs for good, v in holds.items()}

    def _bundles(self, values: list[int]) -> list[list[int]]:
        return [[good for good, v in holds.items() if values[v]] for holds in self._holds]
