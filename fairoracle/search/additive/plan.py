"""The plan of the search for additive valuations."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from fairoracle.algorithms.algorithm_1 import algorithm_1
from fairoracle.algorithms.algorithm_2 import algorithm_2
from fairoracle.algorithms.algorithm_3 import algorithm_3
from fairoracle.algorithms.algorithm_4 import DEFAULT_EPSILON, Algorithm4
from fairoracle.algorithms.envy_cycles import complete
from fairoracle.arithmetic import Number, ratio
from fairoracle.fairness.certificates import fair_result, maximin_result
from fairoracle.fairness.maximin import narrow_all
from fairoracle.fairness.notion import Notion
from fairoracle.fairness.removals import find_ef1_violation
from fairoracle.oracles.access.matrix import bundles_from_owners
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.bundles import Bundle, Bundles
from fairoracle.oracles.names import show_bundle
from fairoracle.results.allocation import Allocation
from fairoracle.results.guarantees import (
    theorem_1_claims,
    theorem_2_claims,
)
from fairoracle.results.incumbent import Incumbent
from fairoracle.results.objectives import WELFARE, Objective
from fairoracle.results.result import Result
from fairoracle.search.additive.annealing import EXPLORE, POLISH, Annealer
from fairoracle.search.additive.envy_relaxation import EnvyRelaxation
from fairoracle.search.additive.ties import break_ties
from fairoracle.search.additive.tree import AdditiveTree
from fairoracle.search.bounds import (
    bound_by_counting,
    bound_by_single_goods,
    bound_by_weights,
    offer_a_matching,
)
from fairoracle.search.enumeration import EXACT_TREE_WORK
from fairoracle.search.exact_model import FairModel, require_model_size
from fairoracle.search.plan import TreeSearch
from fairoracle.search.requirements import Requirements
from fairoracle.welfare.exact.routes import EXACT_WORK
from fairoracle.welfare.greedy import take_turns
from fairoracle.welfare.local.starts import complete_evenly, seeded_order

# Sizes are in cells of the value matrix. Work is in array cells, of which a second holds some 5e7,
# except that CP-SAT has its own deterministic seconds.
SMALL_CELLS, TREE_CELLS, SOLVER_CELLS = 400, 2000, 1250
FIRST_TREE_WORK, SECOND_TREE_WORK, TREE_WORK = 3e5, 2e6, 1.5e7
SHALLOW_GOODS, SHALLOW_TREE_WORK = 24, 5e7
ANNEALING_WORK, ANNEALING_WORK_PER_CELL = 1.7e8, 4e4
# Beyond this many cells the annealing's work grows with the instance.
ANNEALING_CELLS = 200_000
# A run that the relaxation guides needs fewer steps, and each costs more.
GUIDED_WORK = 0.45
# Within this part of the bound, less effort is made. The relaxation's size is n²·m.
SMALL_GAP, CHEAP_RELAXATION, RELAXATION_STEPS = 0.01, 1_000_000, 120
# A large model gets this much work first, and more only if that has halved the gap.
TRIAL_WORK, HOPEFUL_GAP = 2.0, 0.001
SOLVER_SIZE, SOLVER_WORK = 30_000, 0.6
SHARE_STEPS = 2_000_000


class AdditiveSearch(TreeSearch):
    """It works on the agents in a seeded order, so that no tie goes by the order of the rows."""

    def __init__(self, oracle: Oracle, notion: Notion, objective: Objective) -> None:
        super().__init__(oracle, notion)
        self._order = seeded_order(oracle)
        self._as_given, self.oracle = oracle, oracle.among(self._order)
        self._requirements = Requirements(self.oracle, notion)
        self._cells = oracle.num_agents * oracle.num_goods
        self._model_size = self._cells * (oracle.num_agents if notion.removal else 1)
        self._next_start: Bundles | None = None
        self._estimates: list[Number] = []
        self._is_guided = False
        self.incumbent = Incumbent(self.oracle, self._requirements.is_met, objective=objective)

    @property
    def unconstrained_welfare(self) -> Number:
        return self.oracle.matrix.optimum

    def improve(self, start: Sequence[Bundle] | None) -> None:
        incumbent, attempt = self.incumbent, self.incumbent.attempt
        warm = self._begin(None if start is None else self._reordered(start))
        if self.notion.uses_maximin_shares:
            attempt("shares", self._narrow_shares)
        if self._cells <= SMALL_CELLS:
            # The bounds that follow help only the search for welfare.
            first = FIRST_TREE_WORK if incumbent.objective is WELFARE else TREE_WORK
            attempt("enumerating", lambda: self._search_the_tree(first))
        attempt("bounding", self._bound)
        if incumbent.objective is WELFARE:
            attempt("bounding", self._relax_the_envy)
        if warm is not None:
            attempt("annealing", lambda: self._annealer.run(warm, ANNEALING_WORK / 20, POLISH))
        if self._cells <= SMALL_CELLS:
            attempt("enumerating", lambda: self._search_the_tree(SECOND_TREE_WORK))
        # A small instance gets several short runs, which escape more traps than one long one.
        allowance = self._annealing_work
        work = min(max(self._cells, 100) * ANNEALING_WORK_PER_CELL, allowance)
        runs = min(int(allowance / work), 4 if self._cells <= SMALL_CELLS * 2 else 1)
        if self.oracle.num_goods <= SHALLOW_GOODS and self._cells <= SMALL_CELLS:
            # A shallow tree makes better use of the time than the annealing or the solver do.
            attempt("annealing", lambda: self._anneal(work / 4))
            attempt("enumerating", lambda: self._search_the_tree(SHALLOW_TREE_WORK))
            runs = int(incumbent.found is None)
        for run in range(runs):
            attempt("annealing", lambda: self._anneal(work))
            if run == 0 and self._cells <= TREE_CELLS:
                attempt("enumerating", lambda: self._search_the_tree(TREE_WORK))
            if run == 0 and self._cells <= SOLVER_CELLS and self._model_size <= SOLVER_SIZE:
                attempt("CP-SAT", lambda: self._solve(SOLVER_WORK))
        attempt("the paper's algorithms", self._offer_the_theorem)

    def prove(self) -> None:
        oracle, incumbent = self.oracle, self.incumbent
        if incumbent.is_optimal:
            return
        is_for_welfare = incumbent.objective is WELFARE
        if is_for_welfare or incumbent.found is None:
            require_model_size(incumbent, self._model_size)
        if not self._requirements.is_known_exactly:
            narrow_all(oracle, self._requirements.shares, Fraction(0))
            # What was built on the shares' bounds asked too much.
            self._forget_the_tree()
        work, gap = oracle.meter.allowance(EXACT_WORK), self._gap
        if (
            work < math.inf
            and incumbent.found
            and self._model_size > SOLVER_SIZE
            and gap > HOPEFUL_GAP
        ):
            incumbent.attempt("CP-SAT", lambda: self._solve(TRIAL_WORK))
            work *= self._gap < gap / 2
        if work:
            incumbent.attempt("CP-SAT", lambda: self._solve(work))
        if not is_for_welfare and self._cells <= TREE_CELLS:
            tree_work = oracle.meter.allowance(EXACT_TREE_WORK)
            incumbent.attempt("enumerating", lambda: self._search_the_tree(tree_work))

    def break_ties(self) -> None:
        with self.oracle.meter.overtime():
            break_ties(self.incumbent, self._requirements)

    def _concluded(self) -> Result:
        oracle, bounds, best = self._as_given, self.incumbent.bounds, self.incumbent.best
        places = np.argsort(self._order).tolist()
        bundles, values = (best.bundles[p] for p in places), (best.values[p] for p in places)
        best = Allocation(tuple(bundles), tuple(values), best.welfare)
        notes = _unwanted_goods(oracle)
        if self.notion.uses_maximin_shares:
            claims = theorem_2_claims(oracle, best.welfare)
            shares = [self._requirements.shares[place] for place in places]
            return maximin_result(oracle, self.notion, best, shares, claims, bounds, notes)
        claims = theorem_1_claims(oracle, best.welfare, oracle.matrix.optimum)
        return fair_result(oracle, self.notion, best, claims, bounds, notes)

    def _reordered(self, bundles: Sequence[Bundle]) -> list[Bundle]:
        return [bundles[agent] for agent in self._order]

    def _begin(self, start: Sequence[Bundle] | None) -> Bundles | None:
        """The allocations that cost no search. It returns the warm start, made complete."""
        oracle, offer = self.oracle, self.incumbent.offer
        if self.notion.follows_from_theorem_2:
            offer(algorithm_3(oracle))
        # Round robin is EF1, and so Prop1.
        offer(self._turns)
        offer(oracle.matrix.best_bundles())
        if start is None:
            return None
        if find_ef1_violation(oracle, list(map(sorted, start))) is None:
            offer(complete(oracle, list(map(sorted, start))))
        offer(whole := complete_evenly(oracle, start))
        return whole

    @cached_property
    def _turns(self) -> Bundles:
        return take_turns(self.oracle, self.oracle.agents, self.oracle.all_goods)

    def _offer_the_theorem(self) -> None:
        """On the rows as given, so that the result is never below that of the paper's function."""
        oracle = self._as_given
        if self.notion.uses_maximin_shares:
            shares = [self._requirements.shares[place] for place in np.argsort(self._order)]
            estimates = self._estimates, [s.value for s in shares], [s.upper_bound for s in shares]
            allocations = [
                algorithm_3(oracle),
                *(Algorithm4(oracle, z).run() for z in estimates if z),
            ]
        else:
            ideal = list(map(frozenset, oracle.matrix.best_bundles()))
            allocations = [algorithm_1(oracle), algorithm_2(oracle, ideal)]
        for allocation in allocations:
            self.incumbent.offer(self._reordered(allocation.bundles))

    def _narrow_shares(self) -> None:
        requirements = self._requirements
        if self.notion.follows_from_theorem_2:
            requirements.narrow_shares(Fraction(str(DEFAULT_EPSILON)), SHARE_STEPS)
            self._estimates = [
                requirements.shares[place].value for place in np.argsort(self._order)
            ]
        requirements.narrow_shares(Fraction(0), SHARE_STEPS)
        self.incumbent.offer(self._turns)
        self.incumbent.offer(self.oracle.matrix.best_bundles())

    def _bound(self) -> None:
        incumbent, floors = self.incumbent, self._requirements.floors()
        bound_by_counting(incumbent, floors)
        if self.notion.removal:
            bound_by_single_goods(incumbent)
            offer_a_matching(incumbent)
        if incumbent.objective is not WELFARE:
            self._next_start = self._divide_the_goods()
            incumbent.offer(self._next_start)
        elif not (incumbent.is_optimal or self.notion.removal):
            # Floors are all that a share notion asks, so little is left to repair.
            self._next_start = bound_by_weights(incumbent, floors)

    def _relax_the_envy(self) -> None:
        """Its cost grows as n²·m, which a large instance with little left to gain is spared."""
        incumbent, removal = self.incumbent, self.notion.removal
        if removal is None or (self._gap < SMALL_GAP and self._model_size > CHEAP_RELAXATION):
            return
        relaxation = EnvyRelaxation(self.oracle, removal)
        relaxation.improve(
            RELAXATION_STEPS * (2 if self._model_size <= 25 * CHEAP_RELAXATION else 1)
        )
        incumbent.bound_the_rest(relaxation.bound(), "a Lagrangian relaxation of envy")
        self._annealer.follow(relaxation)
        self._is_guided = True
        self._next_start = bundles_from_owners(
            relaxation.scores.argmax(axis=0), self.oracle.num_agents
        )
        incumbent.offer(self._next_start)

    @property
    def _gap(self) -> float:
        """The part of the bound that the best welfare so far falls short by."""
        found, bound = self.incumbent.found, self.incumbent.bound
        return 1 - ratio(found.welfare, bound.value) if found and bound and bound.value else 1

    @property
    def _annealing_work(self) -> float:
        """It grows with the instance, unless there is little left to gain."""
        if self.incumbent.objective is WELFARE and self._gap < SMALL_GAP:
            return ANNEALING_WORK / 3
        growth = max(1, self._cells / ANNEALING_CELLS)
        return ANNEALING_WORK * math.pow(growth, 0.75)

    def improve_further(self, round: int) -> None:
        attempt = self.incumbent.attempt
        if self._cells <= TREE_CELLS:
            attempt("enumerating", lambda: self._search_the_tree(TREE_WORK * 2**round))
        # A run that is cut off before it has cooled finds nothing, so the last one is made to fit.
        left = (self.oracle.meter.milliseconds_left or math.inf) / 1000
        work = min(self._annealing_work * 2**round, max(0.8 * left * self._annealer.speed, 1e6))
        attempt("annealing", lambda: self._anneal(work))

    def _new_tree(self) -> AdditiveTree:
        return AdditiveTree(self._requirements)

    def _search_the_tree(self, work: float) -> None:
        self._enumerate(work, is_proof=self._requirements.is_known_exactly)

    @cached_property
    def _annealer(self) -> Annealer:
        return Annealer(self._requirements, self.incumbent)

    def _anneal(self, work: float) -> None:
        incumbent = self.incumbent
        start, self._next_start = self._next_start, None
        is_nearly_fair = start and incumbent.objective is WELFARE and not self.notion.removal
        schedule = POLISH if is_nearly_fair else EXPLORE
        work *= GUIDED_WORK if self._is_guided else 1
        self._annealer.run(start or self._best_or_turns, 0.75 * work, schedule)
        if not incumbent.is_optimal:
            self._annealer.run(self._best_or_turns, 0.25 * work, POLISH)

    @property
    def _best_or_turns(self) -> Bundles:
        return self.incumbent.best.bundles if self.incumbent.found else self._turns

    def _solve(self, work: float) -> None:
        """For another objective than welfare, the model only settles whether anything is fair."""
        incumbent, requirements = self.incumbent, self._requirements
        # With a share only bracketed, the model could discard an allocation that is in fact fair.
        if requirements.is_known_exactly and (
            incumbent.objective is WELFARE or not incumbent.found
        ):
            FairModel(incumbent, self.oracle.formulas() or [], self.notion, requirements).solve(
                work
            )


def _unwanted_goods(oracle: Oracle) -> list[str]:
    is_wanted = (oracle.matrix.numerators > 0).any(axis=0)
    if is_wanted.all() or not is_wanted.any():
        return []
    goods = show_bundle(np.flatnonzero(~is_wanted).tolist(), oracle.instance.goods)
    return [f"nobody values {goods}; such goods go where they even out the loads"]
