"""Maximin share fairness."""

import attrs

from fairoracle.arithmetic import Amount, checked_fraction, exact_text
from fairoracle.fairness.checking import check
from fairoracle.fairness.notion import Notion, Share, Threshold
from fairoracle.fairness.verdict import Verdict
from fairoracle.oracles.access.counted import CountedOracle
from fairoracle.oracles.arguments import Assignment
from fairoracle.oracles.instance import Instance

MMS = Notion(
    name="mms",
    title="MMS",
    promise=(
        "Everyone gets at least what they could make sure of by dividing the goods themselves "
        "and choosing last. That amount is called their maximin share (MMS)."
    ),
    chores=(
        "Nobody bears more than they could make sure of by dividing the chores themselves and "
        "choosing last. That amount is called their maximin share (MMS)."
    ),
    shape=Share(Threshold.MAXIMIN),
    kind="additive",
    position=60,
)


def is_mms(
    instance: Instance | CountedOracle,
    bundles: Assignment,
    alpha: Amount = 1,
    *,
    time_limit: float | None = None,
) -> Verdict:
    """Whether v_i(A_i) ≥ α·MMS_i for every agent i of an additive instance (Definition 3).

    Each share is narrowed only until the question is settled. So a comparison that holds cites α
    times an upper bound on the share, and a witness cites α times the value of its `partition`. If
    the question cannot be settled within the effort of `maximin_share`, it raises.

    Args:
        instance: An `Instance`, or a `CountedOracle` whose count and answers the call shares.
        bundles: Each agent's goods, in a list or by her name. Goods may be left over.
        alpha: The part of her share that each agent must get. For costs, it is how many times her
            share she may bear, from 1 up.
        time_limit: The most seconds to take.

    >>> instance = Instance.additive([[45, 27, 10], [49, 49, 49]])
    >>> bool(is_mms(instance, [{1}, {0, 2}])), bool(is_mms(instance, [{1}, {0, 2}], alpha=0.5))
    (False, True)
    """
    fraction = checked_fraction(alpha, "alpha")
    title = MMS.title if fraction == 1 else f"{exact_text(fraction)}-{MMS.title}"
    notion = attrs.evolve(MMS, title=title, shape=Share(Threshold.MAXIMIN, fraction))
    return check(instance, bundles, notion, time_limit)
