"""Proportionality."""

from fairoracle.fairness.checking import check
from fairoracle.fairness.notion import Notion, Share, Threshold
from fairoracle.fairness.verdict import Verdict
from fairoracle.oracles.access.counted import CountedOracle
from fairoracle.oracles.arguments import Assignment
from fairoracle.oracles.instance import Instance

PROPORTIONAL = Notion(
    name="proportional",
    title="proportionality",
    promise=(
        "Everyone has at least an equal part of the whole by their own values. This is called "
        "proportional."
    ),
    chores=(
        "By their own costs, everyone bears at most an equal part of the whole. This is called "
        "proportional."
    ),
    shape=Share(Threshold.PROPORTIONAL),
    kind="general",
    position=40,
)


def is_proportional(instance: Instance | CountedOracle, bundles: Assignment) -> Verdict:
    """Whether v_i(A_i) ≥ v_i(all goods) / n for every agent i. It costs 2n value queries.

    With entitlements, her part of them stands for 1/n.

    Args:
        instance: An `Instance`, or a `CountedOracle` whose count and answers the call shares.
        bundles: Each agent's goods, in a list or by her name. Goods may be left over.

    >>> print(is_proportional(Instance.additive([[3, 1], [3, 1]]), [{0}, {1}]))
    proportionality fails: 'a1' values her bundle at 1, and 1/2 of everything at 2
    """
    return check(instance, bundles, PROPORTIONAL)
