"""Tables over all subsets of a few goods, indexed by bitmask: bit g stands for good g."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from fairoracle.arithmetic import Number
from fairoracle.oracles.bundles import Bundle
from fairoracle.oracles.weights import Array, Weights

# A round's bundles are all in memory at once.
ROUND = 2**15


def mask_of(bundle: Iterable[int]) -> int:
    return sum(1 << int(good) for good in bundle)


def bundle_of(mask: int) -> Bundle:
    return frozenset(good for good in range(mask.bit_length()) if mask >> good & 1)


def subset_sums(terms: Array) -> Array:
    sums = np.zeros(1, dtype=terms.dtype)
    for term in terms:
        sums = np.concatenate([sums, sums + term])
    return sums


def subset_unions(blocks: Sequence[Bundle]) -> list[Bundle]:
    unions: list[Bundle] = [frozenset()]
    for block in blocks:
        unions += [union | block for union in unions]
    return unions


def tabulated(
    ask: Callable[[list[Bundle]], list[Number]], goods: int, groups: Sequence[Sequence[int]]
) -> Weights:
    """Of bundles that differ only within the groups, one is asked about."""
    masks = np.arange(1 << goods)
    for group in groups:
        counts = np.sum([masks >> good & 1 for good in group], axis=0)
        masks = masks & ~mask_of(group) | np.cumsum([0, *(1 << good for good in group)])[counts]
    distinct, places = np.unique(masks, return_inverse=True)
    singles, half = [frozenset([good]) for good in range(goods)], goods // 2
    lows, highs, values = subset_unions(singles[:half]), subset_unions(singles[half:]), []
    for start in range(0, len(distinct), ROUND):
        pairs = (divmod(mask, len(lows)) for mask in distinct[start : start + ROUND].tolist())
        values += ask([lows[low] | highs[high] for high, low in pairs])
    table = Weights.of(values, rounded=True)
    return Weights(table.numerators[places], table.denominator)


def best_subset(table: Weights, prices: Any) -> Bundle:
    """The answer to a demand query, by trying every subset."""
    values, costs = table.against(prices, len(table).bit_length() - 1)
    return bundle_of(int(np.argmax(values - subset_sums(costs))))
