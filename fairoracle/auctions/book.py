"""The bids that an auction has collected, and the outcome that follows from them alone."""

from collections.abc import Iterable, Sequence

from fairoracle.arithmetic import Number
from fairoracle.auctions.clearing import ONLY_GOODS, billed, trim
from fairoracle.auctions.economies import stand_in
from fairoracle.auctions.payments import Rule
from fairoracle.errors import InputError
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.bundles import Bundle
from fairoracle.oracles.formula import Bid, Case, Formula, Menus
from fairoracle.oracles.identical import Twins
from fairoracle.oracles.valuation import Valuation
from fairoracle.results.allocation import Allocation
from fairoracle.results.bounds import Bound
from fairoracle.results.conclusion import conclude
from fairoracle.results.result import Result
from fairoracle.search.problem import Problem
from fairoracle.search.run import Run
from fairoracle.search.schedule import Request, resume

# The part of a time limit that the questions leave, and the least that the clearing gets.
CLEARING_TIME, _GRACE_SECONDS = 0.25, 1.0


class Bids(Valuation):
    """One bidder's, of which she wins at most one. Identical goods may stand in for those named."""

    def __init__(self, twins: Twins) -> None:
        self._twins = twins
        self.prices: dict[Bundle, Number] = {}

    def add(self, bundle: Bundle, price: Number) -> None:
        if price > self.value(bundle):
            bundle = self._twins.canonical(bundle)
            kept = {b: p for b, p in self.prices.items() if p > price or not bundle <= b}
            self.prices = kept | {bundle: price}

    def value(self, bundle: Bundle) -> Number:
        held = self._twins.canonical(bundle)
        return max((price for goods, price in self.prices.items() if goods <= held), default=0)

    def formula(self) -> Formula:
        return Menus(cases=[Case([list(map(Bid._make, self.prices.items()))])], twins=self._twins)


def open_bidding(oracle: Oracle) -> None:
    oracle.require_goods(ONLY_GOODS)
    oracle.count_recorded_answers()


def queries_for_minimums(oracle: Oracle) -> int:
    """A minimum may add goods to a winning bid, and the report then needs one more value."""
    is_forced = bool(oracle.instance.constraints and oracle.rules.has_minimums)
    if is_forced and oracle.kind == "general":
        raise InputError(
            "a minimum could force a good on a bidder whom it harms, and bids do not tell; use "
            "only max_load and max_copies, or a sealed-bid auction"
        )
    return int(is_forced)


def cleared(
    oracle: Oracle,
    book: Sequence[Valuation],
    rule: Rule,
    claims: Iterable[str],
    bounds: Sequence[Bound | None] | None = None,
    warnings: Iterable[str] = (),
) -> Result:
    """The winners' true values must be known, or within the budget. They decide nothing.

    With no `bounds`, the book holds the true valuations, so its own bounds count.
    """
    inner = stand_in(oracle, book, _GRACE_SECONDS)
    with inner.meter.overtime(), oracle.meter.overtime():
        run = Run(Problem(inner, None))
        run.best.offer(run.fit(_greedy_winners(inner, book)))
    oracle.meter.status = "finding the winners"
    resume(run, Request(exact=True), tidies=False)
    trim(run)
    bill = billed(run, rule)
    oracle.meter.stopped = inner.meter.stopped or oracle.meter.stopped
    with oracle.meter.overtime(), oracle.meter.phase("winners' values"):
        allocation = Allocation.of_winners(oracle, run.best.best.bundles)
    winners = "The winners have the highest total of the bids collected." * run.best.is_optimal
    sentences = [
        *claims,
        *filter(None, [winners]),
        f"Going by those bids: {bill.claim[0].lower()}{bill.claim[1:]}",
    ]
    bounds = [run.best.bound] if bounds is None else bounds
    return bill.added_to(conclude(oracle, allocation, sentences, bounds, warnings=warnings))


def _greedy_winners(oracle: Oracle, book: Sequence[Valuation]) -> list[Bundle]:
    """It stands if the clearing is cut short."""
    bids = [
        (price, agent, goods)
        for agent, own in enumerate(book)
        if isinstance(own, Bids)
        for goods, price in own.prices.items()
    ]
    won, left = [frozenset[int]()] * len(book), oracle.all_goods
    twins = Twins(oracle.instance.identical)
    for _, agent, goods in sorted(bids, key=lambda bid: bid[0], reverse=True):
        if not won[agent] and goods <= twins.canonical(left):
            won[agent] = twins.like(goods, left)
            left -= won[agent]
    return won
