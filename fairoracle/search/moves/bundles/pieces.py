"""What is known of how one agent's value arises: the sets of goods that earn it."""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from fairoracle.oracles.bundles import Bundle

# Among more pieces than this, the best that share no good are only guessed.
_EXACT_PIECES = 7


class Pieces:
    """A *piece* is a set that is worth more to her than the smaller pieces within it explain.

    She is taken to value a bundle at its best pieces that share no good, up to `room` of them.
    That only steers: whatever is chosen by it is then asked about. Values are in her own unit.
    """

    def __init__(self, alone: Sequence[float]) -> None:
        self.values = {frozenset([good]): value for good, value in enumerate(alone) if value > 0}
        self.room = len(alone)
        """How many pieces she can use at once."""
        self._alone = list(alone)
        self._bonuses: dict[Bundle, float] = {}
        self._misfits = np.zeros(len(alone))

    def add(self, piece: Bundle, value: float) -> None:
        """It replaces the larger pieces that are worth no more."""
        for larger in [p for p in self._bonuses if piece < p and self.values[p] <= value]:
            del self._bonuses[larger], self.values[larger]
        self.values[piece] = value
        self._bonuses[piece] = value - sum(self._alone[good] for good in piece)

    def within(self, bundle: Bundle | set[int]) -> list[Bundle]:
        """Those that are worth more than their goods alone."""
        return [piece for piece in self._bonuses if piece <= bundle]

    def explained(self, bundle: Bundle) -> float:
        return sum(self._alone[good] for good in bundle) + self._best(self.within(bundle))[0]

    def split(self, bundle: Bundle) -> list[Bundle]:
        """The pieces that explain its value, best first."""
        chosen = self._best(self.within(bundle))[1]
        singles = (frozenset([good]) for good in sorted(bundle.difference(*chosen)))
        chosen += [single for single in singles if single in self.values]
        return sorted(chosen, key=lambda piece: -self.values[piece])

    def note_union(self, parts: Sequence[float], value: float) -> None:
        """She has this value for pieces of these values together, which tells of her room."""
        sums = np.full(len(self._misfits), sum(parts))
        sums[: len(parts)] = list(accumulate(sorted(parts, reverse=True)))
        self._misfits += np.abs(sums - value).round(12)
        self.room = len(sums) - int(self._misfits[::-1].argmin())

    def _best(self, pieces: list[Bundle]) -> tuple[float, list[Bundle]]:
        """Those that share no good and add most to their goods' values alone, with that sum."""
        if len(pieces) > _EXACT_PIECES:
            chosen, used = [], set[int]()
            for piece in sorted(pieces, key=lambda p: -self._bonuses[p] / len(p) ** 0.5):
                if used.isdisjoint(piece):
                    chosen.append(piece)
                    used |= piece
            return sum(map(self._bonuses.__getitem__, chosen)), chosen
        if not pieces:
            return 0, []
        first, *rest = pieces
        bonus, chosen = self._best(apart := [piece for piece in rest if piece.isdisjoint(first)])
        best = bonus + self._bonuses[first], [first, *chosen]
        return best if apart == rest else max(best, self._best(rest), key=lambda pair: pair[0])
