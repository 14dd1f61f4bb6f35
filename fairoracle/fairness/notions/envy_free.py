"""Envy-freeness."""

from fairoracle.fairness.checking import check
from fairoracle.fairness.notion import Envy, Notion, Removal
from fairoracle.fairness.verdict import Verdict
from fairoracle.oracles.access.counted import CountedOracle
from fairoracle.oracles.arguments import Assignment
from fairoracle.oracles.instance import Instance

ENVY_FREE = Notion(
    name="envy-free",
    title="envy-freeness",
    promise=("Nobody prefers another's share to their own. This is called envy-free."),
    chores=("Nobody would rather have another's duty. This is called envy-free."),
    shape=Envy(Removal.NOTHING),
    kind="general",
    position=10,
)


def is_envy_free(instance: Instance | CountedOracle, bundles: Assignment) -> Verdict:
    """Whether v_i(A_i) ≥ v_i(A_j) for all agents i and j.

    It costs n² value queries.

    Args:
        instance: An `Instance`, or a `CountedOracle` whose count and answers the call shares.
        bundles: Each agent's goods, in a list or by her name. Goods may be left over.

    >>> print(is_envy_free(Instance.additive([[2, 1], [2, 1]]), [{0}, {1}]))
    envy-freeness fails: 'a1' values her bundle at 1, and that of 'a0' at 2
    """
    return check(instance, bundles, ENVY_FREE)
