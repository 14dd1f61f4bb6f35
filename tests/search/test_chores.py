"""Chores and mixed tables, against the definitions by brute force."""

import random
from fractions import Fraction
from functools import cache, partial
from itertools import product

import numpy as np
import pytest

import fairoracle as fo
from fairoracle.fairness.notion import Removal
from fairoracle.fairness.support import RULES
from fairoracle.search.moves.table.burdens import BurdenedShortfalls
from fairoracle.search.moves.table.exchanges import ExchangeBatch
from tests import brute
from tests.effort import some
from tests.paths import SAMPLES
from tests.ruled import Ruled

SHAPES = [(1, 3), (2, 1), (2, 4), (2, 6), (3, 3), (3, 4), (3, 5)]
KINDS = ["costs", "mixed", "monotone", "general"]
NUMBERS = [
    lambda rng: rng.randint(0, 3),
    lambda rng: rng.randint(1, 50),
    lambda rng: rng.random(),
    lambda rng: rng.choice([0, 1, 10**20, 10**20 + 1]),
    lambda rng: Fraction(rng.randint(0, 9), rng.randint(1, 4)),
]


class Chores(Ruled):
    def __init__(self, seed, kind, rules=None, shapes=SHAPES):
        super().__init__(seed, rules=rules or (), shapes=shapes)
        rng, n, m, number = self.rng, self.n, self.m, NUMBERS[seed % len(NUMBERS)]
        rows = [[-number(rng) for _ in range(m)] for _ in range(n)]
        if kind == "mixed":
            rows = [[value * rng.choice([1, 1, -1]) for value in row] for row in rows]
            rows[0][0], rows[-1][-1] = (-1, 1) if n * m > 1 else (1, 1)
        self.values, self.is_mixed = list(map(cache, brute.additive(rows))), kind == "mixed"
        if kind == "monotone":
            self.values = [partial(lambda v, b: min(v(b) * len(b), 0), v) for v in self.values]
        elif kind == "general":
            tables = [{b: -number(rng) * bool(b) for b in brute.subsets(m)} for _ in range(n)]
            self.values = [table.__getitem__ for table in tables]
        if kind in ("costs", "mixed"):
            costs = [[-value for value in row] for row in rows]
            plain = fo.Instance.costs(costs) if kind == "costs" else self.signed(rows)
        else:
            costs = [partial(lambda v, b: -v(b), value) for value in self.values]
            plain = fo.Instance([fo.from_cost(cost, kind) for cost in costs], m)
        if rules is None or seed % 4:
            self.min_copies = [max(low, 1) for low in self.min_copies]
            self.max_copies = [max(high, 1) for high in self.max_copies]
            self.max_load = [high + 1 for high in self.max_load]
        self.instance = plain if rules is None else plain.constrained(**self.limits())

    @staticmethod
    def signed(rows):
        return fo.Instance.additive(rows, negative="chore")

    def is_fair(self, bundles, fairness):
        claims, everything = self.entitlements, frozenset(range(self.m))

        at_least = brute.at_least

        def content(i, j):
            value, hers, theirs = self.values[i], bundles[i], bundles[j]
            options = [
                (hers - {g}, theirs)
                for g in hers
                if not self.is_mixed or value(hers - {g}) > value(hers)
            ]
            options += [
                (hers, theirs - {g}) for g in theirs if self.is_mixed and value(frozenset([g])) > 0
            ]
            if fairness != "efx" or not options:
                options = [(hers, theirs), *options * (fairness == "ef1")]
            tests = (at_least(value(a) * claims[j], value(b) * claims[i]) for a, b in options)
            return all(tests) if fairness == "efx" else any(tests)

        if fairness is None:
            return True
        if fairness == "mms":
            return all(map(at_least, self.own(bundles), self.shares))
        if fairness.startswith("prop"):
            changes = [frozenset(), *(frozenset([g]) for g in everything if fairness == "prop1")]
            return all(
                any(at_least(v(own ^ x) * sum(claims), v(everything) * claim) for x in changes)
                for v, own, claim in zip(self.values, bundles, claims, strict=True)
            )
        pairs = product(range(self.n), repeat=2)
        return all(content(i, j) for i, j in pairs if i != j and self.may_hold(i, bundles[j]))

    @property
    def shares(self):
        if not hasattr(self, "_shares"):
            self._shares = [max(min(map(v, parts)) for parts in self.feasible) for v in self.values]
        return self._shares

    def check(self, fairness, objective="welfare", **options):
        fair = self.fair(fairness)
        search = partial(fo.allocate, self.instance, fairness, objective=objective, **options)
        if not fair:
            self.assert_best([], search)
            return
        result = search()
        assert result.bundles in fair
        assert result.optimal
        key = sorted if objective == "leximin" else lambda own: [sum(own)]
        best = max(key(self.own(bundles)) for bundles in fair)
        assert all(map(brute.close, key(result.values), best))
        highest = max(sum(self.own(bundles)) for bundles in fair)
        assert result.upper_bound >= highest or brute.close(result.upper_bound, highest)


def notions(kind, has_rules=False):
    names = ["envy-free", "efx", "ef1"] + ["proportional"] * (not has_rules)
    names += ["prop1"] * (kind in ("costs", "mixed") and not has_rules)
    return names + ["mms"] * (kind == "costs" and not has_rules)


CELLS = [(kind, notion) for kind in KINDS for notion in notions(kind)]
CHECKERS = {"envy-free": fo.is_envy_free, "efx": fo.is_efx, "ef1": fo.is_ef1, "mms": fo.is_mms}
CHECKERS |= {"proportional": fo.is_proportional, "prop1": fo.is_prop1}
SEEDS = 10


@pytest.mark.parametrize(("kind", "notion"), CELLS)
def test_each_notion_and_objective(kind, notion):
    for seed in some(range(SEEDS)):
        Chores(seed, kind).check(notion, ["welfare", "leximin"][seed % 3 == 0])
        if notion != "mms":
            rules = RULES if notion in notions(kind, True) else ["entitlements"]
            Chores(seed + 100, kind, rules).check(notion, ["welfare", "leximin"][seed % 3 == 1])


@pytest.mark.parametrize(("kind", "notion"), CELLS)
def test_the_checkers(kind, notion):
    for seed in some(range(SEEDS)):
        case = Chores(seed, kind, RULES if seed % 2 and notion in notions(kind, True) else None)
        for bundles in case.rng.sample(case.feasible, min(len(case.feasible), 6)):
            assert bool(CHECKERS[notion](case.instance, bundles)) == case.is_fair(bundles, notion)


@pytest.mark.parametrize(("kind", "notion"), [c for c in CELLS if c[0] in ("costs", "mixed")])
def test_the_integer_program_alone(only, kind, notion):
    only("CP-SAT", starts=("shares",))
    for seed in (0, 1, 4, 5, 6, 9):
        rules = RULES if seed % 2 and notion in notions(kind, True) else None
        Chores(seed, kind, rules).check(notion, exact=True)


@pytest.mark.parametrize(("kind", "notion"), CELLS)
def test_the_engines_and_bounds_alone(only, kind, notion):
    only("annealing", "bounding", "descent")
    for seed in some(range(3)):
        case = Chores(seed, kind, RULES if seed % 2 and notion in notions(kind, True) else None)
        fair, objective = case.fair(notion), ["welfare", "leximin"][seed == 2]
        try:
            result = fo.allocate(case.instance, notion, objective=objective)
        except fo.InfeasibleError as error:
            is_proven = error.proven
            result = None
        if result is None:
            assert not (fair and is_proven)
            continue
        assert result.bundles in fair
        assert result.upper_bound >= max(sum(case.own(bundles)) for bundles in fair) - 1e-9
        if objective == "leximin":
            assert result.objective_bound >= max(min(case.own(b)) for b in fair) - 1e-9


@pytest.mark.parametrize("kind", KINDS)
def test_the_least_cost_and_money(kind):
    for seed in range(SEEDS):
        case = Chores(seed, kind, RULES[:4] if seed % 2 else None)
        if case.feasible:
            result, best = (
                fo.maximize_welfare(case.instance),
                max(sum(case.own(b)) for b in case.feasible),
            )
            assert result.bundles in case.feasible
            assert result.optimal
            assert brute.close(result.welfare, best)
            settled = fo.envy_free_payments(case.instance)
            for i, (j, other) in product(range(case.n), enumerate(settled.bundles)):
                if case.may_hold(i, other) and len(other) >= case.min_load[i]:
                    gain = case.values[i](other) - settled.payments[j] - settled.values[i]
                    assert gain + settled.payments[i] <= 1e-9


@pytest.mark.parametrize("removal", Removal)
@pytest.mark.parametrize("kind", ["costs", "mixed"])
def test_the_engine_foresees_each_exchange(kind, removal):
    rng = np.random.default_rng(0)
    for seed in range(4):
        case = Chores(seed, kind, RULES, shapes=[(3, 7)])
        values = np.pad(rng.integers(-5, 1 + 4 * case.is_mixed, (7, 3)).astype(float), (0, 1))
        shortfalls = BurdenedShortfalls(values, removal, case.instance.constraints, case.is_mixed)

        def measured(owners, shortfalls=shortfalls, values=values):
            for agent in range(3):
                shortfalls.refresh(agent, np.flatnonzero(owners == agent))
            own = np.bincount(owners, values[np.arange(7), owners], 4)
            return own, shortfalls.measure(own, np.array([1.0, 2, 3, 0]))[0].sum()

        owners = rng.integers(3, size=7)
        for given, returned in product(range(7), range(-1, 7)):
            giver, after = owners[given], owners.copy()
            taker = owners[returned] if returned >= 0 else (giver + 1) % 3
            if giver != taker:
                after[[given, returned][: 1 + (returned >= 0)]] = [taker, giver][
                    : 1 + (returned >= 0)
                ]
                (new, expected), (own, before) = measured(after), measured(owners)
                move = giver, taker, given, returned, new[giver], new[taker]
                batch = ExchangeBatch(*(np.array([entry]) for entry in move))
                change = shortfalls.change(batch, own, np.array([1.0, 2, 3, 0]))
                assert change == pytest.approx([expected - before], abs=1e-9)


@pytest.mark.parametrize(
    ("method", "kind"),
    [
        (fo.round_robin, "costs"),
        (fo.double_round_robin, "costs"),
        (fo.double_round_robin, "mixed"),
        (fo.envy_cycle_elimination, "costs"),
        (fo.envy_cycle_elimination, "monotone"),
    ],
)
def test_the_named_methods_reach_ef1(method, kind):
    for seed in range(60):
        case = Chores(seed, kind, shapes=[(2, 5), (3, 7), (4, 9), (5, 3)])
        result = method(case.instance)
        assert brute.is_partition(result.bundles, case.m)
        assert result.fairness == "ef1"
        assert case.is_fair(result.bundles, "ef1")


def test_only_a_cycle_of_favourites_is_turned():
    costs = fo.Instance.costs(
        [[1, 4, 2, 3, 0, 1, 1], [2, 1, 2, 2, 3, 1, 1], [1, 3, 1, 1, 3, 10, 1]]
    )
    first, second, third = held = [{0, 3}, {1, 4}, {2, 5}]
    assert fo.is_ef1(costs, held)
    assert {witness.agent for witness in fo.is_envy_free(costs, held).witnesses} == {0, 1, 2}
    assert not fo.is_ef1(costs, [first, third, second])
    assert fo.is_ef1(costs, [third, second, first])
    assert fo.envy_cycle_elimination(costs, held).fairness == "ef1"


def test_taking_turns_in_reverse_is_weighted_ef1(only):
    only()
    for seed in range(40):
        case = Chores(4 * seed + 1, "costs", ["entitlements"], shapes=[(3, 9), (4, 7)])
        assert case.is_fair(fo.allocate(case.instance).bundles, "ef1")


def test_known_cases():
    rows = [[20] * 3 + [a] * 5 + [b] * 5 for a, b in [(1, 7), (1, 7), (7, 1), (7, 1)]]
    with pytest.raises(fo.InfeasibleError) as raised:
        fo.allocate(fo.Instance.costs(rows), "efx")
    assert raised.value.proven
    rows = [[6, 15, 22, 26, 10, 7, 12, 19, 12], [6, 15, 23, 26, 10, 8, 11, 18, 12]]
    tight = fo.Instance.costs([*rows, [6, 16, 22, 27, 10, 7, 11, 18, 12]])
    result = fo.allocate(tight, objective="leximin")
    assert min(result.values) == -44
    assert not fo.is_mms(tight, result.bundles, alpha=Fraction(44, 43) - Fraction(1, 999))
    assert fo.is_mms(tight, result.bundles, alpha=Fraction(44, 43))
    with pytest.raises(fo.InfeasibleError, match="no allocation meets MMS"):
        fo.allocate(tight, "mms")
    price = fo.price_of_fairness(fo.Instance.costs([[0, 150, 150], [98, 101, 101]]))
    assert price.lower == price.upper == Fraction(251, 202)
    result = fo.allocate(fo.Instance.costs([[0, 1, 1, 998], *[[333, 333, 334, 0]] * 2]))
    assert (result.welfare, result.unconstrained_welfare) == (-334, -2)


def test_shares_of_costs_that_greedy_and_trades_miss():
    rng = random.Random(0)
    for _ in range(6):
        row = [rng.randint(20, 99) for _ in range(9)]
        share = min(max(sum(row[g] for g in part) for part in a) for a in brute.allocations(3, 9))
        table = fo.Instance.costs([[*row, 0]] * 3)
        result = fo.allocate(table, "mms")
        assert min(result.values) == -share


def test_unequal_loads_point_to_entitlements():
    rota = fo.Instance.costs([[1] * 6] * 2).constrained(max_load=[1, 5])
    with pytest.raises(fo.InfeasibleError, match="give entitlements"):
        fo.allocate(rota)
    assert list(map(len, fo.allocate(rota.constrained(entitlements=[1, 5])).bundles)) == [1, 5]


@pytest.mark.parametrize(
    "method",
    [
        *(fo.ef1_absolute, fo.ef1_allocation, fo.half_mms_allocation, fo.greedy_welfare),
        *(fo.configuration_lp, fo.vcg, fo.clock_auction, fo.iterative_auction),
    ],
)
def test_methods_for_goods_refuse(method):
    with pytest.raises(fo.InputError, match="so it cannot take chores"):
        method(fo.Instance.costs([[1, 2], [2, 1]]))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fo.allocate(fo.Instance.costs([[1]]), "half-mms"), "is for goods"),
        (lambda: fo.allocate(fo.Instance.costs([[1]]), objective="nash"), "product of costs"),
        (lambda: fo.allocate(Chores.signed([[1, -1]]), "mms"), "goods and chores are mixed"),
        (lambda: fo.Instance.additive([[1, -1]]), 'negative="chore".*Instance.costs'),
        (lambda: fo.Instance.costs({"A": {"x": 1}, "B": {"y": 1}}), "'A', good 'y': the cost is"),
        (lambda: fo.Instance([fo.from_cost(len), fo.from_function(len)], 2), "'a0' has costs"),
    ],
)
def test_refusals_say_why(call, message):
    with pytest.raises(fo.InputError, match=message):
        call()


def test_a_negative_answer_names_the_way_in():
    with pytest.raises(fo.OracleError, match="give costs to from_cost"):
        fo.allocate(fo.Instance([fo.from_function(lambda held: -len(held))], 2))


def test_validate_tests_the_kind_of_the_costs():
    squares = fo.from_cost(lambda chores: len(chores) ** 2, "subadditive")
    assert "cost({g0, g1}) = 4 exceeds" in str(fo.validate(fo.Instance([squares], 2)))
    assert fo.validate(fo.generate("setups", 2, 6))


def test_a_budget_a_transcript_and_scaling(tmp_path):
    work = fo.generate("overtime", 4, 20).scaled()
    result = fo.allocate(fo.record(work, tmp_path / "asked.jsonl"), max_queries=200)
    assert fo.is_ef1(work, result.bundles)
    assert (result.stopped, result.queries.total <= 200) == ("max_queries", True)
    assert fo.allocate(fo.replay(tmp_path / "asked.jsonl").scaled()).welfare >= result.welfare
    assert fo.CountedOracle(work).value(0, range(20)) == -1


def test_stored_samples(tmp_path):
    mixed = fo.read(SAMPLES / "instance-v4.json")
    assert [valuation.value({0, 1}) for valuation in mixed.valuations] == [-2, Fraction(-7, 2)]
    fo.write(mixed, tmp_path / "again.json")
    assert (tmp_path / "again.json").read_text() == (SAMPLES / "instance-v4.json").read_text()
    assert fo.allocate(fo.replay(SAMPLES / "transcript-v3.jsonl")).values == (-1, -1)
