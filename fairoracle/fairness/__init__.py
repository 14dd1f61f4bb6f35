"""Fairness checkers. Each returns a verdict with its witnesses."""

from fairoracle.fairness.envy import is_ef1, is_efx, is_envy_free
from fairoracle.fairness.maximin import MaximinShare, is_mms, maximin_share
from fairoracle.fairness.proportionality import is_prop1, is_proportional
from fairoracle.fairness.verdict import Comparison, Verdict

__all__ = [
    "Comparison",
    "MaximinShare",
    "Verdict",
    "is_ef1",
    "is_efx",
    "is_envy_free",
    "is_mms",
    "is_prop1",
    "is_proportional",
    "maximin_share",
]
