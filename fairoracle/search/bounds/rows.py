"""A bound that sees clashes and quotas: the linear program with all the rules' rows."""

from fractions import Fraction

import numpy as np

from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.weights import Floats
from fairoracle.solvers.first_order import box_program
from fairoracle.welfare.selection import Mask, count_matrix

MAX_ENTRIES, WORK = 3_000_000, 6e8


def rows_bound(oracle: Oracle, usable: Mask) -> tuple[Fraction, Floats] | None:
    """On the sum of single goods' values, with how much of each good each agent gets there."""
    counts = list(oracle.rules.rows())
    if sum(len(row.agents) * len(row.goods) for row in counts) * usable.mean() > 2 * MAX_ENTRIES:
        return None
    rows, low, high = count_matrix(counts, usable)
    if not 0 < rows.nnz <= MAX_ENTRIES:
        return None
    steps = int(min(WORK / rows.nnz, 2000))
    bound, point = box_program(oracle.matrix.relative[usable], rows, low, high, steps, oracle.meter)
    shares = np.zeros(usable.shape)
    shares[usable] = point
    return Fraction(bound) * Fraction(oracle.matrix.unit), shares
