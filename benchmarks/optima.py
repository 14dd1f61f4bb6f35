"""The exact optimum of each generator with complements, by methods that share nothing with ours."""

from itertools import product

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

import fairoracle as fo
from fairoracle.studies.instances import value_only


def _best(columns, limits, most):
    """Columns are (rows used, pay), and each may be taken up to `most` times."""
    rows, pays = np.zeros((len(limits), len(columns))), [-pay for _, pay in columns]
    for column, (used, _) in enumerate(columns):
        np.add.at(rows[:, column], used, 1)
    limit, options = LinearConstraint(rows, ub=limits), {"mip_rel_gap": 0}
    found = milp(pays, constraints=limit, integrality=1, bounds=Bounds(0, most), options=options)
    return round(-found.fun)


def projects(agents, goods, seed):
    plans = value_only.project_plans(np.random.default_rng(seed), agents, goods)
    columns = [([*needs, goods + a], pay) for a, own in enumerate(plans) for needs, pay in own]
    return _best(columns, [1] * goods + [2] * agents, 1)


def recipes(agents, goods, seed):
    types, books = value_only.recipe_books(np.random.default_rng(seed), agents, goods)
    kinds = value_only.PART_TYPES
    columns = [
        ([*np.repeat(range(kinds), needs), kinds + agent], pay)
        for agent, book in enumerate(books)
        for needs, pay in book
    ]
    limits = [*np.bincount(types, minlength=kinds), *[value_only.BATCHES] * agents]
    return _best(columns, limits, value_only.BATCHES)


def runs(agents, goods, seed):
    """The line falls into stretches, each with one owner, and their values add up."""
    valuations, best = fo.generate("runs", agents, goods, seed).valuations, [0]
    for end in range(1, goods + 1):
        stretches = product(range(max(end - 10, 0), end), valuations)
        best.append(max(best[s] + v.value(frozenset(range(s, end))) for s, v in stretches))
    return best[-1]


def bonus(agents, goods, seed):
    """Each set of three is shared out by itself."""
    valuations = fo.generate("bonus", agents, goods, seed).valuations

    def best(block):
        apart = sum(max(v.value(frozenset([good])) for v in valuations) for good in block)
        return max(apart, *(v.value(frozenset(block)) for v in valuations))

    return sum(best(range(first, min(first + 3, goods))) for first in range(0, goods, 3))
