"""The welfare optimum for few goods, from every agent's full table."""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from fairoracle.arithmetic import Number
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.accounting.meter import Meter
from fairoracle.oracles.identical import Groups, Twins
from fairoracle.oracles.subsets import ROUND
from fairoracle.oracles.weights import Array, Weights
from fairoracle.results.allocation import Allocation
from fairoracle.results.incumbent import Incumbent

MAX_TABULATED_GOODS = 20


def solve_by_tables(search: Incumbent) -> None:
    """It costs n·2^m value queries and at most n·3^m steps, and less with identical goods.

    A table has an axis for each kind of good, along which a bundle holds more and more of it.
    """
    oracle, kinds = (
        search.oracle,
        Twins(search.oracle.instance.identical).kinds(search.oracle.num_goods)[::-1],
    )
    oracle.require_tables(oracle.agents)
    shape = [*(len(kind) + 1 for kind in kinds), 1]
    tables = [
        t.reshape(shape) for t in _in_one_unit([_table(oracle, a, kinds) for a in oracle.agents])
    ]
    # best[k][S] is the most that the agents before k can make of the goods S.
    best = [np.zeros_like(tables[0]), tables[0]]
    if oracle.may_discard:
        # The first agent throws away what does her harm.
        best[1] = _best_splits(best[0], best[1], oracle.meter)
    for table in tables[1:-1]:
        best.append(_best_splits(best[-1], table, oracle.meter))
    left, bundles = np.array(shape) - 1, []
    for agent in reversed(oracle.agents):
        hers = tables[agent][tuple(slice(count + 1) for count in left)]
        splits = hers + best[agent][tuple(slice(count, None, -1) for count in left)]
        # Later agents take as little as they can, and the first takes the rest.
        place = splits.argmax() if agent else splits.size - 1 - splits.ravel()[::-1].argmax()
        taken = np.array(np.unravel_index(place, splits.shape))
        if not agent and not oracle.may_discard:
            taken = left
        ranges = zip(kinds, (left - taken).tolist(), left.tolist(), strict=False)
        bundles.append([good for kind, start, end in ranges for good in kind[start:end]])
        left = left - taken
    search.offer(Allocation.of(oracle, bundles[::-1]))
    search.bound_the_rest(None, "dynamic programming", assumes="general")


def _table(oracle: Oracle, agent: int, kinds: Groups) -> Weights:
    if oracle.num_goods <= MAX_TABULATED_GOODS:
        # The run keeps this table, and can then answer demand queries and find prices.
        table, masks = oracle.table(agent), np.zeros(1, dtype=np.intp)
        for kind in kinds:
            masks = np.add.outer(masks, np.cumsum([0, *(1 << good for good in kind)])).ravel()
        return Weights(table.numerators[masks], table.denominator)
    bundles = Twins(oracle.instance.identical).bundles(oracle.num_goods)
    values: list[Number] = []
    with oracle.meter.phase("enumeration"):
        while asked := [(agent, bundle) for bundle in islice(bundles, ROUND)]:
            values += oracle.value_batch(asked)
    return Weights.of(values, rounded=True)


def _in_one_unit(tables: list[Weights]) -> list[Array]:
    if not all(table.exact for table in tables):
        unit = max(table.peak for table in tables) or 1
        return [table.relative_to(unit) for table in tables]
    common = math.lcm(*(int(table.denominator) for table in tables))
    whole = [t.numerators.astype(object) * (common // int(t.denominator)) for t in tables]
    fits = sum(np.abs(table).max() for table in whole) < 2**62
    return [table.astype(np.int64) for table in whole] if fits else whole


def _best_splits(first: Array, second: Array, meter: Meter) -> Array:
    """For every set, the most that a split of it between two tables is worth."""
    result = first.copy()
    # The supersets of a set, and what they add to it, are plain slices.
    upper = [slice(count, None) for count in range(max(first.shape))]
    lower = [slice(-count or None) for count in range(max(first.shape))]
    for number, place in enumerate(np.flatnonzero(_is_worth_taking(first, second)).tolist()):
        if number % 256 == 0:
            meter.check_time()
        counts = np.unravel_index(place, first.shape)
        view, rest = result[tuple(upper[c] for c in counts)], first[tuple(lower[c] for c in counts)]
        np.maximum(view, rest + second.ravel()[place : place + 1], out=view)
    return result


def _is_worth_taking(first: Array, second: Array) -> Array:
    """If more never harms the first, the second needs only sets in which every good adds."""
    is_needed = np.ones(second.shape, dtype=bool)
    if all((more >= less).all() for less, more in _neighbours(first)):
        for (less, more), (_, flags) in zip(
            _neighbours(second), _neighbours(is_needed), strict=True
        ):
            flags &= more > less
    return is_needed


def _neighbours(table: Array) -> Iterator[tuple[Array, Array]]:
    """For each kind, views of the sets that lack one of it, and of the same sets with one more."""
    for axis, size in enumerate(table.shape):
        levels = table.reshape(math.prod(table.shape[:axis]), size, -1)
        yield levels[:, :-1], levels[:, 1:]
