"""The interface between a user's preferences and every algorithm."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any

from fairoracle.arithmetic import Number
from fairoracle.errors import InputError
from fairoracle.oracles.bundles import Bundle, Prices
from fairoracle.oracles.formula import Formula
from fairoracle.oracles.kinds import checked_kind

_SHORTCUTS = ("singleton_values", "value_step", "formula")


class Valuation(ABC):
    """One agent's value for every bundle of goods.

    Subclass it and write `value`. Values are non-negative ints, Fractions, Decimals or floats;
    the empty bundle is worth 0, and adding a good never lowers a value. Everything else is
    optional and buys speed or a stronger guarantee.

    `kind` is a promise: additive < submodular < xos < subadditive < monotone. Guarantees rest on
    it, and `validate` tests it.

    >>> class Pairs(Valuation):
    ...     def value(self, bundle):
    ...         return len(bundle) // 2
    >>> Pairs().value(frozenset({0, 3, 4}))
    1
    """

    kind: str = "monotone"
    num_goods: int | None = None
    """How many goods the valuation is defined on, if it knows. `Instance` checks it."""

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        # A shortcut written for a parent's `value` would bypass the one that replaces it.
        for name in _SHORTCUTS:
            author = next(base for base in cls.__mro__ if name in vars(base))
            written_for = getattr(author, "value", Valuation.value)
            if written_for not in (cls.value, Valuation.value):
                setattr(cls, name, getattr(Valuation, name))

    @abstractmethod
    def value(self, bundle: Bundle) -> Number:
        """The value of a set of goods, given by their indices."""

    def demand(self, prices: Prices) -> Iterable[int]:
        """Optional: a bundle that maximises its value minus the sum of `prices[good]`."""
        raise NotImplementedError(f"{type(self).__name__} has no demand oracle")

    def singleton_values(self) -> Iterable[Number] | None:
        """Optional: the value of each good alone, in one batch. Counts as one query per good."""
        return None

    def value_step(self) -> int | Fraction | None:
        """Optional: a number of which every value is a whole multiple, such as 1.

        Bounds are rounded down to it, which often proves an allocation optimal.
        """
        return None

    def formula(self) -> Formula | None:
        """Optional: the valuation written out for an exact solver. It counts as no query."""
        return None


def has_demand(valuation: Valuation) -> bool:
    """Whether the valuation answers demand queries itself."""
    method = valuation.demand
    return callable(method) and getattr(method, "__func__", None) is not Valuation.demand


class _FunctionValuation(Valuation):
    def __init__(self, value: Callable[[Bundle], Number], kind: str) -> None:
        self._value = value
        self.kind = kind

    def value(self, bundle: Bundle) -> Number:
        return self._value(bundle)


class _FunctionValuationWithDemand(_FunctionValuation):
    def __init__(
        self,
        value: Callable[[Bundle], Number],
        demand: Callable[[Prices], Iterable[int]],
        kind: str,
    ) -> None:
        super().__init__(value, kind)
        self._demand = demand

    def demand(self, prices: Prices) -> Iterable[int]:
        return self._demand(prices)


def from_function(
    value: Callable[[Bundle], Number],
    demand: Callable[[Prices], Iterable[int]] | None = None,
    kind: str = "monotone",
) -> Valuation:
    """A valuation from plain functions, with the meanings that they have in `Valuation`.

    >>> from_function(lambda bundle: min(len(bundle), 2), kind="submodular").kind
    'submodular'
    """
    if not callable(value):
        raise InputError(f"value must be a function of a bundle, not {value!r}")
    if demand is None:
        return _FunctionValuation(value, checked_kind(kind))
    if not callable(demand):
        raise InputError(f"demand must be a function of the prices, not {demand!r}")
    return _FunctionValuationWithDemand(value, demand, checked_kind(kind))
