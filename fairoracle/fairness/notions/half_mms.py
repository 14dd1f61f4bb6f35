"""Half of the maximin share."""

from fractions import Fraction

from fairoracle.fairness.notion import Notion, Share, Threshold

HALF_MMS = Notion(
    name="half-mms",
    title="1/2-MMS",
    promise=(
        "Everyone gets at least half of what they could make sure of by dividing the goods "
        "themselves and choosing last. That amount is called their maximin share (MMS)."
    ),
    shape=Share(Threshold.MAXIMIN, Fraction(1, 2)),
    kind="additive",
    position=70,
)
