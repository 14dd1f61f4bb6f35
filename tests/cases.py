"""Small random instances, each with its valuations restated as plain functions."""

import math
import random
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from hypothesis import strategies as st

import fairoracle as fo
from tests import brute

NUMBERS = {
    "ties": lambda rng: rng.choice([0, 0, 1, 1, 2]),
    "zeros": lambda rng: 0,
    "integers": lambda rng: rng.randint(0, 100),
    "fractions": lambda rng: Fraction(rng.randint(0, 20), rng.randint(1, 7)),
    "huge": lambda rng: 2**70 * rng.randint(0, 2) + rng.randint(0, 3),
    "floats": lambda rng: rng.random(),
    # Not 1.0 in the middle: 1e9 + 1 lies exactly on the tolerance, where rounding decides.
    "far apart": lambda rng: rng.choice([0.0, 1e-9, 3e-9, 0.37, 1e9]),
    "long denominators": lambda rng: Fraction(
        rng.randint(0, 20) * 10**60, 10**60 + rng.randrange(10**60)
    ),
}
PRICEABLE = list(NUMBERS)
# Demand queries carry float prices, which cannot follow these.
NUMBERS |= {
    "beyond floats": lambda rng: 10**400 * rng.randint(0, 9) + rng.randint(0, 3),
    "below floats": lambda rng: Fraction(rng.randint(0, 20), 10**400),
    "subnormal": lambda rng: 5e-324 * rng.randint(0, 40),
    "near overflow": lambda rng: 1e305 * rng.random(),
    "all magnitudes": lambda rng: rng.randint(0, 9) * Fraction(10) ** rng.choice([-400, 0, 400]),
    "all float magnitudes": lambda rng: rng.randint(0, 9) * rng.choice([5e-324, 0.37, 1e300]),
}


def additive(rng, draw, goods):
    row = [draw() for _ in range(goods)]
    return fo.Additive(row), lambda bundle: sum(row[g] for g in bundle)


def unit_demand(rng, draw, goods):
    row = [draw() for _ in range(goods)]
    return fo.UnitDemand(row), lambda bundle: max((row[g] for g in bundle), default=0)


def k_demand(rng, draw, goods):
    row, k = [draw() for _ in range(goods)], rng.randint(1, 3)
    return fo.KDemand(row, k), lambda bundle: sum(sorted(row[g] for g in bundle)[-k:])


def budget_additive(rng, draw, goods):
    row, budget = [draw() for _ in range(goods)], draw() + draw()
    return fo.BudgetAdditive(row, budget), lambda bundle: min(budget, sum(row[g] for g in bundle))


def coverage(rng, draw, goods):
    weights = [draw() for _ in range(goods + 2)]
    covers = [set(rng.sample(range(goods + 2), rng.randint(0, 3))) for _ in range(goods)]
    return fo.Coverage(covers, weights), lambda bundle: sum(
        weights[element] for element in set().union(*(covers[g] for g in bundle))
    )


def xos(rng, draw, goods):
    clauses = [[draw() for _ in range(goods)] for _ in range(rng.randint(1, 3))]
    return fo.XOS(clauses), lambda bundle: max(sum(c[g] for g in bundle) for c in clauses)


def pack_cost(rng, draw, goods):
    groups = [rng.choice([0, 0, 1, None]) for _ in range(goods)]
    sizes, costs = [rng.randint(1, 3) for _ in range(2)], [draw(), draw()]
    return fo.PackCost(groups, sizes, costs), lambda bundle: sum(
        costs[t] * math.ceil(sum(groups[g] == t for g in bundle) / sizes[t]) for t in range(2)
    )


def table(rng, draw, goods):
    """Monotone, and usually with complements."""
    bids = [(bundle, draw()) for bundle in brute.subsets(goods)[1:] if rng.random() < 0.3]

    def value(bundle):
        return max((price for wanted, price in bids if wanted <= bundle), default=0)

    masks = [frozenset(g for g in range(goods) if mask >> g & 1) for mask in range(2**goods)]
    return fo.Table(map(value, masks)), value


def random_bids(rng, draw, goods):
    sizes = [rng.randint(1, min(goods, 3)) for _ in range(rng.randint(0, 5) if goods else 0)]
    return [(frozenset(rng.sample(range(goods), size)), draw()) for size in sizes]


def xor_bids(rng, draw, goods):
    bids = random_bids(rng, draw, goods)
    return fo.XORBids(bids, goods), lambda bundle: max(
        (p for s, p in bids if s <= bundle), default=0
    )


def or_bids(rng, draw, goods):
    bids = random_bids(rng, draw, goods)

    def value(bundle):
        return max((p + value(bundle - s) for s, p in bids if s <= bundle), default=0)

    return fo.ORBids(bids, goods), value


SUBADDITIVE = [additive, unit_demand, k_demand, budget_additive, coverage, xos, pack_cost]
FAMILIES = [*SUBADDITIVE, table, xor_bids, or_bids]
DISGUISES = ["built in", "black box", "black box with demand"]


class Case(NamedTuple):
    instance: fo.Instance
    values: list
    goods: int

    def scaled(self):
        everything = frozenset(range(self.goods))

        def scale(value):
            whole = value(everything) or 1
            whole = whole if isinstance(whole, float) else Fraction(whole)
            return cache(lambda bundle: value(bundle) / whole)

        return Case(self.instance.scaled(), list(map(scale, self.values)), self.goods)


def make_case(families, agents, goods, numbers="integers", disguise="built in", seed=0):
    rng = random.Random(seed)
    valuations, values = [], []
    for _ in range(agents):
        valuation, value = rng.choice(families)(rng, lambda: NUMBERS[numbers](rng), goods)
        value = cache(value)
        if disguise != "built in":
            answer = (
                (lambda prices, v=value: brute.demand(v, prices)) if "demand" in disguise else None
            )
            valuation = fo.from_function(value, answer, valuation.kind)
        valuations.append(valuation)
        values.append(value)
    return Case(fo.Instance(valuations, goods), values, goods)


def cases(families=FAMILIES, max_agents=4, max_goods=6, disguises=DISGUISES, numbers=NUMBERS):
    """Instances of one family, or of a mixture."""
    return st.builds(
        make_case,
        st.sampled_from([families, *([family] for family in families)]),
        st.sampled_from([*range(1, max_agents + 1), 2, 3]),
        st.sampled_from([*range(max_goods + 1), max_goods - 1, max_goods]),
        st.sampled_from(list(numbers)),
        st.sampled_from(disguises),
        st.integers(0, 10**6),
    )


def every_case(family, shapes=((1, 3), (2, 0), (4, 2), (3, 5)), kinds=NUMBERS):
    """One family in every kind of number, disguise and awkward shape."""
    for seed, (numbers, (agents, goods)) in enumerate((n, s) for n in kinds for s in shapes):
        yield make_case([family], agents, goods, numbers, DISGUISES[seed % 3], seed)


class Counted(fo.Valuation):
    """A black box that keeps its own record of the calls that reach it."""

    def __init__(self, inner, kind=None, with_demand=True):
        self.inner, self.kind = inner, kind or inner.kind
        self.asked, self.demands = [], 0
        if not with_demand:
            self.demand = None

    def value(self, bundle):
        self.asked.append(bundle)
        return self.inner.value(bundle)

    def demand(self, prices):
        self.demands += 1
        return self.inner.demand(prices)


def counted(instance, **options):
    boxes = [Counted(valuation, **options) for valuation in instance.valuations]
    return fo.Instance(boxes, instance.num_goods), boxes


def check_result(case, result):
    """What holds for every result: a partition, true values, and no false claim of optimality."""
    assert brute.is_partition(result.bundles, case.goods)
    for value, bundle, reported in zip(case.values, result.bundles, result.values, strict=True):
        assert brute.close(reported, value(bundle))
    assert brute.close(result.welfare, brute.welfare(case.values, result.bundles))


def random_bundles(case, seed):
    rng = random.Random(seed)
    owners = [rng.randrange(len(case.values)) for _ in range(case.goods)]
    return [frozenset(g for g, o in enumerate(owners) if o == a) for a in range(len(case.values))]
