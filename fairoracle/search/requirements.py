"""What a fairness notion requires of an additive allocation, in each agent's numerators."""

import math
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from fairoracle.arithmetic import RELATIVE_TOLERANCE, Number, exceeds
from fairoracle.fairness.checking import verdict_on
from fairoracle.fairness.envy import is_without_envy
from fairoracle.fairness.maximin import share_searches
from fairoracle.fairness.notion import Notion, Removal
from fairoracle.fairness.proportionality import credited
from fairoracle.fairness.shares.search import ShareSearch
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.accounting.meter import Effort, OutOfWorkError
from fairoracle.oracles.bundles import Bundles
from fairoracle.oracles.weights import Weights


class Requirements:
    def __init__(self, oracle: Oracle, notion: Notion) -> None:
        self.oracle, self.notion = oracle, notion
        self._rows = oracle.matrix.rows
        self._rough_shares: list[list[Number]] = []

    @cached_property
    def shares(self) -> list[ShareSearch]:
        return share_searches(self.oracle)

    def narrow_shares(self, epsilon: Fraction, steps: int) -> None:
        """As far as the steps go, shared among the agents."""
        for share in self.shares:
            with suppress(OutOfWorkError):
                share.narrow(epsilon, Effort(self.oracle.meter, steps / len(self.shares)))
        if epsilon:
            self._rough_shares = [[share.value for share in self.shares]]

    def estimates(self) -> list[list[Number]]:
        """Of the shares, for Algorithm 4: the paper's own, and both ends of what is known now."""
        ends = [[s.value for s in self.shares], [s.upper_bound for s in self.shares]]
        return self._rough_shares + ends

    def is_met(self, bundles: Bundles) -> bool:
        with self.oracle.meter.grace():
            return self._is_met(bundles)

    def _is_met(self, bundles: Bundles) -> bool:
        oracle, notion = self.oracle, self.notion
        if notion.removal is not None:
            return is_without_envy(oracle, list(map(sorted, bundles)), notion.removal)
        if not notion.uses_maximin_shares:
            return bool(verdict_on(oracle, bundles, notion))
        above, below = notion.fraction.as_integer_ratio()
        values = (credited(oracle, a, frozenset(b), notion)[0] for a, b in enumerate(bundles))
        pairs = zip(self.shares, values, strict=True)
        return not any(exceeds(above * share.upper_bound, below * value) for share, value in pairs)

    @property
    def is_known_exactly(self) -> bool:
        """False while a share is only bracketed: `is_met` then asks more than the notion does."""
        shares = self.shares if self.notion.uses_maximin_shares else ()
        return all(share.value == share.upper_bound for share in shares)

    def targets(self) -> list[Any]:
        """Under a share notion, what is enough for each agent, counting a good that it adds."""
        return self._thresholds(lambda share: share.upper_bound)

    def floors(self) -> list[Any]:
        """What each agent's own bundle is worth at least, in any fair allocation."""
        parts, rules = self.oracle.num_agents, self.oracle.rules
        if self.oracle.has_chores and (self.notion.removal or self.notion.adds_good):
            return self._floors_with_chores()
        if self.notion.removal and not (
            all(rules.min_copies) and set(rules.in_use) <= {"entitlements"}
        ):
            return [0] * parts  # Goods may stay out, or lie where she cannot envy them.
        pairs = zip(self._rows, self.oracle.matrix.preferences, strict=True)
        if self.notion.removal in (Removal.BEST, Removal.WORST):
            # Each of the other n - 1 bundles is worth at most her own plus one good.
            return [
                _least(
                    row,
                    Fraction(row.add(row.numerators[ranking[parts - 1 :]].tolist()))
                    * rules.claim(agent),
                )
                for agent, (row, ranking) in enumerate(pairs)
            ]
        # Whoever envies nobody has her proportional share.
        thresholds = self._thresholds(lambda share: share.value)
        if not self.notion.adds_good:
            return thresholds
        best = (max(row.numerators[ranking[:1]].tolist(), default=0) for row, ranking in pairs)
        return [max(threshold - good, 0) for threshold, good in zip(thresholds, best, strict=True)]

    def _floors_with_chores(self) -> list[Any]:
        """Envy sets none that helps. One item added or dropped is worth at most her largest."""
        if self.notion.removal:
            return [-2 * row.size_total for row in self._rows]
        pairs = zip(self._rows, self._thresholds(lambda share: share.value), strict=True)
        return [floor - max(np.abs(row.numerators).tolist(), default=0) for row, floor in pairs]

    def _thresholds(self, end_of_bracket: Callable[[ShareSearch], Number]) -> list[Any]:
        if self.notion.uses_maximin_shares:
            pairs = zip(self._rows, map(end_of_bracket, self.shares), strict=True)
            wholes = [Fraction(share) * Fraction(row.denominator) for row, share in pairs]
        else:
            wholes = [
                Fraction(row.numerator_total) * self.oracle.rules.claim(agent)
                for agent, row in enumerate(self._rows)
            ]
        return [
            _least(row, self.notion.fraction * whole)
            for row, whole in zip(self._rows, wholes, strict=True)
        ]


def _least(row: Weights, amount: Fraction) -> Any:
    """The least numerator that counts as reaching the amount."""
    return math.ceil(amount) if row.exact else float(amount - abs(amount) * RELATIVE_TOLERANCE)
