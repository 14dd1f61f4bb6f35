"""An allocation with its values."""

from collections.abc import Collection, Sequence

import attrs

from fairoracle.arithmetic import Number, total
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.bundles import Bundle


@attrs.frozen
class Allocation:
    """Bundles with their owners' values, so that reporting them needs no further query."""

    bundles: tuple[Bundle, ...]
    values: tuple[Number, ...]
    welfare: Number

    @classmethod
    def of(cls, oracle: Oracle, bundles: Sequence[Collection[int]]) -> "Allocation":
        values = tuple(oracle.values(bundles))
        return cls(tuple(map(frozenset, bundles)), values, total(values))

    @classmethod
    def of_winners(cls, oracle: Oracle, bundles: Sequence[Collection[int]]) -> "Allocation":
        """Whoever gets nothing is not asked what that is worth."""
        asked = iter(oracle.value_batch(pair for pair in enumerate(bundles) if pair[1]))
        values = tuple(next(asked) if bundle else 0 for bundle in bundles)
        return cls(tuple(map(frozenset, bundles)), values, total(values))


def better(first: Allocation, second: Allocation) -> Allocation:
    return second if second.welfare > first.welfare else first
