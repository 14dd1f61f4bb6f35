"""The interface between a user's preferences and every algorithm."""

import reprlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any, TypeAlias

from fairoracle.arithmetic import Amount
from fairoracle.errors import InputError
from fairoracle.oracles.bundles import Prices
from fairoracle.oracles.formula import Formula
from fairoracle.oracles.kinds import Kind, checked_kind

_SHORTCUTS = ("value_batch", "singleton_values", "value_step", "formula")


class Valuation(ABC):
    """One agent's value for every bundle of goods.

    Subclass it and write `value`. Values are non-negative ints, Fractions, Decimals or floats;
    the empty bundle is worth 0. Everything else is optional and buys speed or a stronger guarantee.

    `kind` is a promise: additive < submodular < xos < subadditive < monotone < general. Only
    with "general" may adding a good lower a value. Guarantees rest on it, and `validate` tests it.

    >>> class Pairs(Valuation):
    ...     def value(self, bundle):
    ...         return len(bundle) // 2
    >>> Pairs().value(frozenset({0, 3, 4}))
    1
    """

    kind: Kind = "monotone"
    """What the values are promised to be."""
    num_goods: int | None = None
    """How many goods the valuation is defined on, if it knows. `Instance` checks it."""
    uses_names: bool = False
    """If set, bundles and demands hold goods' names, and prices come as a mapping from names."""

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        # A shortcut written for a parent's `value` would bypass the one that replaces it.
        for name in _SHORTCUTS:
            author = next(base for base in cls.__mro__ if name in vars(base))
            written_for = getattr(author, "value", Valuation.value)
            if written_for not in (cls.value, Valuation.value):
                setattr(cls, name, getattr(Valuation, name))

    @abstractmethod
    def value(self, bundle: frozenset[Any]) -> Amount:
        """The value of a set of goods.

        Args:
            bundle: The goods' indices, or with `uses_names` their names.
        """

    def value_batch(self, bundles: list[frozenset[Any]]) -> Iterable[Amount]:
        """Optional: the values of several bundles, in order. Each counts as one query.

        Args:
            bundles: Each as `value` would get it.
        """
        return [self.value(bundle) for bundle in bundles]

    def demand(self, prices: Prices) -> Iterable[int] | Iterable[str]:
        """Optional: a bundle that maximises its value minus the sum of `prices[good]`.

        Args:
            prices: One for each good: an array, or with `uses_names` a mapping.
        """
        raise NotImplementedError(f"{type(self).__name__} has no demand oracle")

    def singleton_values(self) -> Iterable[Amount] | None:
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


class Relay(Valuation):
    """It puts its queries to another run, whose limits and errors are no fault of its own."""


def has_demand(valuation: Valuation) -> bool:
    """Whether the valuation answers demand queries itself."""
    return overrides(valuation, "demand")


def overrides(valuation: Valuation, name: str) -> bool:
    method = getattr(valuation, name)
    return callable(method) and getattr(method, "__func__", None) is not getattr(Valuation, name)


class _FunctionValuation(Valuation):
    def __init__(self, value: Callable[[frozenset[Any]], Amount], **members: object) -> None:
        self._value = value
        vars(self).update({name: m for name, m in members.items() if m is not None})

    def value(self, bundle: frozenset[Any]) -> Amount:
        return self._value(bundle)


def from_function(
    value: Callable[[frozenset[Any]], Amount],
    demand: Callable[[Any], Iterable[int] | Iterable[str]] | None = None,
    kind: Kind = "monotone",
    *,
    names: bool = False,
    batch: Callable[[list[frozenset[Any]]], Iterable[Amount]] | None = None,
) -> Valuation:
    """A valuation from plain functions, with the meanings that they have in `Valuation`.

    Args:
        value: Gives the value of a frozenset of goods.
        demand: Gives a bundle that maximises its value minus its price, from the goods' prices.
        kind: What you promise of the values. A narrower kind gives stronger guarantees.
        names: Whether the functions get goods' names instead of indices.
        batch: Gives the values of a list of bundles in one call, and is then used instead of
            `value`.

    >>> from_function(lambda bundle: 7 * ("piano" in bundle), names=True).value({"piano", "sofa"})
    7
    """
    if not callable(value):
        raise InputError(f"value must be a function of a bundle, not {value!r}")
    for name, given, argument in (("demand", demand, "the prices"), ("batch", batch, "bundles")):
        if given is not None and not callable(given):
            raise InputError(f"{name} must be a function of {argument}, not {given!r}")
    if not isinstance(names, bool):
        raise InputError("names must be True or False; the names themselves go to Instance(goods=)")
    return _FunctionValuation(
        value, demand=demand, value_batch=batch, kind=checked_kind(kind), uses_names=names
    )


ValuationLike: TypeAlias = Valuation | Callable[[frozenset[Any]], Amount]


def as_valuation(given: Any) -> Any:
    is_function = callable(given) and not isinstance(given, Valuation | type)
    return from_function(given) if is_function else given


def check_valuation(agent: str, valuation: object, num_goods: int) -> None:
    if not isinstance(valuation, Valuation):
        raise InputError(
            f"agent {agent!r}: {reprlib.repr(valuation)} is neither a Valuation nor a function; "
            "for a table use Instance.additive"
        )
    try:
        checked_kind(valuation.kind)
    except InputError as error:
        raise InputError(f"agent {agent!r}: {error}") from None
    if valuation.num_goods not in (None, num_goods):
        raise InputError(
            f"agent {agent!r} values {valuation.num_goods} goods, but there are {num_goods}"
        )
