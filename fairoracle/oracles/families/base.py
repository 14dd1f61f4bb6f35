"""What the built-in families share."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from fairoracle.errors import InputError
from fairoracle.oracles.valuation import Bundle, Valuation
from fairoracle.oracles.weights import Array, Weights


class Family(Valuation):
    """A valuation whose numbers all stand in one `Weights`, and so share a denominator."""

    num_goods: int

    def __init__(self, weights: Weights, num_goods: int) -> None:
        self._weights = weights
        self.num_goods = num_goods

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        # A user's subclass that replaces `value` need not return sums of the weights.
        if Family not in cls.__bases__ and "value" in vars(cls) and "value_step" not in vars(cls):
            cls.value_step = Valuation.value_step  # type: ignore[method-assign, assignment]

    def __repr__(self) -> str:
        return f"<{type(self).__name__} on {self.num_goods} goods>"

    def value_step(self) -> Fraction | None:
        return self._weights.step

    def _goods(self, bundle: Iterable[int]) -> list[int]:
        """The bundle in order, checked: a negative index would silently count from the end."""
        goods = sorted(bundle)
        if goods and not 0 <= goods[0] <= goods[-1] < self.num_goods:
            unknown = goods[0] if goods[0] < 0 else goods[-1]
            raise InputError(f"there is no good {unknown} among {self.num_goods} goods")
        return goods


def as_bundle(goods: Array) -> Bundle:
    return frozenset(goods.tolist())
