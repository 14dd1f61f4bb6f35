"""Fairness checkers. Each returns a verdict with its witnesses."""

from fairoracle.fairness.catalogue import Fairness
from fairoracle.fairness.checking import is_feasible
from fairoracle.fairness.maximin import MaximinShare, maximin_share
from fairoracle.fairness.notions.ef1 import is_ef1
from fairoracle.fairness.notions.efx import is_efx
from fairoracle.fairness.notions.envy_free import is_envy_free
from fairoracle.fairness.notions.mms import is_mms
from fairoracle.fairness.notions.prop1 import is_prop1
from fairoracle.fairness.notions.proportional import is_proportional
from fairoracle.fairness.verdict import Comparison, Verdict

__all__ = [
    "Comparison",
    "Fairness",
    "MaximinShare",
    "Verdict",
    "is_ef1",
    "is_efx",
    "is_envy_free",
    "is_feasible",
    "is_mms",
    "is_prop1",
    "is_proportional",
    "maximin_share",
]
