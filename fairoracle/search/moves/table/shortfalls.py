"""How far an additive allocation is from fair, and how a batch of exchanges would change that.

Everything here is in floats, to steer the annealing. Nothing is believed until it is verified.
`values[g, i]` is agent i's value for good g. Its last row is a good that is worth nothing, so that
a plain move is a swap for that good. Its last column is for nobody, who has no part in envy.
"""

from itertools import permutations
from typing import Protocol

import numpy as np

from fairoracle.arithmetic import FLOAT_EXACT_LIMIT, ratio
from fairoracle.fairness.notion import Removal
from fairoracle.oracles.constraints import Constraints
from fairoracle.oracles.weights import Floats, Indices, Weights
from fairoracle.search.moves.table.burdens import BurdenedShortfalls, OwnChores
from fairoracle.search.moves.table.exchanges import ExchangeBatch
from fairoracle.search.problem import Problem


class Shortfalls(Protocol):
    width: int
    """The work of judging one exchange."""

    def refresh(self, agent: int, bundle: Indices) -> None:
        """Take note of an agent's new bundle."""

    def measure(self, own: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """The weighted shortfall that each agent suffers, and that which her bundle causes."""

    def change(self, exchanges: ExchangeBatch, own: Floats, weights: Floats) -> Floats:
        """What each exchange, made alone, adds to the weighted shortfall last measured."""

    def guess(self, exchanges: ExchangeBatch, own: Floats, weights: Floats) -> Floats:
        """Roughly the same, for work that does not grow with the number of agents."""


class EnvyShortfalls:
    """The sum, over pairs, of the envy that is left once the notion's good is removed."""

    def __init__(self, values: Floats, removal: Removal, rules: Constraints) -> None:
        self._values, self._removal = values, removal
        self.width = size = values.shape[1]
        # By [owner, judge]: the good that she takes out, the one after it, and the rest's value.
        self._best, self._second = np.zeros((2, size, size))
        self._rest = np.full((size, size), -np.inf)
        self._entitlements = np.append(rules.weights, 1) if rules.is_weighted else None
        counts = np.array([*rules.max_load, len(values)]) + (removal is Removal.BEST)
        self._tops = _Tops(counts) if counts.min() < max(rules.max_load) else None
        # By [judge, owner]: what she must have. `_needs` is at least the highest of each row.
        self._asks, self._needs = self._rest.copy(), np.zeros(size)
        self._involved, self._suffered, self._caused = np.zeros((3, size))
        self._critics = np.zeros(size, dtype=np.intp)

    def refresh(self, agent: int, bundle: Indices) -> None:
        block, top = self._values.take(np.append([-1, -1], bundle), axis=0), None
        if self._tops is not None or self._removal is not Removal.NOTHING:
            block[2:].sort(axis=0)
        if self._tops is not None:
            top = self._tops.refresh(agent, block[::-1])
        if self._removal is Removal.BEST:
            self._best[agent], self._second[agent], block = block[-1], block[-2], block[:-1]
        elif self._removal is Removal.WORST:
            self._best[agent], self._second[agent] = [*block[2:4], np.inf, np.inf][:2]
            block = block[3:]
        self._rest[agent] = block.sum(axis=0)
        self._rest[agent, agent] = -np.inf
        self._asks[:, agent] = asks = self._asked(agent, self._rest[agent], top, self._best[agent])
        np.maximum(self._needs, asks, out=self._needs)

    def _asked(
        self, owners: int | Indices, rest: Floats, top: Floats | None, best: Floats
    ) -> Floats:
        """The rest, as far as it fits each judge's load, in proportion to the entitlements."""
        if top is not None:
            rest = np.minimum(rest, top - best if self._removal is Removal.BEST else top)
        if (weights := self._entitlements) is not None:
            rest = rest * weights / weights[owners, None]
        return rest

    def _asks_after(self, owners: Indices, leaving: Indices, arriving: Indices) -> Floats:
        out, back, rest = self._values[leaving], self._values[arriving], self._rest[owners]
        top = None if self._tops is None else self._tops.after(owners, out, back)
        if self._removal is Removal.NOTHING:
            return self._asked(owners, rest - out + back, top, back)
        best, second = self._best[owners], self._second[owners]
        if self._removal is Removal.BEST:
            np.copyto(best, second, where=out >= best)
            rest -= np.minimum(out, second, out=out)
            rest += np.minimum(best, back, out=out)
            return self._asked(owners, rest, top, best if top is None else np.maximum(best, back))
        rest += np.where(best < np.inf, best, 0) - out + back
        np.copyto(best, second, where=(out <= best) & (leaving >= 0)[:, None])
        rest -= np.minimum(best, np.where((arriving >= 0)[:, None], back, np.inf))
        return self._asked(owners, rest, top, best)

    def measure(self, own: Floats, weights: Floats) -> tuple[Floats, Floats]:
        judges, suffered = np.flatnonzero(self._needs > own), np.zeros(len(own))
        asks = self._asks[judges]
        self._needs[judges] = asks.max(axis=1)
        excess = np.maximum(asks - own[judges, None], 0) * weights[judges, None]
        suffered[judges], caused = excess.sum(axis=1), excess.sum(axis=0)
        self._involved, self._suffered, self._caused = suffered + caused, suffered, caused
        if len(judges):
            self._critics = judges[excess.argmax(axis=0)]
        return suffered, caused

    def guess(self, exchanges: ExchangeBatch, own: Floats, weights: Floats) -> Floats:
        """From the most that each agent needs, and from the one who envies each bundle most."""
        self._needs = self._asks.max(axis=1)
        short = np.maximum(self._needs - own, 0)
        slopes = np.maximum(self._suffered / np.maximum(short, 1e-300), weights)
        rise = np.zeros(len(exchanges.giver))
        for agent, value, leaving, arriving in exchanges.sides():
            rise += slopes[agent] * (np.maximum(self._needs[agent] - value, 0) - short[agent])
            critic = self._critics[agent]
            growth = self._values[arriving, critic] - self._values[leaving, critic]
            caused = self._caused[agent]
            rise += np.maximum(weights[critic] * growth, -caused) * (caused > 0)
        return rise

    def change(self, exchanges: ExchangeBatch, own: Floats, weights: Floats) -> Floats:
        giver, taker, sides = exchanges.giver, exchanges.taker, exchanges.sides()
        rows, after = np.arange(len(giver)), np.zeros(len(giver))
        for (agent, value, leaving, arriving), (other, others_value, *_) in permutations(sides):
            envy = self._asks_after(agent, leaving, arriving)
            envy -= own
            envy[rows, other] += own[other] - others_value
            after += np.maximum(envy, 0, out=envy) @ weights
            # Their envy of each other is in both of their `_involved`.
            after += np.maximum(self._asks[agent, other] - own[agent], 0) * weights[agent]
            short = np.flatnonzero(self._needs[agent] > value)
            envied = self._asks[agent[short]] - value[short, None]
            envied[rows[: len(short)], other[short]] = 0
            after[short] += np.maximum(envied, 0, out=envied).sum(axis=1) * weights[agent[short]]
        return np.asarray(after - self._involved[giver] - self._involved[taker])


class _Tops:
    """By [owner, judge]: the sum of her best `counts` goods, the last of them, and the next."""

    def __init__(self, counts: Indices) -> None:
        self._counts = counts
        self._sum, self._last, self._next = np.zeros((3, len(counts), len(counts)))

    def refresh(self, agent: int, ranked: Floats) -> Floats:
        """Each judge's values for the bundle fall from the first row, and end in two zeros."""
        counts = np.minimum(self._counts, len(ranked) - 1)
        cells = counts * len(counts) + np.arange(len(counts))
        self._sum[agent] = (ranked * (np.arange(len(ranked))[:, None] < counts)).sum(axis=0)
        padded = np.vstack([np.full(len(counts), 1e300), ranked])
        self._last[agent] = padded.take(cells)
        self._next[agent] = np.where(counts, padded[1:].take(cells), 1e300)
        return np.asarray(self._sum[agent])

    def after(self, owners: Indices, out: Floats, back: Floats) -> Floats:
        last, following = self._last[owners], self._next[owners]
        np.copyto(last, following, where=out >= last)
        lost, won = np.maximum(out - following, 0), np.maximum(back - last, 0)
        return np.asarray(self._sum[owners] - lost + won)


class FloorShortfalls:
    """How far each agent is below a floor; with `rankings`, after her best other good is added.

    She may drop her worst chore instead.
    """

    width = 4

    def __init__(self, values: Floats, floors: Floats, rankings: Indices | None) -> None:
        self._values, self._floors, self._rankings = values, floors, rankings
        # Each agent's two best goods outside her bundle.
        self._best, self._second = np.zeros((2, len(floors)))
        self._suffered = np.zeros(len(floors))
        has_chores = rankings is not None and (values < 0).any()
        self._chores = OwnChores(values, Removal.BEST) if has_chores else None

    def refresh(self, agent: int, bundle: Indices) -> None:
        if self._rankings is not None:
            held = set(bundle.tolist())
            outside = [g for g in self._rankings[agent, : len(held) + 2].tolist() if g not in held]
            self._best[agent], self._second[agent] = np.maximum(
                self._values[[*outside, -1, -1][:2], agent], 0
            )
        if self._chores is not None:
            self._chores.take_note(agent, bundle)

    def measure(self, own: Floats, weights: Floats) -> tuple[Floats, Floats]:
        extra = np.maximum(self._best, self._chores.first) if self._chores else self._best
        self._suffered = np.maximum(self._floors - own - extra, 0) * weights
        return self._suffered, np.zeros(len(own))

    def change(self, exchanges: ExchangeBatch, own: Floats, weights: Floats) -> Floats:
        after = np.zeros(len(exchanges.giver))
        for agent, value, leaving, arriving in exchanges.sides():
            if self._rankings is not None:
                best = self._best[agent]
                best = np.where(self._values[arriving, agent] >= best, self._second[agent], best)
                if self._chores is not None:
                    best = np.maximum(best, self._chores.changed(agent, leaving, arriving))
                value = value + np.maximum(best, self._values[leaving, agent])
            after += np.maximum(self._floors[agent] - value, 0) * weights[agent]
            after -= self._suffered[agent]
        return after

    guess = change


class Steering:
    """An additive instance and its notion, in floats. Each agent has a unit of her own."""

    def __init__(self, problem: Problem) -> None:
        oracle, matrix, notion = problem.oracle, problem.oracle.matrix, problem.notion
        divisors: list[int | float] = []
        self.values = np.zeros((oracle.num_goods + 1, oracle.num_agents + 1))
        for agent, row in enumerate(matrix.rows):
            oracle.meter.check_time()
            divisors.append(divisor := _common_divisor(row))
            self.values[:-1, agent] = row.numerators / divisor * oracle.rules.allowed[agent]
        units = zip(matrix.rows, divisors, strict=True)
        self.worth = np.array([*(ratio(row.number(d), matrix.unit) for row, d in units), 0])
        """Times this, an agent's values are in the unit of `matrix.relative`."""
        self.shortfalls: Shortfalls
        if problem.removal and oracle.has_chores:
            is_mixed = oracle.nature == "mixed"
            self.shortfalls = BurdenedShortfalls(
                self.values, problem.removal, oracle.rules, is_mixed
            )
        elif problem.removal:
            self.shortfalls = EnvyShortfalls(self.values, problem.removal, oracle.rules)
        else:
            targets = (
                problem.requirements.targets()
                if notion
                else [-2 * row.size_total * oracle.has_chores for row in matrix.rows]
            )
            floors = np.array([*map(ratio, targets, divisors), 0])
            rankings = matrix.preferences if notion and notion.adds_good else None
            self.shortfalls = FloorShortfalls(self.values, floors, rankings)


def _common_divisor(row: Weights) -> int | float:
    """A divisor that leaves whole numbers that floats hold exactly, where there is one."""
    if not row.exact:
        return float(row.size_total) or 1.0
    divisor = abs(int(np.gcd.reduce(row.numerators, initial=0))) or 1
    return divisor if row.size_total // divisor < FLOAT_EXACT_LIMIT else int(row.size_total)
