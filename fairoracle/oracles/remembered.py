"""A valuation whose answers outlive a run."""

from abc import abstractmethod

from fairoracle.arithmetic import Number
from fairoracle.oracles.bundles import Bundle, Prices
from fairoracle.oracles.valuation import Valuation


class Remembered(Valuation):
    """A run looks here first. What it finds counts as a cache hit, since nobody was asked."""

    @abstractmethod
    def known_value(self, bundle: Bundle) -> Number | None: ...

    @abstractmethod
    def known_demand(self, prices: Prices) -> Bundle | None: ...
