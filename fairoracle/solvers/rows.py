"""Linear expressions with exact coefficients, and how they fit into a solver's integers."""

import math
from collections.abc import Collection, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

Exact: TypeAlias = int | Fraction
Linear: TypeAlias = dict[int, Exact]
"""Coefficients by variable."""

MAX_ACTIVITY = 2**42
"""The largest sum of a row that CP-SAT is given. Its LP works in floats, and needs the rest."""


class Row(NamedTuple):
    """expression ≥ floor."""

    expression: Linear
    floor: Exact


def combined(*parts: tuple[Exact, Linear]) -> Linear:
    """The sum of the expressions, each times its factor."""
    result: Linear = {}
    for factor, expression in parts:
        for variable, coefficient in expression.items():
            result[variable] = result.get(variable, 0) + factor * coefficient
    return result


def evaluate(expression: Linear, values: Sequence[int]) -> Exact:
    return sum(coefficient * values[variable] for variable, coefficient in expression.items())


def whole_scale(numbers: Collection[Exact]) -> Fraction:
    """The least factor that makes all the numbers whole."""
    return Fraction(
        math.lcm(*{number.denominator for number in numbers}),
        math.gcd(*(number.numerator for number in numbers)) or 1,
    )


def activity(expression: Linear, limits: Sequence[int]) -> Exact:
    return sum(max(c, -c) * limits[variable] for variable, c in expression.items())


def safe_scale(expression: Linear, limits: Sequence[int]) -> tuple[Fraction, bool]:
    """The factor that makes the coefficients whole, or else the largest that is safe, and which."""
    scale, size = whole_scale(expression.values()), activity(expression, limits)
    if size * scale <= MAX_ACTIVITY:
        return scale, True
    return Fraction(MAX_ACTIVITY) / size, False


def split(row: Row, limits: list[int], enough: Exact) -> tuple[Row, Row, Exact]:
    """An exact restatement of a row that is too large, as in long addition.

    The first row has the leading digits, and fits. A new variable carries their surplus into the
    second row, whose numbers are far smaller. Its expression plus the offset can reach the given
    expression's value up to `enough`, and never exceeds it.
    """
    scale = whole_scale(row.expression.values())
    whole = {variable: int(c * scale) for variable, c in row.expression.items()}
    # A power of two, so that the carry of an earlier split leaves no remainder here.
    base = 1 << int(4 * activity(row.expression, limits) * scale // MAX_ACTIVITY).bit_length()
    leading: Linear = {variable: c // base for variable, c in whole.items()}
    rest: Linear = {variable: c % base for variable, c in whole.items() if c % base}
    least = math.ceil((row.floor * scale - activity(rest, limits)) / base)
    limits.append(max(math.ceil(enough * scale / base) - least, 0))
    carry, offset = len(limits) - 1, least * base / scale
    remainder = combined((1 / scale, {**rest, carry: base}))
    return Row({**leading, carry: -1}, least), Row(remainder, row.floor - offset), offset
