"""SATS's multi-region value model, after a Canadian auction: 14 regions with three bands each."""

import math

import numpy as np

from fairoracle.auctions.models.base import Bands, Bidder
from fairoracle.auctions.models.draws import Draws
from fairoracle.oracles.bundles import Bundle, Prices
from fairoracle.oracles.formula import Case, Formula
from fairoracle.oracles.instance import Instance
from fairoracle.oracles.weights import Floats

_POPULATIONS = (
    *(514711, 1061900, 749623, 1668504, 5683127, 2347556, 190271),
    *(10091045, 773104, 1208253, 2059248, 7297342, 4399805, 104625),
)
_BORDERS = (
    *((1, 2), (1, 4), (1, 7), (2, 3), (3, 4), (3, 5), (4, 5), (4, 7), (5, 7), (6, 8)),
    *((6, 9), (7, 9), (8, 9), (9, 10), (10, 11), (11, 12), (11, 14), (12, 13), (12, 14), (13, 14)),
)
_REGIONS = np.arange(len(_POPULATIONS))
# The lots of a band in each region, and the range of a lot's capacity.
_LOTS = {"U": (2, 0.5, 1), "L": (2, 3, 4), "H": (3, 1.5, 2.5)}
_SYNERGIES = np.array([0, 1, 1.2, 1.1])
_BANDS = Bands([lots for lots, _, _ in _LOTS.values()], len(_REGIONS))
# How many there are, and the ranges of a subscriber's worth and of their share of the market.
_TYPES = {
    "local": (3, (60, 100), (0.05, 0.12)),
    "regional": (4, (500, 840), (0.04, 0.1)),
    "national": (3, (700, 1200), (0.08, 0.22)),
}


class MultiRegion(Bidder):
    """`table` is by region and holding. `factors` apply with no, one and more regions uncovered."""

    num_goods = _BANDS.num_goods

    def __init__(self, table: Floats, factors: list[float]) -> None:
        self._table, self._factors = table, np.array(factors)

    def value(self, bundle: Bundle) -> float:
        held = _BANDS.held(self._goods(bundle))
        factor = self._factors[min(held.tolist().count(0), 2)]
        return float(factor) * math.fsum(self._table[_REGIONS, held].tolist())

    def demand(self, prices: Prices) -> list[int]:
        posted = self._posted(prices)
        utilities = self._factors[:, None, None] * self._table - _BANDS.costs(posted)
        held, best = utilities[..., 1:].argmax(axis=2) + 1, utilities[..., 1:].max(axis=2)
        is_uncovered = best <= 0
        is_uncovered[0] = False
        is_uncovered[1] &= best[1].argmin() == _REGIONS
        held[is_uncovered], best[is_uncovered] = 0, 0
        case = 2 - best.sum(axis=1)[::-1].argmax()
        return _BANDS.cheapest(held[case], posted)

    def formula(self) -> Formula:
        def case(factor: float, needed: int) -> Case:
            return Case([_BANDS.menu(r, factor * row) for r, row in enumerate(self._table)], needed)

        needs = len(_REGIONS), len(_REGIONS) - 1, 0
        # Of cases with one factor, the last needs least.
        return _BANDS.formula(
            [case(*pair) for pair in dict(zip(self._factors, needs, strict=True)).items()]
        )


def _hops(home: int) -> Floats:
    hops = np.where(home == _REGIONS, 0, np.inf)
    for _ in _REGIONS:
        for one, other in _BORDERS:
            hops[[one - 1, other - 1]] = np.minimum(
                hops[[one - 1, other - 1]], hops[[other - 1, one - 1]] + 1
            )
    return hops


def _local_interest(draws: Draws) -> Floats:
    count, shuffler, order = 3 + draws.below(5), draws.child(), _REGIONS.tolist()
    for place in range(len(order) - 1, 0, -1):
        other = shuffler.below(place + 1)
        order[place], order[other] = order[other], order[place]
    return np.isin(_REGIONS, order[:count]).astype(float)


def _bidder(kind: str, draws: Draws, capacities: Floats) -> MultiRegion:
    _, worth_range, share_range = _TYPES[kind]
    worth, rows = draws.uniform(*worth_range), []
    for population in _POPULATIONS:
        share = draws.uniform(*share_range)
        quality = np.interp(capacities, [0, 0.01, share + 0.3, 1], [0, 0.27, 0.73, 1])
        rows.append(share * population * worth * quality)
    interest, factors = np.ones(len(_REGIONS)), [1.0] * 3
    if kind == "local":
        interest = _local_interest(draws)
    elif kind == "regional":
        interest = np.round(2 ** (-1.25 * _hops(draws.below(len(_REGIONS)))), 5)
    else:
        step = draws.uniform(0.1, 0.3)
        factors = [round(1 - (step * uncovered) ** 2, 5) for uncovered in range(3)]
    return MultiRegion(interest[:, None] * rows, factors)


def drawn(master: Draws) -> Instance:
    _, _, world = (master.child() for _ in range(3))
    bases = []
    for _, low, high in _LOTS.values():
        world.below(1)
        bases.append(world.uniform(low, high))
    capacities = _BANDS.holdings * _SYNERGIES[_BANDS.holdings] @ bases
    kinds = [kind for kind, (count, _, _) in _TYPES.items() for _ in range(count)]
    bidders = {
        f"{kind} {number}": _bidder(kind, master.child(), capacities / capacities[-1])
        for number, kind in enumerate(kinds)
    }
    lots = [f"{band}{lot + 1}" for band, (count, _, _) in _LOTS.items() for lot in range(count)]
    names = [f"R{region + 1}-{lot}" for region in _REGIONS for lot in lots]
    return Instance(bidders, names, identical=_BANDS.groups)
