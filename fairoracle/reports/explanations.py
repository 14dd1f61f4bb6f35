"""Tells each person in plain words why her share is fair."""

from fairoracle.arithmetic import Number, divide, exceeds, show
from fairoracle.fairness.catalogue import NOTIONS
from fairoracle.fairness.envy import envy_verdict
from fairoracle.fairness.maximin import share_searches
from fairoracle.fairness.notion import Notion
from fairoracle.fairness.notions.envy_free import ENVY_FREE
from fairoracle.fairness.proportionality import proportional_verdict
from fairoracle.fairness.verdict import Comparison
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.results.result import Result


def explanations(oracle: Oracle, result: Result) -> list[str]:
    if result.fairness is not None and oracle.num_agents > 1:
        notion = NOTIONS[result.fairness]
        by_share = _maximin_reasons if notion.uses_maximin_shares else _proportional_reasons
        endings = (_envy_reasons if notion.removal else by_share)(oracle, result, notion)
    elif result.payments is not None:
        endings = [f", and pay {show(payment)}." for payment in result.payments]
    else:
        endings = ["."] * oracle.num_agents
    pairs = zip(result.values, endings, strict=True)
    return [f"You value your share at {show(value)}{ending}" for value, ending in pairs]


def _envy_reasons(oracle: Oracle, result: Result, notion: Notion) -> list[str]:
    bundles = [sorted(bundle) for bundle in result.bundles]
    whole, reduced = (envy_verdict(oracle, bundles, n).closest for n in (ENVY_FREE, notion))
    return [_envy_reason(oracle, result, *pair) for pair in zip(whole, reduced, strict=True)]


def _envy_reason(oracle: Oracle, result: Result, whole: Comparison, reduced: Comparison) -> str:
    def owner(comparison: Comparison) -> str:
        return result.agents[comparison.other or 0]

    if whole.holds:
        if not whole.required:
            return ", and no other share has any value for you."
        return f", and the next best, {owner(whole)}'s, at {show(whole.required)}. You envy nobody."
    # The share she likes best need not be the one that is hardest to excuse.
    envied = result.bundles[whole.other or 0]
    rest, good = min((oracle.value(whole.agent, envied - {good}), good) for good in envied)
    reason = (
        f", and {owner(whole)}'s at {show(whole.required)}, but at {show(rest)} without "
        f"{result.goods[good]}."
    )
    if oracle.num_agents > 2:
        reason += (
            f" With one good out, no share is worth more than {show(reduced.required)} to you."
        )
    return reason


def _proportional_reasons(oracle: Oracle, result: Result, notion: Notion) -> list[str]:
    reasons = []
    for own, c in zip(
        result.values, proportional_verdict(oracle, result.bundles, notion).closest, strict=True
    ):
        reason = f", and an equal part of everything at {show(c.required)}."
        if exceeds(c.required, own) and c.good is not None:
            reason += f" With {result.goods[c.good]} added, yours would be worth {show(c.value)}."
        reasons.append(reason)
    return reasons


def _maximin_reasons(oracle: Oracle, result: Result, notion: Notion) -> list[str]:
    def reason(value: Number, bound: Number) -> str:
        # The run may have proven a lower bound than the cheap one.
        return (
            f". Had you divided the goods into {oracle.num_agents} shares and chosen last, you "
            f"could have made sure of at most {show(min(bound, divide(value, notion.fraction)))}."
        )

    return [
        reason(v, s.upper_bound) for v, s in zip(result.values, share_searches(oracle), strict=True)
    ]
