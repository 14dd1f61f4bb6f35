"""The bundles whose values are known, what they use up, and the best way to pack them."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from fairoracle.arithmetic import ratio, show
from fairoracle.errors import TooLargeError
from fairoracle.oracles.access.oracle import Oracle, price_unit
from fairoracle.oracles.bundles import Bundle, Prices
from fairoracle.oracles.identical import Twins
from fairoracle.oracles.weights import Floats
from fairoracle.solvers.program import Program
from fairoracle.solvers.rows import Linear

# More columns hold better packings, but the solver then finds less within its work.
MAX_NONZEROS, PACKING_WORK = 4000, 0.15
_MOST_UNITS = 1e12


class Offer(NamedTuple):
    """A bundle with its value to an agent, in the pool's unit."""

    agent: int
    bundle: Bundle
    value: float


class Pool:
    """Its unit is the largest value for all the goods.

    Offers use up *rows*, of which there is 1 each: all the copies of a good, and then, where loads
    are limited, all of an agent's load. Prices are for whole rows. A good's use is spread evenly
    over its twins, so that they can share a price.
    """

    def __init__(self, oracle: Oracle, twins: Twins) -> None:
        self.oracle, self.twins, rules = oracle, twins, oracle.rules
        self.unit = price_unit(max(oracle.totals) or 1)
        self.offers: dict[tuple[int, Bundle], Offer] = {}
        self._has_loads = min(rules.max_load) < oracle.num_goods
        self.sizes = np.maximum([*rules.copies, *rules.max_load * self._has_loads], 1.0)
        """How many goods each row stands for."""

    def ask(self, pairs: Iterable[tuple[int, Bundle]]) -> list[Offer]:
        listed = list(pairs)
        for pair, value in zip(listed, self.oracle.value_batch(listed), strict=True):
            # Where goods may do harm, a bundle can be worth any multiple of them all.
            if (relative := ratio(value, self.unit)) > _MOST_UNITS:
                raise TooLargeError(
                    f"a bundle is worth {show(value)}, which is too far above the value of all "
                    "the goods for float prices"
                )
            self.offers[pair] = Offer(*pair, relative)
        return [self.offers[pair] for pair in listed]

    def usage(self, offer: Offer) -> tuple[list[int], Floats]:
        """The rows that it uses, and how much of each."""
        rows, counts = sorted(offer.bundle), [1.0] * len(offer.bundle)
        if self.twins.groups:
            used = Counter(map(self.twins.of, rows))
            rows = [good for group in used for good in group]
            counts = [count / len(group) for group, count in used.items() for _ in group]
        if self._has_loads:
            rows.append(self.oracle.num_goods + offer.agent)
            counts.append(len(offer.bundle))
        return rows, np.array(counts) / self.sizes[rows]

    def shared(self, prices: Prices) -> Prices:
        """With one price for each group of twins, which changes no offer's cost."""
        prices = prices.copy()
        for group in map(list, self.twins.groups):
            prices[group] = prices[group].mean()
        return prices

    def load(self, offers: Sequence[Offer], weights: Floats) -> Floats:
        """How much of each row the offers use, at those weights."""
        load = np.zeros(len(self.sizes))
        for offer, weight in zip(offers, weights.tolist(), strict=True):
            rows, amounts = self.usage(offer)
            load[rows] += weight * amounts
        return load

    def utility(self, offer: Offer, prices: Prices) -> float:
        rows, amounts = self.usage(offer)
        return offer.value - math.fsum((prices[rows] * amounts).tolist())

    def split(self, prices: Prices) -> tuple[Prices, Prices]:
        """In the instance's units: a copy of each good, and a place in each agent's load."""
        goods, loads = np.split(prices / self.sizes * self.unit, [self.oracle.num_goods])
        return goods, loads if self._has_loads else np.zeros(self.oracle.num_agents)

    def holdable(self, agent: int, bundle: Bundle, prices: Prices | None = None) -> Bundle:
        """If it is too much for her, she gives up the goods that she would miss least."""
        rules = self.oracle.rules
        if rules.may_hold(agent, bundle := bundle - rules.forbidden[agent]):
            return bundle
        while bundle:
            goods, excess = sorted(bundle), len(bundle) - rules.max_load[agent]
            whole, *rests = self.oracle.value_batch((agent, bundle - {g}) for g in [-1, *goods])
            losses = np.array([ratio(whole, self.unit) - ratio(rest, self.unit) for rest in rests])
            if excess <= 0 and (crowded := rules.crowded_in(bundle, agent)):
                losses[~np.isin(goods, list(crowded))] = np.inf
            elif excess <= 0 and losses.min() > 0:
                break
            elif prices is not None and losses.min() > 0:
                losses -= prices[goods] / self.unit
            cheapest = np.argsort(losses, kind="stable")[: max(1, excess // 2)]
            bundle -= {goods[place] for place in cheapest}
        return bundle

    def best_packing(self, offers: Sequence[Offer]) -> list[Bundle]:
        """One bundle each from the first offers, as good as a fixed amount of work can find.

        Two bundles may name the same good, where a twin of it is left for one of them.
        """
        oracle, program = self.oracle, Program()
        sizes = accumulate(1 + len(offer.bundle) for offer in offers)
        offers = offers[: sum(size <= MAX_NONZEROS for size in sizes)]
        # An agent stands in her bundles as one more good, so that she wins only one of them.
        users: dict[int, list[int]] = {}
        for offer in offers:
            chosen = program.variable()
            for row in sorted(offer.bundle | {-1 - offer.agent}):
                users.setdefault(self.twins.of(row)[0], []).append(chosen)
        for row, variables in users.items():
            supply = 1 if row < 0 else int(oracle.rules.copies[row]) * len(self.twins.of(row))
            program.count(variables, 0, supply)
        worth: Linear = {index: round(offer.value * 2**30) for index, offer in enumerate(offers)}
        solution = program.maximize(worth, oracle.meter, PACKING_WORK, seed=oracle.seed)
        oracle.meter.check_time()
        pairs = zip(offers, solution.values or (), strict=False)
        won = {offer.agent: offer.bundle for offer, is_chosen in pairs if is_chosen}
        return [won.get(agent, frozenset()) for agent in oracle.agents]
