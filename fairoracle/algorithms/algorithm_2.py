"""Algorithm 2 of the paper, ALG-EF1-HIGH."""

import heapq
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor

import numpy as np

from fairoracle.algorithms.appraisal import LineAppraiser, appraiser_for
from fairoracle.algorithms.envy_cycles import complete
from fairoracle.errors import InputError, OracleError
from fairoracle.fairness.certificates import fair_result, verified_ef1
from fairoracle.fairness.notions.ef1 import EF1
from fairoracle.oracles.access.counted import CountedOracle, new_run
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.arguments import Assignment
from fairoracle.oracles.bundles import Bundle
from fairoracle.oracles.instance import Instance
from fairoracle.oracles.names import show_bundle
from fairoracle.results.allocation import Allocation
from fairoracle.results.guarantees import lemma_4_claim
from fairoracle.results.result import Result
from fairoracle.welfare.half import BestWelfare


def ef1_high_welfare(
    instance: Instance | CountedOracle,
    reference: Assignment | None = None,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    max_queries: int | None = None,
    max_queries_each: int | None = None,
    executor: Executor | None = None,
) -> Result:
    """An EF1 allocation with welfare ≥ OPT/(12√n) − 1/6, for scaled subadditive valuations.

    This is Algorithm 2 and Lemma 4 of the paper. EF1 holds for all monotone valuations. Beyond
    finding the reference it asks value queries only: O(n·m²) rounds of at most n·log m each, and
    in practice O(n + log m) a round for a few dozen rounds an agent.

    The reference allocation W must hand out every good, since the line holds them all. The bound is
    claimed only if W is certified to reach OPT/2. Without one, W is the optimum for additive
    valuations, Feige's rounding where demand queries can be had (by enumeration up to 12 goods),
    and otherwise the greedy allocation, which is certified if valuations are submodular.

    The paper leaves ties open. Here each W_i lies in index order, the leftmost envied stretch is
    served first, and line 9 takes the envious agent that the search meets first.

    Args:
        instance: An `Instance`, or a `CountedOracle` whose count and answers the call shares.
        reference: The allocation W of high welfare to start from. By default one is found.
        seed: Seeds the random draws.
        time_limit: The most seconds to take.
        max_queries: The most queries to ask.
        max_queries_each: The same, for the queries to any one agent.
        executor: Runs independent queries side by side.

    >>> ef1_high_welfare(Instance.additive([[5, 2, 1], [4, 3, 3]]).scaled()).welfare
    Fraction(49, 40)

    Reference: S. Barman, U. Bhaskar and N. Shah, Optimal bounds on the price of fairness for
    indivisible goods, 2020.
    """
    oracle = new_run(instance, seed, time_limit, max_queries, max_queries_each, executor)
    given = None if reference is None else _complete_reference(oracle.instance, reference)
    search = BestWelfare(oracle)
    if given is None:
        search.reach_half_of_optimum()  # Line 1.
    with oracle.meter.phase("Algorithm 2"):
        chosen = search.best if given is None else Allocation.of(oracle, given)
    allocation = algorithm_2(oracle, chosen.bundles)
    why = search.obstacle if given is None else "it is below half of the upper bound at hand"
    certified = search.has_half_of_optimum if given is None else search.certifies(chosen.welfare)
    obstacles = [] if certified else [uncertified(why)]
    claim = lemma_4_claim(oracle, allocation.welfare, chosen.welfare, obstacles)
    return fair_result(oracle, EF1, allocation, [claim], [search.bound], search.warnings)


def uncertified(why: str) -> str:
    return f"the reference allocation is not certified to reach OPT/2 ({why})"


def algorithm_2(
    oracle: Oracle, reference: Sequence[Bundle], few_rounds: bool = False
) -> Allocation:
    with oracle.meter.phase("Algorithm 2"):
        line = Line(oracle, reference, few_rounds)
        for _ in line.rounds():
            pass
    # Line 13.
    return verified_ef1(oracle, complete(oracle, line.bundles, few_rounds))


class Line:
    """The goods in a row, of which each agent holds one stretch: the partial allocation P."""

    def __init__(
        self, oracle: Oracle, reference: Sequence[Bundle], few_rounds: bool = False
    ) -> None:
        self._oracle = oracle
        appraiser = appraiser_for(oracle, few_rounds)
        # Line 2: each bundle of the reference is consecutive.
        self.goods = np.array([good for bundle in reference for good in sorted(bundle)], np.intp)
        # Lines 4 and 5: each agent starts with her best good from her reference bundle.
        self._stretches = [range(0)] * oracle.num_agents
        self._own = appraiser.worth([])
        position = 0
        for agent, bundle in enumerate(reference):
            if bundle:
                best, self._own[agent] = appraiser.best_single(agent, sorted(bundle))
                self._stretches[agent] = range(position + best, position + best + 1)
            position += len(bundle)
        # The extra cell is a wall, at index m and at index -1.
        self._taken = bytearray(oracle.num_goods) + b"\x01"
        for stretch in self._stretches:
            self._mark(stretch, 1)
        self._search = LineAppraiser(oracle, appraiser, self.goods)

    @property
    def bundles(self) -> list[list[int]]:
        return [self.goods[stretch.start : stretch.stop].tolist() for stretch in self._stretches]

    def rounds(self) -> Iterator[None]:
        """Lines 6 to 12, pausing after each round."""
        oracle = self._oracle
        rounds_left = oracle.num_agents * oracle.num_goods**2
        # A free stretch that nobody envies stays so until it grows: only the rest are pending.
        pending = sorted({0, *(stretch.stop for stretch in self._stretches)})
        while pending:
            oracle.meter.check_time()
            # Line 7.
            start = heapq.heappop(pending)
            if self._taken[start] or not self._taken[start - 1]:
                continue
            # Lines 8 and 9.
            envy = self._search.shortest_envied(start, self._taken.index(1, start), self._own)
            if envy is None:
                continue
            # Line 10.
            released = self._stretches[envy.agent]
            self._stretches[envy.agent] = range(start, start + envy.length)
            self._own[envy.agent] = envy.value
            self._mark(released, 0)
            self._mark(self._stretches[envy.agent], 1)
            heapq.heappush(pending, start + envy.length)
            if released:
                heapq.heappush(pending, self._taken.rfind(1, 0, released.start) + 1)
            rounds_left -= 1
            if rounds_left < 0:
                name = oracle.instance.agents[envy.agent]
                raise OracleError(f"agent {name!r} answers the same value query differently")
            yield

    def _mark(self, stretch: range, taken: int) -> None:
        self._taken[stretch.start : stretch.stop] = bytes([taken]) * len(stretch)


def _complete_reference(instance: Instance, reference: Assignment) -> tuple[Bundle, ...]:
    bundles = instance.bundles(reference)
    if missing := frozenset(range(instance.num_goods)).difference(*bundles):
        raise InputError(
            "the reference must hand out every good, but leaves out "
            + show_bundle(missing, instance.goods)
        )
    return bundles
