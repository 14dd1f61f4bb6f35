"""Among equally good allocations: fewer conflicts, then fewer empty hands, then even loads.

It passes goods along chains of agents who value them alike, and claims no optimality.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import TypeAlias

from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.bundles import Bundles

_TRIES = 5

Accepts: TypeAlias = Callable[[list[set[int]], Collection[int]], bool]
"""Whether the bundles are still fair and as good, given the agents whose bundles have changed."""


class TieBreaker:
    def __init__(self, oracle: Oracle, bundles: Bundles, accepts: Accepts, refusals: float) -> None:
        """It gives up after so many `refusals`, since each costs a check."""
        self.bundles = [set(bundle) for bundle in bundles]
        self._conflicts = (
            oracle.rules.forbidden if oracle.instance.constraints else oracle.instance.conflicts
        )
        self._accepts, self._refusals = accepts, refusals
        self._owners = {good: agent for agent, bundle in enumerate(bundles) for good in bundle}
        self._refused: set[tuple[int, int]] = set()

    def avoid_conflicts(self, takers: Mapping[int, Sequence[int]]) -> None:
        """`takers` lists, for each good that can move at no loss, who may have it."""
        for good, agents in takers.items():
            if good in self._conflicts[self._owners[good]]:
                free = [agent for agent in agents if good not in self._conflicts[agent]]
                for agent in sorted(free, key=lambda agent: len(self.bundles[agent]))[:_TRIES]:
                    if self._try([(good, agent)]):
                        break

    def even_out(self, takers: Mapping[int, Sequence[int]], loads: list[int]) -> None:
        """Each chain takes a good from one agent, and gives one to an agent with two fewer."""
        stuck: set[int] = set()
        while self._refusals > 0 and len(stuck) < len(loads):
            giver = max((a for a in range(len(loads)) if a not in stuck), key=loads.__getitem__)
            if loads[giver] < min(loads) + 2:
                return
            chain = self._chain(giver, takers, loads, stuck)
            if chain and self._try(chain):
                loads[giver] -= 1
                loads[chain[-1][1]] += 1

    def _chain(
        self, giver: int, takers: Mapping[int, Sequence[int]], loads: list[int], stuck: set[int]
    ) -> list[tuple[int, int]]:
        """A shortest one, as (good, taker). With none, all whom the giver reaches are stuck too."""
        chains: dict[int, list[tuple[int, int]]] = {giver: []}
        for holder in (queue := [giver]):
            for good in sorted(self.bundles[holder] & takers.keys()):
                for taker in sorted(takers[good], key=loads.__getitem__):
                    is_barred = good in self._conflicts[taker] or (good, taker) in self._refused
                    if taker in chains or taker in stuck or is_barred:
                        continue
                    chains[taker] = [*chains[holder], (good, taker)]
                    if loads[taker] + 2 <= loads[giver]:
                        return chains[taker]
                    queue.append(taker)
        stuck.update(chains)
        return []

    def _try(self, moves: list[tuple[int, int]]) -> bool:
        undo = [(good, self._owners[good]) for good, _ in moves]
        changed = {agent for _, agent in [*moves, *undo]}
        self._make(moves)
        if self._refusals > 0 and self._accepts(self.bundles, changed):
            return True
        self._make(undo)
        self._refused.add(moves[-1])
        self._refusals -= 1
        return False

    def _make(self, moves: list[tuple[int, int]]) -> None:
        for good, taker in moves:
            self.bundles[self._owners[good]].remove(good)
            self.bundles[taker].add(good)
            self._owners[good] = taker
