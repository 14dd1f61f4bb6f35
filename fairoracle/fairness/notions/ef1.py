"""Envy-freeness up to one good."""

from fairoracle.fairness.checking import check
from fairoracle.fairness.notion import Envy, Notion, Removal
from fairoracle.fairness.verdict import Verdict
from fairoracle.oracles.access.counted import CountedOracle
from fairoracle.oracles.arguments import Assignment
from fairoracle.oracles.instance import Instance

EF1 = Notion(
    name="ef1",
    title="EF1",
    promise=(
        "Nobody prefers another's share to their own once one good is taken out of it. This is "
        "called envy-free up to one good (EF1)."
    ),
    chores=(
        "Nobody would rather have another's duty once one of their own chores is dropped. This is"
        " called envy-free up to one chore (EF1)."
    ),
    mixed=(
        "Nobody prefers another's share to their own once one good is taken out of it, or one of "
        "their own chores is dropped. This is called envy-free up to one item (EF1)."
    ),
    shape=Envy(Removal.BEST),
    kind="general",
    position=30,
)


def is_ef1(instance: Instance | CountedOracle, bundles: Assignment) -> Verdict:
    """Whether every non-empty A_j has some good g with v_i(A_i) ≥ v_i(A_j − g), for every i.

    This is Definition 2 of the paper, tested as written: it does not assume monotonicity. It
    costs at most n·m + n value queries. With chores, one of her own may be dropped instead.

    Args:
        instance: An `Instance`, or a `CountedOracle` whose count and answers the call shares.
        bundles: Each agent's goods, in a list or by her name. Goods may be left over.

    >>> bool(is_ef1(Instance.additive([[2, 1], [2, 1]]), [{0}, {1}]))
    True
    """
    return check(instance, bundles, EF1)
