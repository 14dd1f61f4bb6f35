"""What a run cost in queries."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs


@attrs.frozen
class QueryCount:
    """Queries that reached a valuation, and repeats that were answered from memory instead."""

    value: int = 0
    """Questions of what a bundle is worth."""
    demand: int = 0
    """Questions of what an agent would buy at given prices."""
    cache_hits: int = 0
    """Repeats, which cost nothing."""

    @property
    def total(self) -> int:
        """Value plus demand queries: the number that `max_queries` limits."""
        return self.value + self.demand

    def __str__(self) -> str:
        return f"{self.value:,} value, {self.demand:,} demand ({self.cache_hits:,} cache hits)"


@attrs.frozen
class Queries(QueryCount):
    """The count for a whole run, with its split by agent (in order) and by phase."""

    by_agent: tuple[QueryCount, ...] = attrs.field(default=(), repr=False)
    """In the agents' order."""
    by_phase: Mapping[str, QueryCount] = attrs.field(factory=dict, repr=False, hash=False)
    """By the stage of the search that asked them."""
    rounds: int = attrs.field(default=0, repr=False)
    """How many batches of queries had to wait for one another."""


def queries_to_dict(queries: Queries, agents: Sequence[str]) -> dict[str, Any]:
    return {
        "value": queries.value,
        "demand": queries.demand,
        "cache_hits": queries.cache_hits,
        "rounds": queries.rounds,
        "by_agent": dict(zip(agents, map(attrs.asdict, queries.by_agent), strict=True)),
        "by_phase": {phase: attrs.asdict(count) for phase, count in queries.by_phase.items()},
    }
