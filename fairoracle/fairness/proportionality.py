"""Checks the notions that compare an agent's bundle with her part of everything."""

from fairoracle.arithmetic import Number, show, times
from fairoracle.fairness.envy import title_of
from fairoracle.fairness.notion import Notion
from fairoracle.fairness.verdict import Comparison, Verdict
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.bundles import Bundle, Bundles


def proportional_verdict(oracle: Oracle, bundles: Bundles, notion: Notion) -> Verdict:
    comparisons = tuple(
        _compare(oracle, agent, frozenset(bundle), notion) for agent, bundle in enumerate(bundles)
    )
    witnesses = tuple(comparison for comparison in comparisons if not comparison.holds)
    return Verdict(title_of(oracle, notion), witnesses, comparisons, oracle.meter.queries)


def _compare(oracle: Oracle, agent: int, bundle: Bundle, notion: Notion) -> Comparison:
    part = notion.fraction * oracle.rules.claim(agent)
    share = times(oracle.totals[agent], part)
    value, added, description = credited(oracle, agent, bundle, notion)
    amount = f"would cost her {show(-share)}" if oracle.nature == "chores" else f"at {show(share)}"
    description += f", and {part.numerator}/{part.denominator} of everything {amount}"
    return Comparison(agent, value, share, good=added, description=description)


def credited(
    oracle: Oracle, agent: int, bundle: Bundle, notion: Notion
) -> tuple[Number, int | None, str]:
    """The value that a share notion counts for the agent, the good added for it, and the words.

    A chore of hers may be dropped instead.
    """
    value, added = oracle.value(agent, bundle), None
    for good in _candidates(oracle, agent, bundle) if notion.adds_good else ():
        if (extended := oracle.value(agent, bundle ^ {good})) > value:
            value, added = extended, good
    names = oracle.instance
    who, item = repr(names.agents[agent]), added is not None and repr(names.goods[added])
    change = "" if not item else f" without {item}" if added in bundle else f" with {item} added"
    if oracle.nature == "chores":
        return value, added, f"the duty of {who} costs her {show(-value)}{change}"
    return value, added, f"{who} values her bundle{change} at {show(value)}"


def _candidates(oracle: Oracle, agent: int, bundle: frozenset[int]) -> list[int]:
    """The goods that could be the best one to add or to drop."""
    if oracle.kind != "additive":
        return sorted(bundle if oracle.has_chores else oracle.all_goods - bundle)
    best = oracle.matrix.preferences[agent, : len(bundle) + 1].tolist()
    hers = sorted(bundle, key=oracle.matrix.numerators[agent].item) if oracle.has_chores else []
    return [good for good in best if good not in bundle][:1] + hers[:1]
