"""What each fairness notion demands of an additive allocation, in each agent's numerators."""

import math
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from fairoracle.algorithms.mms_claims import HALF
from fairoracle.arithmetic import RELATIVE_TOLERANCE, exceeds
from fairoracle.fairness.envy import find_ef1_violation
from fairoracle.fairness.maximin import share_searches
from fairoracle.fairness.proportionality import proportional_verdict
from fairoracle.fairness.shares.search import ShareSearch
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.accounting.meter import Effort, OutOfWorkError
from fairoracle.oracles.bundles import Bundles
from fairoracle.oracles.weights import Weights


class Requirements:
    def __init__(self, oracle: Oracle, fairness: str) -> None:
        self.oracle, self.fairness = oracle, fairness
        self._rows = oracle.matrix.rows

    @cached_property
    def shares(self) -> list[ShareSearch]:
        return share_searches(self.oracle)

    def narrow_shares(self, epsilon: Fraction, steps: int) -> None:
        """As far as the steps go, shared among the agents."""
        for share in self.shares:
            with suppress(OutOfWorkError):
                share.narrow(epsilon, Effort(self.oracle.meter, steps / len(self.shares)))

    def is_met(self, bundles: Bundles) -> bool:
        if self.fairness == "ef1":
            return find_ef1_violation(self.oracle, [list(bundle) for bundle in bundles]) is None
        if self.fairness == "prop1":
            return bool(proportional_verdict(self.oracle, bundles, up_to_one=True))
        pairs = zip(self.shares, self.oracle.values(bundles), strict=True)
        return not any(exceeds(share.upper_bound, 2 * value) for share, value in pairs)

    @property
    def is_known_exactly(self) -> bool:
        """False while a share is only bracketed: `is_met` then asks more than the notion does."""
        return self.fairness != "half-mms" or all(s.value == s.upper_bound for s in self.shares)

    def targets(self) -> list[Any]:
        """What is enough for each agent: under Prop1 with one good added, under EF1 not known."""
        if self.fairness == "half-mms":
            return self._halves([share.upper_bound for share in self.shares])
        parts = self.oracle.num_agents
        return [_least(row, Fraction(row.numerator_total) / parts) for row in self._rows]

    def floors(self) -> list[Any]:
        """What each agent's own bundle is worth at least, in any fair allocation."""
        if self.fairness == "half-mms":
            return self._halves([share.value for share in self.shares])
        parts, floors = self.oracle.num_agents, []
        for row, ranking in zip(self._rows, self.oracle.matrix.preferences, strict=True):
            ranked = row.numerators[ranking].tolist()
            if self.fairness == "ef1":
                # Each of the other n - 1 bundles is worth at most her own plus one good.
                floors.append(_least(row, Fraction(row.add(ranked[parts - 1 :])) / parts))
            else:
                share = _least(row, Fraction(row.numerator_total) / parts)
                floors.append(max(share - max(ranked, default=0), 0))
        return floors

    def _halves(self, shares: Sequence[Any]) -> list[Any]:
        return [
            _least(row, HALF * Fraction(share) * Fraction(row.denominator))
            for row, share in zip(self._rows, shares, strict=True)
        ]


def _least(row: Weights, amount: Fraction) -> Any:
    """The least numerator that counts as reaching the amount."""
    return math.ceil(amount) if row.exact else float(amount) * (1 - RELATIVE_TOLERANCE)


def tolerance_factors(oracle: Oracle) -> Any:
    """Per agent, the factor on what she envies that stands for the float tolerance."""
    factors = [1 if row.exact else 1 - RELATIVE_TOLERANCE for row in oracle.matrix.rows]
    return np.array(factors, dtype=oracle.matrix.numerators.dtype)
