"""Everything that fairoracle raises or warns of."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fairoracle.results.result import Result


class FairOracleError(Exception):
    """The base of every error that fairoracle raises."""


class InputError(FairOracleError, ValueError):
    """An argument or a file is wrong. The message names the agent, good, cell or line."""


class OracleError(FairOracleError):
    """A valuation raised, gave an impossible answer, or contradicted what it declared."""

    result: "Result | None" = None
    """The best valid `Result` from before the error, if the search had one."""


class LimitError(FairOracleError):
    """`time_limit` or `max_queries` ran out before there was anything valid to return."""

    def __init__(self, message: str, limit: str = "") -> None:
        super().__init__(message)
        self.limit = limit
        """Which one ran out."""


class InfeasibleError(FairOracleError):
    """No allocation meets what was asked (`proven`), or else the search found none."""

    def __init__(self, message: str, proven: bool = False, result: "Result | None" = None) -> None:
        super().__init__(message)
        self.proven = proven
        """Whether no such allocation exists."""
        self.result = result
        """A `Result` for the strongest weaker notion that was reached, if any. Its welfare is
        not optimised."""


class TooLargeError(FairOracleError):
    """The problem is beyond a documented size limit of the method that was asked for."""


class SolverError(FairOracleError):
    """A solver failed, or gave an answer that did not survive the check outside it."""


class FairOracleWarning(UserWarning):
    """A file was read, under an interpretation that its author should know of."""
