"""Small random instances with constraints, and the definitions restated for them by brute force."""

import random
from fractions import Fraction
from functools import cache, cached_property, partial
from itertools import combinations, product

import pytest

import fairoracle as fo
from fairoracle.fairness.support import RULES
from tests import brute
from tests.cases import NUMBERS

SHAPES = [(1, 3), (2, 0), (2, 4), (2, 5), (3, 3), (3, 4), (3, 4)]
KINDS = ["additive", "xos", "demand", "monotone", "general"]
"""XOS valuations state a formula. "demand" is the same as a black box with a demand oracle."""


def _valuation(rng, kind, number, m):
    row, other = ([number(rng) for _ in range(m)] for _ in range(2))
    plain, second = brute.additive([row, other])
    if kind == "additive":
        return fo.Additive(row), plain
    if kind == "monotone":  # With both complements and substitutes.

        def value(bundle):
            return min(plain(bundle), 120) + 30 * (len(bundle & {0, 1}) == 2)

    elif kind == "general":
        value = {bundle: number(rng) if bundle else 0 for bundle in brute.subsets(m)}.__getitem__
    else:

        def value(bundle):
            return max(plain(bundle), second(bundle))

        if kind == "xos" and m:
            return fo.XOS([row, other]), value
        return fo.from_function(value, partial(brute.demand, value), "xos"), value
    return fo.from_function(value, kind=kind), value


def meets(quota, bundles):
    counts = {
        None: [sum(g in bundles[a] for a in quota.agents for g in quota.goods)],
        "agent": [sum(g in bundles[a] for g in quota.goods) for a in quota.agents],
        "good": [sum(g in bundles[a] for a in quota.agents) for g in quota.goods],
    }[quota.each]
    return quota.at_least <= min(counts) and (quota.at_most is None or max(counts) <= quota.at_most)


class Ruled:
    def __init__(self, seed, kind="additive", numbers="integers", rules=RULES, shapes=SHAPES):
        rng = self.rng = random.Random(seed)
        n, m = self.n, self.m = rng.choice(shapes)
        built = [_valuation(rng, kind, NUMBERS[numbers], m) for _ in range(n)]
        self.values = [cache(value) for _, value in built]
        tight = rng.choice([0, 0.3, 0.9])
        self.min_copies = [int(rng.random() < tight) for _ in range(m)]
        self.max_copies, self.min_load, self.max_load = [1] * m, [0] * n, [m] * n
        self.forbidden, self.clashes, self.entitlements = [set()] * n, [], [1] * n
        if "copies" in rules:
            self.max_copies = [low + rng.choice([0, 1, 1, 2]) for low in self.min_copies]
        if "loads" in rules:
            self.min_load = [int(rng.random() < tight) for _ in range(n)]
            self.max_load = [low + rng.randint(0, 4) for low in self.min_load]
        if "forbidden" in rules:
            self.forbidden = [{g for g in range(m) if rng.random() < 0.15} for _ in range(n)]
        if "clashes" in rules:
            self.clashes = [pair for pair in combinations(range(m), 2) if rng.random() < 0.15]
        if "entitlements" in rules:
            self.entitlements = [
                rng.choice([1, 2, Fraction(1, 3)][: 1 + seed % 3]) for _ in range(n)
            ]
        self._draw_side_rules(random.Random(f"side {seed}"), rules)
        self.instance = fo.Instance([v for v, _ in built], m).constrained(**self.limits())
        self._best_part = cache(self._best_part)

    def _draw_side_rules(self, rng, rules):
        """In a mix each is drawn half of the time, or few mixes could be met."""
        agents, goods = range(self.n), range(self.m)
        drawn = [rule for rule in rules if self.m and (len(rules) < 3 or rng.random() < 0.5)]
        self.fixed, self.quotas, self.closable = [set() for _ in agents], [], []
        for _ in range(rng.randint(1, 2) * ("fixed" in drawn)):
            agent = rng.choice(agents)
            self.fixed[agent] |= {rng.choice(goods)} - self.forbidden[agent]
        for _ in range(rng.randint(1, 2) * ("quotas" in drawn)):
            what, whose = (rng.sample(r, rng.randint(1, len(r))) for r in (goods, agents))
            least, each = rng.choice([0, 0, 0, 1]), rng.choice([None, "agent", "agent", "good"])
            most = rng.choice([1, 1, 2, None if least else 0])
            whose = rng.choice([whose, list(agents)])
            self.quotas.append(fo.Quota(what, whose, at_least=least, at_most=most, each=each))
        if "closable" in drawn:
            self.closable = rng.sample(goods, rng.randint(1, min(self.m, 2)))
            for good in self.closable:
                self.min_copies[good], self.max_copies[good] = 2, rng.randint(2, 3)

    def limits(self):
        names = "min_copies max_copies min_load max_load forbidden clashes entitlements"
        return {name: getattr(self, name) for name in f"{names} fixed quotas closable".split()}

    @property
    def has_minimums(self):
        lows = self.min_copies + self.min_load + [quota.at_least for quota in self.quotas]
        return any(lows) or any(self.fixed)

    def may_hold(self, agent, bundle):
        return (
            len(bundle) <= self.max_load[agent]
            and not bundle & self.forbidden[agent]
            and not any(a in bundle and b in bundle for a, b in self.clashes)
            and not any(
                len(bundle.intersection(q.goods)) > q.at_most
                for q in self.quotas
                if q.each == "agent" and agent in q.agents and q.at_most is not None
            )
        )

    def is_feasible(self, bundles):
        copies = [sum(g in bundle for bundle in bundles) for g in range(self.m)]
        return (
            all(
                self.min_copies[g] <= count <= self.max_copies[g]
                or (g in self.closable and not count)
                for g, count in enumerate(copies)
            )
            and all(
                self.may_hold(a, b) and len(b) >= self.min_load[a] and self.fixed[a] <= set(b)
                for a, b in enumerate(bundles)
            )
            and all(meets(quota, bundles) for quota in self.quotas)
        )

    def _best_part(self, agent, goods):
        parts = (p for p in brute.subsets(self.m) if p <= goods and self.may_hold(agent, p))
        return max(map(self.values[agent], parts))

    def is_fair(self, bundles, fairness):
        claims, everything = self.entitlements, frozenset(range(self.m))
        if fairness is None:
            return True
        if fairness.endswith("mms"):
            return brute.fairness_test(fairness, self.values, self.m)(bundles)
        if fairness.startswith("prop"):
            extras = [frozenset(), *(frozenset([g]) for g in everything if fairness == "prop1")]
            return all(
                any(brute.at_least(v(own | x) * sum(claims), v(everything) * claim) for x in extras)
                for v, own, claim in zip(self.values, bundles, claims, strict=True)
            )

        def content(i, j, rest):
            own = self.values[i](bundles[i])
            return brute.at_least(own * claims[j], self._best_part(i, rest) * claims[i])

        quantifier = any if fairness == "ef1" else all
        return all(
            content(i, j, other)
            if fairness == "envy-free"
            else quantifier(content(i, j, other - {g}) for g in other)
            for i, (j, other) in product(range(self.n), enumerate(bundles))
            if i != j and other
        )

    @cached_property
    def feasible(self):
        options = [[b for b in brute.subsets(self.m) if self.may_hold(a, b)] for a in range(self.n)]
        return list(filter(self.is_feasible, product(*options)))

    def fair(self, fairness):
        return [bundles for bundles in self.feasible if self.is_fair(bundles, fairness)]

    def own(self, bundles):
        return [value(bundle) for value, bundle in zip(self.values, bundles, strict=True)]

    def assert_best(self, candidates, search, objective="welfare"):
        """The search returns the best candidate with its proof, or proves that there is none."""
        if not candidates:
            with pytest.raises(fo.InfeasibleError) as raised:
                search()
            assert raised.value.proven
            return
        result = search()
        assert result.bundles in candidates
        assert result.optimal
        assert "Theorem" not in result.guarantee
        assert brute.at_least(result.upper_bound, max(sum(self.own(b)) for b in candidates))
        best = max(brute.objective_key(objective, self.own(bundles)) for bundles in candidates)
        reached = brute.objective_key(objective, self.own(result.bundles))
        assert all(map(brute.close, reached, best))
