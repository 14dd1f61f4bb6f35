"""Plain transcriptions, with none of the library's savings: what the benchmarks compare against."""

import math
from itertools import permutations

import numpy as np
from ortools.linear_solver import pywraplp
from scipy.optimize import Bounds, LinearConstraint, milp


def plain_column_generation(valuations, num_goods):
    """The configuration LP's value, pricing at the master's own duals on a warm-started GLOP."""
    solver = pywraplp.Solver.CreateSolver("GLOP")
    solver.SetSolverSpecificParametersAsString("use_preprocessing: false")
    agent_rows = [solver.Constraint(-math.inf, 1) for _ in valuations]
    good_rows = [solver.Constraint(-math.inf, 1) for _ in range(num_goods)]
    solver.Objective().SetMaximization()
    unit = max(valuation.value(frozenset(range(num_goods))) for valuation in valuations)
    utilities, prices, value, seen = np.zeros(len(valuations)), np.zeros(num_goods), 0.0, set()
    while True:
        columns_before = len(seen)
        for agent, valuation in enumerate(valuations):
            bundle = frozenset(valuation.demand(prices * unit))
            worth = valuation.value(bundle) / unit
            improves = worth - prices[list(bundle)].sum() > utilities[agent] + 1e-8
            if improves and (agent, bundle) not in seen:
                seen.add((agent, bundle))
                weight = solver.NumVar(0, math.inf, "")
                solver.Objective().SetCoefficient(weight, worth)
                for row in (agent_rows[agent], *(good_rows[good] for good in bundle)):
                    row.SetCoefficient(weight, 1)
        if len(seen) == columns_before:
            return value * unit
        if solver.Solve() != solver.OPTIMAL:
            raise RuntimeError("GLOP failed on the plain master")
        value = solver.Objective().Value()
        utilities = np.array([row.dual_value() for row in agent_rows])
        prices = np.maximum([row.dual_value() for row in good_rows], 0)


def literal_algorithm_2(value, reference):
    """Algorithm 2 as listed. `value(agent, bundle)` answers value queries."""
    agents = range(len(reference))
    line = [good for bundle in reference for good in sorted(bundle)]
    partial = [
        frozenset([max(sorted(bundle), key=lambda good: value(agent, frozenset([good])))])
        if bundle
        else frozenset()
        for agent, bundle in enumerate(reference)
    ]

    def envious(goods):
        bundle = frozenset(goods)
        return next((i for i in agents if value(i, partial[i]) < value(i, bundle)), None)

    while stretch := next(
        (u for u in _free_stretches(line, partial) if envious(u) is not None), []
    ):
        for length in range(1, len(stretch) + 1):
            if (agent := envious(stretch[:length])) is not None:
                partial[agent] = frozenset(stretch[:length])
                break
    leftover = [good for stretch in _free_stretches(line, partial) for good in stretch]
    return _envy_cycles(value, partial, leftover)


def _free_stretches(line, partial):
    taken = frozenset().union(*partial)
    stretches = [[]]
    for good in line:
        if good in taken:
            stretches.append([])
        else:
            stretches[-1].append(good)
    return [stretch for stretch in stretches if stretch]


def _envy_cycles(value, bundles, goods):
    agents = range(len(bundles))

    def envier(j):
        return next((i for i in agents if value(i, bundles[i]) < value(i, bundles[j])), None)

    for good in goods:
        while (unenvied := next((j for j in agents if envier(j) is None), None)) is None:
            walk = [0]
            while (following := envier(walk[-1])) not in walk:
                walk.append(following)
            cycle = walk[walk.index(following) :]
            held = [bundles[agent] for agent in cycle]
            for agent, bundle in zip(cycle[1:] + cycle[:1], held, strict=True):
                bundles[agent] = bundle
        bundles[unenvied] |= {good}
    return bundles


def textbook_ef1_optimum(rows):
    """The best EF1 welfare by the usual integer model, on SciPy's solver."""
    values = np.array(rows, dtype=float)
    agents, goods = values.shape
    # Block 0 says who holds each good; block 1 + i, which good agent i removes from each bundle.
    index = np.arange((1 + agents) * agents * goods).reshape(1 + agents, agents, goods)
    holds, removes = index[0], index[1:]
    matrix, lows, highs = [], [], []

    def constrain(low, high, *terms):
        row = np.zeros(index.size)
        for variables, coefficients in terms:
            row[variables] += coefficients
        matrix.append(row)
        lows.append(low)
        highs.append(high)

    for good in range(goods):
        constrain(1, 1, (holds[:, good], 1))
    for i, j in permutations(range(agents), 2):
        constrain(0, 1, (removes[i, j], 1))
        constrain(
            0, np.inf, (holds[i], values[i]), (holds[j], -values[i]), (removes[i, j], values[i])
        )
        for good in range(goods):
            constrain(0, 1, (holds[j, good], 1), (removes[i, j, good], -1))
    objective = np.zeros(index.size)
    objective[holds] = values
    return round(
        _maximum(objective, LinearConstraint(np.array(matrix), lows, highs), mip_rel_gap=0)
    )


def plain_set_packing(bidders, num_goods):
    """The auction's optimum, with a row for each good and each bidder, on SciPy's solver."""
    bids = [(i, goods, price) for i, bidder in enumerate(bidders) for goods, price in bidder.bids]
    matrix = np.zeros((num_goods + len(bidders), len(bids)))
    for column, (bidder, goods, _) in enumerate(bids):
        matrix[[*goods, num_goods + bidder], column] = 1
    return _maximum(np.array([float(price) for *_, price in bids]), LinearConstraint(matrix, ub=1))


def _maximum(objective, constraints, **options):
    ones = np.ones(len(objective))
    return -milp(
        -objective, constraints=constraints, integrality=ones, bounds=Bounds(0, 1), options=options
    ).fun
