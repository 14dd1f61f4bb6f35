"""Envy-freeness up to any good."""

from fairoracle.fairness.checking import check
from fairoracle.fairness.notion import Envy, Notion, Removal
from fairoracle.fairness.verdict import Verdict
from fairoracle.oracles.access.counted import CountedOracle
from fairoracle.oracles.arguments import Assignment
from fairoracle.oracles.instance import Instance

EFX = Notion(
    name="efx",
    title="EFX",
    promise=(
        "Nobody prefers another's share to their own once a good is taken out of it, whichever "
        "good that is. This is called envy-free up to any good (EFX)."
    ),
    chores=(
        "Nobody would rather have another's duty once one of their own chores is dropped, "
        "whichever that is. This is called envy-free up to any chore (EFX)."
    ),
    mixed=(
        "Nobody prefers another's share to their own once any one good is taken out of it, or any"
        " one of their own chores is dropped. This is called envy-free up to any item (EFX)."
    ),
    shape=Envy(Removal.WORST),
    kind="general",
    position=20,
)


def is_efx(instance: Instance | CountedOracle, bundles: Assignment) -> Verdict:
    """Whether v_i(A_i) ≥ v_i(A_j − g) for all i, j and every g in A_j, worthless ones included.

    It costs at most n·m + n value queries. For costs, each chore of her own is dropped instead, and
    in a mixed table each item of hers below 0 and each of the other's above 0.

    Args:
        instance: An `Instance`, or a `CountedOracle` whose count and answers the call shares.
        bundles: Each agent's goods, in a list or by her name. Goods may be left over.

    >>> bool(is_efx(Instance.additive([[2, 1, 1], [3, 1, 2]]), [{0, 1}, {2}]))
    False
    """
    return check(instance, bundles, EFX)
