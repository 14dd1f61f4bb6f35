"""Payments that end all envy: heirs who settle in cash, and flatmates who split a rent."""

from collections.abc import Sequence
from concurrent.futures import Executor

import attrs

from fairoracle.arithmetic import Amount, Number, checked_amount, exceeds, show, times
from fairoracle.arithmetic import total as summed
from fairoracle.auctions.envy import EnvyGraph
from fairoracle.errors import InfeasibleError, InputError
from fairoracle.oracles.access.counted import CountedOracle, new_run
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.arguments import Assignment
from fairoracle.oracles.bundles import Bundle
from fairoracle.oracles.instance import Instance
from fairoracle.results.allocation import Allocation
from fairoracle.results.bounds import totals_bound
from fairoracle.results.conclusion import conclude
from fairoracle.results.feasibility import breaches
from fairoracle.results.following import showing_progress
from fairoracle.results.result import Result
from fairoracle.search.problem import Problem
from fairoracle.search.run import Run
from fairoracle.search.schedule import Request, search

_PROMISE = "Once the payments are made, nobody prefers another's goods and payment to their own"
_CLAIM = "Of all such payments for these bundles, these leave most to whoever is left with least."


def envy_free_payments(
    instance: Instance | CountedOracle,
    bundles: Assignment | Result | None = None,
    *,
    total: Amount = 0,
    seed: int = 0,
    time_limit: float | None = None,
    max_queries: int | None = None,
    max_queries_each: int | None = None,
    executor: Executor | None = None,
) -> Result:
    """Payments that sum to `total`, end all envy, and make the least utility highest.

    An agent's utility is her value less her payment, and a negative payment is money that she gets.
    They exist unless exchanging the bundles would raise the welfare, and cost n² value queries.
    With entitlements, utilities are compared in proportion to them.

    Args:
        instance: An `Instance` whose values are in money, or a `CountedOracle`.
        bundles: Who has what, or a result. InfeasibleError then names the exchange that stands in
            the way, if there is one. By default they are found as by `maximize_welfare`.
        total: What the agents pay together: a rent, 0 among heirs, or less than 0 for cash that
            they share.
        seed: Seeds the random draws.
        time_limit: The most seconds to search for bundles.
        max_queries: The most queries to ask.
        max_queries_each: The same, for the queries to any one agent.
        executor: Runs independent queries side by side.

    >>> rooms = Instance.additive([[500, 100, 150], [250, 250, 250], [100, 400, 250]])
    >>> envy_free_payments(rooms.constrained(max_load=1), total=1000).payments
    (450, 200, 350)

    Reference: Gal, Mash, Procaccia and Zick, Which is the fairest (rent division) of them all?
    Journal of the ACM, 2017.
    """
    limits = seed, time_limit, max_queries, max_queries_each, executor
    oracle, due = (
        new_run(instance, *limits, honours_constraints=True),
        checked_amount(total, "total"),
    )
    if any(channel.is_scaled for channel in oracle.channels):
        raise InputError("payments need values in money, so the instance must not be scaled")
    run = _searched(oracle) if bundles is None else None
    with oracle.meter.phase("payments"), oracle.meter.overtime():
        held = _without_cycles(oracle, run) if run else _given(oracle.instance, bundles)
        graph = EnvyGraph(oracle, held, oracle.rules.entitlements)
        graph.verify(payments := _evenest(graph, due))
        allocation = Allocation.of(oracle, held)
        bounds = run.best.bounds if run else [totals_bound(oracle)] * oracle.can_afford(len(held))
    promise = _PROMISE + ", in proportion to their entitlements" * oracle.rules.is_weighted + "."
    warnings = [*(run.free.warnings if run else ()), *_losses(oracle, allocation, payments)]
    result = conclude(oracle, allocation, [_CLAIM], bounds, warnings=warnings, promise=promise)
    return attrs.evolve(result, payments=tuple(payments), payment_rule="envy-free")


def _given(instance: Instance, bundles: Assignment | Result | None) -> Sequence[Bundle]:
    held = instance.bundles(bundles.by_name() if isinstance(bundles, Result) else bundles or {})
    if broken := breaches(instance, held) if instance.constraints else []:
        raise InputError(f"the bundles break the constraints: {broken[0].description}")
    return held


def _searched(oracle: Oracle) -> Run:
    """It leaves the queries that the payments need."""
    most = max(oracle.meter.left_evenly // oracle.num_agents - 1, 0)
    reserve = 0 if oracle.kind == "additive" else int(min(oracle.num_agents, most))
    with showing_progress(oracle.meter, None), oracle.meter.holding_back(reserve):
        return search(Problem(oracle, None), Request())


def _without_cycles(oracle: Oracle, run: Run) -> Sequence[Bundle]:
    """Each exchange raises the welfare, so they come to an end."""
    best = Allocation.of(
        oracle,
        run.best.best.bundles
        if oracle.kind == "general"
        else _complete(oracle, run.best.best.bundles),
    )
    while cycle := (graph := EnvyGraph(oracle, best.bundles, oracle.rules.entitlements)).cycle():
        turned = dict(zip(cycle, [*cycle[1:], cycle[0]], strict=True))
        for owners in (graph.best_reassignment(), [turned.get(a, a) for a in oracle.agents]):
            wishes = [best.bundles[owner] for owner in owners]
            found = Allocation.of(
                oracle, run.fit(wishes) if breaches(oracle.instance, wishes) else wishes
            )
            if found.welfare > best.welfare:
                best = found
                break
        else:
            raise InfeasibleError(
                "no bundles were found whose envy payments can end under these constraints"
            )
    return best.bundles


def _complete(oracle: Oracle, bundles: Sequence[Bundle]) -> list[Bundle]:
    """A room that is worth 0 is still somebody's."""
    held, rules = list(bundles), oracle.rules
    for good in sorted(oracle.all_goods.difference(*bundles)):
        takers = [
            a for a in oracle.agents if rules.copies[good] and rules.may_add(a, held[a], good)
        ]
        if takers and oracle.kind == "additive" and not oracle.has_chores:
            taker = min(takers, key=lambda agent: len(held[agent]))
            more = [*held[:taker], held[taker] | {good}, *held[taker + 1 :]]
            if not (rules.has_side_rules and breaches(oracle.instance, more)):
                held = more
    return held


def _evenest(graph: EnvyGraph, due: Number) -> list[Number]:
    """Raising all the least utilities alike keeps envy away, and does most for the lowest."""
    least = [
        times(level, w) for level, w in zip(graph.least_utilities(), graph.weights, strict=True)
    ]
    spare = summed([*graph.own, -due, *(-utility for utility in least)])
    return [
        summed([own, -utility, -times(spare, weight / sum(graph.weights))])
        for own, utility, weight in zip(graph.own, least, graph.weights, strict=True)
    ]


def _losses(oracle: Oracle, allocation: Allocation, payments: Sequence[Number]) -> list[str]:
    rows = zip(oracle.instance.agents, allocation.values, payments, strict=True)
    if oracle.has_chores:
        return []
    margin = allocation.welfare
    losers = [
        (n, v, p) for n, v, p in rows if p > 0 and exceeds(*(summed([n, margin]) for n in (p, v)))
    ]
    return [
        f"{name!r} pays {show(payment)} for goods that she values at {show(value)}: the total is "
        "more than they can pay without envy and at no loss"
        for name, value, payment in losers[:1]
    ]
