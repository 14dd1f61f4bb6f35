"""Kroemer, Bichler and Goetzendorff's single region value model: three bands of like licences."""

import math
from decimal import ROUND_CEILING, Context

import numpy as np

from fairoracle.auctions.models.base import Bands, Bidder
from fairoracle.auctions.models.draws import Draws
from fairoracle.oracles.bundles import Bundle, Prices
from fairoracle.oracles.formula import Case, Formula
from fairoracle.oracles.instance import Instance

_SIZES, _THRESHOLDS = {"A": 6, "B": 14, "C": 9}, (4, 2, 2)
_BANDS = Bands(list(_SIZES.values()))
_MEANS = {
    "small": (0, 0, 8),
    "high frequency": (0, 70, 15),
    "secondary": (200, 70, 15),
    "primary": (300, 70, 15),
}
_TYPES = ("small", "small", "high frequency", "secondary", "secondary", "primary", "primary")


class SingleRegion(Bidder):
    num_goods = _BANDS.num_goods

    def __init__(self, bases: list[float], synergies: list[float], across_bands: float) -> None:
        self._table = np.zeros(len(_BANDS.holdings))
        for band, counts in enumerate(_BANDS.holdings.T):
            worth = [
                _worth(count, _THRESHOLDS[band], synergies[band])
                for count in range(counts.max() + 1)
            ]
            self._table += bases[band] * np.array(worth)[counts]
        self._table[np.count_nonzero(_BANDS.holdings, axis=1) > 1] *= across_bands

    def value(self, bundle: Bundle) -> float:
        return float(self._table[_BANDS.held(self._goods(bundle))[0]])

    def demand(self, prices: Prices) -> list[int]:
        posted = self._posted(prices)
        return _BANDS.cheapest((self._table - _BANDS.costs(posted)).argmax(axis=1), posted)

    def formula(self) -> Formula:
        return _BANDS.formula([Case([_BANDS.menu(0, self._table)])])


def _worth(count: int, threshold: int, synergy: float) -> float:
    """In base values, and rounded up as SATS does it."""
    if not (first := min(count, threshold)):
        return 0
    beyond = Context(5, ROUND_CEILING).create_decimal(math.log(max(1, count - threshold + 1)))
    return first + synergy * -(-(first - 1) * 10**5 // first) / 10**5 + float(beyond)


def drawn(master: Draws) -> Instance:
    master.child()
    bidders = {}
    for number, kind in enumerate(_TYPES):
        _, strength, bases, synergies, across = (master.child() for _ in range(5))
        scale, highest = strength.uniform(0.75, 1.25), 4 if kind == "primary" else 2
        bidders[f"{kind} {number}"] = SingleRegion(
            [mean * scale * bases.uniform(0.75, 1.25) for mean in _MEANS[kind]],
            [synergies.uniform(mean - 0.25, mean + 0.25) for mean in (highest, 2, 2)],
            across.uniform(1, 1.2),
        )
    names = [f"{band}{lot}" for band, size in _SIZES.items() for lot in range(1, size + 1)]
    return Instance(bidders, names, identical=_BANDS.groups)
