"""The welfare optimum for few goods, from every agent's full table."""

import math
from collections.abc import Iterator

import numpy as np

from fairoracle.oracles.accounting.meter import Meter
from fairoracle.oracles.subsets import bundle_of
from fairoracle.oracles.weights import Array, Weights
from fairoracle.results.allocation import Allocation
from fairoracle.results.incumbent import Incumbent

MAX_TABULATED_GOODS = 20


def solve_by_tables(search: Incumbent) -> None:
    """It costs n·2^m value queries and at most n·3^m steps."""
    oracle = search.oracle
    oracle.require_tables(oracle.agents)
    tables = _in_one_unit([oracle.table(agent) for agent in oracle.agents])
    first = tables[0]
    if oracle.kind == "general":
        # The first agent throws away what does her harm.
        tables[0] = _best_splits(np.zeros_like(first), first, oracle.meter)
    # best[k][S] is the most that agents 0 to k can make of the goods S.
    best = [tables[0]]
    for table in tables[1:-1]:
        best.append(_best_splits(best[-1], table, oracle.meter))
    masks = np.arange(len(tables[0]))
    left, bundles = len(masks) - 1, []
    for agent in range(len(tables) - 1, 0, -1):
        options = masks[masks & ~left == 0]
        taken = int(options[np.argmax(tables[agent][options] + best[agent - 1][left ^ options])])
        bundles.append(bundle_of(taken))
        left ^= taken
    if first[left] < tables[0][left]:
        options = masks[masks & ~left == 0][::-1]
        left = int(options[np.argmax(first[options])])
    search.offer(Allocation.of(oracle, [bundle_of(left), *reversed(bundles)]))
    search.bound_the_rest(None, "dynamic programming", assumes="general")


def _in_one_unit(tables: list[Weights]) -> list[Array]:
    if not all(table.exact for table in tables):
        unit = max(table[int(table.numerators.argmax())] for table in tables) or 1
        return [table.relative_to(unit) for table in tables]
    common = math.lcm(*(int(table.denominator) for table in tables))
    whole = [t.numerators.astype(object) * (common // int(t.denominator)) for t in tables]
    fits = sum(table.max() for table in whole) < 2**62
    return [table.astype(np.int64) for table in whole] if fits else whole


def _best_splits(first: Array, second: Array, meter: Meter) -> Array:
    """For every set, the most that a split of it between two tables is worth."""
    goods = len(first).bit_length() - 1
    shape = (2,) * goods + (1,)
    source, result = first.reshape(shape), first.copy().reshape(shape)
    # With one axis per good, the supersets of a set, and what they add to it, are plain slices.
    everything = slice(None)
    for count, mask in enumerate(_worth_taking(first, second)):
        if count % 256 == 0:
            meter.check_time()
        is_in = [mask >> good & 1 for good in reversed(range(goods))]
        view = result[tuple(1 if bit else everything for bit in is_in)]
        rest = source[tuple(0 if bit else everything for bit in is_in)]
        np.maximum(view, rest + second[mask : mask + 1], out=view)
    return result.ravel()


def _worth_taking(first: Array, second: Array) -> list[int]:
    """If more never harms the first, the second needs only sets in which every good adds."""
    is_needed = np.ones(len(second), dtype=bool)
    if all((more >= less).all() for less, more in _neighbours(first)):
        for (less, more), (_, flags) in zip(
            _neighbours(second), _neighbours(is_needed), strict=True
        ):
            flags &= more > less
    masks: list[int] = np.flatnonzero(is_needed).tolist()
    return masks


def _neighbours(table: Array) -> Iterator[tuple[Array, Array]]:
    """For each good, views of the sets without it and of the same sets with it."""
    for good in range(len(table).bit_length() - 1):
        halves = table.reshape(-1, 2, 1 << good)
        yield halves[:, 0], halves[:, 1]
