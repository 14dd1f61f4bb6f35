"""The methods for welfare that have a name: the configuration LP, greedy, flows and others."""

from fairoracle.aliases import moved_to
from fairoracle.welfare.greedy import greedy_welfare
from fairoracle.welfare.lazy import lazy_greedy
from fairoracle.welfare.lp.rounding import Column, feige_rounding
from fairoracle.welfare.lp.solution import LPSolution, configuration_lp

__getattr__ = moved_to("fairoracle", "maximize_welfare", "vcg")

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
