"""Cheap bounds on a maximin share, from both sides."""

import heapq
from bisect import bisect_left
from itertools import accumulate, combinations

from fairoracle.oracles.accounting.meter import Effort

Parts = list[list[int]]

_PAIRED_SIZES = 16


def upper_bound(sizes: list[int], parts: int) -> int:
    """The least of two kinds of average that some part cannot exceed."""
    if len(sizes) < parts:
        return 0
    sums = [0, *accumulate(sizes)]
    # The j largest goods fill at most j parts, and the other parts share the rest.
    bound, alone = min(((sums[-1] - sums[j]) // (parts - j), j) for j in range(parts))
    # Of those, the r parts with the fewest goods hold at best the largest ones.
    rest = parts - alone
    each, extra = divmod(len(sizes) - alone, rest)
    for r in range(1, rest):
        held = r * each + max(0, r - (rest - extra))
        bound = min(bound, (sums[alone + held] - sums[alone]) // r)
    # With fewer than two goods a part, some of the largest stand alone.
    return min(bound, sizes[2 * parts - len(sizes) - 1]) if len(sizes) < 2 * parts else bound


def greedy(sizes: list[int], start: Parts) -> Parts:
    """Add each size, largest first, to the poorest part."""
    parts = [list(part) for part in start]
    heap = sorted((sum(part), index) for index, part in enumerate(parts))
    for size in sizes:
        load, index = heap[0]
        parts[index].append(size)
        heapq.heapreplace(heap, (load + size, index))
    return parts


def differencing(sizes: list[int], parts: int, effort: Effort) -> Parts:
    """Karmarkar and Karp's method: join the two most uneven partitions, rich part to poor."""
    heap = [(-size, index, [(size, [size])]) for index, size in enumerate(sizes)]
    while len(heap) > 1:
        effort.spend(parts)
        _, index, first = heapq.heappop(heap)
        second = heapq.heappop(heap)[2]
        # Parts that are still empty are left out, so only those beyond `parts` are paired.
        overlap = max(0, len(first) + len(second) - parts)
        joined = first[overlap:] + second[overlap:]
        for (load, part), (more, other) in zip(
            first[:overlap], second[:overlap][::-1], strict=True
        ):
            joined.append((load + more, part + other))
        joined.sort(key=lambda entry: entry[0])
        spread = joined[-1][0] - (joined[0][0] if len(joined) == parts else 0)
        heapq.heappush(heap, (-spread, index, joined))
    return [part for _, part in heap[0][2]]


def raise_the_poorest(parts: Parts, goal: int, effort: Effort) -> None:
    """Trade up to two goods each way between the poorest part and a richer one, in place."""
    while True:
        parts.sort(key=sum)
        if sum(parts[0]) >= goal or not any(
            _trade(parts[0], rich, effort) for rich in parts[:0:-1]
        ):
            return


def lower_the_richest(parts: Parts, goal: int, effort: Effort) -> None:
    """Likewise, for costs."""
    while True:
        parts.sort(key=sum)
        if sum(parts[-1]) <= goal or not any(_trade(p, parts[-1], effort) for p in parts[:-1]):
            return


def _trade(poor: list[int], rich: list[int], effort: Effort) -> bool:
    gap = sum(rich) - sum(poor)
    if gap < 2:
        return False
    offers, returns = _small_subsets(rich), _small_subsets(poor)
    effort.spend(len(offers) + len(returns))
    unevenness, best = gap, None
    for returned_sum, returned in returns:
        position = bisect_left(offers, (returned_sum + gap // 2,))
        for offered_sum, offered in offers[max(position - 1, 0) : position + 1]:
            if (after := abs(gap - 2 * (offered_sum - returned_sum))) < unevenness:
                unevenness, best = after, (offered, returned)
    if best is None:
        return False
    for giver, taker, moved in ((rich, poor, best[0]), (poor, rich, best[1])):
        for size in moved:
            giver.remove(size)
            taker.append(size)
    return True


def _small_subsets(part: list[int]) -> list[tuple[int, tuple[int, ...]]]:
    pairs = combinations(sorted(part)[:_PAIRED_SIZES], 2)
    return sorted((sum(chosen), chosen) for chosen in {(), *zip(part), *pairs})
