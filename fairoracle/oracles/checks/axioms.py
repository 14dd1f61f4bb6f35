"""Finds where a table of values, indexed by bitmask, breaks the definition of a kind."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fairoracle.arithmetic import RELATIVE_TOLERANCE, Number, exceeds, total
from fairoracle.errors import SolverError
from fairoracle.oracles.subsets import subset_sums
from fairoracle.oracles.weights import Array, Weights

Terms = list[tuple[Number, int]]


class Breach(NamedTuple):
    """The weighted values of `larger` exceed those of `smaller`, which the property forbids."""

    property: str
    larger: Terms
    smaller: Terms


def find_breach(table: Weights, kind: str) -> Breach | None:
    """The first breach of monotonicity or of `kind`. The empty set must be worth 0."""
    for search in _SEARCHES[kind]:
        for breach in search(table):
            # The searches only propose: the verdict is exact, or within the one tolerance.
            if exceeds(weighted_sum(table, breach.larger), weighted_sum(table, breach.smaller)):
                return breach
    return None


def weighted_sum(table: Weights, terms: Terms) -> Number:
    return total(weight * table[mask] for weight, mask in terms)


def _goods(table: Weights) -> list[int]:
    return [1 << good for good in range(len(table).bit_length() - 1)]


def _proposals(
    name: str, table: Weights, larger: list[Array], smaller: list[Array]
) -> Iterator[Breach]:
    """Breaches among rows of masks, where each column is one inequality."""
    left, right = (sum(table.numerators[masks] for masks in side) for side in (larger, smaller))
    slack = 0 if table.exact else left * (RELATIVE_TOLERANCE / 2)
    for index in np.flatnonzero(left - slack > right):
        yield Breach(
            name,
            [(1, int(masks[index])) for masks in larger],
            [(1, int(masks[index])) for masks in smaller],
        )


def _monotone(table: Weights) -> Iterator[Breach]:
    masks = np.arange(len(table))
    for good in _goods(table):
        yield from _proposals("monotone", table, [masks], [masks | good])


def _additive(table: Weights) -> Iterator[Breach]:
    for good in _goods(table):
        rest = np.arange(good)
        whole, parts = [rest | good], [rest, np.full(good, good)]
        yield from _proposals("additive", table, whole, parts)
        yield from _proposals("additive", table, parts, whole)


def _submodular(table: Weights) -> Iterator[Breach]:
    masks = np.arange(len(table))
    goods = _goods(table)
    for index, first in enumerate(goods):
        for second in goods[:index]:
            rest = masks[masks & (first | second) == 0]
            yield from _proposals(
                "submodular", table, [rest | first | second, rest], [rest | first, rest | second]
            )


def _subadditive(table: Weights) -> Iterator[Breach]:
    masks = np.arange(len(table))
    for first in range(1, len(table)):
        second = masks[:first][masks[:first] & first == 0]
        yield from _proposals(
            "subadditive", table, [second | first], [second, np.full(len(second), first)]
        )


def _xos(table: Weights) -> Iterator[Breach]:
    """A monotone valuation is XOS when no fractional cover of a set costs less than the set."""
    if find_breach(table, "submodular") is None:
        return
    from scipy.optimize import linprog

    masks = np.arange(len(table))
    values = table.relative_to(table[-1])
    supported = np.zeros(len(table))
    for mask in reversed(range(1, len(table))):
        if supported[mask] >= values[mask] * (1 - RELATIVE_TOLERANCE):
            continue
        parts = masks[masks & ~mask == 0][1:]
        members = np.array([good & mask > 0 for good in _goods(table)])
        holds = np.array([parts & good > 0 for good in _goods(table)])[members]
        cover = linprog(values[parts] / values[mask], -1.0 * holds, -np.ones(len(holds)))
        if cover.x is None or not cover.success:
            raise SolverError(f"the linear program that tests XOS failed: {cover.message}")
        # The dual is a clause that may vouch for other sets too, saving their programs.
        clause = np.zeros(len(members))
        clause[members] = -cover.ineqlin.marginals * values[mask]
        supported = np.maximum(supported, subset_sums(clause))
        used = np.flatnonzero(cover.x > 1e-9)
        weights = [Fraction(share).limit_denominator(10**6) for share in cover.x[used]]
        covered = min(
            sum(w for w, held in zip(weights, row[used], strict=True) if held) for row in holds
        )
        terms: Terms = [(w / covered, int(p)) for w, p in zip(weights, parts[used], strict=True)]
        yield Breach("xos", [(1, mask)], terms)


_SEARCHES: dict[str, list[Callable[[Weights], Iterator[Breach]]]] = {
    "additive": [_monotone, _additive],
    "submodular": [_monotone, _submodular],
    "xos": [_monotone, _subadditive, _xos],
    "subadditive": [_monotone, _subadditive],
    "monotone": [_monotone],
    "general": [],
}
