"""What the models' bidders share."""

from collections.abc import Iterable, Sequence

import numpy as np

from fairoracle.errors import InputError
from fairoracle.oracles.bundles import Prices
from fairoracle.oracles.families.base import checked_goods
from fairoracle.oracles.formula import Bid, Case, Menus
from fairoracle.oracles.identical import Twins
from fairoracle.oracles.valuation import Valuation
from fairoracle.oracles.weights import Floats, Indices


class Bidder(Valuation):
    num_goods: int

    def __repr__(self) -> str:
        return f"<{type(self).__name__} on {self.num_goods} goods>"

    def _goods(self, bundle: Iterable[int]) -> list[int]:
        return checked_goods(bundle, self.num_goods)

    def _posted(self, prices: Prices) -> Floats:
        posted = np.asarray(prices, dtype=np.float64)
        if posted.shape != (self.num_goods,):
            raise InputError(f"expected {self.num_goods} prices, not {posted.size}")
        return posted


class Bands:
    """Licences in bands of identical ones, with the same bands in each region.

    A *holding* is how many of each band a bidder has in one region. Holdings are numbered, and the
    first is empty.
    """

    def __init__(self, sizes: Sequence[int], regions: int = 1) -> None:
        shape = [size + 1 for size in sizes]
        self.holdings: Indices = np.array(list(np.ndindex(*shape)))
        self.num_goods, self._regions = sum(sizes) * regions, regions
        self._bands = np.split(np.arange(self.num_goods).reshape(regions, -1), np.cumsum(sizes), 1)
        self._bands.pop()
        self.groups = [group for band in self._bands for group in band.tolist()]
        self._strides = np.repeat(
            np.ravel_multi_index(tuple(np.eye(len(sizes), dtype=int)), shape), sizes
        )

    def menu(self, region: int, values: Floats) -> list[Bid]:
        """A bid for each holding that is worth something."""
        bands = [band[region].tolist() for band in self._bands]
        return [
            Bid(
                frozenset(g for band, n in zip(bands, counts, strict=True) for g in band[:n]), value
            )
            for counts, value in zip(self.holdings.tolist(), values.tolist(), strict=True)
            if value
        ]

    def formula(self, cases: list[Case]) -> Menus:
        return Menus(cases=cases, twins=Twins(tuple(sorted(map(tuple, self.groups)))))

    def held(self, goods: list[int]) -> Indices:
        """The holding in each region."""
        is_held = np.zeros(self.num_goods, dtype=np.intp)
        is_held[goods] = 1
        return is_held.reshape(self._regions, -1) @ self._strides

    def costs(self, prices: Floats) -> Floats:
        """By region and holding, with the cheapest licences of each band."""
        costs = np.zeros((self._regions, len(self.holdings)))
        for band, counts in zip(self._bands, self.holdings.T, strict=True):
            sums = np.zeros((self._regions, band.shape[1] + 1))
            np.cumsum(np.sort(prices[band]), axis=1, out=sums[:, 1:])
            costs += sums[:, counts]
        return costs

    def cheapest(self, held: Indices, prices: Floats) -> list[int]:
        goods = []
        for band, counts in zip(self._bands, self.holdings[held].T, strict=True):
            ranks = prices[band].argsort(kind="stable").argsort()
            goods += band[ranks < counts[:, None]].tolist()
        return goods
