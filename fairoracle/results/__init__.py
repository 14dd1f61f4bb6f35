"""What a run returns, and what it has established along the way."""

from fairoracle.results.objectives import ObjectiveName
from fairoracle.results.result import Result

__all__ = ["ObjectiveName", "Result"]
