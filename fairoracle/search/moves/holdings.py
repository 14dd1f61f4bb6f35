"""Who holds what while an engine works, and which moves the rules allow."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairoracle.oracles.bundles import Bundle, Bundles
from fairoracle.oracles.constraints import Constraints
from fairoracle.search.moves.tallies import Tallies

# An obstacle that no exchange lifts. A clash counts 1, and goes if its good leaves in return.
_BARRED = 2


class Move(NamedTuple):
    """`good` goes to `taker`, and `returned`, unless it is -1, comes back to `giver`."""

    giver: int
    taker: int
    good: int
    returned: int


class Holdings:
    """Each copy of a good is a *slot*, with one owner. The last owner stands for nobody."""

    def __init__(self, rules: Constraints) -> None:
        self._rules, copies = rules, rules.copies
        self.nobody = len(rules.max_load)
        self.goods = np.repeat(np.arange(len(copies)), copies)
        """By slot, as `owners` is."""
        self.first_slots = np.append(0, copies.cumsum())
        self._min_load = np.array([*rules.min_load, -1])
        self._max_load = np.array([*rules.max_load, 1])
        self._min_copies = np.array(
            [*(rules.quorums.get(*p) for p in enumerate(rules.min_copies)), -1]
        )
        self._rivals = {g: np.array(list(rules.rivals(g))) for pair in rules.clashes for g in pair}
        self._places = np.zeros(len(copies) + 1, dtype=np.intp)
        self._places[list(self._rivals)] = 1 + np.arange(len(self._rivals))
        self._clashing = np.zeros((len(self._rivals) + 1,) * 2, dtype=bool)
        for good, rivals in self._rivals.items():
            self._clashing[self._places[good], self._places[rivals]] = True
        self._tallies = Tallies(rules)
        self._quorums = np.array([rules.quorums.get(g, 0) for g in range(len(copies) + 1)])
        self.reset([])

    def reset(self, bundles: Bundles) -> None:
        rules, size = self._rules, self.nobody + 1
        self.bundles: list[Bundle] = [frozenset()] * size
        """Nobody's is always empty."""
        self.owners = np.full(len(self.goods), self.nobody)
        self.sizes, self._given = np.zeros(size, np.intp), np.zeros(len(self._places), np.intp)
        barred = ~(rules.allowed & (rules.copies > 0))
        self._obstacles = np.pad(barred, (0, 1)).astype(np.int32) * _BARRED
        self._tallies.counts[:] = 0
        for agent, bundle in enumerate(bundles):
            self.bundles[agent] = frozenset(bundle)
            for good in bundle:
                self._pass(good, self.nobody, agent)

    def allows(self, giver: Any, taker: Any, good: Any, returned: Any) -> NDArray[np.bool_]:
        """Whether each move keeps the rules. The arguments are arrays, which are broadcast."""
        lifted = self._clashing[self._places[good], self._places[returned]] if self._rivals else 0
        is_allowed = self._obstacles[taker, good] <= lifted
        is_allowed = is_allowed & (self._obstacles[giver, returned] <= lifted) & (giver != taker)
        is_allowed &= (returned >= 0) | self.has_room(giver, taker)
        is_spare = self._given > self._min_copies
        if self._rules.has_side_rules:
            # No single move opens a good with a quorum, or closes it.
            is_open = (self._given > 0) | (self._quorums == 0)
            is_allowed &= is_open[good] & is_open[returned]
            is_allowed &= self._tallies.allows(giver, taker, good, returned)
        is_allowed &= (taker != self.nobody) | is_spare[good]
        return np.asarray(is_allowed & ((giver != self.nobody) | is_spare[returned]))

    def has_room(self, giver: Any, taker: Any) -> NDArray[np.bool_]:
        """Whether the loads let the one give a good to the other, with nothing in return."""
        return np.asarray(
            (self.sizes > self._min_load)[giver] & (self.sizes < self._max_load)[taker]
        )

    def could_ever_take(self, goods: Any) -> NDArray[np.bool_]:
        """By owner and good: whether she might, for some good in return."""
        return np.asarray(self._obstacles[:, goods] < _BARRED)

    def claims(self, move: Move) -> set[int]:
        """Moves whose claims are disjoint can be made together."""
        rows = {self.nobody + row for row in self._tallies.changed(*move)}
        if self.nobody not in move[:2]:
            return {move.giver, move.taker, *rows}
        return {min(move[:2]), *(-1 - good for good in move[2:] if good >= 0), *rows}

    def after(self, move: Move) -> tuple[Bundle, Bundle]:
        """The giver's bundle and the taker's."""
        moved = {move.good, move.returned} - {-1}
        giver, taker = (
            self.bundles[a] ^ moved if a != self.nobody else frozenset() for a in move[:2]
        )
        return giver, taker

    def make(self, move: Move) -> None:
        self.bundles[move.giver], self.bundles[move.taker] = self.after(move)
        self._pass(move.good, move.giver, move.taker)
        if move.returned >= 0:
            self._pass(move.returned, move.taker, move.giver)

    def _pass(self, good: int, giver: int, taker: int) -> None:
        slot = self.first_slots[good]
        if self.owners[slot] != giver:
            slot += (self.owners[slot : self.first_slots[good + 1]] == giver).argmax()
        self.owners[slot] = taker
        for agent, sign in ((giver, -1), (taker, 1)):
            if agent != self.nobody:
                self.sizes[agent] += sign
                self._given[good] += sign
                self._tallies.add(agent, good, sign)
                self._obstacles[agent, good] += sign * _BARRED
                if good in self._rivals:
                    self._obstacles[agent, self._rivals[good]] += sign
