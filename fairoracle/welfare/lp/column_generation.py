"""Solves the configuration LP from demand queries, by stabilised column generation."""

import math
from collections.abc import Generator, Iterator
from contextlib import closing
from typing import NamedTuple

import numpy as np

from fairoracle.arithmetic import RELATIVE_TOLERANCE, ratio
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.bundles import Bundle, Prices
from fairoracle.oracles.identical import Twins
from fairoracle.oracles.names import show_bundle
from fairoracle.results.allocation import Allocation
from fairoracle.welfare.lp.master import Master, MasterSolution
from fairoracle.welfare.lp.rounding import Column
from fairoracle.welfare.pool import Offer, Pool

# A subgradient round is cheap in time and weak for its n demand queries; a master's is the reverse.
MAX_SUBGRADIENT_ROUNDS = 300
# How far a price may first move, as a part of itself. Wider swings more, and narrower crawls.
BOX = 0.01
# From a good guess, fewer rounds reach prices that have less far to move.
GUESS_ROUNDS, GUESS_BOX = 25, 0.003
MAX_ROUNDS = 2000
TARGET_GAP = RELATIVE_TOLERANCE / 10
# Covers float rounding here and inside the demand oracles.
ROUNDING_MARGIN = RELATIVE_TOLERANCE / 100


class Quote(NamedTuple):
    """All agents' demands at one price vector, and the bound that they prove."""

    prices: Prices
    offers: list[Offer]
    utilities: list[float]
    bound: float


class Restriction(NamedTuple):
    """A node of branch and price: the goods that each agent may not have, and a warm start."""

    forbidden: tuple[Bundle, ...]
    prices: Prices
    offers: list[Offer]


class Guess(NamedTuple):
    """A good allocation and prices that nearly support it, as parts of the largest total."""

    allocation: Allocation
    prices: Prices


class ColumnGeneration:
    """The state of the search, in units of the largest value of all goods.

    At any prices p ≥ 0, Σ p plus every agent's best utility bounds the LP from above. Subgradient
    rounds find good prices and the first columns. Then the master LP chooses prices inside a box
    around the best so far, which stops them from swinging; the box doubles when it is in the way.

    `columns`, `value` and `best` are valid after every round, so a limit can end the search.

    Copies and loads are rows of the `pool`, and a forbidden good is priced out of reach. Minimums
    and clashes are left out, which keeps the bound true.
    """

    def __init__(
        self, oracle: Oracle, restriction: Restriction | None = None, guess: Guess | None = None
    ) -> None:
        self.oracle, self._restriction, self._guess = oracle, restriction, guess
        # Branching tells twins apart.
        self.pool = pool = Pool(oracle, oracle.twins if restriction is None else Twins())
        self.unit = pool.unit
        self.best: Quote | None = None
        self._columns: list[Column] = []
        self.value = 0.0
        self.refutation: str | None = None
        """Says who was seen to demand less than her best, which voids the bound."""
        self._quotes: list[Quote] = []
        self.forbidden = _out_of_reach(oracle) if restriction is None else restriction.forbidden
        if restriction is not None:
            pairs = ((offer.agent, offer.bundle) for offer in restriction.offers)
            self._seeds = pool.ask((a, b) for a, b in pairs if b.isdisjoint(self.forbidden[a]))
        elif guess is not None:
            self._seeds = pool.ask(enumerate(guess.allocation.bundles))
            self._keep_if_better(self._seeds, np.ones(oracle.num_agents))
        else:
            self._seeds = pool.ask(enumerate(oracle.all_goods - goods for goods in self.forbidden))
            self._keep_if_better([max(self._seeds, key=lambda offer: offer.value)], np.ones(1))

    @property
    def columns(self) -> list[Column]:
        """Each is spread over the twins of its goods, so that no single good is oversold."""
        weights: dict[tuple[int, Bundle], float] = {}
        for agent, bundle, weight in self._columns:
            for like, chance in self.pool.twins.rotations(bundle):
                weights[agent, like] = weights.get((agent, like), 0) + weight * chance
        return [Column(*pair, weight) for pair, weight in weights.items()]

    @property
    def gap(self) -> float:
        if self.best is None:
            return math.inf
        return 1 - self.value / self.best.bound if self.best.bound else 0.0

    @property
    def upper_bound(self) -> float | None:
        """In the instance's units. Read it after `rounds` has ended, which checks the answers."""
        if self.best is None or self.refutation:
            return None
        return max(self.best.bound, self.value) * self.unit * (1 + ROUNDING_MARGIN)

    def offers(self) -> list[Offer]:
        """Every bundle seen, first those nearest to being demanded at the best prices."""
        assert self.best is not None
        prices, utilities = self.best.prices, self.best.utilities
        return sorted(
            self.pool.offers.values(),
            key=lambda o: utilities[o.agent] - self.pool.utility(o, prices),
        )

    def rounds(self) -> Generator[Quote, None, None]:
        """Run the search, pausing after each round of demand queries."""
        try:
            if self._restriction is None:
                yield from self._subgradient_rounds()
            else:
                yield self._quote(self._restriction.prices)
            if self.gap > TARGET_GAP:
                yield from self._master_rounds()
        finally:
            self.cross_check()

    def solve(self, floor: float = -math.inf, ceiling: float = math.inf) -> None:
        """Run the search, but only while the LP's value may lie between `floor` and `ceiling`."""
        with closing(self.rounds()) as rounds:
            for _ in rounds:
                if (self.upper_bound or 0) <= floor or self.value * self.unit > ceiling:
                    return

    def _subgradient_rounds(self) -> Iterator[Quote]:
        goods = self.oracle.num_goods
        prices, direction = np.zeros((2, len(self.pool.sizes)))
        prices[:goods], pace = 2 / max(goods, 1), 0.3
        rounds = min(5 + goods, 20 + goods // 3, MAX_SUBGRADIENT_ROUNDS)
        if self._guess is not None:
            prices[:goods] = self._guess.prices * ratio(max(self.oracle.totals), self.unit)
            rounds, pace = min(rounds, GUESS_ROUNDS), 2.0
        for _ in range(rounds):
            record = self.best
            quote = self._quote(prices)
            self._keep_if_better(quote.offers, np.ones(len(quote.offers)))
            yield quote
            assert self.best is not None
            excess = self.pool.load(quote.offers, np.ones(len(quote.offers))) - 1
            excess[(prices == 0) & (excess < 0)] = 0
            if self.gap <= TARGET_GAP or not excess.any():
                return
            pace *= 1.1 if self.best is not record else 0.87
            direction = 0.5 * direction + 0.5 * excess
            aim = self.value if self._guess else 0
            step = pace * (self.best.bound - aim) / (excess @ excess)
            prices = np.maximum(prices + step * direction, 0)

    def _master_rounds(self) -> Iterator[Quote]:
        assert self.best is not None
        master = Master(self.pool)
        for quote in self._quotes[len(self._quotes) // 2 :]:
            for offer in quote.offers:
                master.add(offer)
        for offer in self._seeds if self._restriction or self._guess else ():
            master.add(offer)
        box = 30 * BOX if self._restriction else GUESS_BOX if self._guess else BOX
        for _ in range(MAX_ROUNDS):
            centre = self.best.prices
            reach = box * np.maximum(centre, self.best.bound / len(centre))
            solution = master.solve(np.maximum(centre - reach, 0), centre + reach)
            self._keep_if_better(list(master.columns), solution.weights)
            if self.gap <= TARGET_GAP:
                return
            quote = self._quote(solution.prices)
            yield quote
            if self.gap <= TARGET_GAP:
                return
            if not self._add_improving(master, quote, solution):
                # No good costs more than 1, so this box constrains nothing: the LP is solved.
                if (reach > self.pool.sizes).all():
                    return
                box *= 2

    def _add_improving(self, master: Master, quote: Quote, solution: MasterSolution) -> bool:
        """Add the demanded bundles that beat the master's utilities, and say if any was new."""
        slack = TARGET_GAP * quote.bound / self.oracle.num_agents / 2
        added = [
            master.add(offer)
            for offer, utility in zip(quote.offers, quote.utilities, strict=True)
            if utility > solution.utilities[offer.agent] + slack
        ]
        return any(added)

    def _quote(self, prices: Prices) -> Quote:
        self.oracle.meter.check_time()
        prices = self.pool.shared(prices)
        return self._noted(prices, self.demands(*self.pool.split(prices)))

    def note(self, prices: Prices, demanded: list[Bundle]) -> None:
        """Take in what `demands` gave at someone else's prices, in the instance's units."""
        free_loads = np.zeros(len(self.pool.sizes) - len(prices))
        self._noted(np.append(prices, free_loads) * self.pool.sizes / self.unit, demanded)

    def _noted(self, prices: Prices, demanded: list[Bundle]) -> Quote:
        offers = self.pool.ask(enumerate(demanded))
        utilities = [self.pool.utility(offer, prices) for offer in offers]
        quote = Quote(prices, offers, utilities, math.fsum(utilities) + math.fsum(prices.tolist()))
        self._quotes.append(quote)
        if self.best is None or quote.bound < self.best.bound:
            self.best = quote
        return quote

    def demands(self, goods: Prices, loads: Prices | None = None) -> list[Bundle]:
        posted = [goods + (0 if loads is None else loads[agent]) for agent in self.oracle.agents]
        # Only if goods may do harm can one add more than all of them are worth.
        is_general = self.oracle.kind == "general"
        for hers, banned in zip(posted, self.forbidden, strict=True):
            hers[list(banned)] = self.unit * (1e12 if is_general else 2)
        pairs = list(zip(self.oracle.demands(posted), self.forbidden, strict=True))
        if is_general and any(bundle & banned for bundle, banned in pairs):
            self.refutation = "a forbidden good was demanded at any price, so no bound follows"
        return [bundle - banned for bundle, banned in pairs]

    def _keep_if_better(self, offers: list[Offer], weights: Prices) -> None:
        """Shrink the weights until they are feasible, and keep them if they are then the best."""
        used = [i for i in np.flatnonzero(weights > 1e-13).tolist() if offers[i].value > 0]
        offers, weights = [offers[index] for index in used], weights[used]
        load = self.pool.load(offers, weights)
        agent_load = (
            np.bincount([offer.agent for offer in offers], weights).tolist() if used else []
        )
        columns = [
            Column(
                *o[:2],
                weight / load[self.pool.usage(o)[0]].max(initial=max(1, agent_load[o[0]])).item(),
            )
            for o, weight in zip(offers, weights.tolist(), strict=True)
        ]
        value = math.fsum(o.value * c.weight for o, c in zip(offers, columns, strict=True))
        if value > self.value:
            self._columns, self.value = sorted(columns, key=lambda column: column.agent), value

    def cross_check(self) -> None:
        """Test every demand answer against every bundle whose value is known."""
        if not self._quotes:
            return
        prices = np.array([quote.prices for quote in self._quotes]).T.copy()
        utilities = np.array([quote.utilities for quote in self._quotes])
        slack = RELATIVE_TOLERANCE * np.maximum(prices.sum(axis=0), 1)
        empty = (Offer(agent, frozenset(), 0.0) for agent in self.oracle.agents)
        for offer in (*empty, *self.pool.offers.values()):
            rows, amounts = self.pool.usage(offer)
            if (offer.value - amounts @ prices[rows] > utilities[:, offer.agent] + slack).any():
                names = self.oracle.instance
                self.refutation = (
                    f"agent {names.agents[offer.agent]!r} answered a demand query with less than "
                    f"{show_bundle(offer.bundle, names.goods)} would have left her, so demand "
                    "queries prove no bound"
                )
                return


def _out_of_reach(oracle: Oracle) -> tuple[Bundle, ...]:
    rules = oracle.rules
    absent = frozenset(np.flatnonzero(rules.copies == 0).tolist())
    pairs = zip(rules.forbidden, rules.max_load, strict=True)
    return tuple(goods | absent if load else oracle.all_goods for goods, load in pairs)
