"""Checks an allocation against a notion of either shape."""

from fairoracle.fairness.envy import envy_verdict
from fairoracle.fairness.maximin import MAX_STEPS, mms_verdict, share_searches
from fairoracle.fairness.notion import Notion
from fairoracle.fairness.proportionality import proportional_verdict
from fairoracle.fairness.support import require_meaning
from fairoracle.fairness.verdict import Comparison, Verdict
from fairoracle.oracles.access.counted import CountedOracle, new_run
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.arguments import Assignment
from fairoracle.oracles.bundles import Bundles
from fairoracle.oracles.instance import Instance
from fairoracle.results.feasibility import breaches


def check(
    instance: Instance | CountedOracle,
    bundles: Assignment,
    notion: Notion,
    time_limit: float | None = None,
) -> Verdict:
    oracle = new_run(instance, time_limit=time_limit, honours_constraints=True)
    with oracle.meter.phase("verification"):
        return verdict_on(oracle, oracle.instance.bundles(bundles), notion)


def is_feasible(instance: Instance | CountedOracle, bundles: Assignment) -> Verdict:
    """Whether the allocation keeps the instance's constraints. It asks no query.

    Each witness has a `description`, and its `agent` is -1 where a good is at fault.

    Args:
        instance: An `Instance`, or a `CountedOracle` whose count and answers the call shares.
        bundles: Each agent's goods, in a list or by her name. Goods may be left over.

    >>> instance = Instance.additive([[2, 1], [2, 1]]).constrained(max_load=1)
    >>> print(is_feasible(instance, [{0, 1}, set()]))
    feasibility fails: 'a0' holds 2 goods, but may have at most 1
    """
    oracle = new_run(instance, honours_constraints=True)
    instance = oracle.instance
    found = breaches(instance, instance.constrained().bundles(bundles))
    witnesses = (Comparison(b.agent, 0, 1, good=b.good, description=b.description) for b in found)
    return Verdict("feasibility", tuple(witnesses), (), oracle.meter.queries)


def verdict_on(oracle: Oracle, bundles: Bundles, notion: Notion) -> Verdict:
    require_meaning(oracle.instance, notion)
    if notion.removal is not None:
        return envy_verdict(oracle, [sorted(bundle) for bundle in bundles], notion)
    if notion.uses_maximin_shares:
        effort = oracle.meter.effort(MAX_STEPS)
        return mms_verdict(oracle, bundles, notion, share_searches(oracle), effort)
    return proportional_verdict(oracle, bundles, notion)
