"""Payments that end envy, against the definition and a linear program."""

import json
from fractions import Fraction
from itertools import permutations, product

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

import fairoracle as fo
from tests import brute, cases


@pytest.mark.parametrize(
    ("values", "rent", "prices"),
    [
        ([(500, 100, 150), (250, 250, 250), (100, 400, 250)], 1000, [450, 350, 200]),
        (
            [(36, 34, 30, 0), (31, 36, 33, 0), (34, 30, 36, 0), (32, 33, 35, 0)],
            100,
            [34, 34, 34, -2],
        ),
    ],
)
def test_known_rents(values, rent, prices):
    result = fo.envy_free_payments(fo.Instance.additive(values).constrained(max_load=1), total=rent)
    paid = {room: p for (room,), p in zip(result.bundles, result.payments, strict=True)}
    assert [paid[room] for room in range(len(prices))] == prices


def highest_least_utility(worth, total):
    n = len(worth)
    pairs = list(product(range(n), repeat=2))
    rows = [[(k == i) - (k == j) for k in range(n)] + [0] for i, j in pairs]
    rows += [[k == i for k in range(n)] + [1] for i in range(n)]
    limits = [worth[i][i] - worth[i][j] for i, j in pairs] + [worth[i][i] for i in range(n)]
    return -linprog([0] * n + [-1], rows, limits, [[1] * n + [0]], [total], (None, None)).fun


@given(cases.cases(max_goods=5, numbers=["integers", "ties"]), st.integers(-50, 50), st.booleans())
def test_against_the_definition(case, total, is_given):
    bundles = cases.random_bundles(case, total) if is_given else None
    if is_given:
        best = max(brute.welfare(case.values, order) for order in permutations(bundles))
        if best > brute.welfare(case.values, bundles):
            with pytest.raises(fo.InfeasibleError, match=r"if 'a\d' took what 'a\d' has") as raised:
                fo.envy_free_payments(case.instance, bundles, total=total)
            assert raised.value.proven
            return
    result = fo.envy_free_payments(case.instance, bundles, total=total)
    cases.check_result(case, result)
    worth = [[value(bundle) for bundle in result.bundles] for value in case.values]
    left = [[v - paid for v, paid in zip(row, result.payments, strict=True)] for row in worth]
    assert sum(result.payments) == total
    assert all(row[agent] == max(row) for agent, row in enumerate(left))
    assert float(min(map(max, left))) == pytest.approx(
        highest_least_utility(worth, total), abs=1e-6
    )


def test_the_cycle_is_named_with_its_gain():
    heirs = fo.Instance.additive([[1, 5, 0], [0, 1, 5], [5, 0, 1]], agents=["Ann", "Bo", "Cy"])
    with pytest.raises(fo.InfeasibleError) as raised:
        fo.envy_free_payments(heirs, [[0], [1], [2]])
    for move in ("'Ann' took what 'Bo'", "'Bo' took what 'Cy'", "'Cy' took what 'Ann'", "gain 12"):
        assert move in str(raised.value)


def test_heirs_with_unequal_claims():
    heirs = fo.Instance.additive([[900], [900]]).constrained(entitlements=[2, 1])
    assert fo.envy_free_payments(heirs, [[0], []]).payments == (300, -300)


def test_floats_that_tie_are_no_cycle():
    rooms = fo.Instance.additive([[0.1, 0.7, 0.3], [0.2, 0.8, 0.4], [0.3, 0.9, 0.5]])
    result = fo.envy_free_payments(rooms, [[0], [1], [2]], total=Fraction(1, 2))
    assert result.payments == pytest.approx([-0.1, 0.5, 0.1])


def test_a_budget_leaves_room_for_the_payments():
    result = fo.envy_free_payments(fo.generate("facility", 4, 20), max_queries=150)
    assert (result.stopped, sum(result.payments)) == ("max_queries", 0)


def test_a_rent_above_the_values_is_warned_of():
    result = fo.envy_free_payments(fo.Instance.additive([[3, 1], [1, 3]]), total=10)
    assert "'a0' pays 5 for goods that she values at 3" in result.warnings[0]


def test_the_command_line_and_the_page(cli, file, tmp_path):
    rooms = file("rooms.csv", "who,attic,<cellar>\nAnn,700,300\nBo,600,400\n")
    page = tmp_path / "rooms.html"
    status, out, _ = cli(
        "allocate", rooms, "--money", 1000, "--max-load", 1, "--json", "--out", page
    )
    assert (status, json.loads(out)["payments"]) == (0, {"Ann": 650, "Bo": 350})
    assert "pay 650, which leaves you 50" in page.read_text("utf-8")
    assert "&lt;cellar&gt;" in page.read_text("utf-8")
    assert "paid out" in cli("allocate", rooms, "--money", "-10.50")[1]
    assert "leave out --scale" in cli("allocate", rooms, "--money", 0, "--scale")[2]
    assert "--money" in cli("allocate", rooms, "--money", "lots")[2]
