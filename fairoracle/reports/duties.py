"""Tells each person why her share is fair, where there are chores."""

from fairoracle.arithmetic import brief, exceeds
from fairoracle.fairness.burdens import burdened_comparisons
from fairoracle.fairness.checking import verdict_on
from fairoracle.fairness.notion import Notion, Removal
from fairoracle.fairness.verdict import Comparison
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.results.result import Result
from fairoracle.results.standing import WORDS


def duty_reasons(oracle: Oracle, result: Result, notion: Notion) -> list[str]:
    """The end of a sentence that begins with what her own share is worth, or costs."""
    words, is_cost = WORDS[oracle.nature], oracle.nature == "chores"

    def change(comparison: Comparison) -> str:
        if (item := comparison.good) is None:
            return ""
        name, is_hers = result.goods[item], item in result.bundles[comparison.agent]
        if is_hers or comparison.other is None:
            start = f"Without {name}" if is_hers else f"With {name} added"
            verb = "cost" if is_cost else "be worth"
            return f" {start}, yours would {verb} {words.amount(comparison.value)}."
        owner = result.agents[comparison.other]
        return f" Without {name}, {owner}'s would be worth {brief(comparison.required)} to you."

    if notion.removal is None:
        whole = "your claim's" if oracle.rules.is_weighted else "an equal"
        measure = f"{whole} part of everything would {'cost you' if is_cost else 'be worth'}"
        if notion.uses_maximin_shares:
            measure = "if you divided the chores and chose last, you could have to bear"
        return [
            f", and {measure} {words.amount(c.required)}." + change(c) * exceeds(c.required, own)
            for own, c in zip(
                result.values, verdict_on(oracle, result.bundles, notion).closest, strict=True
            )
        ]
    plain, excused = (
        {c.agent: c for c in burdened_comparisons(oracle, result.bundles, removal)[1]}
        for removal in (Removal.NOTHING, notion.removal)
    )
    reasons = [". You could not take over anyone else's."] * oracle.num_agents
    for agent, best in plain.items():
        owner, amount = result.agents[best.other or 0], words.amount(best.required)
        reasons[agent] = (
            f", and the lightest other, {owner}'s, would cost you {amount}"
            if is_cost
            else f", and the best other, {owner}'s, at {amount}"
        ) + ", in proportion to your entitlements" * oracle.rules.is_weighted
        reasons[agent] += ". You envy nobody." if best.holds else f".{change(excused[agent])}"
    return reasons
