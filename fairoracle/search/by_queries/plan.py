"""The plan of the search for valuations that are not all additive."""

import math
from collections.abc import Collection, Sequence
from contextlib import suppress
from functools import cached_property, partial

from fairoracle.algorithms.algorithm_1 import algorithm_1
from fairoracle.algorithms.algorithm_2 import algorithm_2
from fairoracle.algorithms.envy_cycles import complete
from fairoracle.arithmetic import Number
from fairoracle.errors import TooLargeError
from fairoracle.fairness.certificates import NotMonotoneError, fair_result
from fairoracle.fairness.notion import Notion, Removal
from fairoracle.fairness.removals import find_ef1_violation
from fairoracle.oracles.access.oracle import MAX_TABLE_GOODS, Oracle
from fairoracle.oracles.access.remembered import NotRecordedError
from fairoracle.oracles.bundles import Bundle
from fairoracle.oracles.formula import Formula
from fairoracle.results.allocation import Allocation
from fairoracle.results.bounds import singletons_bound
from fairoracle.results.guarantees import theorem_1_claims
from fairoracle.results.incumbent import Incumbent
from fairoracle.results.objectives import WELFARE, Objective
from fairoracle.results.result import Result
from fairoracle.search.bounds import bound_by_single_goods
from fairoracle.search.by_queries.envy_penalty import EnvyPenalty
from fairoracle.search.by_queries.share_penalty import SharePenalty
from fairoracle.search.by_queries.tree import TableTree
from fairoracle.search.enumeration import EXACT_TREE_WORK
from fairoracle.search.exact_model import FairModel, require_model_size
from fairoracle.search.plan import TreeSearch
from fairoracle.search.ties import TieBreaker
from fairoracle.welfare.exact.routes import EXACT_WORK
from fairoracle.welfare.local.annealing import LocalSearch
from fairoracle.welfare.local.effort import (
    DESCENT_EFFORT,
    EXPLORE,
    POLISH,
    cycles,
    sampling_effort,
    scaled_effort,
    turns_cost,
    turns_effort,
)
from fairoracle.welfare.local.starts import (
    by_lazy_greedy,
    by_sampling,
    by_turns,
    complete_evenly,
    seeded_order,
)
from fairoracle.welfare.search import WelfareSearch

# Up to here, the full tables are asked for, and prove the optimum.
SMALL_GOODS = 10
# In multiples of n·m queries: how long round robin is repaired before envy cycles take over.
REPAIR_EFFORT = 0.4
TREE_WORK = 3e7
SOLVER_SIZE, SOLVER_WORK = 2500, 0.5


class QuerySearch(TreeSearch):
    def __init__(self, oracle: Oracle, notion: Notion, objective: Objective, exact: bool) -> None:
        super().__init__(oracle, notion)
        self._begun_at = oracle.learnt
        if (
            exact
            and oracle.num_goods > MAX_TABLE_GOODS
            and (self._formulas is None or objective is not WELFARE)
        ):
            raise TooLargeError(
                f"exact=True enumerates black boxes of up to {MAX_TABLE_GOODS} goods, and here are "
                f"{oracle.num_goods}; leave out exact, or for welfare give each valuation a formula"
                " method"
            )
        # An old transcript holds only the queries that the paper's algorithms need.
        oracle.prefers_few_rounds = not any(channel.is_replayed for channel in oracle.channels)
        self.welfare = WelfareSearch(oracle)
        self._state = self.welfare.state
        self._penalty = penalty = (
            EnvyPenalty(self._state, notion.removal)
            if notion.removal
            else SharePenalty(self._state, notion)
        )
        self.incumbent = Incumbent(oracle, penalty.is_met, self.welfare, objective)
        self._local = LocalSearch(
            self._state, self.incumbent, penalty, without_fairness=self.welfare
        )

    @property
    def unconstrained_welfare(self) -> Number:
        return max(self.welfare.best.welfare, self.incumbent.best.welfare)

    def improve(self, start: Sequence[Bundle] | None) -> None:
        """The stages come in the order of the welfare that they buy for a query."""
        oracle, attempt = self.oracle, self.incumbent.attempt
        agents, goods = oracle.num_agents, oracle.num_goods
        if start is not None:
            attempt("the warm start", lambda: self._start_from(start))
        if not oracle.can_afford(turns_cost(oracle)):
            attempt("sampling", self._start_by_sampling)
        attempt("round robin", self._start_by_turns)
        if self.incumbent.found is None:
            attempt("envy cycles", self._offer_algorithm_1)
        attempt("lazy greedy", lambda: self._search(by_lazy_greedy(self._state), DESCENT_EFFORT))
        if self.notion.removal:
            attempt("bounding", lambda: bound_by_single_goods(self.incumbent))
        if self.incumbent.objective is not WELFARE and oracle.is_within("subadditive"):
            attempt("bounding", self._divide_the_goods)
        if goods <= SMALL_GOODS and oracle.can_afford(agents << goods):
            attempt("enumerating", lambda: self._enumerate(TREE_WORK))
        if not oracle.without_demand():
            attempt("the configuration LP", self._search_from_the_lp)
        # The LP's roundings are hard to beat, but only for welfare and for EF1.
        has_lp = bool(self.welfare.lp and self._is_ef1 and self.incumbent.objective is WELFARE)
        has_lp &= not self.welfare.wrong_demand
        attempt("annealing", partial(self._anneal, POLISH.effort / (1 + has_lp), POLISH.heat))
        if not has_lp:
            attempt("bounding", self._bound_without_fairness)
            for effort, heat in cycles(oracle, self._begun_at):
                attempt("annealing", partial(self._anneal, effort, heat))
        attempt("the paper's algorithms", self._offer_algorithm_1)
        attempt("the paper's algorithms", self._offer_algorithm_2)
        if goods <= SMALL_GOODS or oracle.has_tables:
            attempt("enumerating", lambda: self._enumerate(TREE_WORK))
        if not self.incumbent.is_optimal and goods <= 40 and self._model_size <= SOLVER_SIZE:
            attempt("CP-SAT", lambda: self._solve(SOLVER_WORK))
        self._require_an_answer()
        with suppress(NotRecordedError):
            if self.incumbent.found is not None:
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
        self._search(complete_evenly(oracle, start) if found is None else found.bundles, 0.5)

    def _start_by_sampling(self) -> None:
        if self.incumbent.found is None:
            self._local.run(by_sampling(self._state), DESCENT_EFFORT, until_answer=True)
        if self.incumbent.found is not None:
            self._local.run(self.incumbent.best.bundles, sampling_effort(self.oracle))

    def _start_by_turns(self) -> None:
        turns = by_turns(self._state)
        self.welfare.proven.append(singletons_bound(self.oracle))
        self._local.run(turns, REPAIR_EFFORT, until_answer=True)
        if self.incumbent.found is not None:
            self._search(self.incumbent.best.bundles, turns_effort(self.oracle))

    def _offer_algorithm_1(self) -> None:
        with suppress(NotMonotoneError):
            self.incumbent.offer(algorithm_1(self.oracle), self._is_ef1)

    def _offer_algorithm_2(self) -> None:
        with suppress(NotMonotoneError):
            self.incumbent.offer(algorithm_2(self.oracle, self._reference), self._is_ef1)

    @cached_property
    def _reference(self) -> Sequence[Bundle]:
        """Found as `ef1_allocation` finds it, so that the result is never below that one's."""
        fresh = WelfareSearch(self.oracle)
        try:
            fresh.proven.append(singletons_bound(self.oracle))
            fresh.reach_half_of_optimum()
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
        if self.incumbent.found is None and self._is_ef1:
            # It fails again, this time aloud, with the reason and the remedy.
            self.incumbent.offer(algorithm_1(self.oracle), self._is_ef1)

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

    @property
    def _is_ef1(self) -> bool:
        """Whether the paper's algorithms are sure to meet the notion."""
        return self.notion.removal is Removal.BEST

    def _new_tree(self) -> TableTree:
        return TableTree(self.oracle, self.notion)

    def break_ties(self) -> None:
        """Only goods that their owner has no use for are moved."""
        oracle, incumbent, best = self.oracle, self.incumbent, self.incumbent.best

        def accepts(bundles: list[set[int]], _: Collection[int]) -> bool:
            candidate = Allocation.of(oracle, bundles)
            if candidate.values == best.values and self._penalty.is_met(bundles):
                incumbent.found = candidate
            return incumbent.found is candidate

        loads = list(map(len, best.bundles))
        movable = [
            (agent, good)
            for agent, bundle in enumerate(best.bundles)
            for good in sorted(
                bundle
                if loads[agent] > min(loads) + 1
                else bundle & oracle.instance.conflicts[agent]
            )
        ]
        with suppress(NotRecordedError), oracle.meter.phase("ties"):
            rests = oracle.value_batch(
                (agent, best.bundles[agent] - {good}) for agent, good in movable
            )
            spare = [
                good
                for (a, good), rest in zip(movable, rests, strict=True)
                if rest == best.values[a]
            ]
            takers = dict.fromkeys(spare, seeded_order(oracle))
            ties = TieBreaker(oracle.instance, best.bundles, accepts, refusals=oracle.num_agents)
            ties.avoid_conflicts(takers)
            ties.even_out(takers, list(map(len, ties.bundles)))

    def _concluded(self) -> Result:
        oracle, best, free = self.oracle, self.incumbent.best, self.welfare
        oracle.review()
        claims = theorem_1_claims(oracle, best.welfare, free.bound.value if free.bound else None)
        warnings = dict.fromkeys([*free.warnings, *self.incumbent.notes])
        return fair_result(oracle, self.notion, best, claims, self.incumbent.bounds, warnings)

    def improve_further(self, round: int) -> None:
        for effort, heat in (EXPLORE, POLISH):
            self.incumbent.attempt("annealing", partial(self._anneal, effort * (round + 1), heat))

    def prove(self) -> None:
        oracle, incumbent = self.oracle, self.incumbent
        allowance = oracle.meter.allowance
        if oracle.num_goods <= MAX_TABLE_GOODS:
            # With formulas, some of the time must be left for the solver.
            has_solver = self._formulas is not None and incumbent.objective is WELFARE
            work = EXACT_TREE_WORK if has_solver else allowance(EXACT_TREE_WORK)
            incumbent.attempt("enumerating", lambda: self._enumerate(work))
        if self._formulas is not None and not incumbent.is_optimal:
            require_model_size(incumbent, self._model_size)
            incumbent.attempt("CP-SAT", lambda: self._solve(allowance(EXACT_WORK)))

    @cached_property
    def _formulas(self) -> list[Formula] | None:
        """Envy needs a value bounded from above, which only exclusive formulas allow."""
        formulas = self.oracle.formulas()
        return formulas if formulas and all(formula.exclusive for formula in formulas) else None

    @property
    def _model_size(self) -> float:
        if self._formulas is None:
            return math.inf
        copies = self.oracle.num_goods if self.notion.removal is Removal.WORST else 1
        return copies * self.oracle.num_agents * sum(f.size for f in self._formulas) / 2

    def _solve(self, work: float) -> None:
        if self.incumbent.objective is WELFARE or self.incumbent.found is None:
            FairModel(self.incumbent, self._formulas or [], self.notion, None).solve(work)
