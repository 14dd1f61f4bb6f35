"""Instance generators."""

from fairoracle.studies.constructions import Construction, construction

__all__ = ["Construction", "construction"]
