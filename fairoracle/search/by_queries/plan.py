"""The plan of the EF1 search for valuations that are not all additive."""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property, partial

import numpy as np

from fairoracle.algorithms.algorithm_1 import algorithm_1
from fairoracle.algorithms.algorithm_2 import algorithm_2
from fairoracle.algorithms.envy_cycles import complete
from fairoracle.algorithms.taking_turns import take_turns
from fairoracle.arithmetic import Number
from fairoracle.errors import TooLargeError
from fairoracle.fairness.certificates import NotMonotoneError, fair_result
from fairoracle.fairness.notions.ef1 import EF1
from fairoracle.fairness.removals import find_ef1_violation
from fairoracle.oracles.access.oracle import MAX_TABLE_GOODS, Oracle
from fairoracle.oracles.access.remembered import NotRecordedError
from fairoracle.oracles.bundles import Bundle
from fairoracle.oracles.formula import Formula
from fairoracle.results.bounds import singletons_bound
from fairoracle.results.guarantees import lemma_1_claim, square_root_claim
from fairoracle.results.incumbent import Incumbent
from fairoracle.results.result import Result
from fairoracle.search.bounds import bound_by_single_goods
from fairoracle.search.by_queries.envy_penalty import EnvyPenalty
from fairoracle.search.by_queries.tree import TableTree
from fairoracle.search.enumeration import Enumeration
from fairoracle.search.exact_model import FairModel, require_model_size
from fairoracle.welfare.exact.routes import EXACT_WORK
from fairoracle.welfare.local.annealing import LocalSearch
from fairoracle.welfare.local.effort import DESCENT_EFFORT, POLISH, cycles, scaled_effort
from fairoracle.welfare.local.starts import by_lazy_greedy, by_sampling, dealt
from fairoracle.welfare.search import WelfareSearch

# Up to here, the full tables are asked for, and prove the optimum.
SMALL_GOODS = 10
# In multiples of n·m queries: how long round robin is repaired before envy cycles take over, and
# how much of the way to a good answer is spent on it. The rest waits for lazy greedy.
REPAIR_EFFORT, TURNS_EFFORT = 0.4, 0.5
TREE_WORK, EXACT_TREE_WORK = 3e7, 3e9

SOLVER_SIZE, SOLVER_WORK = 2500, 0.5


class QuerySearch:
    def __init__(self, oracle: Oracle, exact: bool) -> None:
        self.oracle = oracle
        if exact and oracle.num_goods > MAX_TABLE_GOODS and self._formulas is None:
            raise TooLargeError(
                f"exact=True enumerates black boxes of up to {MAX_TABLE_GOODS} goods, and here are "
                f"{oracle.num_goods}; give each valuation a formula method, or leave out exact"
            )
        # An old transcript holds only the queries that the paper's algorithms need.
        oracle.prefers_few_rounds = not any(channel.is_replayed for channel in oracle.channels)
        self.welfare = WelfareSearch(oracle)
        self._state = self.welfare.state
        penalty = EnvyPenalty(self._state)
        self.incumbent = Incumbent(oracle, penalty.is_met, wider=self.welfare)
        self._local = LocalSearch(self._state, self.incumbent, penalty, wider=self.welfare)

    @property
    def unconstrained_welfare(self) -> Number:
        return max(self.welfare.best.welfare, self.incumbent.best.welfare)

    def improve(self, start: Sequence[Bundle] | None) -> None:
        """The stages come in the order of the welfare that they buy for a query."""
        oracle, attempt = self.oracle, self.incumbent.attempt
        agents, goods = oracle.num_agents, oracle.num_goods
        if start is not None:
            attempt("the warm start", lambda: self._start_from(start))
        if not oracle.can_afford(agents * goods + 1.3 * agents**2 + agents):
            attempt("sampling", self._start_by_sampling)
        attempt("round robin", self._start_by_turns)
        if self.incumbent.found is None:
            attempt("envy cycles", self._offer_algorithm_1)
        attempt("lazy greedy", lambda: self._search(by_lazy_greedy(self._state), DESCENT_EFFORT))
        attempt("bounding", lambda: bound_by_single_goods(self.incumbent))
        if goods <= SMALL_GOODS and oracle.can_afford(agents << goods):
            attempt("enumerating", lambda: self._enumeration.search(TREE_WORK))
        if not oracle.without_demand():
            attempt("the configuration LP", self._search_from_the_lp)
        has_lp = self.welfare.lp is not None and not self.welfare.wrong_demand
        attempt("annealing", partial(self._anneal, POLISH.effort / (1 + has_lp), POLISH.heat))
        if not has_lp:
            attempt("bounding", self._bound_without_fairness)
            for effort, heat in cycles(oracle):
                attempt("annealing", partial(self._anneal, effort, heat))
        attempt("the paper's algorithms", self._offer_algorithm_1)
        attempt("the paper's algorithms", self._offer_algorithm_2)
        if goods <= SMALL_GOODS or oracle.has_tables:
            attempt("enumerating", lambda: self._enumeration.search(TREE_WORK))
        if not self.incumbent.is_optimal and goods <= 40 and self._model_size <= SOLVER_SIZE:
            attempt("CP-SAT", lambda: self._solve(SOLVER_WORK))
        self._require_an_answer()
        with suppress(NotRecordedError):
            self._place_leftovers()

    def _search(self, start: Sequence[Bundle], effort: float, heat: float = 0) -> None:
        self._local.run(start, scaled_effort(self.oracle, effort), heat)

    def _anneal(self, effort: float, heat: float) -> None:
        found = self.incumbent.found or self.welfare.best
        self._search(found.bundles, effort, heat)

    def _start_from(self, start: Sequence[Bundle]) -> None:
        oracle = self.oracle
        if oracle.kind == "general" or sum(map(len, start)) == oracle.num_goods:
            self.incumbent.offer(start)
        elif any(start) and find_ef1_violation(oracle, list(map(sorted, start))) is None:
            self.incumbent.offer(complete(oracle, list(map(sorted, start))))
        found = self.incumbent.found
        self._search(dealt(oracle, start) if found is None else found.bundles, 0.5)

    def _start_by_sampling(self) -> None:
        oracle = self.oracle
        if self.incumbent.found is None:
            spare = 0.85 * oracle.meter.left - 2 * oracle.num_agents**2
            self._local.run(by_sampling(self._state, spare), DESCENT_EFFORT)
        self._anneal(DESCENT_EFFORT, POLISH.heat)

    def _start_by_turns(self) -> None:
        """On the single goods' values. Whoever has most to gain picks first."""
        oracle, state = self.oracle, self._state
        state.ask_single_goods()
        self.welfare.proven.append(singletons_bound(oracle))
        order = np.argsort(-state.worth[: oracle.num_agents], kind="stable").tolist()
        turns = list(map(frozenset, take_turns(oracle, order, oracle.all_goods)))
        self._local.run(turns, REPAIR_EFFORT, until_answer=True)
        if self.incumbent.found is not None:
            # The first answer took about m + n² of these queries.
            used = 1 / oracle.num_agents + oracle.num_agents / max(oracle.num_goods, 1)
            self._search(self.incumbent.best.bundles, TURNS_EFFORT - used)

    def _offer_algorithm_1(self) -> None:
        with suppress(NotMonotoneError):
            self.incumbent.offer(algorithm_1(self.oracle), is_verified=True)

    def _offer_algorithm_2(self) -> None:
        with suppress(NotMonotoneError):
            self.incumbent.offer(algorithm_2(self.oracle, self._reference), is_verified=True)

    @cached_property
    def _reference(self) -> Sequence[Bundle]:
        """Found as `ef1_allocation` finds it, so that the result is never below that one's."""
        fresh = WelfareSearch(self.oracle)
        try:
            fresh.proven.append(singletons_bound(self.oracle))
            fresh.find_half()
        finally:
            self.welfare.adopt(fresh)
        return fresh.best.bundles

    def _search_from_the_lp(self) -> None:
        self.incumbent.offer(self._reference)
        if not self.incumbent.is_optimal:
            self.welfare.improve(thorough=self.oracle.num_agents * self.oracle.num_goods <= 1000)
            self._search(self.welfare.best.bundles, DESCENT_EFFORT)

    def _bound_without_fairness(self) -> None:
        self.welfare.search_from(self.welfare.best.bundles, 1)
        self.incumbent.offer(self.welfare.best.bundles)
        self.welfare.bound_by_gains()

    def _require_an_answer(self) -> None:
        if self.incumbent.found is None:
            # It fails again, this time aloud, with the reason and the remedy.
            self.incumbent.offer(algorithm_1(self.oracle), is_verified=True)

    def _place_leftovers(self) -> None:
        """A good stays out only if nobody can take it without a loss or a breach of fairness."""
        incumbent, oracle = self.incumbent, self.oracle
        for good in sorted(oracle.all_goods.difference(*incumbent.best.bundles)):
            best = incumbent.best
            with oracle.meter.phase("local search"):
                values = oracle.values([bundle | {good} for bundle in best.bundles])
            for agent in oracle.agents:
                if values[agent] >= best.values[agent]:
                    incumbent.offer(
                        [b | {good} if a == agent else b for a, b in enumerate(best.bundles)]
                    )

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
        oracle, free = self.oracle, self.welfare
        claims = [lemma_1_claim(oracle, best.welfare)]
        if oracle.is_within("subadditive"):
            optimum = None if free.bound is None else free.bound.value
            claims.append(square_root_claim(oracle, best.welfare, optimum, 16, "Theorem 1"))
        warnings = dict.fromkeys([*free.warnings, *self.incumbent.notes])
        return fair_result(self.oracle, EF1, best, claims, self.incumbent.bounds, warnings)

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
