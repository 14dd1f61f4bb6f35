"""What the built-in families share."""

import operator
import reprlib
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from fairoracle.errors import InputError
from fairoracle.oracles.bundles import Bundle
from fairoracle.oracles.valuation import Valuation
from fairoracle.oracles.weights import Array, Weights

_PACKAGE = __name__.rpartition(".")[0]


class Family(Valuation):
    """A valuation whose numbers all stand in one `Weights`, and so share a denominator."""

    num_goods: int

    def __init__(self, weights: Weights, num_goods: int) -> None:
        self._weights = weights
        self.num_goods = num_goods

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        # What a family knows of its own `value` need not hold for one that replaces it.
        if not (cls.__module__.startswith(_PACKAGE) or cls.value.__module__.startswith(_PACKAGE)):
            for name in ("kind", "demand", "value_step"):
                author = next(base for base in cls.__mro__ if name in vars(base))
                if author.__module__.startswith(_PACKAGE):
                    setattr(cls, name, getattr(Valuation, name))

    def __repr__(self) -> str:
        return f"<{type(self).__name__} on {self.num_goods} goods>"

    def value_step(self) -> Fraction | None:
        return self._weights.step

    def _goods(self, bundle: Iterable[int]) -> list[int]:
        return checked_goods(bundle, self.num_goods)


def checked_goods(bundle: Iterable[int], num_goods: int) -> list[int]:
    """The bundle in order. A negative index would silently count from the end."""
    try:
        goods = sorted(map(operator.index, bundle))
    except TypeError:
        raise InputError(f"a bundle holds goods' indices, not {reprlib.repr(bundle)}") from None
    if goods and not 0 <= goods[0] <= goods[-1] < num_goods:
        unknown = goods[0] if goods[0] < 0 else goods[-1]
        raise InputError(f"there is no good {unknown} among {num_goods} goods")
    return goods


def as_bundle(goods: Array) -> Bundle:
    return frozenset(goods.tolist())
