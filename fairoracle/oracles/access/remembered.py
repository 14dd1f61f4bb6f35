"""A valuation whose answers outlive a run."""

from abc import abstractmethod

from fairoracle.arithmetic import Number
from fairoracle.errors import OracleError
from fairoracle.oracles.bundles import Bundle, Prices
from fairoracle.oracles.valuation import Valuation


class NotRecordedError(OracleError):
    """A replay was asked something that its transcript does not hold."""


class Remembered(Valuation):
    """A run looks here first. What it finds counts as a cache hit, since nobody was asked.

    The run puts other queries to `source` itself, perhaps in another process, and hands back the
    answers. So only one thread ever writes.
    """

    source: Valuation | None
    values: dict[Bundle, Number]

    @property
    @abstractmethod
    def size(self) -> int:
        """How many values it holds."""

    @abstractmethod
    def known_value(self, bundle: Bundle) -> Number | None: ...

    @abstractmethod
    def known_demand(self, prices: Prices) -> Bundle | None: ...

    @abstractmethod
    def keep_value(self, bundle: Bundle, value: Number) -> None: ...

    @abstractmethod
    def keep_demand(self, prices: Prices, bundle: Bundle) -> None: ...
