"""A polynomial-time approximation scheme for the maximin share, after Woeginger (1997)."""

import math
from collections import defaultdict
from fractions import Fraction

from fairoracle.fairness.shares.covering import cover
from fairoracle.fairness.shares.quick import Parts
from fairoracle.oracles.accounting.meter import Effort


def cover_nearly(
    sizes: list[int], parts: int, target: int, delta: Fraction, effort: Effort
) -> Parts | None:
    """Parts that each reach (1 − 3δ)·target, or None, which proves that `target` is out of reach.

    Goods above δ·target are rounded up by at most a factor 1 + δ, which leaves O(log(1/δ)/δ)
    sizes. The smaller ones are poured together and cut into equal lumps. A part then holds O(1/δ)
    pieces, so the search over configurations takes polynomial time for fixed δ.
    """
    lump = math.floor(delta * target)
    small = [size for size in sizes if size <= lump]
    members: dict[int, list[int]] = defaultdict(list)
    rounded = None
    for size in sizes[: len(sizes) - len(small)]:
        if rounded is None or min(size, target) * (1 + delta) < rounded:
            rounded = min(size, target)
        members[rounded].append(size)
    pieces = [piece for piece, goods in members.items() for _ in goods]
    # No part needs more lumps than fill it alone.
    lumps = min(sum(small) // lump, parts * (target // lump + 1)) if small else 0
    # Cutting a true part's small goods into whole lumps loses less than one lump.
    covered = cover(pieces + [lump] * lumps, parts, target - (lump - 1 if small else 0), effort)
    if covered is None:
        return None
    real: Parts = []
    owed = 0
    for part in covered:
        goods = [members[piece].pop() for piece in part if piece > lump]
        # What one part falls short, less than a lump, is passed on and never adds up.
        owed += lump * part.count(lump)
        while small and small[-1] <= owed:
            owed -= small[-1]
            goods.append(small.pop())
        real.append(goods)
    return real
