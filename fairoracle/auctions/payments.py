"""The Vickrey-Clarke-Groves auction."""

from collections import Counter
from concurrent.futures import Executor

import attrs

from fairoracle.arithmetic import RELATIVE_TOLERANCE, Number, show, total
from fairoracle.oracles.access.counted import CountedOracle, new_run
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.instance import Instance
from fairoracle.results.following import showing_progress
from fairoracle.results.result import Result
from fairoracle.search.conclusion import result_of
from fairoracle.search.problem import Problem
from fairoracle.search.run import Run
from fairoracle.search.schedule import Request, resume, search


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

    Telling the truth is then every bidder's best strategy, but only if all those optima are exact.
    So it solves one exact problem, and one more for each winner, as `maximize_welfare(exact=True)`
    does. If a limit runs out first, every payment is 0 and the result says so. Goods that add
    nothing to anyone's bundle stay unsold, unless a minimum needs them.

    Under constraints, OPT(without i) is the most that the others have in any feasible allocation.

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
    oracle = new_run(
        instance,
        seed,
        time_limit,
        max_queries,
        max_queries_each,
        executor,
        honours_constraints=True,
    )
    return auction(oracle, Request(exact=True), charge=True)


def auction(oracle: Oracle, request: Request, charge: bool) -> Result:
    """Winners and their bundles, without the goods that they have no use for."""
    with showing_progress(oracle.meter, None):
        run = search(Problem(oracle, None), request)
    payments: list[Number] | None = None
    with (
        oracle.meter.until_limit(),
        oracle.meter.phase("payments"),
        showing_progress(oracle.meter, None),
    ):
        with oracle.meter.overtime():
            _trim(run)
        if charge and run.best.is_optimal:
            owed = [_clarke_payment(run, agent) for agent in oracle.agents]
            payments = None if None in owed else [payment or 0 for payment in owed]
    if not charge:
        return result_of(run)
    if payments is None:
        unproven = "Nobody is charged: payments are truthful only from proven optima."
        result = result_of(run, unproven)
        why = result.stopped or "float prices cannot tell such close values apart"
        warning = f"the optima were not proven ({why}), so nobody is charged"
        return attrs.evolve(
            result, payments=(0,) * oracle.num_agents, warnings=(*result.warnings, warning)
        )
    result = result_of(run, "Clarke payments from proven optima, so bidding truthfully is best.")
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


def _trim(run: Run) -> None:
    oracle, best, rules = run.oracle, run.best.best, run.oracle.instance.constraints
    bundles, owners = [], Counter(good for bundle in best.bundles for good in bundle)
    for agent, (kept, value) in enumerate(zip(best.bundles, best.values, strict=True)):
        kept = kept if value or rules else frozenset()
        for good in sorted(kept):
            is_needed = rules and (
                len(kept) <= rules.min_load[agent] or owners[good] <= rules.min_copies[good]
            )
            if not is_needed and oracle.value(agent, kept - {good}) == value:
                kept -= {good}
                owners[good] -= 1
        bundles.append(kept)
    run.best.prefer(bundles)


def _clarke_payment(run: Run, agent: int) -> Number | None:
    oracle, best = run.oracle, run.best.best
    if not best.values[agent] or oracle.num_agents == 1:
        return 0
    # The others can keep what they have, and share out hers.
    rest = Run(Problem(oracle.without_values_of(agent), None))
    kept = [() if other == agent else bundle for other, bundle in enumerate(best.bundles)]
    if oracle.instance.constraints or oracle.kind == "general":
        rest.best.offer(best.bundles)
    rest.best.offer(rest.fit(kept))
    rest.best.proven.append(run.best.bound)
    if not resume(rest, Request(exact=True), tidies=False).best.is_optimal:
        return None
    others = (-value for other, value in enumerate(best.values) if other != agent)
    # Only float rounding can put it outside these limits.
    return min(max(total([rest.best.best.welfare, *others]), 0), best.values[agent])
