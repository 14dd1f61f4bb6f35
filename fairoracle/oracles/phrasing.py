"""Puts queries in the terms that a valuation takes, and reads its demands back."""

import numbers
import reprlib
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from fairoracle.errors import InputError
from fairoracle.oracles.bundles import Bundle, Prices

INDICES_HINT = (
    "The oracle was given goods' indices; for their names, pass names=True to from_function, or "
    "set uses_names"
)


class Phrasing:
    """Goods are indices inside a run. A valuation with `uses_names` sees their names instead."""

    def __init__(self, goods: Sequence[str], uses_names: bool) -> None:
        self._goods, self.uses_names = goods, uses_names

    def bundle(self, bundle: Bundle) -> frozenset[Any]:
        return frozenset(map(self._goods.__getitem__, bundle)) if self.uses_names else bundle

    def prices(self, prices: Prices) -> Any:
        """A copy, so that one oracle cannot spoil the prices of the next."""
        copy = np.array(prices, dtype=np.float64)
        return dict(zip(self._goods, copy.tolist(), strict=True)) if self.uses_names else copy

    def in_order(self, values: Any) -> Any:
        """One value for each good, where a mapping from their names was given."""
        if not (self.uses_names and isinstance(values, Mapping)):
            return values
        if missing := [name for name in self._goods if name not in values]:
            raise InputError(f"there is no value for {missing[0]!r}")
        return [values[name] for name in self._goods]

    def demanded(self, answer: Any) -> Bundle:
        """A list of goods as a bundle, or InputError."""
        if not isinstance(answer, list):
            terms = "names" if self.uses_names else "indices"
            raise InputError(f"{reprlib.repr(answer)} is not a collection of goods' {terms}")
        bundle = frozenset(map(self._index_of_name if self.uses_names else self.index, answer))
        if len(bundle) < len(answer):
            raise InputError(f"{reprlib.repr(answer)} repeats a good; list goods, not flags")
        return bundle

    def index(self, good: Any) -> int:
        is_index = type(good) is int or (
            isinstance(good, numbers.Integral) and not isinstance(good, bool)
        )
        if not is_index or not 0 <= good < len(self._goods):
            raise InputError(
                f"{reprlib.repr(good)} is not a good; goods are the indices below "
                f"{len(self._goods)}"
            )
        return int(good)

    @cached_property
    def _indices(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self._goods)}

    def _index_of_name(self, name: Any) -> int:
        if not isinstance(name, str) or name not in self._indices:
            raise InputError(f"{reprlib.repr(name)} is not the name of a good")
        return self._indices[name]


def drained(answer: Any, limit: int) -> Any:
    """A collection as a list, so that a generator's errors count as the oracle's."""
    if isinstance(answer, Iterable) and not isinstance(answer, str | bytes | dict):
        return list(islice(answer, limit))
    return answer
