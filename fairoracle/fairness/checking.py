"""Checks an allocation against a notion of either shape."""

from typing import Any

from fairoracle.fairness.envy import envy_verdict
from fairoracle.fairness.maximin import MAX_STEPS, mms_verdict, share_searches
from fairoracle.fairness.notion import Notion
from fairoracle.fairness.proportionality import proportional_verdict
from fairoracle.fairness.verdict import Verdict
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.bundles import Bundles
from fairoracle.oracles.instance import Instance


def check(
    instance: Instance, bundles: Any, notion: Notion, time_limit: float | None = None
) -> Verdict:
    oracle = Oracle(instance, time_limit=time_limit)
    return verdict_on(oracle, instance.bundles(bundles), notion)


def verdict_on(oracle: Oracle, bundles: Bundles, notion: Notion) -> Verdict:
    if notion.removal is not None:
        return envy_verdict(oracle, [sorted(bundle) for bundle in bundles], notion)
    if notion.uses_maximin_shares:
        effort = oracle.meter.effort(MAX_STEPS)
        return mms_verdict(oracle, bundles, notion, share_searches(oracle), effort)
    return proportional_verdict(oracle, bundles, notion)
