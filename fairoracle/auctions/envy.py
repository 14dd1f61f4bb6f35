"""Who would rather have whose bundle, and the least money that ends it."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from fairoracle.arithmetic import RELATIVE_TOLERANCE, Number, divide, exceeds, show, times, total
from fairoracle.errors import InfeasibleError, SolverError
from fairoracle.fairness.feasible_envy import appraise_by_matrix, appraise_by_queries
from fairoracle.fairness.notion import Removal
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.bundles import Bundle
from fairoracle.oracles.weights import Array, Weights


class EnvyGraph:
    """`worth[i][j]` is what j's bundle is worth to i, or None if i could not take her place.

    Under constraints that is the best part that she could hold. With minimums or chores the rest
    could not be left over, so she looks only at bundles that she could hold whole.
    """

    def __init__(self, oracle: Oracle, bundles: Sequence[Bundle], weights: Sequence[Number]):
        self._oracle, self._bundles, self.weights = oracle, bundles, [Fraction(w) for w in weights]
        if oracle.kind != "additive" and not oracle.instance.constraints:
            oracle.value_batch((agent, bundle) for bundle in bundles for agent in oracle.agents)
        self.worth = list(zip(*map(self._appraisals, oracle.agents), strict=True))
        self.own: list[Number] = [row[agent] or 0 for agent, row in enumerate(self.worth)]
        shares = [
            times(value or 0, 1 / weight)
            for row in self.worth
            for value, weight in zip(row, self.weights, strict=True)
        ]
        self._shares = Weights.of(shares, rounded=True)
        self._matrix = self._shares.numerators.reshape(len(bundles), -1)
        self._is_edge = np.array([[value is not None for value in row] for row in self.worth])
        self._slack = (
            0 if self._shares.exact else np.abs(self._matrix).max() * RELATIVE_TOLERANCE / 1000
        )

    def _appraisals(self, owner: int) -> list[Number | None]:
        oracle, rules, bundle = (
            self._oracle,
            self._oracle.instance.constraints,
            self._bundles[owner],
        )
        if rules is None or rules.has_minimums or oracle.has_chores:
            return [
                oracle.value(agent, bundle)
                if not rules
                or (rules.may_hold(agent, bundle) and len(bundle) >= rules.min_load[agent])
                else None
                for agent in oracle.agents
            ]
        if oracle.kind == "additive" and rules.is_mixable(bundle):
            column, _ = appraise_by_matrix(oracle, sorted(bundle), Removal.NOTHING)
            return [oracle.singletons(agent).number(entry) for agent, entry in enumerate(column)]
        return [
            oracle.value(agent, bundle)
            if agent == owner
            else appraise_by_queries(oracle, agent, bundle, Removal.NOTHING)[0]
            for agent in oracle.agents
        ]

    def best_reassignment(self) -> list[int]:
        """Whose bundle each agent takes, for the most welfare that floats can tell."""
        from scipy.optimize import linear_sum_assignment

        gains = np.array([[value or 0 for value in row] for row in self.worth], dtype=object)
        scores = (gains / (np.abs(gains).max() or 1)).astype(float)
        return list(linear_sum_assignment(np.where(self._is_edge, -scores, np.inf))[1].tolist())

    def cycle(self) -> list[int]:
        """Agents who would gain in all if each took the next one's bundle. Empty if none would."""
        return self._longest_paths(self._matrix - self._matrix.diagonal(), self._is_edge)[1]

    def least_utilities(self) -> list[Number]:
        """The lowest, from 0 up and for each unit of weight, at which nobody envies."""
        return self._levels(self._matrix - self._matrix.diagonal(), self._is_edge)

    def least_payments(self) -> list[Number]:
        """The lowest, from 0 up, at which nobody of equal weight envies."""
        return self._levels(self._matrix.T - self._matrix.diagonal(), self._is_edge.T)

    def _levels(self, gains: Array, is_edge: Array) -> list[Number]:
        levels, cycle = self._longest_paths(gains, is_edge)
        if cycle:
            raise InfeasibleError(self._blame(self.cycle() or cycle[::-1]), proven=True)
        return list(map(self._shares.number, levels.tolist()))

    def _longest_paths(self, gains: Array, is_edge: Array) -> tuple[Array, list[int]]:
        """By Bellman and Ford: the least levels[i] ≥ levels[j] + gains[i, j], or else a cycle."""
        size = len(gains)
        levels, towards = np.zeros(size, dtype=gains.dtype), np.arange(size)
        for _ in range(size):
            self._oracle.meter.check_time()
            reach = np.where(is_edge, gains + levels, 0)
            rises = np.flatnonzero(reach.max(axis=1) > levels + self._slack)
            if not len(rises):
                return levels, []
            levels[rises], towards[rises] = reach[rises].max(axis=1), reach[rises].argmax(axis=1)
        path = [int(rises[0])]
        while (following := int(towards[path[-1]])) not in path:
            path.append(following)
        return levels, path[path.index(following) :]

    def _blame(self, cycle: list[int]) -> str:
        names = self._oracle.instance.agents
        pairs = list(zip(cycle, [*cycle[1:], cycle[0]], strict=True))
        moves = ", ".join(f"{names[one]!r} took what {names[other]!r} has" for one, other in pairs)
        reason = "they would gain in all, in proportion to their entitlements"
        if len(set(self.weights)) == 1:
            gain = total(n for a, b in pairs for n in (self.worth[a][b] or 0, -self.own[a]))
            reason = f"they would gain {show(gain)} in all"
        return f"no payments can end envy with these bundles: if {moves}, {reason}"

    def deal(self, agent: int, owner: int, payments: Sequence[Number]) -> Number | None:
        """What the owner's bundle and payment would leave the agent, for her weight."""
        if (value := self.worth[agent][owner]) is None:
            return None
        return times(total([value, -payments[owner]]), self.weights[agent] / self.weights[owner])

    def verify(self, payments: Sequence[Number]) -> None:
        """Against the definition. Floats may be off by the tolerance of the largest amount."""
        largest = max(abs(n or 0) for row in (payments, *self.worth) for n in row)
        margin = divide(times(largest, max(self.weights)), min(self.weights))
        for agent in self._oracle.agents:
            deals = (self.deal(agent, owner, payments) for owner in self._oracle.agents)
            best, own = max(d for d in deals if d is not None), self.deal(agent, agent, payments)
            if exceeds(total([best, 3 * margin]), total([own or 0, 3 * margin])):
                raise SolverError(
                    f"the payments leave {self._oracle.instance.agents[agent]!r} envious"
                )
