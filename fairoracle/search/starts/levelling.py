"""Brings large bundles closer to EF1, for queries that grow with the logarithm of their size."""

from bisect import bisect_left

import numpy as np

from fairoracle.algorithms.envy_cycles import complete
from fairoracle.arithmetic import Number, exceeds, ratio
from fairoracle.oracles.access.oracle import Oracle

# For each agent: so many goods are handed out one by one, and so many lots of each size.
_SINGLES, _GRADE = 4, 1


def graded(line: list[int], size: int, each: int) -> tuple[list[list[int]], list[list[int]]]:
    """Lots of about that size, and then `each` of half the size, and so on down to single goods."""
    tail, end, small = [], len(line), 1
    while each and small < size and end:
        for _ in range(each * (2 if small == 1 else 1)):
            tail += [line[max(end - small, 0) : end]] * (end > 0)
            end = max(end - small, 0)
        small *= 2
    return [line[start : min(start + size, end)] for start in range(0, end, size)], tail[::-1]


def levelled(oracle: Oracle, bundles: list[list[int]]) -> list[list[int]]:
    """Envied bundles give up their last goods, which go in smaller lots to the least envied.

    Once few are given up, envy cycles hand them out, and then it is EF1 by the last good of each.
    """
    from scipy.optimize import linear_sum_assignment

    units = [whole or 1 for whole in oracle.totals]

    def column(bundle: list[int]) -> list[float]:
        values = oracle.values([bundle] * len(units)) if bundle else [0] * len(units)
        return list(map(ratio, values, units))

    worth = np.array(list(map(column, bundles))).T
    kept = [list(bundles[owner]) for owner in linear_sum_assignment(worth, maximize=True)[1]]
    freed: list[int] = []
    while cuts := _cuts(oracle, kept):
        for owner, size in cuts.items():
            freed += kept[owner][size:]
            del kept[owner][size:]
    if len(freed) <= _SINGLES * len(kept):
        return complete(oracle, kept)
    worth = np.array(list(map(column, kept))).T
    lots, tail = graded(freed, len(freed) // (2 * len(kept)), _GRADE * len(kept))
    for lot in lots + tail:
        envy = worth - worth.diagonal()[:, None] - 9 * np.eye(len(kept))
        kept[taker := int(envy.max(axis=0).argmin())] += lot
        worth[:, taker] = column(kept[taker])
    return kept


def _cuts(oracle: Oracle, bundles: list[list[int]]) -> dict[int, int]:
    """For each bundle that is envied without its last good, the longest start that is not."""
    own, cuts = oracle.values(bundles), {}
    for owner, bundle in enumerate(bundles):
        size = len(bundle)
        for judge in (judge for judge in oracle.agents if judge != owner):

            def is_envied(
                count: int, goods: list[int] = bundle, by: int = judge, has: Number = own[judge]
            ) -> bool:
                return count > 1 and exceeds(oracle.value(by, goods[: count - 1]), has)

            if is_envied(size):
                # Most cuts are near the end, so the search gallops from there.
                step = 1
                while is_envied(size - step):
                    size, step = size - step, 2 * step
                low = max(size - step, 1)
                size = cuts[owner] = low + bisect_left(range(low + 1, size), True, key=is_envied)
    return cuts
