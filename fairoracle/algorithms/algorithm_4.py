"""Algorithm 4 of the paper, ALG-MMS-HIGH."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from fractions import Fraction
from typing import Any

import numpy as np

from fairoracle.arithmetic import Amount, Number, checked_number, exceeds
from fairoracle.errors import InputError
from fairoracle.fairness.certificates import maximin_result
from fairoracle.fairness.maximin import checked_epsilon, narrow_all, share_searches
from fairoracle.fairness.notions.half_mms import HALF_MMS
from fairoracle.oracles.access.counted import CountedOracle, new_run
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.arguments import PerName
from fairoracle.oracles.instance import Instance, per_agent
from fairoracle.oracles.weights import Weights
from fairoracle.results.allocation import Allocation
from fairoracle.results.bounds import totals_bound
from fairoracle.results.guarantees import lemma_7_claim
from fairoracle.results.result import Result

DEFAULT_EPSILON = 0.05


def half_mms_high_welfare(
    instance: Instance | CountedOracle,
    estimates: PerName[Amount] | None = None,
    *,
    epsilon: Amount = DEFAULT_EPSILON,
    seed: int = 0,
    time_limit: float | None = None,
    max_queries: int | None = None,
    max_queries_each: int | None = None,
    executor: Executor | None = None,
) -> Result:
    """A (1/2 − ε)-MMS allocation with welfare ≥ OPT/(3√n) − 4/3, for scaled additive valuations.

    This is Algorithm 4 and Lemma 7 of the paper. It costs n·m value queries. The fairness needs no
    scaling, and is in fact (1 − ε)/2.

    The paper leaves choices open. In line 11 agents go in order, and take their best good of W*_i
    if it is large enough, or else their best free one. Line 26 serves the first agent. A good that
    several value most belongs to the first of them in W*.

    Args:
        instance: An `Instance`, or a `CountedOracle` whose count and answers the call shares.
        estimates: The Z_i, one per agent, in the instance's units. Without them, each share is
            computed to within ε. Given ones steer the algorithm but prove nothing: the result's
            `mms_ratio` always compares with upper bounds on the shares.
        epsilon: How far below the true maximin shares their estimates may be, as a part of them.
        seed: Changes nothing, since this method draws nothing.
        time_limit: The most seconds to take.
        max_queries: The most queries to ask.
        max_queries_each: The same, for the queries to any one agent.
        executor: Runs independent queries side by side.

    >>> half_mms_high_welfare(Instance.additive([[45, 27, 10], [49, 49, 49]])).mms_ratio
    Fraction(27, 37)

    Reference: S. Barman, U. Bhaskar and N. Shah, Optimal bounds on the price of fairness for
    indivisible goods, 2020.
    """
    oracle = new_run(instance, seed, time_limit, max_queries, max_queries_each, executor)
    precision, shares = checked_epsilon(epsilon), share_searches(oracle)
    if estimates is None:
        narrow_all(oracle, shares, precision)
        targets = [share.value for share in shares]
    else:
        targets = _checked_estimates(oracle.instance, estimates)
    allocation = Algorithm4(oracle, targets).run()
    warnings = [
        f"the estimate for {name!r} is above her maximin share"
        for name, target, share in zip(oracle.instance.agents, targets, shares, strict=True)
        if exceeds(target, share.upper_bound)
    ]
    claims = [lemma_7_claim(oracle, allocation.welfare)]
    return maximin_result(
        oracle, HALF_MMS, allocation, shares, claims, [totals_bound(oracle)], warnings
    )


class Algorithm4:
    """The listing's state. Values are numerators, and so are the two thresholds of each agent."""

    def __init__(self, oracle: Oracle, estimates: Sequence[Number]) -> None:
        self._oracle, self._values = oracle, oracle.matrix.numerators
        rows = oracle.matrix.rows
        # Lines 1 and 2: W*, whose bundles in turn give the order of the goods.
        self._best = oracle.matrix.best_bundles()
        # Z_i/2, and v_i(W*_i)/(3√n).
        self._fair = [_half(row, estimate) for row, estimate in zip(rows, estimates, strict=True)]
        self._rich = [_rich(row, w, len(rows)) for row, w in zip(rows, self._best, strict=True)]
        self._is_below = [
            _below_rich(row, w, estimate, len(rows))
            for row, w, estimate in zip(rows, self._best, estimates, strict=True)
        ]
        # Lines 3 and 4.
        self.bundles: list[list[int]] = [[] for _ in rows]
        self.permanent: set[int] = set()
        self.temporary: set[int] = set()
        self.swaps = 0
        self._waiting = np.ones(len(rows), dtype=bool)
        self._free = np.ones(oracle.num_goods, dtype=bool)

    def run(self) -> Allocation:
        oracle, values = self._oracle, self._values
        # Line 5: a share is 0 when fewer than n goods have any value.
        for agent in np.flatnonzero((values > 0).sum(axis=1) < oracle.num_agents).tolist():
            self._assign(agent, [])
        # Lines 6 to 10: Γ_single.
        for agent, own in enumerate(self._best):
            good = self._favourite(agent, own)
            if (
                self._is_below[agent]
                and good is not None
                and values[agent, good] >= self._rich[agent]
            ):
                self._assign(agent, [good])
        # Lines 11 to 14. One pass is enough, since goods only disappear.
        for agent in np.flatnonzero(self._waiting).tolist():
            for goods in (self._best[agent], range(oracle.num_goods)):
                good = self._favourite(agent, goods)
                if good is not None and values[agent, good] >= self._fair[agent]:
                    self._assign(agent, [good])
                    break
        # Lines 15 to 30.
        leftover = self._fill_bags()
        # Line 31.
        for good in leftover:
            self.bundles[oracle.matrix.best_owners[good]].append(good)
        return Allocation.of(oracle, self.bundles)

    def _fill_bags(self) -> list[int]:
        """Grow the bag K along the line, and return what is in it at the end."""
        values = self._values
        fair = np.array(self._fair, dtype=values.dtype)
        bag: list[int] = []
        worth = values[:, bag].sum(axis=1)
        remaining = self._free.copy()
        for owner, goods in enumerate(self._best):
            self._oracle.meter.check_time()
            for good in (good for good in goods if remaining[good]):
                # Line 21.
                bag.append(good)
                worth = worth + values[:, good]
                # Lines 22 to 25.
                if owner in self.temporary and worth[owner] >= self._rich[owner]:
                    self.bundles[owner], bag = bag, self.bundles[owner]
                    self.temporary.remove(owner)
                    self.permanent.add(owner)
                    self.swaps += 1
                    worth = values[:, bag].sum(axis=1)
                # Lines 26 to 29.
                if (content := self._waiting & (worth >= fair)).any():
                    self._assign(int(content.argmax()), bag)
                    bag = []
                    worth = np.zeros_like(worth)
        return bag

    def _favourite(self, agent: int, goods: Sequence[int]) -> int | None:
        candidates = np.array(goods, dtype=np.intp)
        candidates = candidates[self._free[candidates]]
        return (
            int(candidates[self._values[agent, candidates].argmax()]) if len(candidates) else None
        )

    def _assign(self, agent: int, goods: list[int]) -> None:
        self.bundles[agent] = goods
        self._free[goods] = self._waiting[agent] = False
        self.temporary.discard(agent)
        is_rich = self._values[agent, goods].sum() >= self._rich[agent]
        (self.permanent if is_rich else self.temporary).add(agent)


def _half(row: Weights, estimate: Number) -> Any:
    """The least numerator worth Z/2, capped just beyond the agent's reach."""
    half = min(
        Fraction(estimate) * Fraction(row.denominator) / 2, 2 * Fraction(row.numerator_total) + 1
    )
    return math.ceil(half) if row.exact else float(half)


def _rich(row: Weights, best: list[int], agents: int) -> Any:
    """The least numerator x with x ≥ v(W*)/(3√n), which for integers is 9n·x² ≥ v(W*)²."""
    whole = row.add(row.pick(best))
    if not row.exact:
        return whole / (3 * math.sqrt(agents))
    return math.isqrt(-(-(whole**2) // (9 * agents)) - 1) + 1 if whole else 0


def _below_rich(row: Weights, best: list[int], estimate: Number, agents: int) -> bool:
    """Whether Z < 2·v(W*)/(3√n)."""
    return 9 * agents * Fraction(estimate) ** 2 < 4 * Fraction(row.sum(best)) ** 2


def _checked_estimates(instance: Instance, estimates: Any) -> list[Number]:
    given = per_agent(instance, estimates, "estimates")
    if missing := [name for agent, name in enumerate(instance.agents) if agent not in given]:
        raise InputError(f"there is no estimate for agent {missing[0]!r}")
    return [
        checked_number(given[agent], f"the estimate for agent {name!r}")
        for agent, name in enumerate(instance.agents)
    ]
