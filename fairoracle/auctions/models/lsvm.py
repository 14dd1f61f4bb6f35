"""Scheffel, Ziegler and Bichler's local synergy value model: licences that touch add more."""

import math
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from fairoracle.auctions.models.base import Bidder
from fairoracle.auctions.models.draws import Draws
from fairoracle.oracles.bundles import Bundle, Prices
from fairoracle.oracles.instance import Instance
from fairoracle.oracles.subsets import subset_sums
from fairoracle.oracles.weights import Floats, Indices

_ROWS, _COLUMNS = 3, 6
_LEFT_EDGE = sum(1 << _COLUMNS * row for row in range(_ROWS))
_RIGHT_EDGE = _LEFT_EDGE << _COLUMNS - 1
_Masks = TypeVar("_Masks", int, Indices)


class LocalSynergy(Bidder):
    """A connected area is worth up to 1 + `height` times its sum, and half way at `middle`."""

    num_goods = _ROWS * _COLUMNS

    def __init__(self, base: dict[int, float], height: float, middle: int) -> None:
        self._base = dict(sorted(base.items()))
        self._factors = 1 + height / (1 + np.exp(middle - np.arange(self.num_goods + 1)))

    def value(self, bundle: Bundle) -> float:
        left, values = sum(1 << good for good in self._goods(bundle) if good in self._base), []
        while left:
            area, before = left & -left, 0
            while area != before:
                area, before = _grown(area) & left, area
            held = [value for good, value in self._base.items() if area >> good & 1]
            values.append(self._factors[len(held)] * math.fsum(held))
            left ^= area
        return math.fsum(values)

    def demand(self, prices: Prices) -> list[int]:
        wanted, half = list(self._base), len(self._base) // 2
        costs = self._posted(prices)[wanted]
        utilities = self._table.reshape(-1, 1 << half) - subset_sums(costs[:half])
        row = int((utilities.max(axis=1) - subset_sums(costs[half:])).argmax())
        best = row << half | int(utilities[row].argmax())
        return [good for place, good in enumerate(wanted) if best >> place & 1]

    @cached_property
    def _table(self) -> Floats:
        """The value of each set of wanted licences, by bitmask among those."""
        sets: Indices = subset_sums(1 << np.array(list(self._base)))
        areas: Indices = sets & -sets
        before = np.zeros_like(sets)
        while (areas != before).any():
            areas, before = _grown(areas) & sets, areas
        first = np.searchsorted(sets, areas)
        worth = (
            self._factors[np.bitwise_count(areas)]
            * subset_sums(np.array([*self._base.values()]))[first]
        )
        table, left = np.zeros(len(sets)), np.arange(len(sets))
        while left.any():
            table += worth[left]
            left = left ^ first[left]
        return table

    def __getstate__(self) -> dict[str, Any]:
        """An executor would otherwise send the table with every query."""
        return {name: field for name, field in vars(self).items() if name != "_table"}


def _grown(area: _Masks) -> _Masks:
    sideways = (area & ~_RIGHT_EDGE) << 1 | (area & ~_LEFT_EDGE) >> 1
    return area | sideways | area << _COLUMNS | area >> _COLUMNS


def _around(home: tuple[int, int]) -> list[int]:
    """The licences within two steps, breadth first: up, right, down and left."""
    places = [home]
    for _ in range(2):
        steps = [((r - 1, c), (r, c + 1), (r + 1, c), (r, c - 1)) for r, c in places]
        places += [
            (r, c) for near in steps for r, c in near if 0 <= r < _ROWS and 0 <= c < _COLUMNS
        ]
    return [_COLUMNS * row + column for row, column in dict.fromkeys(places)]


def drawn(master: Draws) -> Instance:
    master.child()
    bidders, goods = {}, range(LocalSynergy.num_goods)
    for number in range(6):
        place, draws = master.child(), master.child()
        home = place.below(_ROWS), place.below(_COLUMNS)
        if number == 0:
            bidders["national 0"] = LocalSynergy({g: draws.uniform(3, 9) for g in goods}, 3.2, 10)
        else:
            base = {good: draws.uniform(3, 20) for good in _around(home)}
            bidders[f"regional {number}"] = LocalSynergy(base, 1.6, 4)
    return Instance(bidders, [f"{'ABC'[g // _COLUMNS]}{g % _COLUMNS + 1}" for g in goods])
