"""Welfare maximisation: the configuration LP, its rounding, and the greedy algorithm."""

from fairoracle.welfare.greedy import greedy_welfare
from fairoracle.welfare.lazy import lazy_greedy
from fairoracle.welfare.lp.rounding import Column, feige_rounding
from fairoracle.welfare.lp.solution import LPSolution, configuration_lp
from fairoracle.welfare.maximize import maximize_welfare
from fairoracle.welfare.payments import vcg

__all__ = [
    "Column",
    "LPSolution",
    "configuration_lp",
    "feige_rounding",
    "greedy_welfare",
    "lazy_greedy",
    "maximize_welfare",
    "vcg",
]
