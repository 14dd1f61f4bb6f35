"""What a search has found so far, and the stages that add to it."""

import copy
from collections.abc import Callable, Iterable
from functools import wraps
from typing import Any, Concatenate, NamedTuple, ParamSpec, TypeVar

from fairoracle.arithmetic import Number
from fairoracle.errors import TooLargeError
from fairoracle.oracles.access.remembered import NotRecordedError
from fairoracle.oracles.bundles import Bundle, Bundles
from fairoracle.oracles.weights import Floats
from fairoracle.results.incumbent import Incumbent
from fairoracle.results.objectives import WELFARE
from fairoracle.search.problem import Problem
from fairoracle.welfare.exact.model import any_feasible
from fairoracle.welfare.fitting import fitted
from fairoracle.welfare.half import BestWelfare

UNRECORDED = (
    "the transcript lacks answers that some stages of the search ask for; they were skipped"
)
_P = ParamSpec("_P")
_T = TypeVar("_T")


class Guide(NamedTuple):
    """What a relaxation tells the engine for tables."""

    scores: Floats
    """By agent and good: its worth with her, once fairness and her load are priced in."""
    multipliers: Floats
    """What a little more value for each agent is worth to fairness."""


class Run:
    def __init__(self, problem: Problem, start: Bundles | None = None) -> None:
        self.problem, self.oracle = problem, problem.oracle
        self.begun_at = self.oracle.learnt
        self.free = BestWelfare(self.oracle, None if problem.notion else start)
        """The best welfare with no fairness asked. It holds the LP and its pool of bundles."""
        self.best: Incumbent = self.free
        """The best allocation for what was asked."""
        if problem.notion is not None:
            self.best = Incumbent(self.oracle, self._is_fair, self.free, problem.objective)
        self.suggestion: Bundles | None = None
        """Where a bound would have the annealing start."""
        self.guide: Guide | None = None
        self.divisible_bound: Number | None = None
        """On the objective, if that is not welfare."""
        self._tools: dict[object, Any] = {}

    def without_fairness(self) -> "Run":
        """A run with no notion, which goes on from this one's `free`."""
        other, problem = copy.copy(self), copy.copy(self.problem)
        problem.notion, problem.removal = None, None
        problem.objective, problem.is_for_welfare = WELFARE, True
        other.problem, other.best, other._tools = problem, self.free, {}
        other.suggestion = other.guide = None
        self.free.offer(self.best.best)
        return other

    def tool(self, make: Callable[["Run"], _T]) -> _T:
        """What `make` gives, made once a run, so that a later stage resumes an earlier one."""
        if make not in self._tools:
            self._tools[make] = make(self)
        made: _T = self._tools[make]
        return made

    def forget(self, *makers: object) -> None:
        self._tools = {make: made for make, made in self._tools.items() if make not in makers}

    def fit(self, *wishes: Bundles) -> list[Bundle]:
        """An allocation that keeps the rules, and the wishes where it can."""
        bundles = fitted(self.oracle, *wishes)
        if bundles is None and self.free.found is None:
            self.free.offer(any_feasible(self.free))
        return list(self.free.best.bundles) if bundles is None else bundles

    def take(self, stages: Iterable["Stage"]) -> None:
        """Take those that support the problem, while there is something left to gain."""
        for name, supports, step, is_final in stages:
            if supports(self.problem) and (is_final or not self.best.is_optimal):
                self.oracle.meter.check_time()
                self.free.announce(name)
                self.best.announce(name)
                try:
                    step(self)
                except NotRecordedError:
                    if not is_final:
                        self.best.note(UNRECORDED)

    def _is_fair(self, bundles: Bundles) -> bool:
        try:
            return self.problem.is_fair(bundles)
        except TooLargeError as error:  # A black box's bundle may have too many parts to ask about.
            if not any(note.startswith("some allocations") for note in self.best.notes):
                self.best.note(f"some allocations could not be checked: {error}")
            return False


class Stage(NamedTuple):
    name: str
    supports: Callable[[Problem], object]
    step: Callable[[Run], object]
    is_final: bool
    """It tidies the answer, so it is taken even if that is optimal."""


def stage(
    name: str,
    supports: Callable[[Problem], object] = lambda _: True,
    is_final: bool = False,
    chores: bool = False,
) -> Callable[[Callable[Concatenate[Run, _P], object]], Callable[_P, Stage]]:
    """Makes a function of a run into a stage. Calling it then only binds its other arguments.

    It is skipped where there are chores, unless it says that it is right for `chores` too.
    """

    def applies(problem: Problem) -> object:
        return (chores or not problem.has_chores) and supports(problem)

    def decorate(step: Callable[Concatenate[Run, _P], object]) -> Callable[_P, Stage]:
        @wraps(step)
        def bind(*arguments: _P.args, **options: _P.kwargs) -> Stage:
            return Stage(name, applies, lambda run: step(run, *arguments, **options), is_final)

        return bind

    return decorate
