"""Each cell of the table of what goes with what: brute force where it says yes, else a refusal."""

from functools import partial
from itertools import product

import pytest

import fairoracle as fo
from fairoracle.fairness.catalogue import NOTIONS
from fairoracle.fairness.support import CALLS, RULES, support_of
from fairoracle.oracles.kinds import is_within
from fairoracle.results.objectives import OBJECTIVES
from tests import brute
from tests.effort import some
from tests.paths import ROOT
from tests.ruled import KINDS, Ruled

TABLE = {name: support_of(notion) for name, notion in NOTIONS.items()}
TABLE = TABLE | {"strongest": TABLE["ef1"]} | CALLS
EXAMPLES = {
    "copies": {"max_copies": 2},
    "loads": {"max_load": 2},
    "forbidden": {"forbidden": [[0], []]},
    "clashes": {"clashes": [(0, 1)]},
    "entitlements": {"entitlements": [1, 2]},
    "fixed": {"fixed": [[0], []]},
    "quotas": {"quotas": fo.Quota([0, 1], at_most=1, each="agent")},
    "closable": {"copies": 2, "closable": True},
}


def takes(name, kind):
    return is_within("xos" if kind == "demand" else kind, TABLE[name].kind)


def cases(name, kind):
    """With each rule that it takes alone, with none, and then with all of them."""
    rules = TABLE[name].rules
    mixes = [*([rule] for rule in rules), [], *[rules] * 5]
    first = 1000 * list(TABLE).index(name) + 100 * KINDS.index(kind)
    return [Ruled(s, kind, ["integers", "ties"][s % 2], mix) for s, mix in enumerate(mixes, first)]


@pytest.mark.parametrize(("name", "kind"), [c for c in product(NOTIONS, KINDS) if takes(*c)])
def test_each_notion_with_each_objective(name, kind):
    for case in some(cases(name, kind)):
        fair = case.fair(name)
        for objective in OBJECTIVES:
            search = partial(fo.allocate, case.instance, name, objective=objective)
            case.assert_best(fair, search, objective)


def placed(bundles):
    return sum(map(len, bundles))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.sampled
def test_strongest_leaves_no_more_out_than_ef1(kind, objective):
    for case in some(cases("strongest", kind)):
        search = partial(fo.allocate, case.instance, objective=objective)
        if not case.fair("ef1"):
            case.assert_best([], partial(search, "strongest"))
            continue
        result, plain = search("strongest"), search("ef1")
        assert result.bundles in case.fair(result.fairness)
        assert placed(result.bundles) >= placed(plain.bundles)
        if result.optimal:
            case.assert_best(case.fair(result.fairness), lambda r=result: r, objective)
        stronger = list(NOTIONS)[: list(NOTIONS).index(result.fairness)]
        goods = sorted(good for bundle in plain.bundles for good in bundle)
        for bundles in (bundles for name in stronger for bundles in case.fair(name)):
            assert sorted(good for bundle in bundles for good in bundle) != goods


def best_welfare(case, fairness=None, without=None):
    owns = map(case.own, case.fair(fairness))
    return max((sum(v for a, v in enumerate(own) if a != without) for own in owns), default=None)


def check_maximize_welfare(case):
    case.assert_best(case.feasible, partial(fo.maximize_welfare, case.instance))


def check_price_of_fairness(case):
    if fair := best_welfare(case, "ef1"):
        price = fo.price_of_fairness(case.instance)
        assert price.lower * fair == price.upper * fair == best_welfare(case)


def check_compare(case):
    for row in fo.compare(case.instance).rows:
        fair = case.fair(row.fairness)
        assert row.status == ("optimal" if fair else "impossible")
        if fair:
            case.assert_best(fair, lambda row=row: row.result, row.objective)


def check_vcg(case):
    result = fo.vcg(case.instance)
    case.assert_best(case.feasible, lambda: result)
    for agent, (value, payment) in enumerate(zip(result.values, result.payments, strict=True)):
        assert payment == best_welfare(case, without=agent) - (result.welfare - value)


def check_sealed_bid_auction(case):
    result = fo.sealed_bid_auction(case.instance, payments="core")
    case.assert_best(case.feasible, lambda: result)
    owns = list(map(case.own, case.feasible))
    brute.assert_core_point(result, lambda group: max(sum(own[a] for a in group) for own in owns))


def check_bids(case, auction):
    if case.instance.kind == "general" and case.has_minimums:
        with pytest.raises(fo.InputError, match="could force a good"):
            auction(case.instance)
        return None
    result = auction(case.instance)
    assert result.bundles in case.feasible
    assert list(result.values) == case.own(result.bundles)
    assert all(
        0 <= paid <= value for paid, value in zip(result.payments, result.values, strict=True)
    )
    assert result.upper_bound is None or result.upper_bound >= best_welfare(case)
    return result


def check_clock_auction(case):
    check_bids(case, partial(fo.clock_auction, max_rounds=20, increment=0.3))


def check_iterative_auction(case):
    check_bids(case, partial(fo.iterative_auction, max_queries_each=max(2**case.m - 3, 6)))
    if case.instance.kind != "general" or not case.has_minimums:
        assert check_bids(case, fo.iterative_auction).welfare == best_welfare(case)


def check_envy_free_payments(case):
    try:
        result = fo.envy_free_payments(case.instance, total=10)
    except fo.InfeasibleError:
        assert len(set(case.entitlements)) > 1 or case.quotas or any(case.fixed)
        return
    assert result.bundles in case.feasible
    assert sum(result.payments) == 10
    claims, paid = case.entitlements, result.payments
    for i, (j, other) in product(range(case.n), enumerate(result.bundles)):
        worth = case._best_part(i, other)
        if case.has_minimums:
            if not case.may_hold(i, other) or len(other) < case.min_load[i]:
                continue
            worth = case.values[i](other)
        assert i == j or (result.values[i] - paid[i]) * claims[j] >= (worth - paid[j]) * claims[i]


def check_configuration_lp(case):
    lp = fo.configuration_lp(case.instance)
    assert lp.optimal
    assert lp.upper_bound >= best_welfare(case) * (1 - 1e-12)
    assert sum(w * case.values[a](b) for a, b, w in lp.columns) == pytest.approx(lp.value)
    for good, copies in enumerate(case.max_copies):
        assert sum(w for _, bundle, w in lp.columns if good in bundle) <= copies + 1e-9
    proof = sum(p * min(c, case.n) for p, c in zip(lp.prices, case.max_copies, strict=True))
    for agent, (value, extra) in enumerate(zip(case.values, lp.load_prices, strict=True)):
        hers = [(bundle, w) for a, bundle, w in lp.columns if a == agent]
        assert sum(w * len(bundle) for bundle, w in hers) <= case.max_load[agent] + 1e-9
        assert not any(bundle & case.forbidden[agent] for bundle, _ in hers)
        banned = case.forbidden[agent] | {g for g, c in enumerate(case.max_copies) if not c}
        bundles = [
            b for b in brute.subsets(case.m) if not (b & banned or (b and not case.max_load[agent]))
        ]
        proof += max(brute.utility(value, b, [p + extra for p in lp.prices]) for b in bundles)
        proof += extra * min(case.max_load[agent], case.m)
    assert float(proof) == pytest.approx(lp.upper_bound, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", [name for name in CALLS if CALLS[name].rules])
def test_each_function_that_takes_rules(name, kind):
    for case in some(cases(name, kind)):
        if case.feasible:
            globals()[f"check_{name}"](case)
        elif name != "configuration_lp" and (kind, name[-7:]) != ("general", "auction"):
            case.assert_best([], partial(getattr(fo, name), case.instance))


def call(name, instance):
    return getattr(fo, name)(instance) if name in CALLS else fo.allocate(instance, name)


@pytest.mark.parametrize("name", TABLE)
def test_what_the_table_leaves_out_is_refused_with_the_reason(name):
    table = fo.Instance.additive([[2, 1, 1], [1, 2, 2]])
    for rule in RULES:
        instance = table.constrained(**EXAMPLES[rule])
        if rule in TABLE[name].rules:
            assert call(name, instance).queries.total == 6
        else:
            with pytest.raises(fo.InputError, match="no agreed meaning under"):
                call(name, instance)
    boxes = fo.Instance([fo.from_function(len, kind="general")] * 2, 2)
    if takes(name, "general"):
        assert call(name, boxes).queries.total
    else:
        with pytest.raises(fo.InputError, match="needs additive"):
            call(name, boxes)


@pytest.mark.parametrize("checker", [fo.is_proportional, fo.is_prop1, fo.is_mms])
def test_the_checkers_refuse_the_same(checker):
    with pytest.raises(fo.InputError, match=r"no agreed meaning under these constraints \(loads\)"):
        checker(fo.generate("uniform", 2, 3).constrained(max_load=1), {})


def test_the_manual_shows_the_table():
    groups = {}
    for name, support in TABLE.items():
        groups.setdefault(support, []).append(f"`{name}`")
    rows = [["", *map(str.capitalize, RULES), "Valuations"], ["---"] * (len(RULES) + 2)]
    for (rules, kind), names in groups.items():
        cells = ["yes" if rule in rules else "no" for rule in RULES]
        rows.append([", ".join(names), *cells, "any" if kind == "general" else kind])
    table = "".join(f"| {' | '.join(row)} |\n" for row in rows)
    assert table in (ROOT / "docs/constraints.md").read_text("utf-8"), table
