"""Finds pieces: offers an agent a set, and shrinks it if she values it more than expected."""

import math
from collections.abc import Callable, Generator
from itertools import pairwise

import numpy as np

from fairoracle.oracles.bundles import Bundle, Bundles
from fairoracle.oracles.weights import Floats
from fairoracle.search.moves.bundles.pieces import Pieces
from fairoracle.search.moves.queries.state import State

Inquiry = Generator[Bundle, float, None]
"""It yields the sets to ask her about, and is sent her values."""


class Exploring:
    noise = 0.05
    """A surplus below this part of an average good's worth is not followed up."""
    kept_density = 0.45
    """A set may shrink while its surplus per good is this part of the highest on the way. Under a
    half, two pieces come apart. Far lower, value that grows smoothly is traced down to pairs."""
    blocks, longest_window = 5, 8
    rotations = 5
    """How many pieces that differ from a new one only in identical goods come with it."""
    memory, least_share = 0.7, 0.04
    """How much of a kind of offer's record counts a round later, and its least part of the
    queries."""


class Explorer:
    """It makes several kinds of offer, and most often those whose pieces have been best."""

    def __init__(self, state: State, pieces: list[Pieces]) -> None:
        self._state, self._pieces, self._rng = state, pieces, state.rng
        oracle = state.oracle
        self._goods = oracle.num_goods
        self._wanted = [np.flatnonzero(allowed) for allowed in oracle.rules.allowed]
        self._kinds: list[Callable[[int], list[int]]] = [
            self._cheap_goods,
            self._window,
            self._variation,
            self._own_and_free,
        ]
        # By kind of offer: their queries, and what their pieces promise.
        self._queries, self._promise = np.zeros((2, len(self._kinds)))
        self._sizes = np.full(oracle.num_agents, self._goods / 2)
        self._under_way: dict[tuple[int, int], tuple[int, Inquiry, Bundle]] = {}
        self._held: Bundles = [()] * oracle.num_agents
        self._prices, self._per_good = np.zeros(self._goods), 0.0
        self.leads: list[list[Bundle]] = [[] for _ in oracle.agents]
        """Sets to offer each agent before any others."""

    def explore(self, queries: float, held: Bundles, prices: Floats, lanes: int) -> None:
        """`held` and `prices` say who uses each good, and what it earns there.

        Each agent follows `lanes` inquiries, whose queries all form one round.
        """
        oracle = self._state.oracle
        self._held, self._prices = held, prices
        self._per_good = float(prices.mean()) or 1 / self._goods
        for record in (self._queries, self._promise):
            record *= Exploring.memory
        slots = [(a, lane) for a in oracle.agents if len(self._wanted[a]) for lane in range(lanes)]
        while queries > 0 and slots:
            oracle.meter.check_time()
            for slot in slots:
                if slot not in self._under_way:
                    self._begin(slot)
            before = oracle.learnt
            values = self._state.ask([(slot[0], self._under_way[slot][2]) for slot in slots])
            queries -= max(oracle.learnt - before, len(slots) / 3)
            for slot, value in zip(slots, values, strict=True):
                kind, inquiry, _ = self._under_way.pop(slot)
                self._queries[kind] += 1
                if (following := _next_query(inquiry, value)) is not None:
                    self._under_way[slot] = kind, inquiry, following

    def _begin(self, slot: tuple[int, int]) -> None:
        agent = slot[0]
        if self.leads[agent]:
            kind, goods = len(self._kinds) - 1, self._dearest_first(list(self.leads[agent].pop()))
        else:
            rates = (self._promise + self._per_good) / (self._queries + 20)
            shares = rates**2 / (rates**2).sum() + Exploring.least_share
            kind = int(((self._queries + 1) / shares).argmin())
            goods = self._kinds[kind](agent)
        self._queries[kind] += 1
        inquiry = self._inquire(agent, kind, goods)
        self._under_way[slot] = kind, inquiry, next(inquiry)

    def _inquire(self, agent: int, kind: int, goods: list[int]) -> Inquiry:
        """The goods come in the order in which they should go."""
        pieces, kept, twins = self._pieces[agent], frozenset(goods), self._state.oracle.twins
        noise = Exploring.noise * self._per_good / max(self._state.worth[agent], 1e-100)
        value = yield kept
        surplus = value - pieces.explained(kept)
        if self._kinds[kind] == self._cheap_goods:
            size = self._sizes[agent] * (0.85 if surplus > noise else 1.2)
            # Where values level off, only a small set can show a surplus.
            starts_over = size > self._goods and self._rng.random() < 0.1
            self._sizes[agent] = 3 if starts_over else min(max(size, 2), self._goods)
        if surplus <= noise:
            return
        density = surplus / len(kept)

        def drop(block: list[int], is_needed: bool = False) -> Generator[Bundle, float, bool]:
            """As much of the block as can go. It says whether that was all."""
            nonlocal kept, value, density
            if not is_needed and (rest := kept.difference(block)):
                less = yield rest
                surplus = less - pieces.explained(rest)
                if surplus > max(noise, Exploring.kept_density * density * len(rest)):
                    kept, value, density = rest, less, max(density, surplus / len(rest))
                    return True
            if half := len(block) // 2:
                yield from drop(block[half:], (yield from drop(block[:half])))
            return False

        # A window is small enough as it is, though some are shrunk to learn how small one may be.
        if self._kinds[kind] != self._window or self._rng.random() < 0.2:
            ends = np.unique(np.linspace(0, len(goods), Exploring.blocks + 1).round().astype(int))
            for start, end in pairwise(ends.tolist()):
                yield from drop(goods[start:end])
        if value > pieces.explained(kept) + noise:
            worth, price = value * self._state.worth[agent], self._prices[list(kept)].sum()
            self._promise[kind] += max(worth - 0.7 * price, 0)
            pieces.add(kept, value)
            for turn in self._rng.random(Exploring.rotations * bool(twins.groups)).tolist():
                pieces.add(twins.rotated(kept, turn), value)

    def _dearest_first(self, goods: list[int]) -> list[int]:
        spread = self._per_good * math.exp(self._rng.uniform(-1.5, 1))
        goods = sorted(goods)
        noisy = self._prices[goods] + spread * self._rng.standard_normal(len(goods))
        return [goods[place] for place in np.argsort(-noisy).tolist()]

    def _novel(self, agent: int, goods: list[int], core: Bundle = frozenset()) -> list[int]:
        """Less a good from each known piece, which might hide a new one."""
        kept = {*goods, *core}
        for piece in self._pieces[agent].within(kept):
            if piece <= kept and (loose := sorted(piece - core)):
                kept.remove(loose[self._rng.integers(len(loose))])
        return [good for good in goods if good in kept and good not in core] + sorted(core)

    def _cheapest(self, agent: int, count: float) -> list[int]:
        return self._dearest_first(self._wanted[agent].tolist())[-math.ceil(count) :]

    def _cheap_goods(self, agent: int) -> list[int]:
        return self._novel(agent, self._cheapest(agent, self._sizes[agent]))

    def _window(self, agent: int) -> list[int]:
        """Goods that are listed side by side, as hours and plots are, often belong together."""
        length = int(self._rng.integers(2, Exploring.longest_window + 1))
        start = int(self._rng.integers(2 - length, max(len(self._wanted[agent]) - 1, 1)))
        window = self._wanted[agent][max(start, 0) : start + length]
        return self._dearest_first(window.tolist())

    def _variation(self, agent: int) -> list[int]:
        """A promising piece, whole or less a good, with cheap goods that may serve it better."""
        pieces, worth = self._pieces[agent], self._state.worth[agent]
        known = list(pieces.values)
        if not known:
            return self._cheap_goods(agent)
        drawn = [known[place] for place in self._rng.integers(len(known), size=4).tolist()]
        core = max(drawn, key=lambda p: pieces.values[p] * worth - self._prices[list(p)].sum())
        if self._rng.random() < 0.7:
            core -= {self._dearest_first(list(core))[0]}
        others = self._cheapest(agent, len(self._wanted[agent]) * self._rng.uniform(0.1, 0.5))
        return self._novel(agent, others, core)

    def _own_and_free(self, agent: int) -> list[int]:
        """With some of what a neighbour holds."""
        wanted, held = set(self._wanted[agent].tolist()), self._held
        neighbour = held[int(self._rng.integers(len(held)))]
        goods = wanted.difference(*held).union(held[agent], neighbour)
        return self._novel(agent, self._dearest_first(list(goods & wanted)))


def _next_query(inquiry: Inquiry, value: float) -> Bundle | None:
    try:
        return inquiry.send(value)
    except StopIteration:
        return None
