"""Weighted coverage valuations."""

import reprlib
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from fairoracle.arithmetic import Amount, Number
from fairoracle.errors import InputError
from fairoracle.oracles.bundles import Bundle, Prices
from fairoracle.oracles.families.base import Family
from fairoracle.oracles.families.coverage_demand import best_cover
from fairoracle.oracles.formula import Formula, Term
from fairoracle.oracles.weights import Weights, listed


class Coverage(Family):
    """v(S) is the total weight of the elements that at least one good of S covers.

    A demand query is NP-hard. Goods that are clearly in or out are settled first. Up to 14 open
    goods are enumerated exactly; more go to branch and bound in floats, which raises
    TooLargeError beyond 5000 nodes.

    Args:
        covers: For each good, the elements that it covers.
        weights: Maps each element to its weight, or lists the weights of elements 0, 1, ... By
            default every element weighs 1.

    >>> Coverage([{"a", "b"}, {"b"}], {"a": 1, "b": 4}).value({0, 1})
    5
    """

    kind = "submodular"

    def __init__(
        self,
        covers: Iterable[Iterable[Hashable]],
        weights: Mapping[Any, Amount] | Iterable[Amount] | None = None,
    ) -> None:
        self.covers = tuple(
            _elements(cover, good) for good, cover in enumerate(listed(covers, "covers"))
        )
        if weights is None:
            weights = dict.fromkeys(sorted(frozenset().union(*self.covers), key=repr), 1)
        elif not isinstance(weights, Mapping):
            weights = dict(enumerate(listed(weights, "weights")))
        self._elements = list(weights)
        parsed = Weights.parse(
            list(weights.values()), lambda index: f"element {self._elements[index]!r}"
        )
        super().__init__(parsed, len(self.covers))
        position = {element: index for index, element in enumerate(self._elements)}
        self._incidence = np.zeros((self.num_goods, len(position)), dtype=bool)
        for good, cover in enumerate(self.covers):
            if unknown := cover - position.keys():
                raise InputError(f"good {good} covers {min(map(repr, unknown))}, with no weight")
            self._incidence[good, [position[element] for element in cover]] = True

    @property
    def weights(self) -> dict[Hashable, Number]:
        return dict(zip(self._elements, self._weights, strict=True))

    def value(self, bundle: Bundle) -> Number:
        covered = self._incidence.take(self._goods(bundle), axis=0).any(axis=0)
        return self._weights.number(self._weights.add(self._weights.numerators[covered].tolist()))

    def formula(self) -> Formula:
        elements = zip(self._incidence.T, self._weights, strict=True)
        return Formula([[Term(np.flatnonzero(goods), [w]) for goods, w in elements if w]])

    def demand(self, prices: Prices) -> Bundle:
        weights, costs = self._weights.against(prices, self.num_goods)
        return frozenset(best_cover(self._incidence, weights, costs))


def _elements(cover: Any, good: int) -> frozenset[Hashable]:
    try:
        if not isinstance(cover, str):
            return frozenset(cover)
    except TypeError:
        pass
    raise InputError(f"good {good} must cover a set of elements, not {reprlib.repr(cover)}")
