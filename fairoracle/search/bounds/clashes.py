"""A bound that sees clashes: the linear program with all the rules' rows."""

from fractions import Fraction

import numpy as np

from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.weights import Floats
from fairoracle.solvers.first_order import box_program
from fairoracle.welfare.flow import Mask

MAX_ENTRIES, WORK = 3_000_000, 6e8


def clash_bound(oracle: Oracle, usable: Mask) -> tuple[Fraction, Floats] | None:
    """On the sum of single goods' values, with how much of each good each agent gets there."""
    from scipy import sparse

    pairs = np.where(usable, usable.cumsum().reshape(usable.shape) - 1, -1)
    columns, limits, entries = [], [], 0
    for agents, goods, least, most in oracle.rules.rows():
        counted = pairs[agents[0], goods] if len(agents) == 1 else pairs[np.ix_(agents, goods)]
        if len(counted := counted[counted >= 0]) > most or least:
            columns.append(counted)
            limits.append((least, most))
            if (entries := entries + len(counted)) > MAX_ENTRIES:
                return None
    if not entries:
        return None
    ends = np.cumsum([0, *map(len, columns)])
    shape = len(columns), int(usable.sum())
    rows = sparse.csr_array((np.ones(entries), np.concatenate(columns), ends), shape=shape)
    low, high = np.array(limits, dtype=float).T
    steps = int(min(WORK / rows.nnz, 2000))
    bound, point = box_program(oracle.matrix.relative[usable], rows, low, high, steps, oracle.meter)
    shares = np.zeros(usable.shape)
    shares[usable] = point
    return Fraction(bound) * Fraction(oracle.matrix.unit), shares
