"""An auction that chooses its own questions, within a cap on each bidder's."""

import math
from concurrent.futures import Executor
from itertools import product

from fairoracle.arithmetic import checked_count
from fairoracle.auctions.book import (
    CLEARING_TIME,
    Bids,
    cleared,
    open_bidding,
    queries_for_minimums,
)
from fairoracle.auctions.economies import Answers
from fairoracle.auctions.payments import PaymentRule, rule_named
from fairoracle.errors import InputError
from fairoracle.oracles.access.counted import CountedOracle, new_run
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.identical import Twins
from fairoracle.oracles.instance import Instance
from fairoracle.oracles.valuation import Valuation
from fairoracle.results.allocation import Allocation
from fairoracle.results.following import showing_progress
from fairoracle.results.result import Result
from fairoracle.search.problem import Problem
from fairoracle.search.run import Run
from fairoracle.search.schedule import Request, resume, search

# The part of each bidder's queries that is kept for the economies without each winner.
_FOR_PAYMENTS = 0.15
# More bids make the exact clearing slow. The latest answers are kept, as they come from the best.
_MOST_BIDS = 300
_MOST_BUNDLES = 2**16

_INCENTIVES = (
    "A bidder's answers also steer the questions to the others, so she may gain by lying, and "
    "efficiency is not promised."
)


def iterative_auction(
    instance: Instance | CountedOracle,
    *,
    max_queries_each: int = 100,
    payments: PaymentRule = "vcg",
    demand_queries: bool = True,
    seed: int = 0,
    time_limit: float | None = None,
    max_queries: int | None = None,
    executor: Executor | None = None,
) -> Result:
    """The best packing of the bundles that bidders were asked about. Nobody pays above her value.

    It is the search of `maximize_welfare` within the cap, and then the same search without each
    winner in turn, so that her payment rests on what the others could do with her goods. It uses
    demand queries if all bidders answer them. Predictions choose the questions, but winners and
    payments follow from the answers alone.

    With "vcg", no bidder gains by a lie that leaves the questions as they are. A lie that changes
    them may pay, so it is truthful only where the cap covers every bundle.

    Args:
        instance: An `Instance`, or a `CountedOracle` whose count and answers the call shares.
        max_queries_each: The most value and demand queries to any one bidder.
        payments: As in `sealed_bid_auction`, applied to the answers.
        demand_queries: If False, only values are asked for.
        seed: Seeds the random draws.
        time_limit: The most seconds to take.
        max_queries: The most queries to all bidders together.
        executor: Runs independent queries side by side.

    >>> from fairoracle import spectrum
    >>> result = iterative_auction(spectrum("srvm", 101), max_queries_each=20)
    >>> max(count.value + count.demand for count in result.queries.by_agent) <= 20
    True

    Reference: Brero, Lubin and Seuken, Machine learning-powered iterative combinatorial auctions,
    2019.
    """
    cap, rule = checked_count(max_queries_each, "max_queries_each", minimum=1), rule_named(payments)
    oracle = new_run(
        instance, seed, time_limit, max_queries, cap, executor, honours_constraints=True
    )
    open_bidding(oracle)
    if not isinstance(demand_queries, bool):
        raise InputError(f"demand_queries must be True or False, not {demand_queries!r}")
    for channel in oracle.channels:
        channel.has_demand &= demand_queries
    claim = f"No bidder was asked more than {cap} queries."
    with showing_progress(oracle.meter, None):
        if _has_asked_everything(oracle):
            book: list[Valuation] = [Answers(oracle, agent) for agent in oracle.agents]
            return cleared(oracle, book, rule, [claim, "The answers tell every value."])
        run, found = _questions(oracle)
        book = [_bids(oracle, agent, found) for agent in oracle.agents]
        return cleared(oracle, book, rule, [claim, _INCENTIVES], run.best.bounds, run.free.warnings)


def _has_asked_everything(oracle: Oracle) -> bool:
    """It does so if the limits allow."""
    costs = [
        oracle.num_goods if channel.kind == "additive" else oracle.table_size - 1
        for channel in oracle.channels
    ]
    if max(costs) > min(oracle.meter.cap, _MOST_BUNDLES * (oracle.kind != "additive") or math.inf):
        return False
    if not oracle.can_afford(oracle.num_agents * max(costs) - oracle.learnt):
        return False
    opaque = [agent for agent in oracle.agents if oracle.channels[agent].kind != "additive"]
    with oracle.meter.phase("enumeration"):
        bundles = list(Twins(oracle.instance.identical).bundles(oracle.num_goods)) if opaque else []
        oracle.value_batch(product(opaque, bundles[1:]))
        oracle.values([oracle.all_goods] * oracle.num_agents)
    return True


def _questions(oracle: Oracle) -> tuple[Run, list[Allocation]]:
    """The search of the whole economy, and each economy's best allocation."""
    meter, spare = oracle.meter, queries_for_minimums(oracle)
    reserve = int(_FOR_PAYMENTS * oracle.budget_left / oracle.num_agents)
    with meter.holding_back(spare + reserve, CLEARING_TIME + _FOR_PAYMENTS):
        run = search(Problem(oracle, None), Request(keep_improving=True))
    found, stops = [best := run.best.best], {meter.stopped}
    winners = sorted(filter(best.values.__getitem__, oracle.agents), key=best.values.__getitem__)
    for later, winner in reversed(list(enumerate(winners))):
        meter.stopped = None
        with (
            meter.holding_back(spare + reserve * later // len(winners), CLEARING_TIME),
            meter.until_limit(),
        ):
            rest = Run(Problem(oracle.without_values_of(winner), None), best.bundles)
            found.append(resume(rest, Request(), tidies=False).best.best)
        stops.add(meter.stopped)
    # To use up the queries is the plan, and no early stop.
    meter.stopped = next((stop for stop in ("interrupt", "time_limit") if stop in stops), None)
    return run, found


def _bids(oracle: Oracle, agent: int, found: list[Allocation]) -> Valuation:
    channel, bids = oracle.channels[agent], Bids(Twins(oracle.instance.identical))
    asked = list(map(frozenset, channel.seen_values()))[-_MOST_BIDS:]
    for bundle in (*(allocation.bundles[agent] for allocation in found), *asked):
        if (value := oracle.known_value(agent, bundle)) and oracle.rules.may_hold(agent, bundle):
            bids.add(bundle, value)
    return bids
