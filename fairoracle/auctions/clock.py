"""The combinatorial clock auction: prices rise until no good is wanted more than once."""

import math
import sys
from collections.abc import Iterator
from concurrent.futures import Executor
from typing import Literal

import attrs
import numpy as np
from numpy.typing import NDArray

from fairoracle.arithmetic import Amount, Number, checked_count, checked_number, ratio, show
from fairoracle.auctions.book import (
    CLEARING_TIME,
    Bids,
    cleared,
    open_bidding,
    queries_for_minimums,
)
from fairoracle.auctions.payments import PaymentRule, rule_named
from fairoracle.errors import InputError
from fairoracle.oracles.access.counted import CountedOracle, new_run
from fairoracle.oracles.access.oracle import Oracle, fits_prices
from fairoracle.oracles.arguments import PerName
from fairoracle.oracles.bundles import Bundle, Prices
from fairoracle.oracles.constraining import one_for_each
from fairoracle.oracles.constraints import counted
from fairoracle.oracles.identical import Twins
from fairoracle.oracles.instance import Instance
from fairoracle.results.bounds import totals_bound
from fairoracle.results.following import showing_progress
from fairoracle.results.result import Result
from fairoracle.welfare.half import price_bound
from fairoracle.welfare.lp.column_generation import ColumnGeneration

# Each trial round moves every price up or down by the next of these factors.
_TRIAL_STEPS = (4, 4, 3, 2, 2, 1.5, 1.25)
# The clock starts so far below those prices that it reaches them after this part of its rounds.
_CLIMB, _LOWEST_START = 0.5, 0.05


def clock_auction(
    instance: Instance | CountedOracle,
    *,
    start_prices: Amount | PerName[Amount] | None = None,
    increment: Amount = 0.05,
    max_rounds: int = 100,
    bids: Literal["clock", "raised"] = "raised",
    payments: PaymentRule = "core",
    seed: int = 0,
    time_limit: float | None = None,
    max_queries: int | None = None,
    max_queries_each: int | None = None,
    executor: Executor | None = None,
) -> Result:
    """The best packing of the bundles that bidders demand as prices rise, at no loss to anyone.

    In each round every bidder answers one demand query, and each good that is wanted by too many
    gets dearer. Identical goods share a price. The clock stops when no price rises, and each
    bidder may then win one of the bundles that she demanded. `price_history` has each round's
    prices. Neither efficiency nor truthfulness is promised.

    Args:
        instance: An `Instance`, or a `CountedOracle` whose count and answers the call shares.
        start_prices: One for all goods, or one for each. By default seven trial rounds, which bind
            nobody, find each good's scale.
        increment: The part by which a price rises.
        max_rounds: The most rounds of the clock.
        bids: "clock" bids the highest price at which a bundle was demanded. "raised" bids its true
            value, for one value query.
        payments: As in `sealed_bid_auction`, applied to those bids.
        seed: Seeds the random draws.
        time_limit: The most seconds to take.
        max_queries: The most queries to ask. The clock stops there, and the bids so far count.
        max_queries_each: The same, for the queries to any one agent.
        executor: Runs independent queries side by side.

    >>> from fairoracle import UnitDemand
    >>> sale = Instance([UnitDemand([10]), UnitDemand([7])], goods=1)
    >>> result = clock_auction(sale, start_prices=2, increment=1)
    >>> result.price_history, result.payments
    (((2.0,), (4.0,), (8.0,)), (7, 0))

    Reference: Ausubel, Cramton and Milgrom, The clock-proxy auction, 2006.
    """
    limits = seed, time_limit, max_queries, max_queries_each, executor
    oracle, rule = new_run(instance, *limits, honours_constraints=True), rule_named(payments)
    open_bidding(oracle)
    if not isinstance(bids, str) or bids not in ("clock", "raised"):
        raise InputError(f'bids must be "clock" or "raised", not {bids!r}')
    factor = 1 + ratio(checked_number(increment, "increment"), 1)
    if not 1 + 1e-9 <= factor <= 1e9:
        raise InputError("increment must lie between 1e-9 and 1e9, such as 0.05 for steps of 5%")
    rounds = min(checked_count(max_rounds, "max_rounds", minimum=1), sys.maxsize)
    opening = None if start_prices is None else _checked_prices(oracle, start_prices)
    # With clock bids, the winners' values are asked afterwards, for the report.
    spare = max(queries_for_minimums(oracle), int(bids == "clock"))
    oracle.require_demand()
    bounds = [totals_bound(oracle)]
    clock = _Clock(oracle, is_raised=bids == "raised")
    with showing_progress(oracle.meter, None):
        with oracle.meter.holding_back(spare, CLEARING_TIME), oracle.meter.until_limit():
            if opening is None:
                opening = clock.trial_prices() * max(factor ** -(_CLIMB * rounds), _LOWEST_START)
            clock.run(opening, factor, rounds)
        clock.lp.cross_check()
        bounds += filter(None, [price_bound(clock.lp)])
        warnings = [*filter(None, [clock.lp.refutation]), *clock.warnings(rounds)]
        claim = f"The clock ran for {counted(len(clock.history), 'round')}, with {bids} bids."
        result = cleared(
            oracle,
            clock.book,
            rule,
            [claim, "A bidder may gain by hiding her demand."],
            bounds,
            warnings,
        )
    return attrs.evolve(result, price_history=tuple(clock.history))


def _checked_prices(oracle: Oracle, raw: object) -> Prices:
    goods = oracle.instance.goods
    given = one_for_each(raw, (None,) * len(goods), goods, "good", "start_prices", checked_number)
    for name, price in zip(goods, given, strict=True):
        if price is None:
            raise InputError(f"start_prices has no price for good {name!r}")
        if price and not fits_prices(price):
            raise InputError(f"the start price of good {name!r}, {show(price)}, is beyond floats")
    for first, *others in oracle.twins.groups:
        for other in (other for other in others if given[other] != given[first]):
            raise InputError(
                f"{goods[first]!r} and {goods[other]!r} are identical, so they need one start price"
            )
    return np.array(given, dtype=np.float64)


class _Clock:
    def __init__(self, oracle: Oracle, is_raised: bool) -> None:
        self.oracle, self._is_raised = oracle, is_raised
        self.lp = ColumnGeneration(oracle)
        self.book = [Bids(Twins(oracle.instance.identical)) for _ in oracle.agents]
        self.history: list[tuple[float, ...]] = []
        self._is_contested = np.zeros(oracle.num_goods, dtype=bool)
        # What a good would cost if the keenest bidder paid her value for all.
        self._typical = self.lp.unit / max(oracle.num_goods, 1)
        self._least = np.full(oracle.num_goods, self._typical * _LOWEST_START)

    def trial_prices(self) -> Prices:
        """They get a third of any budget. A good that nobody demanded opens at 0."""
        oracle, prices = self.oracle, np.full(self.oracle.num_goods, self._typical)
        count = min(oracle.meter.left_evenly / oracle.num_agents / 3, len(_TRIAL_STEPS))
        is_wanted = np.full(oracle.num_goods, count < 1)
        with oracle.meter.phase("trial rounds"):
            for step in _TRIAL_STEPS[: int(count)]:
                wishes = self.lp.demands(prices)
                is_wanted[
                    [t for wish in wishes for good in wish for t in oracle.twins.of(good)]
                ] = True
                prices = np.where(self._contested(wishes), prices * step, prices / step)
        self._least = np.where(is_wanted, self._least, prices * _LOWEST_START / 5)
        return np.where(is_wanted, prices, 0)

    def run(self, prices: Prices, factor: float, rounds: int) -> None:
        oracle = self.oracle
        with oracle.meter.phase("clock"):
            for number in range(1, rounds + 1):
                oracle.meter.status = f"round {number} of the clock"
                self._is_contested = self._contested(self._bid(prices))
                self.history.append(tuple(prices.tolist()))
                if not self._is_contested.any():
                    return
                # No part of 0 would ever move a price.
                raised = np.where(prices > 0, prices * factor, self._least)
                prices = np.where(self._is_contested, raised, prices)

    def _bid(self, prices: Prices) -> list[Bundle]:
        oracle, wishes = self.oracle, self.lp.demands(prices)
        if self._is_raised:
            self.lp.note(prices, wishes)
        bundles = [self.lp.pool.holdable(a, wish, prices) for a, wish in enumerate(wishes)]
        offers: list[Number] = [math.fsum(prices[list(bundle)].tolist()) for bundle in bundles]
        for agent, (wish, bundle) in enumerate(zip(wishes, bundles, strict=True)):
            if bundle != wish and oracle.value(agent, bundle) < offers[agent]:
                bundles[agent], offers[agent] = frozenset(), 0
        for own, bundle, offer in zip(
            self.book, bundles, oracle.values(bundles) if self._is_raised else offers, strict=True
        ):
            own.add(bundle, offer)
        return bundles

    def _contested(self, bundles: list[Bundle]) -> NDArray[np.bool_]:
        wanted = np.bincount(
            [good for bundle in bundles for good in bundle], minlength=self.oracle.num_goods
        )
        for group in map(list, self.oracle.twins.groups):
            wanted[group] = -(-wanted[group].sum() // len(group))
        return wanted > self.oracle.rules.copies

    def warnings(self, rounds: int) -> Iterator[str]:
        if len(self.history) == rounds and self._is_contested.any():
            yield (
                f"after max_rounds={rounds}, some goods were still wanted by too many; higher "
                "start prices or a larger increment would let the clock finish"
            )
        if not any(own.prices for own in self.book):
            remedy = "try other start prices" if self.history else "the limits allowed no round"
            yield f"nobody bid anything, so nothing is sold; {remedy}"
