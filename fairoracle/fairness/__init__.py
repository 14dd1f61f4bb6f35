"""Fairness checkers. Each returns a verdict with its witnesses."""

from fairoracle.fairness.envy import is_ef1, is_efx, is_envy_free
from fairoracle.fairness.proportionality import is_prop1, is_proportional
from fairoracle.fairness.verdict import Comparison, Verdict

__all__ = [
    "Comparison",
    "Verdict",
    "is_ef1",
    "is_efx",
    "is_envy_free",
    "is_prop1",
    "is_proportional",
]
