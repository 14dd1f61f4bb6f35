"""Exact winner determination, VCG, Walrasian prices and CATS files."""

import json
import random
from fractions import Fraction

import pytest
from hypothesis import given

import fairoracle as fo
from fairoracle.oracles.families import set_packing
from tests import brute, cases
from tests.effort import some

TRIANGLE = [({0, 1}, 2), ({1, 2}, 2), ({0, 2}, 2)]


def check_optimum(case, result):
    cases.check_result(case, result)
    assert brute.close(result.welfare, brute.optimum(case.values, case.goods))
    assert result.optimal


@given(cases.cases())
def test_the_optimum_of_mixed_and_scaled_instances(case):
    for variant in (case, case.scaled()):
        check_optimum(variant, fo.maximize_welfare(variant.instance, exact=True))


@pytest.mark.parametrize("family", [family for family in cases.FAMILIES if family != cases.table])
def test_the_integer_program_alone(only, family):
    only("CP-SAT", starts=())
    for seed, numbers in some(enumerate(cases.NUMBERS)):
        case = cases.make_case([family, family, cases.xor_bids], 3, 6, numbers, seed=seed)
        check_optimum(case, fo.maximize_welfare(case.instance, exact=True))


@pytest.mark.parametrize("numbers", cases.NUMBERS)
def test_dynamic_programming_alone(numbers):
    for seed in some(range(8)):
        case = cases.make_case([cases.table], 1 + seed % 4, 6, numbers, "black box", seed)
        check_optimum(case, fo.maximize_welfare(case.instance, exact=True))


def test_branch_and_price_alone(only):
    only("the configuration LP", "branch and price", starts=())
    branched = 0
    for seed in range(60):
        numbers = ["ties", "integers", "floats", "fractions"][seed % 4]
        case = cases.make_case(
            [cases.xor_bids, cases.xor_bids, cases.pack_cost], 4, 5, numbers, seed=seed
        )
        result = fo.maximize_welfare(cases.counted(case.instance)[0], exact=True)
        check_optimum(case, result)
        branched += "branch and price" in result.queries.by_phase
    assert branched >= 5


def test_branch_and_price_agrees_with_the_integer_program_beyond_brute_force():
    for seed in range(3):
        instance = cases.make_case([cases.xor_bids], 14, 18, seed=seed).instance
        by_prices = fo.maximize_welfare(cases.counted(instance)[0], exact=True)
        assert by_prices.optimal
        assert by_prices.welfare == fo.maximize_welfare(instance, exact=True).welfare


def test_exact_refuses_many_goods_without_demand():
    with pytest.raises(fo.TooLargeError, match="'a0' has no demand oracle"):
        fo.maximize_welfare(fo.Instance([fo.from_function(len)] * 2, 21), exact=True)


def test_large_or_bids_go_to_the_solver(monkeypatch):
    monkeypatch.setattr(set_packing, "MAX_STATES", 0)
    rng = random.Random(0)
    for _ in range(5):
        valuation, value = cases.or_bids(rng, lambda: rng.randint(1, 9), 6)
        assert valuation.value(range(6)) == value(frozenset(range(6)))


def test_bids_get_the_lp_bound_and_no_factor():
    result = fo.maximize_welfare(fo.Instance([fo.SingleMinded(s, p, 3) for s, p in TRIANGLE], 3))
    assert (result.welfare, result.upper_bound, result.walrasian_prices) == (2, 3, None)
    assert "OPT/2" not in result.guarantee


@given(cases.cases(max_goods=5))
def test_clarke_payments_against_brute_force(case):
    result = fo.vcg(case.instance)
    best = brute.optimum(case.values, case.goods)
    slack = 1e-9 * best if isinstance(result.welfare, float) else 0
    assert brute.close(brute.welfare(case.values, result.bundles), best)
    for agent, (value, payment) in enumerate(zip(result.values, result.payments, strict=True)):
        others = case.values[:agent] + case.values[agent + 1 :]
        without = brute.optimum(others, case.goods) if others else 0
        assert abs(payment - (without - (best - value))) <= slack
        assert 0 <= payment <= value


def test_no_misreport_pays_off():
    rng = random.Random(0)
    changed = 0
    for seed in range(12):
        case = cases.make_case([cases.xor_bids, cases.unit_demand], 3, 4, seed=seed)
        honest = fo.vcg(case.instance)
        for _ in range(6):
            agent, reports = rng.randrange(3), list(case.instance.valuations)
            reports[agent], _ = rng.choice([cases.xor_bids, cases.xos])(
                rng, lambda: rng.randint(0, 150), 4
            )
            lying = fo.vcg(fo.Instance(reports, 4))
            gain = case.values[agent](lying.bundles[agent]) - lying.payments[agent]
            assert gain <= honest.values[agent] - honest.payments[agent]
            changed += lying.bundles != honest.bundles
    assert changed > 30


def test_identical_bidders_stay_two(file):
    twins = fo.read(file("twins.txt", "goods 2\nbids 2\ndummy 0\n0 5 0 #\n1 5 0 #\n"))
    result = fo.vcg(twins)
    assert sorted(result.payments) == [0, 5]
    assert sorted(map(sorted, result.bundles)) == [[], [0]], "good 1 stays unsold"


def test_vcg_counts_its_queries_and_charges_nothing_unproven():
    instance = cases.make_case([cases.xos], 3, 12, seed=1).instance
    boxes, record = cases.counted(instance)
    full = fo.vcg(boxes)
    assert full.queries.total == sum(len(box.asked) + box.demands for box in record)
    assert any(full.payments)
    cut = fo.vcg(boxes, max_queries=full.queries.total - 5)
    assert (cut.stopped, cut.payments) == ("max_queries", (0, 0, 0))
    assert "Nobody is charged" in cut.guarantee


@given(
    cases.cases(
        disguises=["built in", "black box with demand"], max_goods=5, numbers=cases.PRICEABLE
    )
)
def test_walrasian_prices_come_exactly_when_the_lp_is_integral(case):
    result, lp = fo.maximize_welfare(case.instance, exact=True), fo.configuration_lp(case.instance)
    gap = float(lp.value) - float(result.welfare)
    if gap > 1e-8 * lp.value:
        assert result.walrasian_prices is lp.walrasian_prices is None
    elif gap < 1e-11 * lp.value:
        prices = result.walrasian_prices
        for value, bundle in zip(case.values, result.bundles, strict=True):
            best = brute.utility(value, brute.demand(value, prices), prices)
            assert best - brute.utility(value, bundle, prices) <= 1e-8 * result.welfare


CATS = """\
%% made up
goods 3
bids 4
dummy 1

0\t0.1\t0\t3\t#
1\t0.2\t1\t3\t#
2\t0.25\t0\t1\t#
3\t0.1\t0\t#
"""


def test_dummy_goods_tie_bids_and_prices_are_exact(file):
    instance = fo.read(file("a.txt", CATS))
    assert [len(valuation.bids) for valuation in instance.valuations] == [2, 1, 1]
    assert fo.maximize_welfare(instance, exact=True).welfare == Fraction(3, 10)


@pytest.mark.parametrize(("old", "new"), [("bids 4", "bids 9"), ("dummy 1", "dummy 0")])
def test_a_header_that_disagrees_gives_a_warning(file, old, new):
    with pytest.warns(fo.FairOracleWarning, match="header"):
        assert fo.read(file("a.txt", CATS.replace(old, new))).num_agents == 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("goods 3\ndummy 2\n0 1 0 3 #\n1 1 1 3 4 #\n2 1 2 4 #\n", "line 5: .* line 3"),
        ("goods 1\ndummy 1\n0 1 1 #\n", "line 3: .*dummy goods only"),
        (CATS.removesuffix("#\n"), "line 9: expected"),
        (CATS.replace("0.25", "-1"), "line 8: -1 is negative"),
        (CATS.replace("0\t1\t#", "0\t0\t#"), "line 8: .*twice"),
        (CATS.replace("goods 3", "goods 1000000000000"), "too large"),
    ],
)
def test_what_cannot_be_represented_names_its_line(file, text, message):
    with pytest.raises(fo.InputError, match=message):
        fo.read(file("a.txt", text))


def test_the_auction_command(cli, file):
    path = file("a.txt", CATS)
    status, out, _ = cli("auction", path, "--vcg", "--json")
    document = json.loads(out)
    assert (status, document["welfare"], document["optimal"]) == (0, 0.3, True)
    assert document["allocation"] == {"bidder 0": ["1"], "bidder 1": [], "bidder 2": ["0"]}
    assert document["payments"] == {"bidder 0": 0.15, "bidder 1": 0, "bidder 2": 0.05}
    _, out, _ = cli("auction", path)
    assert "Unsold" in out
    assert "bidder 1" not in out.partition("\n\n")[2]


@pytest.mark.parametrize(
    ("name", "optimum", "relaxation"),
    [
        ("easy0000.txt", "4514.844", 4514.844),
        ("0000.txt", "1787.8971", 1841.7529),
        ("hard0000.txt", "8418.8562", 8757.4099),
        ("day2007example.txt", "60", 60),
    ],
)
def test_known_cats_values(shared_data, name, optimum, relaxation):
    instance = fo.read(shared_data / "cats" / name)
    assert fo.maximize_welfare(instance, exact=True).welfare == Fraction(optimum)
    assert fo.configuration_lp(instance).value == pytest.approx(relaxation, abs=5.1e-5)


def test_a_payment_below_the_float_tolerance_is_flagged():
    bids = [fo.SingleMinded([0], 1e10, 2), fo.SingleMinded([1], 7, 2), fo.SingleMinded([1], 4, 2)]
    assert "may be off" in fo.vcg(fo.Instance(bids, 2)).warnings[0]
    bids[0] = fo.SingleMinded([0], 10**10, 2)
    assert fo.vcg(fo.Instance(bids, 2)).payments == (0, 4, 0)


def test_no_budget_makes_a_payment_wrong():
    instance = fo.Instance([fo.XORBids([({0, 1}, price)], 12) for price in (10, 4)], 12)
    payments = {fo.vcg(instance, max_queries=budget).payments for budget in range(4, 50)}
    assert payments == {(0, 0), (4, 0)}
