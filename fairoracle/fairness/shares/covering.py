"""Decides exactly whether every part can reach a target, by completing one part at a time."""

from bisect import bisect_right
from collections.abc import Iterator
from itertools import accumulate, islice
from operator import neg

from fairoracle.fairness.shares.quick import Parts, upper_bound
from fairoracle.oracles.accounting.meter import Effort

_MAX_BITSET_BITS = 2**26
_MAX_REMEMBERED_SIZES = 30_000_000
_BATCH = 12

Sizes = tuple[int, ...]


def cover(sizes: list[int], parts: int, target: int, effort: Effort) -> Parts | None:
    """Parts that each add up to `target` or more, or None if there are none. Sizes may be left.

    Failed remainders are remembered as multisets. With d distinct sizes there are at most m^d of
    those, which is what makes the approximation scheme polynomial.
    """
    failed: set[tuple[int, Sizes]] = set()
    remembered = 0
    chosen: Parts = []
    stack = [(tuple(sizes), _first_parts(tuple(sizes), parts, target, effort))]
    while stack:
        rest, options = stack[-1]
        positions = next(options, None)
        del chosen[len(stack) - 1 :]
        if positions is None:
            stack.pop()
            remembered += len(rest) + 20
            if remembered < _MAX_REMEMBERED_SIZES:
                failed.add((len(stack), rest))
            continue
        chosen.append([rest[position] for position in positions])
        if len(chosen) == parts:
            return chosen
        effort.spend(1 + len(rest) // 2)
        taken = set(positions)
        smaller = tuple(size for position, size in enumerate(rest) if position not in taken)
        if (len(chosen), smaller) not in failed:
            stack.append((smaller, _first_parts(smaller, parts - len(chosen), target, effort)))
    return None


def _first_parts(sizes: Sizes, parts: int, target: int, effort: Effort) -> Iterator[Sizes]:
    """The positions of each part worth trying for the largest good, tight ones first."""
    if upper_bound(list(sizes), parts) < target:
        return
    if parts == 1 or sizes[0] >= target:
        yield tuple(range(len(sizes))) if parts == 1 else (0,)
        return
    options = _completions(sizes, target, sum(sizes) - parts * target, effort)
    while batch := list(islice(options, _BATCH)):
        batch.sort(key=lambda option: (option[0], len(option[1])))
        yield from (positions for _, positions in batch)


def _completions(
    sizes: Sizes, target: int, slack: int, effort: Effort
) -> Iterator[tuple[int, Sizes]]:
    """Each (waste, positions) that brings the largest good to `target` and wastes at most `slack`.

    Where one good would finish the part, only the smallest such good is tried, and several smaller
    goods only if they waste less: anything else could trade places with it.
    """
    left = [*accumulate(reversed(sizes), initial=0)][::-1]
    reachable = _reachable_sums(sizes, target + min(slack, target))
    stack: list[tuple[Sizes, int, int]] = [((0,), target - sizes[0], min(slack, target))]
    while stack:
        positions, need, waste = stack.pop()
        start = positions[-1] + 1
        smaller = bisect_right(sizes, -need, start, key=neg)
        if smaller > start and sizes[smaller - 1] - need <= waste:
            waste = sizes[smaller - 1] - need - 1
            yield waste + 1, (*positions, smaller - 1)
        children = []
        window = (2 << waste) - 1 if reachable and waste >= 0 else 0
        for position in range(smaller, len(sizes) if waste >= 0 else 0):
            if left[position] < need:
                break
            size = sizes[position]
            if position > smaller and size == sizes[position - 1]:
                continue
            if not reachable or reachable[position + 1] >> (need - size) & window:
                children.append(((*positions, position), need - size, waste))
        effort.spend(2 + len(sizes) - smaller + len(children))
        stack += reversed(children)


def _reachable_sums(sizes: Sizes, limit: int) -> list[int]:
    """For each position, the sums of the goods from there on, as a bitset; [] if too large."""
    if limit > 2**17 or limit * len(sizes) > _MAX_BITSET_BITS:
        return []
    mask = (2 << limit) - 1
    return [*accumulate(reversed(sizes), lambda sums, s: (sums | sums << s) & mask, initial=1)][
        ::-1
    ]
