"""The definitions, by exhaustion. `values` is one plain function of a bundle per agent."""

import math
from fractions import Fraction
from functools import cache
from itertools import combinations, product

import numpy as np
from scipy.optimize import linprog


@cache
def subsets(goods):
    return [frozenset(c) for size in range(goods + 1) for c in combinations(range(goods), size)]


def allocations(agents, goods):
    for owners in product(range(agents), repeat=goods):
        yield [frozenset(g for g in range(goods) if owners[g] == a) for a in range(agents)]


def at_least(left, right):
    """Exact, unless a float is involved."""
    if isinstance(left, float) or isinstance(right, float):
        return left >= right - abs(right) * 1e-9
    return left >= right


def close(left, right):
    return at_least(left, right) and at_least(right, left)


def additive(rows):
    return [lambda bundle, row=row: sum(row[good] for good in bundle) for row in rows]


def welfare(values, bundles):
    return sum(value(bundle) for value, bundle in zip(values, bundles, strict=True))


def optimum(values, goods, allowed=lambda bundles: True):
    ranked = sorted(allocations(len(values), goods), key=lambda b: welfare(values, b), reverse=True)
    return welfare(values, next(filter(allowed, ranked)))


def is_partition(bundles, goods):
    return sorted(good for bundle in bundles for good in bundle) == list(range(goods))


def is_ef1(values, bundles, quantifier=any):
    return all(
        quantifier(at_least(value(own), value(other - {good})) for good in other)
        for value, own in zip(values, bundles, strict=True)
        for other in bundles
        if other and other != own
    )


def is_envy_free(values, bundles):
    pairs = zip(values, bundles, strict=True)
    return all(at_least(value(own), value(other)) for value, own in pairs for other in bundles)


def is_proportional(values, bundles, goods, up_to_one=False):
    everything = frozenset(range(goods))
    extras = [frozenset(), *(frozenset([good]) for good in everything if up_to_one)]
    return all(
        any(at_least(len(values) * value(own | extra), value(everything)) for extra in extras)
        for value, own in zip(values, bundles, strict=True)
    )


def utility(value, bundle, prices):
    return Fraction(value(frozenset(bundle))) - sum(Fraction(prices[good]) for good in bundle)


def demand(value, prices):
    return max(subsets(len(prices)), key=lambda bundle: utility(value, bundle, prices))


def full_lp(values, goods):
    """The configuration LP with every column written out, on another solver than ours."""
    columns = [(agent, bundle) for agent in range(len(values)) for bundle in subsets(goods)]
    worth = np.array([float(values[agent](bundle)) for agent, bundle in columns])
    unit = worth.max() or 1.0
    rows = [[owner == agent for owner, _ in columns] for agent in range(len(values))]
    rows += [[good in bundle for _, bundle in columns] for good in range(goods)]
    return -linprog(-worth / unit, np.array(rows, dtype=float), np.ones(len(rows))).fun * unit


def maximin_share(row, parts):
    loads = {(0,) * parts}
    for size in row:
        loads = {
            tuple(sorted((*load[:i], load[i] + size, *load[i + 1 :])))
            for load in loads
            for i in range(parts)
        }
    return max(load[0] for load in loads)


def shares(values, goods):
    rows = ([value(frozenset([good])) for good in range(goods)] for value in values)
    return [maximin_share(row, len(values)) for row in rows]


def fairness_test(fairness, values, goods):
    """The named notion, as a function of the bundles."""
    if fairness.endswith("mms"):
        owed, times = shares(values, goods), 2 if fairness == "half-mms" else 1
        return lambda bundles: all(
            at_least(times * value(bundle), share)
            for value, bundle, share in zip(values, bundles, owed, strict=True)
        )
    return {
        "envy-free": lambda bundles: is_envy_free(values, bundles),
        "efx": lambda bundles: is_ef1(values, bundles, quantifier=all),
        "ef1": lambda bundles: is_ef1(values, bundles),
        "proportional": lambda bundles: is_proportional(values, bundles, goods),
        "prop1": lambda bundles: is_proportional(values, bundles, goods, up_to_one=True),
    }[fairness]


def objective_key(objective, own):
    if objective == "leximin":
        return sorted(own)
    if objective == "nash":
        return [sum(map(bool, own)), math.prod(Fraction(value) for value in own if value)]
    return [sum(own)]


def assert_core_point(result, best_of):
    """Against every coalition: in the core, at the least revenue, and then nearest to VCG."""
    values, agents = result.values, range(len(result.values))
    rows, floors = [], []
    for group in subsets(len(values)):
        rows.append([int(agent not in group) for agent in agents])
        floors.append(best_of(group) - sum(values[agent] for agent in group))
        paid = sum(result.payments[agent] for agent in agents if agent not in group)
        assert at_least(paid + result.welfare, floors[-1] + result.welfare), group
    assert all(0 <= paid <= value for paid, value in zip(result.payments, values, strict=True))
    unit, everyone = result.welfare or 1, frozenset(agents)
    own = np.array([float(paid / unit) for paid in result.payments])
    vcg = [float((best_of(everyone - {a}) - result.welfare + values[a]) / unit) for a in agents]
    core = {"A_ub": -np.array(rows), "b_ub": [-float(floor / unit) for floor in floors]}
    core["bounds"] = [(0, float(value / unit)) for value in values]
    assert abs(linprog(np.ones(len(own)), **core).fun - own.sum()) < 1e-6
    # The nearest point of a convex set is the one that no other improves on to first order.
    slope = own - vcg
    level = linprog(slope, A_eq=[np.ones(len(own))], b_eq=[own.sum()], **core)
    assert level.fun > slope @ own - 1e-6
