"""The Vickrey-Clarke-Groves auction."""

from concurrent.futures import Executor

import attrs

from fairoracle.arithmetic import RELATIVE_TOLERANCE, Number, show, total
from fairoracle.oracles.access.counted import CountedOracle, new_run
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.instance import Instance
from fairoracle.results.allocation import Allocation
from fairoracle.results.following import showing_progress
from fairoracle.results.result import Result
from fairoracle.welfare.exact.routes import prove_optimum
from fairoracle.welfare.maximize import best_welfare, welfare_result
from fairoracle.welfare.search import WelfareSearch


def vcg(
    instance: Instance | CountedOracle,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    max_queries: int | None = None,
    executor: Executor | None = None,
) -> Result:
    """The efficient allocation, with 0 ≤ payment_i = OPT(without i) − (OPT − v_i) ≤ v_i.

    Telling the truth is then every bidder's best strategy, but only if all those optima are exact.
    So it solves one exact problem, and one more for each winner, as `maximize_welfare(exact=True)`
    does. If a limit runs out first, every payment is 0 and the result says so. Goods that add
    nothing to anyone's bundle stay unsold.

    Args:
        instance: An `Instance`, or a `CountedOracle` whose count and answers the call shares.
        seed: Seeds the random draws.
        time_limit: The most seconds to take.
        max_queries: The most queries to ask.
        executor: Runs independent queries side by side.

    >>> from fairoracle import UnitDemand
    >>> vcg(Instance([UnitDemand([10]), UnitDemand([7])], goods=1)).payments
    (7, 0)
    """
    oracle = new_run(instance, seed, time_limit, max_queries, executor)
    return auction(oracle, exact=True, charge=True)


def auction(oracle: Oracle, exact: bool, charge: bool) -> Result:
    """Winners and their bundles, without the goods that they have no use for."""
    search = best_welfare(oracle, exact)
    payments: list[Number] | None = None
    with (
        oracle.meter.until_limit(),
        oracle.meter.phase("payments"),
        showing_progress(oracle.meter, None),
    ):
        with oracle.meter.overtime():
            search.found = _trimmed(oracle, search.best)
        if charge and search.is_optimal:
            owed = [_clarke_payment(search, agent) for agent in oracle.agents]
            payments = None if None in owed else [payment or 0 for payment in owed]
    if not charge:
        return welfare_result(search)
    if payments is None:
        unproven = "Nobody is charged: payments are truthful only from proven optima."
        result = welfare_result(search, unproven)
        why = result.stopped or "float prices cannot tell such close values apart"
        warning = f"the optima were not proven ({why}), so nobody is charged"
        return attrs.evolve(
            result, payments=(0,) * oracle.num_agents, warnings=(*result.warnings, warning)
        )
    result = welfare_result(
        search, "Clarke payments from proven optima, so bidding truthfully is best."
    )
    warnings = (*result.warnings, *_imprecise_payments(result))
    return attrs.evolve(result, payments=tuple(payments), warnings=warnings)


def _imprecise_payments(result: Result) -> list[str]:
    """With floats, each optimum is proven only to the tolerance, which a small winner may feel."""
    error = RELATIVE_TOLERANCE * result.welfare if isinstance(result.welfare, float) else 0
    return [
        f"the payment of {name!r} may be off by {show(error)}, the float tolerance at this "
        "welfare; give all values as ints or Fractions for exact payments"
        for name, value in zip(result.agents, result.values, strict=True)
        if 0 < value < 1000 * error
    ]


def _trimmed(oracle: Oracle, allocation: Allocation) -> Allocation:
    bundles = []
    for agent, (bundle, value) in enumerate(
        zip(allocation.bundles, allocation.values, strict=True)
    ):
        kept = bundle if value else frozenset()
        for good in sorted(kept):
            if oracle.value(agent, kept - {good}) == value:
                kept -= {good}
        bundles.append(kept)
    return attrs.evolve(allocation, bundles=tuple(bundles))


def _clarke_payment(search: WelfareSearch, agent: int) -> Number | None:
    oracle, best = search.oracle, search.best
    if not best.values[agent] or oracle.num_agents == 1:
        return 0
    others = oracle.among([other for other in oracle.agents if other != agent])
    rest = WelfareSearch(others)
    # The others can keep what they have, and share out hers.
    kept = [*best.bundles[:agent], *best.bundles[agent + 1 :]]
    kept[0] |= others.all_goods.difference(*kept)
    rest.offer(kept)
    rest.proven.append(search.bound)
    search.announce(f"the payment of agent {agent + 1} of {oracle.num_agents}")
    prove_optimum(rest)
    if not rest.is_optimal:
        return None
    loss = total(
        [rest.best.welfare, *(-value for a, value in enumerate(best.values) if a != agent)]
    )
    # Only float rounding can put it outside these limits.
    return min(max(loss, 0), best.values[agent])
