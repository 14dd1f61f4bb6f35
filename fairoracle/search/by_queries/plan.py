"""The plan of the EF1 search for valuations that are not all additive."""

import math
from functools import cached_property

from fairoracle.algorithms.taking_turns import take_turns_by_queries
from fairoracle.algorithms.theorem_1 import theorem_1, theorem_1_claims
from fairoracle.arithmetic import Number, ratio
from fairoracle.errors import TooLargeError
from fairoracle.fairness.certificates import fair_result
from fairoracle.fairness.envy import find_ef1_violation
from fairoracle.fairness.notions.ef1 import EF1
from fairoracle.oracles.access.oracle import MAX_TABLE_GOODS, Oracle
from fairoracle.oracles.bundles import Bundles
from fairoracle.oracles.formula import Formula
from fairoracle.results.incumbent import Incumbent
from fairoracle.results.result import Result
from fairoracle.search.bounds import bound_by_single_goods
from fairoracle.search.by_queries.annealing import OracleAnnealer
from fairoracle.search.by_queries.tree import TableTree
from fairoracle.search.enumeration import Enumeration
from fairoracle.search.exact_model import FairModel, require_model_size
from fairoracle.welfare.exact.routes import EXACT_WORK
from fairoracle.welfare.search import WelfareSearch

# Up to here, a full table costs no more queries than the annealing would.
SMALL_GOODS = 10
TREE_WORK, EXACT_TREE_WORK = 3e7, 3e9
EVALUATIONS_PER_CELL, MAX_EVALUATIONS = 20, 400_000
SOLVER_SIZE, SOLVER_WORK = 2500, 0.5


class QuerySearch:
    def __init__(self, oracle: Oracle, exact: bool) -> None:
        self.oracle = oracle
        if exact and oracle.num_goods > MAX_TABLE_GOODS and self._formulas is None:
            raise TooLargeError(
                f"exact=True enumerates black boxes of up to {MAX_TABLE_GOODS} goods, and here are "
                f"{oracle.num_goods}; give each valuation a formula method, or leave out exact"
            )
        self.welfare = WelfareSearch(oracle)
        self.incumbent = Incumbent(
            oracle, theorem_1(self.welfare), self._is_ef1, wider=self.welfare
        )

    @property
    def unconstrained_welfare(self) -> Number:
        return max(self.welfare.best.welfare, self.incumbent.best.welfare)

    def improve(self) -> None:
        oracle, incumbent = self.oracle, self.incumbent
        incumbent.attempt("bounding", lambda: bound_by_single_goods(incumbent))
        incumbent.attempt("the welfare optimum", self._offer_the_optimum)
        if oracle.num_goods <= SMALL_GOODS or oracle.has_tables:
            incumbent.attempt("enumerating", lambda: self._enumeration.search(TREE_WORK))
        # Round robin asks m²/2 queries, so it is tried only while that is in proportion.
        if oracle.num_goods <= 2 * EVALUATIONS_PER_CELL * oracle.num_agents:
            incumbent.attempt("round robin", lambda: incumbent.offer(take_turns_by_queries(oracle)))
        with oracle.meter.phase("annealing"):
            incumbent.attempt("annealing", lambda: self._anneal(from_optimum=True))
            incumbent.attempt("annealing", lambda: self._anneal(from_optimum=False))
        if not incumbent.is_optimal and oracle.num_goods <= 40 and self._model_size <= SOLVER_SIZE:
            incumbent.attempt("CP-SAT", lambda: self._solve(SOLVER_WORK))

    def prove(self) -> None:
        oracle, incumbent = self.oracle, self.incumbent
        allowance = oracle.meter.allowance
        if oracle.num_goods <= MAX_TABLE_GOODS:
            # With formulas, some of the time must be left for the solver.
            work = allowance(EXACT_TREE_WORK) if self._formulas is None else EXACT_TREE_WORK
            incumbent.attempt("enumerating", lambda: self._enumeration.search(work))
        if self._formulas is not None and not incumbent.is_optimal:
            require_model_size(incumbent, self._model_size)
            incumbent.attempt("CP-SAT", lambda: self._solve(allowance(EXACT_WORK)))

    def result(self) -> Result:
        best = self.incumbent.best
        claims = theorem_1_claims(self.welfare, best)
        return fair_result(
            self.oracle, EF1, best, claims, self.incumbent.bounds, self.welfare.warnings
        )

    def _is_ef1(self, bundles: Bundles) -> bool:
        return find_ef1_violation(self.oracle, [sorted(bundle) for bundle in bundles]) is None

    def _offer_the_optimum(self) -> None:
        self.incumbent.offer(self.welfare.best.bundles)
        if not self.incumbent.is_optimal:
            self.welfare.improve(thorough=self.oracle.num_agents * self.oracle.num_goods <= 1000)
            self.incumbent.offer(self.welfare.best.bundles)

    def _anneal(self, from_optimum: bool) -> None:
        oracle, best, free = self.oracle, self.incumbent.best, self.welfare.best
        if best.welfare >= free.welfare:
            return  # Fairness costs nothing here, and welfare alone has had its search.
        evaluations = (
            min(EVALUATIONS_PER_CELL * oracle.num_agents * oracle.num_goods + 4000, MAX_EVALUATIONS)
            // 2
        )
        energy_scale = ratio(free.welfare, max(oracle.totals) or 1) / 20
        self._annealer.run(free if from_optimum else best, evaluations, energy_scale)

    @cached_property
    def _annealer(self) -> OracleAnnealer:
        return OracleAnnealer(self.incumbent)

    @cached_property
    def _enumeration(self) -> Enumeration:
        return Enumeration(TableTree(self.oracle), self.incumbent)

    @cached_property
    def _formulas(self) -> list[Formula] | None:
        """Envy needs a value bounded from above, which only exclusive formulas allow."""
        formulas = self.oracle.formulas()
        return formulas if formulas and all(formula.exclusive for formula in formulas) else None

    @property
    def _model_size(self) -> float:
        if self._formulas is None:
            return math.inf
        return self.oracle.num_agents * sum(formula.size for formula in self._formulas) / 2

    def _solve(self, work: float) -> None:
        FairModel(self.incumbent, self._formulas or [], None).solve(work)
