"""Goeree and Holt's global synergy value model: each further licence adds a fifth to all."""

import math

import numpy as np

from fairoracle.auctions.models.base import Bidder
from fairoracle.auctions.models.draws import Draws
from fairoracle.oracles.bundles import Bundle, Prices
from fairoracle.oracles.instance import Instance

_NATIONAL, _REGIONAL, _DEAR = 12, 6, range(4, 8)


class GlobalSynergy(Bidder):
    """She uses her best `limit` licences. SATS instead forbids her to win more."""

    num_goods = _NATIONAL + _REGIONAL

    def __init__(self, base: dict[int, float], limit: int) -> None:
        self._base, self._limit = base, limit
        self._wanted, self._values = np.array(list(base)), np.array(list(base.values()))

    def value(self, bundle: Bundle) -> float:
        held = (self._base[good] for good in self._goods(bundle) if good in self._base)
        used = sorted(held)[-self._limit :]
        return (0.8 + 0.2 * len(used)) * math.fsum(used)

    def demand(self, prices: Prices) -> list[int]:
        sizes = np.arange(self._limit + 1)
        losses = self._posted(prices)[self._wanted] - (0.8 + 0.2 * sizes[:, None]) * self._values
        is_taken = losses.argsort(kind="stable").argsort() < sizes[:, None]
        size = np.where(is_taken, losses, 0).sum(axis=1).argmin()
        return [int(good) for good in self._wanted[is_taken[size]]]


def drawn(master: Draws) -> Instance:
    def bidder(wanted: list[int], highest: int, limit: int) -> GlobalSynergy:
        draws = master.child()
        base = {g: draws.uniform(0, highest * (2 if g in _DEAR else 1)) for g in sorted(wanted)}
        return GlobalSynergy(base, limit)

    master.child()
    bidders = {}
    for number in range(_REGIONAL):
        wanted = [(2 * number + step) % _NATIONAL for step in range(4)]
        wanted += [_NATIONAL + (number + step) % _REGIONAL for step in range(2)]
        bidders[f"regional {number}"] = bidder(wanted, 20, 4)
    bidders[f"national {_REGIONAL}"] = bidder(list(range(_NATIONAL)), 10, _NATIONAL)
    names = [f"{'N' if g < _NATIONAL else 'R'}{g}" for g in range(GlobalSynergy.num_goods)]
    return Instance(bidders, names)
