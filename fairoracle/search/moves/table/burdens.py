"""The shortfalls of a table with chores, where an agent's own bundle can excuse her envy."""

from itertools import permutations

import numpy as np

from fairoracle.fairness.notion import Removal
from fairoracle.oracles.constraints import Constraints
from fairoracle.oracles.weights import Array, Floats, Indices
from fairoracle.search.moves.table.exchanges import ExchangeBatch


class Excuses:
    """For each bundle, the size of the item that the notion takes out, and of the next one.

    `sizes` are by item, with the last row for none. One that may not go has the size `none`.
    """

    def __init__(self, values: Floats, may_go: Array, removal: Removal, shape: tuple[int, ...]):
        self._is_worst = removal is Removal.WORST
        self.pick: np.ufunc = np.minimum if self._is_worst else np.maximum
        self.none = np.inf if self._is_worst else 0.0
        self.sizes = np.where(may_go * (removal is not Removal.NOTHING), np.abs(values), self.none)
        self.sizes[-1] = self.none
        self.first, self._second = np.full((2, *shape), self.none)

    def refresh(self, agent: int, sizes: Floats) -> None:
        """They must include two of size `none`."""
        ranked = np.sort(sizes, axis=0)
        self.first[agent], self._second[agent] = ranked[:2] if self._is_worst else ranked[:-3:-1]

    def after(self, owners: Indices, out: Floats, back: Floats) -> Floats:
        first = self.first[owners]
        return np.asarray(self.pick(np.where(out == first, self._second[owners], first), back))


class OwnChores(Excuses):
    def __init__(self, values: Floats, removal: Removal, is_mixed: bool = True) -> None:
        is_chore = values < 0 if is_mixed else values <= 0
        super().__init__(values, is_chore, removal, values.shape[1:])

    def take_note(self, agent: int, bundle: Indices) -> None:
        self.refresh(agent, self.sizes[np.append([-1, -1], bundle), agent])

    def changed(self, agents: Indices, leaving: Indices, arriving: Indices) -> Floats:
        return self.after(agents, self.sizes[leaving, agents], self.sizes[arriving, agents])


class BurdenedShortfalls:
    """The sum, over pairs, of the envy that is left. Matrices go by owner and judge."""

    def __init__(
        self, values: Floats, removal: Removal, rules: Constraints, is_mixed: bool
    ) -> None:
        self._values, self.width = values, values.shape[1]
        size, has_goods = self.width, is_mixed and removal is not Removal.NOTHING
        self._chores = OwnChores(values, removal, is_mixed)
        self._goods = Excuses(values, values > 0, removal, (size, size)) if has_goods else None
        weights = np.append(rules.weights, 1)
        self._factors = weights / weights[:, None] if rules.is_weighted else None
        self._loads, self._sizes = np.array([*rules.max_load, -1]), np.zeros(size, dtype=np.intp)
        self._is_barred = np.pad(~rules.allowed.T, (0, 1)).astype(np.int16)
        self._has_limits = bool({"loads", "forbidden"} & set(rules.in_use))
        self._barred = np.zeros((size, size), dtype=np.int16)
        self._whole = np.zeros((size, size))
        self._worth = np.full((size, size), -np.inf)
        """In proportion to the entitlements, and -inf where she does not compare."""
        self._involved, self._needs, self._closest = np.zeros((3, size))
        self._critics = np.zeros(size, dtype=np.intp)

    def refresh(self, agent: int, bundle: Indices) -> None:
        padded, owners = np.append([-1, -1], bundle), np.array([agent])
        self._whole[agent], self._sizes[agent] = self._values[bundle].sum(axis=0), len(bundle)
        self._barred[agent] = self._is_barred[bundle].sum(axis=0)
        self._chores.take_note(agent, bundle)
        if self._goods is not None:
            self._goods.refresh(agent, self._goods.sizes[padded])
        self._worth[agent] = self._seen(
            owners, self._whole[owners], self._barred[owners], self._sizes[owners]
        )

    def _seen(self, owners: Indices, whole: Floats, barred: Array, sizes: Indices) -> Floats:
        if self._factors is not None:
            whole *= self._factors[owners]
        if self._has_limits:
            whole[(barred > 0) | (sizes[:, None] > self._loads)] = -np.inf
        whole[np.arange(len(owners)), owners] = whole[:, -1] = -np.inf
        whole[owners == self.width - 1] = -np.inf
        return whole

    def _tops(self, owners: Indices | slice, first: Floats) -> Floats:
        return first if self._factors is None else first * self._factors[owners]

    def _excuse(self, relief: Floats, tops: Floats | None) -> Floats:
        excuse = relief if tops is None else self._chores.pick(relief, tops)
        # Whoever has nothing to take out has no envy to excuse.
        return np.where(excuse < np.inf, excuse, 0) if self._chores.none else excuse

    def measure(self, own: Floats, weights: Floats) -> tuple[Floats, Floats]:
        self._all_tops = self._tops(slice(None), self._goods.first) if self._goods else None
        self._excess = self._worth - (own + self._excuse(self._chores.first, self._all_tops))
        self._needs = self._excess.max(axis=0)
        judges, suffered = np.flatnonzero(self._needs > 0), np.zeros(len(own))
        envy = np.maximum(self._excess[:, judges], 0) * weights[judges]
        suffered[judges], caused = envy.sum(axis=0), envy.sum(axis=1)
        self._involved = suffered + caused
        return suffered, caused

    def guess(self, exchanges: ExchangeBatch, own: Floats, weights: Floats) -> Floats:
        """From each agent's worst envy, and from whoever is closest to envying each bundle."""
        critics, rise = (self._excess * weights).argmax(axis=1), np.zeros(len(exchanges.giver))
        for agent, value, leaving, arriving in exchanges.sides():
            relief = self._excuse(self._chores.changed(agent, leaving, arriving), None)
            loss = own[agent] + self._excuse(self._chores.first[agent], None) - value - relief
            critic = critics[agent]
            growth = self._values[arriving, critic] - self._values[leaving, critic]
            for judge, now, shift in (
                (agent, self._needs[agent], loss),
                (critic, self._excess[agent, critic], growth),
            ):
                rise += weights[judge] * (np.maximum(now + shift, 0) - np.maximum(now, 0))
        return rise

    def change(self, exchanges: ExchangeBatch, own: Floats, weights: Floats) -> Floats:
        rows, after = np.arange(len(exchanges.giver)), np.zeros(len(exchanges.giver))
        sides = [(*side, self._chores.changed(side[0], *side[2:])) for side in exchanges.sides()]
        for (agent, value, leaving, arriving, relief), (
            other,
            others_value,
            *_,
            others_relief,
        ) in permutations(sides):
            whole = self._whole[agent] - self._values[leaving] + self._values[arriving]
            barred = self._barred[agent] if self._has_limits else self._barred
            if self._has_limits:
                barred = barred - self._is_barred[leaving] + self._is_barred[arriving]
            worth = self._seen(
                agent, whole, barred, self._sizes[agent] - (leaving >= 0) + (arriving >= 0)
            )
            tops = theirs = hers = None
            if (goods := self._goods) is not None and self._all_tops is not None:
                tops = self._tops(
                    agent, goods.after(agent, goods.sizes[leaving], goods.sizes[arriving])
                )
                theirs, hers = tops[rows, other], self._all_tops.T[agent]
            others = worth[rows, other] - others_value - self._excuse(others_relief, theirs)
            worth -= own + self._excuse(self._chores.first, tops)
            worth[rows, other] = others
            after += np.maximum(worth, 0, out=worth) @ weights
            # Their envy of each other is in both of their `_involved`.
            after += np.maximum(self._excess[other, agent], 0) * weights[agent]
            envy = self._worth.T[agent] - (value[:, None] + self._excuse(relief[:, None], hers))
            envy[rows, other] = 0
            after += np.maximum(envy, 0, out=envy).sum(axis=1) * weights[agent]
        return np.asarray(after - self._involved[exchanges.giver] - self._involved[exchanges.taker])
