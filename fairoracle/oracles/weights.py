"""A vector of values over a common denominator, so that exact sums need no Fractions."""

import math
import reprlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from fractions import Fraction
from functools import cached_property
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fairoracle.arithmetic import (
    FLOAT_EXACT_LIMIT,
    RELATIVE_TOLERANCE,
    Number,
    as_number,
    checked_number,
    divide,
    ratio,
    size_of,
)
from fairoracle.errors import InputError

# int64, float64, or Python numbers where those would lose digits.
Array: TypeAlias = NDArray[Any]
Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]

_INT64_SAFE = 2**62
# Smaller floats lose digits when divided, so a vector with none larger is stored exactly.
_LEAST_FLOAT = 2.0**-1000


class Weights:
    """Numbers, stored as `numerators / denominator`. Only a run makes them negative, for chores.

    Numerators are floats if a float was given. Otherwise they are int64 where no sum of them can
    overflow, and Python ints beyond.
    """

    def __init__(self, numerators: Array, denominator: int | float = 1) -> None:
        self.numerators = numerators
        self.denominator = denominator
        self.exact: bool = numerators.dtype != np.float64

    @classmethod
    def parse(cls, raw: Any, place: Callable[[int], str] = "good {}".format) -> Self:
        """Check and store `raw`; `place(index)` says in an error where a bad number stands."""
        if isinstance(raw, Weights):
            return cls(raw.numerators, raw.denominator)
        if type(raw) is np.ndarray and raw.ndim == 1 and _is_clean(raw):
            return cls(raw.astype(np.float64 if raw.dtype.kind == "f" else np.int64))
        entries = listed(raw, "values")
        for index, entry in enumerate(entries):
            if type(entry) is not int or entry < 0:
                try:
                    entries[index] = as_number(entry)
                except InputError as error:
                    raise type(error)(f"{place(index)}: {error}") from None
        return cls.of(entries)

    @classmethod
    def of(cls, numbers: list[Number], rounded: bool = False) -> Self:
        """Store checked numbers. If `rounded`, their floats are inexact sums and stay floats."""
        types = set(map(type, numbers))
        if float in types and _fit_floats(numbers, 1e300 if rounded else FLOAT_EXACT_LIMIT):
            return cls(np.array(numbers, dtype=np.float64))
        denominator = 1
        if types - {int}:
            pairs = [number.as_integer_ratio() for number in numbers]
            denominator = math.lcm(*{below for _, below in pairs})
            numbers = [above * (denominator // below) for above, below in pairs]
        dtype = np.int64 if sum(map(size_of, numbers)) < _INT64_SAFE else object
        return cls(np.array(numbers, dtype=dtype), denominator)

    def __len__(self) -> int:
        return len(self.numerators)

    def __getitem__(self, index: int) -> Number:
        return self.number(self.numerators[index])

    def __iter__(self) -> Iterator[Number]:
        return iter(self.tolist())

    def tolist(self) -> list[Number]:
        return [self.number(numerator) for numerator in self._listed]

    @cached_property
    def _listed(self) -> list[Any]:
        return list(self.numerators.tolist())

    def number(self, numerator: Any) -> Number:
        """The value that a numerator, or a sum of numerators, stands for."""
        if self.exact:
            return divide(int(numerator), self.denominator)
        return float(numerator) / self.denominator

    def add(self, numerators: Iterable[Any]) -> Any:
        """The sum of some numerators; for floats it does not depend on their order."""
        return sum(numerators) if self.exact else math.fsum(numerators)

    def pick(self, indices: Iterable[int]) -> Iterable[Any]:
        """The numerators at `indices`, as Python numbers."""
        return map(self._listed.__getitem__, indices)

    def sum(self, indices: Iterable[int]) -> Number:
        """The value of the entries at `indices` together."""
        return self.number(self.add(self.numerators[list(indices)].tolist()))

    @cached_property
    def numerator_total(self) -> Any:
        return self.add(self.numerators.tolist())

    @cached_property
    def size_total(self) -> Any:
        """The same, whatever the signs."""
        return self.add(np.abs(self.numerators).tolist())

    @property
    def peak(self) -> Number:
        """The largest size of an entry."""
        return self.number(np.abs(self.numerators).max(initial=0))

    @property
    def step(self) -> Fraction | None:
        """A number of which every sum of entries is a multiple; None for floats."""
        return Fraction(1, int(self.denominator)) if self.exact else None

    def least_numerator(self, value: Number, strictly: bool) -> Any:
        """The least that reaches the value, or exceeds it, with floats to their tolerance."""
        slack = 0 if self.exact and not isinstance(value, float) else RELATIVE_TOLERANCE / 2
        amount = Fraction(value) * Fraction(self.denominator)
        amount += abs(amount) * Fraction(slack if strictly else -slack)
        if self.exact:
            return math.floor(amount) + 1 if strictly else math.ceil(amount)
        return math.nextafter(ratio(amount, 1), math.inf) if strictly else ratio(amount, 1)

    def divided_by(self, divisor: Number) -> "Weights":
        if self.exact and not isinstance(divisor, float):
            factor = Fraction(divisor) * int(self.denominator)
            if factor.denominator == 1:
                return Weights(self.numerators, factor.numerator)
        if not self.exact:
            return Weights(self.numerators, self.denominator * float(divisor))
        return Weights.of([divide(entry, divisor) for entry in self.tolist()])

    def relative_to(self, unit: Number) -> NDArray[np.float64]:
        """The entries divided by `unit`, as floats for a solver."""
        peak = np.abs(self.numerators).max(initial=0)
        if peak == 0:
            return np.zeros(len(self))
        shares: NDArray[np.float64] = (self.numerators / peak).astype(np.float64)
        return shares * min(ratio(self.number(peak), unit), 1e300)

    def against(self, prices: Any, num_goods: int) -> tuple[Array, Array]:
        """The numerators and the prices in one unit: floats if those hold both, else exact."""
        costs = prices
        if not (isinstance(costs, np.ndarray) and costs.dtype.kind in "fiu"):
            entries = enumerate(listed(prices, "prices"))
            costs = np.array(
                [
                    p if p == math.inf else checked_number(p, f"the price of good {g}")
                    for g, p in entries
                ],
                dtype=object,
            )
        if costs.shape != (num_goods,):
            raise InputError(f"expected {num_goods} prices, not {costs.size}")
        if not (costs >= 0).all():
            raise InputError(f"the price of good {np.argmin(costs >= 0)} is negative or NaN")
        fits = max(self.numerator_total, self.denominator) < FLOAT_EXACT_LIMIT
        floats = costs.dtype.kind == "f" or any(isinstance(cost, float) for cost in costs)
        if not self.exact or (fits and floats):
            return self._floats, costs.astype(np.float64) * self.denominator
        beyond = self.numerator_total + 1
        exact = [
            beyond if cost == math.inf else Fraction(as_number(cost)) * int(self.denominator)
            for cost in costs.tolist()
        ]
        common = math.lcm(*{cost.denominator for cost in exact})
        scaled = np.array([int(cost * common) for cost in exact], dtype=object)
        return self.numerators.astype(object) * common, scaled

    @cached_property
    def _floats(self) -> NDArray[np.float64]:
        return self.numerators.astype(np.float64)


def listed(raw: Any, what: str) -> list[Any]:
    """`raw` as a new list, refusing what iterates in a misleading way."""
    if not isinstance(raw, str | bytes | Mapping | Set):
        try:
            return list(raw)
        except TypeError as error:
            if isinstance(raw, Iterable) and getattr(raw, "ndim", 1) != 0:
                raise InputError(f"{what} could not be listed: {error}") from error
    raise InputError(f"{what} must be a list, not {reprlib.repr(raw)}")


def _is_clean(array: Array) -> bool:
    """Whether the array can be stored as it is, with no look at single entries."""
    if array.dtype.kind not in "iubf" or not (array >= 0).all():
        return False
    limit = 1e300 if array.dtype.kind == "f" else _INT64_SAFE
    peak = float(array.max(initial=0))
    return peak * len(array) < limit and not 0 < peak < _LEAST_FLOAT


def _fit_floats(numbers: list[Number], limit: float) -> bool:
    """Whether floats hold every integer among the numbers, and their sum."""
    numbers = list(map(size_of, numbers))
    exact_fit = all(isinstance(n, float) or n <= limit for n in numbers)
    return exact_fit and math.isfinite(2 * sum(numbers)) and not 0 < max(numbers) < _LEAST_FLOAT
