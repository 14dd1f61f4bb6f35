"""Tells each person in plain words why her share is fair."""

from collections import defaultdict
from collections.abc import Sequence

from fairoracle.arithmetic import Number, brief, divide, exceeds
from fairoracle.auctions.envy import EnvyGraph
from fairoracle.fairness.catalogue import NOTIONS
from fairoracle.fairness.envy import envy_comparisons
from fairoracle.fairness.maximin import share_searches
from fairoracle.fairness.notion import Notion, Removal
from fairoracle.fairness.proportionality import proportional_verdict
from fairoracle.fairness.verdict import Comparison
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.reports.duties import duty_reasons
from fairoracle.results.objectives import LEXIMIN, NASH
from fairoracle.results.result import Result, is_sale, words_of
from fairoracle.results.standing import payment_words

_OBJECTIVE_PROMISES = {
    NASH.name: "Among the fair divisions, this one seeks the highest product of everyone's values, "
    "which favours those who have little. This is called Nash welfare.",
    LEXIMIN.name: "Among the fair divisions, this one seeks the most for whoever gets least, then "
    "for the next, and so on. This is called leximin.",
}


def objective_promise(result: Result) -> str | None:
    if result.objective == LEXIMIN.name and words_of(result).sign < 0:
        return (
            "Among the fair divisions, this one seeks the lowest cost for whoever bears most, then "
            "for the next, and so on. This is called leximin."
        )
    return _OBJECTIVE_PROMISES.get(result.objective)


def explanations(oracle: Oracle, result: Result) -> list[str]:
    if result.fairness is not None and oracle.num_agents > 1:
        notion = NOTIONS[result.fairness]
        by_share = _maximin_reasons if notion.uses_maximin_shares else _proportional_reasons
        by_envy = _feasible_reasons if oracle.instance.constraints else _envy_reasons
        explain = duty_reasons if oracle.has_chores else by_envy if notion.removal else by_share
        endings = explain(oracle, result, notion)
    elif result.payments is not None and not is_sale(result):
        endings = _money_reasons(oracle, result, result.payments)
    elif result.payments is not None:
        endings = [f", and pay {brief(payment)}." for payment in result.payments]
    else:
        endings = ["."] * oracle.num_agents
    pairs = zip(result.values, endings, strict=True)
    opening = "Your duty costs you" if oracle.nature == "chores" else "You value your share at"
    return [f"{opening} {words_of(result).amount(value)}{ending}" for value, ending in pairs]


def _money_reasons(oracle: Oracle, result: Result, payments: Sequence[Number]) -> list[str]:
    graph, reasons = EnvyGraph(oracle, result.bundles, oracle.rules.entitlements), []
    basis = ", in proportion to your entitlements" * oracle.rules.is_weighted
    for agent, payment in enumerate(payments):
        deals = {owner: graph.deal(agent, owner, payments) for owner in oracle.agents}
        own = deals.pop(agent) or 0
        reason = f", and you {payment_words(payment)}, which leaves you {_net(own)}."
        if others := [(deal, -owner) for owner, deal in deals.items() if deal is not None]:
            deal, name = max(others)[0], result.agents[-max(others)[1]]
            reason += f" The next best place, {name}'s, would leave you {_net(deal)}{basis}."
        reasons.append(reason)
    return reasons


def _net(utility: Number) -> str:
    return brief(utility) if utility >= 0 else f"{brief(-utility)} short"


def _envy_reasons(oracle: Oracle, result: Result, notion: Notion) -> list[str]:
    bundles = [sorted(bundle) for bundle in result.bundles]
    envious, closest = envy_comparisons(oracle, bundles, Removal.NOTHING)
    envied: dict[int, list[int]] = defaultdict(list)
    for comparison in envious:
        envied[comparison.agent].append(comparison.other or 0)
    return [_envy_reason(oracle, result, notion, c, envied[c.agent]) for c in closest]


def _feasible_reasons(oracle: Oracle, result: Result, notion: Notion) -> list[str]:
    bundles = [sorted(bundle) for bundle in result.bundles]
    _, whole = envy_comparisons(oracle, bundles, Removal.NOTHING)
    _, reduced = envy_comparisons(oracle, bundles, notion.removal or Removal.NOTHING)
    basis = ", in proportion to your entitlements" * oracle.rules.is_weighted
    return [
        f". What you could hold of another's share is worth at most {brief(plain.required)} to you"
        f"{basis}. You envy nobody."
        if plain.holds
        else f". What you could hold of {result.agents[plain.other or 0]}'s is worth "
        f"{brief(plain.required)} to you{basis}, but with one good out no share is worth more than "
        f"{brief(less.required)}."
        for plain, less in zip(whole, reduced, strict=True)
    ]


def _envy_reason(
    oracle: Oracle, result: Result, notion: Notion, best: Comparison, envied: list[int]
) -> str:
    """Only the shares that she envies are looked into, which spares a slow oracle."""
    owner = result.agents[best.other or 0]
    if not envied:
        if not best.required:
            return ", and no other share has any value for you."
        return f", and the next best, {owner}'s, at {brief(best.required)}. You envy nobody."
    pick = min if notion.removal is Removal.BEST else max
    rests = [
        pick((oracle.value(best.agent, bundle - {good}), good) for good in bundle)
        for bundle in (result.bundles[other] for other in envied)
    ]
    rest, good = rests[0]
    reason = f", and {owner}'s at {brief(best.required)}, but at {brief(rest)} without "
    reason += f"{result.goods[good]}."
    if pick is max:
        reason += " That is the good that you would miss least."
    if len(envied) > 1:
        reason += (
            f" You prefer {len(envied)} shares to yours, but with one good out none is worth more "
            f"than {brief(max(rests)[0])} to you."
        )
    return reason


def _proportional_reasons(oracle: Oracle, result: Result, notion: Notion) -> list[str]:
    reasons, part = [], "your claim's" if oracle.rules.is_weighted else "an equal"
    for own, c in zip(
        result.values, proportional_verdict(oracle, result.bundles, notion).closest, strict=True
    ):
        reason = f", and {part} part of everything at {brief(c.required)}."
        if exceeds(c.required, own) and c.good is not None:
            reason += f" With {result.goods[c.good]} added, yours would be worth {brief(c.value)}."
        reasons.append(reason)
    return reasons


def _maximin_reasons(oracle: Oracle, result: Result, notion: Notion) -> list[str]:
    def reason(value: Number, bound: Number) -> str:
        # The run may have proven a lower bound than the cheap one.
        return (
            f". Had you divided the goods into {oracle.num_agents} shares and chosen last, you "
            f"could have made sure of at most {brief(min(bound, divide(value, notion.fraction)))}."
        )

    return [
        reason(v, s.upper_bound) for v, s in zip(result.values, share_searches(oracle), strict=True)
    ]
