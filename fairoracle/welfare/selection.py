"""The best assignment by scores under the rules that no flow can keep, as a 0/1 program."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.quotas import Count
from fairoracle.oracles.weights import Floats
from fairoracle.solvers.highs import Selection, select

Mask = NDArray[np.bool_]
"""By agent and good."""

_CANDIDATES, _FEW_PAIRS, _MOST_PAIRS = 3, 3000, 40_000


def count_matrix(counts: Iterable[Count], usable: Mask) -> tuple[Any, Floats, Floats]:
    """A column for each usable pair, and a row with its limits for each count that can bind."""
    from scipy import sparse

    pairs = np.where(usable, usable.cumsum().reshape(usable.shape) - 1, -1)
    columns, limits = [np.zeros(0, dtype=np.intp)], []
    for agents, goods, least, most in counts:
        counted = pairs[np.ix_(np.asarray(agents, np.intp), np.asarray(goods, np.intp))]
        if len(counted := counted[counted >= 0]) > most or least:
            columns.append(counted)
            limits.append((least, most))
    ends = np.cumsum(list(map(len, columns)))
    shape = len(limits), int(usable.sum())
    rows = sparse.csr_array((np.ones(ends[-1]), np.concatenate(columns), ends), shape=shape)
    low, high = np.array(limits, dtype=float).reshape(-1, 2).T
    return rows, low, high


def selection(
    oracle: Oracle,
    counts: Iterable[Count],
    quorums: Mapping[int, int],
    scores: Floats,
    usable: Mask,
) -> Selection:
    """After the pairs' variables, each good with a quorum has one that says whether it is open."""
    from scipy import sparse

    rows, low, high = count_matrix(counts, usable)
    if quorums:
        everyone, reach = oracle.agents, usable.sum(axis=0)[list(quorums)]
        owners = count_matrix((Count(everyone, [good], 1, 1) for good in quorums), usable)[0]
        most = np.maximum(oracle.rules.copies[list(quorums)], 1)
        is_capped = np.isin(list(quorums), [c.goods[0] for c in counts if _caps_a_good(oracle, c)])
        ends = list(quorums.values()), np.where(is_capped, np.minimum(most, reach), reach)
        switches = [[owners, -sparse.diags_array(np.array(end, dtype=float))] for end in ends]
        rows = sparse.block_array([[rows, None], *switches], format="csr")
        zeros, endless = np.zeros(len(quorums)), np.full(len(quorums), np.inf)
        low, high = np.concatenate([low, zeros, -endless]), np.concatenate([high, endless, zeros])
    return select(np.append(scores[usable], np.zeros(len(quorums))), rows, low, high, oracle.meter)


def _caps_a_good(oracle: Oracle, row: Count) -> bool:
    is_one_good = len(row.goods) == 1 and len(row.agents) == oracle.num_agents
    return is_one_good and row.high <= oracle.rules.copies[row.goods[0]]


def selections(
    oracle: Oracle, scores: Floats, usable: Mask, appeal: Floats
) -> Iterator[Mask | None]:
    """Among the pairs of highest appeal, and then among ever more. None where the rules fail."""
    rules, (agents, goods) = oracle.rules, usable.shape
    counts, rng = list(rules.rows()), np.random.default_rng(oracle.seed)
    order = np.where(usable, -appeal - 1e-9 * rng.random(usable.shape), np.inf)
    by_agent, by_good = (order.argsort(axis).argsort(axis) for axis in (1, 0))
    for agent, bundle in enumerate(rules.fixed):
        by_agent[agent, list(bundle)] = 0
    load = np.minimum(rules.max_load, rules.copies.sum() // agents + 1)[:, None] + 1
    width = _CANDIDATES if usable.sum() > _FEW_PAIRS else max(agents, goods)
    for widening in count():
        tried = usable & ((by_agent < width * load) | (by_good < width * rules.copies))
        if widening > 1 and tried.sum() > _MOST_PAIRS:
            return
        chosen, _ = selection(oracle, counts, rules.quorums, scores, tried)
        holds = np.zeros_like(usable)
        holds[tried] = False if chosen is None else chosen[: tried.sum()]
        yield None if chosen is None else holds
        if (tried == usable).all():
            return
        width *= 4
