"""The plan of the search for additive valuations. Each stage runs only while a gap is left."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache, cached_property
from typing import Any

from fairoracle.algorithms.algorithm_1 import algorithm_1
from fairoracle.algorithms.algorithm_2 import algorithm_2
from fairoracle.algorithms.algorithm_3 import algorithm_3
from fairoracle.algorithms.algorithm_4 import DEFAULT_EPSILON, Algorithm4
from fairoracle.algorithms.envy_cycles import complete
from fairoracle.algorithms.taking_turns import take_turns
from fairoracle.arithmetic import Number, ratio
from fairoracle.fairness.certificates import fair_result, maximin_result
from fairoracle.fairness.maximin import narrow_all
from fairoracle.fairness.notion import Notion
from fairoracle.fairness.removals import find_ef1_violation
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.bundles import Bundle, Bundles
from fairoracle.results.guarantees import lemma_1_claim, square_root_claim, theorem_2_claims
from fairoracle.results.incumbent import Incumbent
from fairoracle.results.result import Result
from fairoracle.search.additive.annealing import EXPLORE, POLISH, Annealer
from fairoracle.search.additive.tree import AdditiveTree
from fairoracle.search.bounds import bound_by_counting, bound_by_single_goods, bound_by_weights
from fairoracle.search.enumeration import Enumeration
from fairoracle.search.exact_model import FairModel, require_model_size
from fairoracle.search.requirements import Requirements
from fairoracle.welfare.exact.routes import EXACT_WORK
from fairoracle.welfare.local.starts import dealt

# Sizes are in cells of the value matrix. Work is in array cells, of which a second holds some 5e7,
# except that CP-SAT has its own deterministic seconds.
SMALL_CELLS, TREE_CELLS, SOLVER_CELLS = 400, 2000, 1250
FIRST_TREE_WORK, TREE_WORK = 2e6, 1.5e7
ANNEALING_WORK, ANNEALING_WORK_PER_CELL = 1.7e8, 4e4
SOLVER_SIZE, SOLVER_WORK = 30_000, 0.6
SHARE_STEPS = 2_000_000


class AdditiveSearch:
    def __init__(self, oracle: Oracle, notion: Notion) -> None:
        self.oracle, self._notion = oracle, notion
        self._requirements = Requirements(oracle, notion)
        self._cells = oracle.num_agents * oracle.num_goods
        self._model_size = self._cells * (oracle.num_agents if notion.removal else 1)
        self._next_start: Bundles | None = None
        self._warm_start: Bundles | None = None
        self.incumbent = Incumbent(oracle, self._requirements.is_met)

    @property
    def unconstrained_welfare(self) -> Number:
        return self.oracle.matrix.optimum

    def _begin(self, start: Sequence[Bundle] | None) -> None:
        oracle, offer = self.oracle, self.incumbent.offer
        # Round robin is EF1, and so Prop1.
        turns = take_turns(oracle, oracle.agents, oracle.all_goods)
        if not self._notion.follows_from_theorem_1:
            offer(algorithm_3(oracle))
        offer(turns)
        offer(oracle.matrix.best_bundles())
        if start is not None:
            if find_ef1_violation(oracle, list(map(sorted, start))) is None:
                offer(complete(oracle, list(map(sorted, start))))
            offer(whole := dealt(oracle, start))
            self._warm_start = whole

    def improve(self, start: Sequence[Bundle] | None) -> None:
        self._begin(start)
        incumbent, requirements = self.incumbent, self._requirements
        if self._notion.uses_maximin_shares:
            incumbent.attempt("shares", self._narrow_shares)
        incumbent.attempt("the paper's algorithms", self._offer_the_theorem)
        floors = cache(requirements.floors)
        incumbent.attempt("bounding", lambda: bound_by_counting(incumbent, floors()))
        if self._notion.removal:
            incumbent.attempt("bounding", lambda: bound_by_single_goods(incumbent))
        if self._cells <= SMALL_CELLS:
            incumbent.attempt("enumerating", lambda: self._enumerate(FIRST_TREE_WORK))
        incumbent.attempt("bounding", lambda: self._bound_by_weights(floors()))
        if warm := self._warm_start:
            incumbent.attempt(
                "annealing", lambda: self._annealer.run(warm, ANNEALING_WORK / 20, POLISH)
            )
        # A small instance gets several short runs, which escape more traps than one long one.
        is_close = ratio(incumbent.best.welfare, self.unconstrained_welfare or 1) > 0.99
        allowance = ANNEALING_WORK / 3 if is_close else ANNEALING_WORK
        work = min(max(self._cells, 100) * ANNEALING_WORK_PER_CELL, allowance)
        for run in range(min(int(allowance / work), 4 if self._cells <= SMALL_CELLS * 2 else 1)):
            incumbent.attempt("annealing", lambda: self._anneal(work))
            if run == 0 and self._cells <= TREE_CELLS:
                incumbent.attempt("enumerating", lambda: self._enumerate(TREE_WORK))
        # With a share only bracketed, the model could discard an allocation that is in fact fair.
        if (
            self._cells <= SOLVER_CELLS
            and self._model_size <= SOLVER_SIZE
            and requirements.is_known_exactly
        ):
            incumbent.attempt("CP-SAT", lambda: self._solve(SOLVER_WORK))

    def prove(self) -> None:
        oracle, incumbent = self.oracle, self.incumbent
        if incumbent.is_optimal:
            return
        require_model_size(incumbent, self._model_size)
        if not self._requirements.is_known_exactly:
            narrow_all(oracle, self._requirements.shares, Fraction(0))
        incumbent.attempt("CP-SAT", lambda: self._solve(oracle.meter.allowance(EXACT_WORK)))

    def result(self) -> Result:
        oracle, best, bounds = self.oracle, self.incumbent.best, self.incumbent.bounds
        if self._notion.uses_maximin_shares:
            claims = theorem_2_claims(oracle, best.welfare)
            return maximin_result(
                oracle, self._notion, best, self._requirements.shares, claims, bounds
            )
        claims = [
            lemma_1_claim(oracle, best.welfare),
            square_root_claim(oracle, best.welfare, oracle.matrix.optimum, 16, "Theorem 1"),
        ]
        return fair_result(oracle, self._notion, best, claims, bounds)

    def _offer_the_theorem(self) -> None:
        oracle, offer = self.oracle, self.incumbent.offer
        ideal = oracle.matrix.best_bundles()
        if self._notion.uses_maximin_shares:
            offer(ideal)
            offer(
                Algorithm4(oracle, [s.upper_bound for s in self._requirements.shares]).run().bundles
            )
        else:
            offer(algorithm_1(oracle).bundles)
            offer(algorithm_2(oracle, list(map(frozenset, ideal))).bundles)

    def _narrow_shares(self) -> None:
        """Algorithm 4's allocation counts at either precision, if it proves to reach a true 1/2."""
        allocations = []
        for epsilon in (Fraction(str(DEFAULT_EPSILON)), Fraction(0)):
            self._requirements.narrow_shares(epsilon, SHARE_STEPS)
            allocations.append(
                Algorithm4(self.oracle, [s.value for s in self._requirements.shares]).run()
            )
        for allocation in allocations:
            self.incumbent.offer(allocation)

    @cached_property
    def _enumeration(self) -> Enumeration:
        return Enumeration(AdditiveTree(self._requirements), self.incumbent)

    @cached_property
    def _annealer(self) -> Annealer:
        return Annealer(self._requirements, self.incumbent)

    def _bound_by_weights(self, floors: list[Any]) -> None:
        nearly_fair = bound_by_weights(self.incumbent, floors)
        # Floors are most of what these notions ask, so little is left to repair.
        self._next_start = None if self._notion.removal else nearly_fair

    def _anneal(self, work: float) -> None:
        start, self._next_start = self._next_start, None
        schedule = POLISH if start else EXPLORE
        self._annealer.run(start or self.incumbent.best.bundles, 0.75 * work, schedule)
        if not self.incumbent.is_optimal:
            self._annealer.run(self.incumbent.best.bundles, 0.25 * work, POLISH)

    def _enumerate(self, work: float) -> None:
        self._enumeration.search(work, is_proof=self._requirements.is_known_exactly)

    def _solve(self, work: float) -> None:
        FairModel(self.incumbent, self.oracle.formulas() or [], self._requirements).solve(work)
