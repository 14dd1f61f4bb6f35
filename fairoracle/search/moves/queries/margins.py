"""What the search believes each good is worth to each agent, and how sure it is."""

import numpy as np

from fairoracle.oracles.weights import Floats, Indices

# How far off a margin that was only ever guessed may be, as a part of the guess.
GUESS_DOUBT = 0.1
_MEMORY = 0.9


class Margins:
    """An agent's margin for a good is her value with it less her value without it.

    It is exact when measured, and only a guide once her bundle has changed. One that was never
    measured is guessed from the good's value alone, or else from the other margins of that agent
    and that good.
    """

    def __init__(self, agents: int, goods: int, drift: float, sign: int) -> None:
        """With a `sign` of -1 margins are negative, and are kept as costs."""
        self._drift, self._sign = drift, sign
        self._last, self._peak = np.zeros((2, agents, goods))
        self._staleness = np.ones((agents, goods))
        self._is_measured = np.zeros((agents, goods), dtype=bool)
        self._alone: Floats | None = None
        self._staleness[-1], self._is_measured[-1] = 0, True  # Nobody gains nothing.
        # Her recent margins, and those goods' values alone. The ratio scales her guesses.
        self._recent = np.full((agents, 2), 1e-100)

    def measure(self, agent: int, good: int, margin: float) -> None:
        margin *= self._sign
        if self._alone is not None and self._staleness[agent, good]:
            sample = abs(margin), self._alone[agent, good]
            self._recent[agent] = _MEMORY * self._recent[agent] + sample
        self._last[agent, good], self._staleness[agent, good] = margin, 0
        self._peak[agent, good] = max(self._peak[agent, good], margin)
        self._is_measured[agent, good] = True

    def note_single_goods(self, values: Floats) -> None:
        """A good that is worthless alone may complete a bundle, so no guess is 0."""
        self._alone = values + 0.1 * values.mean(axis=1, keepdims=True) + 0.01 / values.shape[1]

    def age(self, agent: int, changed: int, size: int) -> None:
        self._staleness[agent] += changed / (size + 1)

    @property
    def current(self) -> Floats:
        """The margins that are exact for the present bundles, and 0 for the rest."""
        return np.where(self._staleness == 0, self._sign * self._last, 0)

    @property
    def highest(self) -> Floats:
        """The highest that each margin has been seen to be."""
        return self._peak

    def stale(self, owners: Indices, goods: Indices) -> list[tuple[int, int]]:
        """Those of the pairs whose margin is not known for the present bundle."""
        pairs = np.flatnonzero(self._staleness[owners, goods])
        return list(zip(owners[pairs].tolist(), goods[pairs].tolist(), strict=True))

    def beliefs(self, goods: Indices) -> tuple[Floats, Floats]:
        """By agent and by each of the goods: the expected margin, and the doubt about it."""
        known, last = self._is_measured[:, goods], self._last[:, goods]
        if self._alone is not None:
            guess = self._alone[:, goods] * (self._recent[:, :1] / self._recent[:, 1:])
            doubt = GUESS_DOUBT * guess
        else:
            sizes = np.abs(last)
            rows = (sizes.sum(axis=1) + 2 / max(self._last.shape[1], 1)) / (known.sum(axis=1) + 2)
            columns = ((sizes / rows[:, None]).sum(axis=0) + 1) / known.sum(axis=0)
            guess = np.outer(rows, columns)
            doubt = guess / 2
        stale = np.sqrt(np.minimum(self._staleness[:, goods], 1))
        drift = self._drift * stale * np.maximum(self._peak[:, goods], guess)
        return self._sign * np.where(known, last, guess), np.where(known, drift, doubt)
