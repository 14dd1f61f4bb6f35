"""Auctions in which a bidder's whole valuation is her bid."""

from concurrent.futures import Executor

from fairoracle.auctions.clearing import ONLY_GOODS, billed, trim
from fairoracle.auctions.payments import PaymentRule, Rule, rule_named
from fairoracle.oracles.access.counted import CountedOracle, new_run
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.instance import Instance
from fairoracle.results.following import showing_progress
from fairoracle.results.result import Result
from fairoracle.search.conclusion import result_of
from fairoracle.search.problem import Problem
from fairoracle.search.schedule import Request, search


def sealed_bid_auction(
    instance: Instance | CountedOracle,
    *,
    payments: PaymentRule = "vcg",
    seed: int = 0,
    time_limit: float | None = None,
    max_queries: int | None = None,
    max_queries_each: int | None = None,
    executor: Executor | None = None,
) -> Result:
    """The efficient allocation, with payments between 0 and each winner's value.

    Winners are found as by `maximize_welfare(exact=True)`. VCG solves one more such problem for
    each winner, and the core then one for each group that could outbid the winners. If a
    limit runs out first, every payment is 0 and the result says so. Only first prices need no
    proof. Goods that add nothing to anyone's bundle stay unsold, unless a minimum needs them.

    Args:
        instance: An `Instance`, or a `CountedOracle` whose count and answers the call shares.
        payments: With "vcg" a winner pays what her presence costs the others, and the truth is her
            best bid. No other rule promises that. "core" adds the least that stops any group from
            outbidding the winners, "first-price" charges her value, and "envy-free" the least at
            which nobody prefers another's goods and payment.
        seed: Seeds the random draws.
        time_limit: The most seconds to take.
        max_queries: The most queries to ask.
        max_queries_each: The same, for the queries to any one agent.
        executor: Runs independent queries side by side.

    >>> from fairoracle import SingleMinded
    >>> bids = [SingleMinded({0}, 80, 2), SingleMinded({1}, 60, 2), SingleMinded({0, 1}, 100, 2)]
    >>> sealed_bid_auction(Instance(bids, goods=2), payments="core").payments
    (60, 40, 0)

    Reference: R. Day and P. Cramton, Quadratic core-selecting payment rules for combinatorial
    auctions, 2012.
    """
    limits = seed, time_limit, max_queries, max_queries_each, executor
    oracle = new_run(instance, *limits, honours_constraints=True)
    return sell(oracle, Request(exact=True), rule_named(payments))


def vcg(
    instance: Instance | CountedOracle,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    max_queries: int | None = None,
    max_queries_each: int | None = None,
    executor: Executor | None = None,
) -> Result:
    """The efficient allocation, with 0 ≤ payment_i = OPT(without i) − (OPT − v_i) ≤ v_i.

    It is `sealed_bid_auction` with its default payments. Under constraints, OPT(without i) is the
    most that the others have in any feasible allocation.

    Args:
        instance: An `Instance`, or a `CountedOracle` whose count and answers the call shares.
        seed: Seeds the random draws.
        time_limit: The most seconds to take.
        max_queries: The most queries to ask.
        max_queries_each: The same, for the queries to any one agent.
        executor: Runs independent queries side by side.

    >>> from fairoracle import UnitDemand
    >>> vcg(Instance([UnitDemand([10]), UnitDemand([7])], goods=1)).payments
    (7, 0)
    """
    limits = seed, time_limit, max_queries, max_queries_each, executor
    oracle = new_run(instance, *limits, honours_constraints=True)
    return sell(oracle, Request(exact=True), rule_named("vcg"))


def sell(oracle: Oracle, request: Request, rule: Rule | None) -> Result:
    oracle.require_goods(ONLY_GOODS)
    with showing_progress(oracle.meter, None):
        trim(run := search(Problem(oracle, None), request))
        if rule is None:
            return result_of(run)
        bill = billed(run, rule)
    claims = [bill.claim]
    if bill.payments is not None:
        is_truthful = rule.name == "vcg"
        claims.append(
            "All optima are proven, so bidding truthfully is best."
            if is_truthful
            else "A bidder may gain by shading her bids."
        )
    return bill.added_to(result_of(run, *claims))
