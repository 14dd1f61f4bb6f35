"""Proportionality up to one good."""

from fairoracle.fairness.checking import check
from fairoracle.fairness.notion import Notion, Share, Threshold
from fairoracle.fairness.verdict import Verdict
from fairoracle.oracles.access.counted import CountedOracle
from fairoracle.oracles.arguments import Assignment
from fairoracle.oracles.instance import Instance

PROP1 = Notion(
    name="prop1",
    title="Prop1",
    promise=(
        "Everyone has at least an equal part of the whole by their own values, or would with "
        "one more good. This is called proportional up to one good (Prop1)."
    ),
    chores=(
        "By their own costs, everyone bears at most an equal part of the whole once one chore is "
        "dropped. This is called proportional up to one chore (Prop1)."
    ),
    mixed=(
        "Everyone has at least an equal part of the whole by their own values, or would with one "
        "good more or one chore less. This is called proportional up to one item (Prop1)."
    ),
    shape=Share(Threshold.PROPORTIONAL, adds_good=True),
    kind="additive",
    position=50,
)


def is_prop1(instance: Instance | CountedOracle, bundles: Assignment) -> Verdict:
    """Whether every agent i has a good g with v_i(A_i + g) ≥ v_i(all goods) / n.

    This is Definition 1 of the paper. It costs at most n·m + 2n value queries. With entitlements,
    her part of them stands for 1/n. With chores, one of her own may be dropped instead.

    Args:
        instance: An `Instance`, or a `CountedOracle` whose count and answers the call shares.
        bundles: Each agent's goods, in a list or by her name. Goods may be left over.

    >>> bool(is_prop1(Instance.additive([[3, 1], [3, 1]]), [{0}, {1}]))
    True
    """
    return check(instance, bundles, PROP1)
