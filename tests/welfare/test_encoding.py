"""Each family's formula, as the solver sees it, against the family's definition."""

import random
from fractions import Fraction

import pytest

import fairoracle as fo
from fairoracle.oracles.accounting.meter import Meter
from fairoracle.solvers.program import Program
from fairoracle.welfare.exact.encoding import attainable_value, require_no_more
from tests import cases

WITH_FORMULAS = [f for f in cases.FAMILIES if f not in (cases.additive, cases.table)]


def highest(program, expression):
    solution = program.maximize(expression, Meter(1, None, None), 10)
    return solution.bound if solution.is_optimal else None


def same(found, value):
    """A formula in floats keeps 15 digits."""
    slack = Fraction(1, 10**13) if isinstance(value, float) else 0
    return abs(found - Fraction(value)) <= slack * Fraction(value)


@pytest.mark.parametrize("numbers", cases.NUMBERS)
@pytest.mark.parametrize("family", WITH_FORMULAS)
def test_the_model_reaches_the_value_and_no_more(family, numbers):
    rng = random.Random(3)
    for bundle in ({0, 1, 2, 3, 4}, {0, 2, 3}, {1}):
        valuation, value = family(rng, lambda: cases.NUMBERS[numbers](rng), 5)
        program = Program()
        own, users = attainable_value(program, valuation.formula())
        for good in users:
            program.at_least(dict.fromkeys(users[good], -1), -(good in bundle))
        assert same(highest(program, own), value(frozenset(bundle)))


@pytest.mark.parametrize("numbers", cases.NUMBERS)
@pytest.mark.parametrize("family", [f for f in WITH_FORMULAS if f is not cases.or_bids])
def test_the_model_of_envy_admits_the_value_and_no_less(family, numbers):
    rng = random.Random(4)
    valuation, value = family(rng, lambda: cases.NUMBERS[numbers](rng), 5)
    worth = value(frozenset({0, 2, 3}))
    slack = Fraction(1, 10**12 if isinstance(worth, float) else 10**500) * Fraction(worth)
    for ceiling in {Fraction(worth) + slack, Fraction(worth) - slack}:
        program = Program()
        program.at_least(one := {program.variable(): 1}, 1)
        holds = dict.fromkeys((0, 2, 3), one)
        require_no_more(program, valuation.formula(), holds, dict.fromkeys(one, ceiling))
        assert (highest(program, one) == 1) == (ceiling >= Fraction(worth))


@pytest.mark.parametrize("noise", [0, 1e-7])
def test_budgets_in_floats_are_solved_as_those_in_fractions_are(noise):
    rng = random.Random(0)
    rows = [[Fraction(rng.randint(100, 5000), 100) for _ in range(18)] for _ in range(6)]

    def optimum(convert):
        bidders = [fo.BudgetAdditive(map(convert, row[1:]), convert(row[0] + 60)) for row in rows]
        result = fo.maximize_welfare(fo.Instance(bidders, 17), exact=True)
        assert result.optimal
        return result.welfare

    in_floats = optimum(lambda price: float(price) + noise * rng.random())
    assert in_floats == pytest.approx(float(optimum(Fraction)), rel=1e-9 + noise)
