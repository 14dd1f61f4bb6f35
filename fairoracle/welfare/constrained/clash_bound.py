"""A bound that sees clashes: the linear program with a row for each agent and clique of goods."""

from fractions import Fraction
from itertools import combinations

import numpy as np

from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.constraints import Constraints
from fairoracle.oracles.weights import Floats
from fairoracle.solvers.first_order import box_program
from fairoracle.welfare.constrained.flow import Mask

MAX_ENTRIES, WORK = 3_000_000, 6e8


def clash_bound(oracle: Oracle, usable: Mask) -> tuple[Fraction, Floats] | None:
    """On the sum of single goods' values, with how much of each good each agent gets there."""
    from scipy import sparse

    rules, (agents, goods) = oracle.constraints, np.nonzero(usable)
    cliques = _cliques(rules)
    if (
        not len(agents)
        or sum(map(len, cliques)) * oracle.num_agents + 2 * len(agents) > MAX_ENTRIES
    ):
        return None
    pairs = np.arange(len(agents))
    by_good, by_agent = (
        sparse.csr_array((np.ones(len(pairs)), (ends, pairs)), shape=(count, len(pairs)))
        for ends, count in ((goods, oracle.num_goods), (agents, oracle.num_agents))
    )
    blocks = [by_agent.multiply(np.isin(goods, clique)).tocsr() for clique in cliques]
    exclusive = sparse.vstack(blocks, format="csr")
    exclusive.eliminate_zeros()
    exclusive = exclusive[np.diff(exclusive.indptr) > 1]
    rows = sparse.vstack([by_good, by_agent, exclusive], format="csr")
    copies = [min(limit, oracle.num_agents) for limit in rules.max_copies]
    low = np.concatenate([rules.min_copies, rules.min_load, np.zeros(exclusive.shape[0])])
    high = np.concatenate([copies, rules.max_load, np.ones(exclusive.shape[0])])
    steps = int(min(WORK / rows.nnz, 2000))
    bound, point = box_program(oracle.matrix.relative[usable], rows, low, high, steps, oracle.meter)
    shares = np.zeros(usable.shape)
    shares[usable] = point
    return Fraction(bound) * Fraction(oracle.matrix.unit), shares


def _cliques(rules: Constraints) -> list[list[int]]:
    """Sets of goods that all clash with one another, and that cover every clash between them."""
    cliques, uncovered = [], set(rules.clashes)
    for first, second in rules.clashes:
        if (first, second) in uncovered:
            clique, common = [first, second], set(rules.rivals(first)) & set(rules.rivals(second))
            while common:
                clique.append(
                    max(sorted(common), key=lambda g: len(common.intersection(rules.rivals(g))))
                )
                common.intersection_update(rules.rivals(clique[-1]))
            uncovered.difference_update(combinations(sorted(clique), 2))
            cliques.append(clique)
    return cliques
