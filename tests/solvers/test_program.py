"""Exact answers from a solver that rounds."""

import random
from fractions import Fraction
from itertools import product

import pytest

import fairoracle as fo
from fairoracle.oracles.accounting.meter import Meter
from fairoracle.oracles.families import set_packing
from fairoracle.solvers.program import Program


@pytest.mark.parametrize("large", [1, 10**12, 2**70, 10**100])
@pytest.mark.parametrize("seed", range(12))
def test_a_program_agrees_with_trying_every_point(large, seed):
    rng = random.Random(seed)

    def expression():
        return {v: rng.randint(-1, 2) * large + Fraction(rng.randint(-9, 9), 3) for v in range(7)}

    def worth(terms, point):
        return sum(terms[v] * point[v] for v in range(7))

    program, objective = Program(), expression()
    points = list(product(*(range(limit + 1) for limit in [1] * 6 + [3])))
    for limit in points[-1]:
        program.variable(limit)
    rows = [(terms := expression(), worth(terms, rng.choice(points)) + k % 2) for k in range(3)]
    for row in rows:
        program.at_least(*row)
    points = [p for p in points if all(worth(terms, p) >= floor for terms, floor in rows)]
    solution = program.maximize(objective, Meter(1, None, None), 10)
    if not points:
        assert solution == (None, None, False)
    else:
        assert tuple(solution.values) in points
        assert solution.is_optimal
        assert solution.bound == worth(objective, solution.values)
        assert solution.bound == max(worth(objective, point) for point in points)


@pytest.mark.parametrize("large", [10**12, 10**40])
def test_or_bids_that_differ_by_one_in_a_trillion(large):
    bids = [bid for i in range(15) for bid in (({i, 15 + i}, 3 * large), ({15 + i}, large))]
    bids += [({30, 31}, 2 * large + 3), ({30}, large + 1), ({31}, large + 1)]
    bidder = fo.ORBids(bids, 32)
    assert set_packing.MAX_STATES < 2**15, "the case must reach the solver"
    assert bidder.value(frozenset(range(32))) == 47 * large + 3
    result = fo.maximize_welfare(fo.Instance([bidder], 32), exact=True)
    assert (result.welfare, result.optimal) == (47 * large + 3, True)
