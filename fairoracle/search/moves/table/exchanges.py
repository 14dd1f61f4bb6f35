"""The moves that the engine for tables judges together."""

from typing import NamedTuple

from fairoracle.oracles.weights import Floats, Indices


class ExchangeBatch(NamedTuple):
    """`giver` hands `given` to `taker`, and gets `returned`. One entry per candidate."""

    giver: Indices
    taker: Indices
    given: Indices
    returned: Indices
    giver_value: Floats
    taker_value: Floats
    """The two agents' values for their bundles afterwards."""

    def sides(self) -> list[tuple[Indices, Floats, Indices, Indices]]:
        """For the giver and the taker: she, her value afterwards, what leaves, and what arrives."""
        return [
            (self.giver, self.giver_value, self.given, self.returned),
            (self.taker, self.taker_value, self.returned, self.given),
        ]

    def where(self, kept: Indices) -> "ExchangeBatch":
        return ExchangeBatch._make(column[kept] for column in self)
