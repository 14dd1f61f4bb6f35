"""Tables over all subsets of a few goods, indexed by bitmask: bit g stands for good g."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from fairoracle.oracles.bundles import Bundle
from fairoracle.oracles.weights import Array, Weights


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


def best_subset(table: Weights, prices: Any) -> Bundle:
    """The answer to a demand query, by trying every subset."""
    values, costs = table.against(prices, len(table).bit_length() - 1)
    return bundle_of(int(np.argmax(values - subset_sums(costs))))
