"""Instance generators, sweeps, fits and plots."""

from fairoracle.studies.fits import Fit, fit_exponent
from fairoracle.studies.instances.adversaries import Adversary, adversary
from fairoracle.studies.instances.constructions import Construction, construction
from fairoracle.studies.instances.generators import generate
from fairoracle.studies.study import Study, read_study
from fairoracle.studies.sweeps import sweep

__all__ = [
    "Adversary",
    "Construction",
    "Fit",
    "Study",
    "adversary",
    "construction",
    "fit_exponent",
    "generate",
    "read_study",
    "sweep",
]
