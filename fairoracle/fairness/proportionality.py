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
    description += f", and {part.numerator}/{part.denominator} of everything at {show(share)}"
    return Comparison(agent, value, share, good=added, description=description)


def credited(
    oracle: Oracle, agent: int, bundle: Bundle, notion: Notion
) -> tuple[Number, int | None, str]:
    """The value that a share notion counts for the agent, the good added for it, and the words."""
    value, added = oracle.value(agent, bundle), None
    for good in _candidates(oracle, agent, bundle) if notion.adds_good else ():
        if (extended := oracle.value(agent, bundle | {good})) > value:
            value, added = extended, good
    names = oracle.instance
    addition = "" if added is None else f" with {names.goods[added]!r} added"
    return value, added, f"{names.agents[agent]!r} values her bundle{addition} at {show(value)}"


def _candidates(oracle: Oracle, agent: int, bundle: frozenset[int]) -> list[int]:
    """The goods that could be the best one to add."""
    if oracle.kind != "additive":
        return sorted(oracle.all_goods - bundle)
    best = oracle.matrix.preferences[agent, : len(bundle) + 1].tolist()
    return [good for good in best if good not in bundle][:1]
