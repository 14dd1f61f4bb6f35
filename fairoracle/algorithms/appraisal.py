"""The questions that Algorithm 2 and envy-cycle elimination ask, answered cheaply.

Values here are in a unit of each agent's own, so only one agent's values may be compared.
"""

from bisect import bisect_left
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple, Protocol

import numpy as np

from fairoracle.arithmetic import Number
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.weights import Array, Indices

# Where few agents leave a round smaller than this, longer prefixes fill it.
_ROUND = 15


class EnviedPrefix(NamedTuple):
    """`agent` values the first `length` goods at `value`, which is more than her own bundle."""

    length: int
    agent: int
    value: Number


class Appraiser(Protocol):
    def worth(self, goods: Sequence[int]) -> Array:
        """Every agent's value for the goods."""

    def best_single(self, agent: int, goods: Sequence[int]) -> tuple[int, Number]:
        """The position in `goods` of the agent's favourite, and its value."""

    def shortest_envied(
        self, base: Sequence[int], goods: Indices, own: Array, harmless: Indices
    ) -> EnviedPrefix | None:
        """The shortest prefix of `goods` that, added to `base`, somebody values above `own`.

        `harmless[i]` is a length that agent i is known not to envy. It may be raised in place.
        """


def appraiser_for(oracle: Oracle, few_rounds: bool = False) -> Appraiser:
    """With `few_rounds` it asks some more queries, of which more can be asked together."""
    return _ByMatrix(oracle) if oracle.kind == "additive" else _ByQueries(oracle, few_rounds)


class LineAppraiser:
    """Line 8 of Algorithm 2: the shortest envied stretch from a given position of the line."""

    def __init__(self, oracle: Oracle, appraiser: Appraiser, line: Indices) -> None:
        self._appraiser, self._line = appraiser, line
        self._sums: Array | None = None
        # Differences of running sums are exact only for whole numbers.
        if oracle.kind == "additive" and all(row.exact for row in oracle.matrix.rows):
            values = oracle.matrix.numerators.T[line]
            self._sums = np.vstack(
                [np.zeros((1, oracle.num_agents), values.dtype), values.cumsum(axis=0)]
            )
        # Agent i envies nothing from position a up to `_harmless_to[a, i]`. Her own value only
        # rises, so that stays true, and it holds for every stretch inside as well.
        self._harmless_to = np.zeros((len(line), oracle.num_agents), dtype=np.int32)

    def shortest_envied(self, start: int, stop: int, own: Array) -> EnviedPrefix | None:
        if self._sums is not None:
            return _bisect_sums(self._sums[start : stop + 1], own)
        harmless = np.maximum(self._harmless_to[start] - start, 0)
        envy = self._appraiser.shortest_envied([], self._line[start:stop], own, harmless)
        inside = self._harmless_to[start : start + harmless.max()]
        np.maximum(inside, start + harmless, out=inside)
        return envy


def _bisect_sums(sums: Array, own: Array) -> EnviedPrefix | None:
    enough = sums[0] + own
    if not (sums[-1] > enough).any():
        return None
    length = bisect_left(sums, True, key=lambda row: (row > enough).any())
    agent = int((sums[length] > enough).argmax())
    return EnviedPrefix(length, agent, sums[length, agent] - sums[0, agent])


class _ByMatrix:
    def __init__(self, oracle: Oracle) -> None:
        self._by_good = np.ascontiguousarray(oracle.matrix.numerators.T)
        self._window = 8

    def worth(self, goods: Sequence[int]) -> Array:
        return np.asarray(self._by_good.take(np.array(goods, dtype=np.intp), axis=0).sum(axis=0))

    def best_single(self, agent: int, goods: Sequence[int]) -> tuple[int, Number]:
        values = self._by_good[goods, agent]
        return int(values.argmax()), values.max()

    def shortest_envied(
        self, base: Sequence[int], goods: Indices, own: Array, harmless: Indices
    ) -> EnviedPrefix | None:
        carried, start, window = self.worth(base), 0, self._window
        while start < len(goods):
            sums = carried + self._by_good.take(goods[start : start + window], axis=0).cumsum(
                axis=0
            )
            envied = sums > own
            if envied[-1].any():
                row, agent = divmod(int(envied.argmax()), len(own))
                self._window = start + row + 4
                return EnviedPrefix(start + row + 1, agent, sums[row, agent])
            carried, start, window = sums[-1], start + window, 2 * window
        return None


class _ByQueries:
    def __init__(self, oracle: Oracle, few_rounds: bool) -> None:
        self._oracle, self._few_rounds = oracle, few_rounds

    def worth(self, goods: Sequence[int]) -> Array:
        bundle = frozenset(goods)
        agents = self._oracle.agents
        values = (
            self._oracle.value_batch((a, bundle) for a in agents) if bundle else [0] * len(agents)
        )
        return np.array(values, dtype=object)

    def best_single(self, agent: int, goods: Sequence[int]) -> tuple[int, Number]:
        values = self._oracle.value_batch((agent, (good,)) for good in goods)
        return values.index(max(values)), max(values)

    def shortest_envied(
        self, base: Sequence[int], goods: Indices, own: Array, harmless: Indices
    ) -> EnviedPrefix | None:
        """One query shows whether an agent can beat the record; only then is hers bisected."""
        found: EnviedPrefix | None = None
        start, listed, oracle = frozenset(base), goods.tolist(), self._oracle
        depth = _ROUND // oracle.num_agents or 1
        prefix = cache(lambda length: start.union(listed[:length]))
        # Whoever was last seen to stop soonest is the likeliest to set a low record at once.
        order = np.argsort(harmless, kind="stable").tolist()
        for place, agent in enumerate(order):
            length, envied_at = len(listed) if found is None else found.length - 1, None
            while harmless[agent] < length:
                if self._few_rounds and oracle.known_value(agent, prefix(length)) is None:
                    # The queries that are likely to follow go into the same round.
                    likely = [(agent, length)] + [
                        (other, size)
                        for other in order[place:]
                        for size in _likely_lengths(int(harmless[other]), length, found, depth)
                    ]
                    oracle.value_batch((other, prefix(size)) for other, size in likely)
                value = oracle.value(agent, prefix(length))
                if value > own[agent]:
                    found, envied_at = EnviedPrefix(length, agent, value), length
                else:
                    harmless[agent] = length
                if envied_at is None:
                    break
                safe = int(harmless[agent])
                length = min((safe + envied_at) // 2, 2 * safe + 1)
        return found


def _likely_lengths(harmless: int, length: int, found: EnviedPrefix | None, depth: int) -> range:
    """The next few, or with many agents only the one that each will be asked about first."""
    if depth > 1 or found is None:
        return range(harmless + 1, min(harmless + depth, length if depth > 1 else 1) + 1)
    return range(max(harmless + 1, length), length + (length == found.length - 1))
