"""How far an additive allocation is from fair, and how a batch of exchanges would change that.

Everything here is in floats, to steer the annealing. Nothing is believed until it is verified.
`values[g, i]` is agent i's value for good g. Its last row is a good that is worth nothing, so that
a plain move is a swap for that good.
"""

import math
from typing import NamedTuple, Protocol

import numpy as np

from fairoracle.arithmetic import FLOAT_EXACT_LIMIT, ratio
from fairoracle.fairness.notion import Removal
from fairoracle.oracles.weights import Floats, Indices, Weights
from fairoracle.search.requirements import Requirements


class ExchangeBatch(NamedTuple):
    """`giver` hands `given` to `taker`, and gets `returned`. One entry per candidate."""

    giver: Indices
    taker: Indices
    given: Indices
    returned: Indices
    giver_value: Floats
    taker_value: Floats
    """The two agents' values for their bundles afterwards."""

    def where(self, kept: Indices) -> "ExchangeBatch":
        return ExchangeBatch._make(column[kept] for column in self)


class Shortfalls(Protocol):
    width: int
    """The work of judging one exchange."""

    def refresh(self, agent: int, bundle: Indices) -> None:
        """Take note of an agent's new bundle."""

    def measure(self, own: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """The weighted shortfall that each agent suffers, and that which her bundle causes."""

    def change(self, exchanges: ExchangeBatch, own: Floats, weights: Floats) -> Floats:
        """What each exchange, made alone, adds to the weighted shortfall last measured."""


class EnvyShortfalls:
    """The sum, over pairs, of the envy that is left once the notion's good is removed."""

    def __init__(self, values: Floats, removal: Removal) -> None:
        self._values, self._removal = values, removal
        self.width = agents = values.shape[1]
        # By [bundle, agent]: the good that she takes out, the one after it, and the rest's value.
        self._best, self._second, self._rest = np.zeros((3, agents, agents))
        self._excess = np.zeros((agents, agents))
        self._involved = np.zeros(agents)

    def refresh(self, agent: int, bundle: Indices) -> None:
        block = self._values.take(np.append(bundle, [-1, -1]), axis=0)
        if self._removal is Removal.BEST:
            block.sort(axis=0)
            self._best[agent], self._second[agent] = block[-1], block[-2]
            block[-1] = 0
        elif self._removal is Removal.WORST:
            block[-2:] = np.inf
            block.sort(axis=0)
            self._best[agent], self._second[agent] = block[0], block[1]
            block = block[1:-2]
        self._rest[agent] = block.sum(axis=0)
        self._rest[agent, agent] = -np.inf

    def _rest_after(self, owners: Indices, leaving: Indices, arriving: Indices) -> Floats:
        out, back = self._values[leaving], self._values[arriving]
        if self._removal is Removal.NOTHING:
            return np.asarray(self._rest[owners] - out + back)
        best, second = self._best[owners], self._second[owners]
        if self._removal is Removal.BEST:
            np.copyto(best, second, where=out >= best)
            return np.asarray(self._rest[owners] - np.minimum(out, second) + np.minimum(best, back))
        whole = self._rest[owners] + np.where(best < np.inf, best, 0) - out + back
        np.copyto(best, second, where=(out <= best) & (leaving >= 0)[:, None])
        return np.asarray(
            whole - np.minimum(best, np.where((arriving >= 0)[:, None], back, np.inf))
        )

    def measure(self, own: Floats, weights: Floats) -> tuple[Floats, Floats]:
        self._excess = np.maximum(self._rest - own, 0) * weights
        suffered, caused = self._excess.sum(axis=0), self._excess.sum(axis=1)
        self._involved = suffered + caused
        return suffered, caused

    def change(self, exchanges: ExchangeBatch, own: Floats, weights: Floats) -> Floats:
        giver, taker = exchanges.giver, exchanges.taker
        given, returned = exchanges.given, exchanges.returned
        rows = np.arange(len(giver))
        after = self._excess[giver, taker] + self._excess[taker, giver]
        for agent, other, value, others_value, leaving, arriving in (
            (giver, taker, exchanges.giver_value, exchanges.taker_value, given, returned),
            (taker, giver, exchanges.taker_value, exchanges.giver_value, returned, given),
        ):
            envy = self._rest_after(agent, leaving, arriving) - own
            envy[rows, other] += own[other] - others_value
            after += np.maximum(envy, 0, out=envy) @ weights
            envied = self._rest.T[agent] - value[:, None]
            envied[rows, other] = 0
            after += np.maximum(envied, 0, out=envied).sum(axis=1) * weights[agent]
        return np.asarray(after - self._involved[giver] - self._involved[taker])


class FloorShortfalls:
    """How far each agent is below a floor; with `rankings`, after her best other good is added."""

    width = 4

    def __init__(self, values: Floats, floors: Floats, rankings: Indices | None) -> None:
        self._values, self._floors, self._rankings = values, floors, rankings
        # Each agent's two best goods outside her bundle.
        self._best, self._second = np.zeros((2, len(floors)))
        self._suffered = np.zeros(len(floors))

    def refresh(self, agent: int, bundle: Indices) -> None:
        if self._rankings is not None:
            held = set(bundle.tolist())
            outside = [g for g in self._rankings[agent, : len(held) + 2].tolist() if g not in held]
            self._best[agent], self._second[agent] = self._values[[*outside, -1, -1][:2], agent]

    def measure(self, own: Floats, weights: Floats) -> tuple[Floats, Floats]:
        self._suffered = np.maximum(self._floors - own - self._best, 0) * weights
        return self._suffered, np.zeros(len(own))

    def change(self, exchanges: ExchangeBatch, own: Floats, weights: Floats) -> Floats:
        after = np.zeros(len(exchanges.giver))
        for agent, value, leaving, arriving in (
            (exchanges.giver, exchanges.giver_value, exchanges.given, exchanges.returned),
            (exchanges.taker, exchanges.taker_value, exchanges.returned, exchanges.given),
        ):
            if self._rankings is not None:
                best = self._best[agent]
                best = np.where(self._values[arriving, agent] >= best, self._second[agent], best)
                value = value + np.maximum(best, self._values[leaving, agent])
            after += np.maximum(self._floors[agent] - value, 0) * weights[agent]
            after -= self._suffered[agent]
        return after


class Steering:
    """An additive instance and its notion, in floats. Each agent has a unit of her own."""

    def __init__(self, requirements: Requirements) -> None:
        oracle, matrix, notion = (
            requirements.oracle,
            requirements.oracle.matrix,
            requirements.notion,
        )
        divisors = [_common_divisor(row) for row in matrix.rows]
        self.values = np.zeros((oracle.num_goods + 1, oracle.num_agents))
        for agent, (row, divisor) in enumerate(zip(matrix.rows, divisors, strict=True)):
            self.values[:-1, agent] = row.numerators / divisor
        self.worth = np.array(
            [ratio(r.number(d), matrix.unit) for r, d in zip(matrix.rows, divisors, strict=True)]
        )
        """Times this, an agent's values are in the unit of `matrix.relative`."""
        self.shortfalls: Shortfalls
        if notion.removal:
            self.shortfalls = EnvyShortfalls(self.values, notion.removal)
        else:
            floors = [ratio(t, d) for t, d in zip(requirements.targets(), divisors, strict=True)]
            rankings = matrix.preferences if notion.adds_good else None
            self.shortfalls = FloorShortfalls(self.values, np.array(floors), rankings)


def _common_divisor(row: Weights) -> int | float:
    """A divisor that leaves whole numbers that floats hold exactly, where there is one."""
    if not row.exact:
        return float(row.numerator_total) or 1.0
    divisor = math.gcd(*row.numerators.tolist()) or 1
    return (
        divisor if row.numerator_total // divisor < FLOAT_EXACT_LIMIT else int(row.numerator_total)
    )
