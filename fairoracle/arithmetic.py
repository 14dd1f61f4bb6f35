"""What counts as a number, and how numbers are compared, added and shown.

Integers and fractions are exact. Floats get the one tolerance defined here.
"""

import math
import numbers
import reprlib
from collections.abc import Iterable
from decimal import Context, Decimal
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from fairoracle.errors import InputError

Number: TypeAlias = int | Fraction | float
Amount: TypeAlias = Number | Decimal | np.integer[Any] | np.floating[Any]
"""What users may give as a number."""

RELATIVE_TOLERANCE = 1e-9
FLOAT_EXACT_LIMIT = 2**53
# Reading "1e999999999" exactly would take minutes and gigabytes.
MAX_DIGITS = 1000


class NegativeError(InputError):
    """Whoever catches it may know the way in for chores."""


def as_number(raw: object) -> Number:
    """Return `raw` as a finite, non-negative int, Fraction or float, or raise InputError."""
    number: Number
    if type(raw) is int:
        number = raw
    elif isinstance(raw, float | np.floating):
        number = float(raw)
        if not math.isfinite(number):
            raise InputError(f"{number} is not a finite number")
    elif isinstance(raw, numbers.Integral | np.bool_):
        number = int(raw)
    elif isinstance(raw, numbers.Rational):
        number = divide(int(raw.numerator), int(raw.denominator))
    elif isinstance(raw, Decimal):
        number = _from_decimal(raw)
    elif isinstance(raw, np.ndarray) and raw.ndim == 0:
        return as_number(raw.item())
    else:
        raise InputError(f"{reprlib.repr(raw)} is not a number")
    if number < 0:
        raise NegativeError(f"{show(number)} is negative")
    return number


def checked_number(raw: object, place: str) -> Number:
    """`as_number`, with an error that says where the number stands."""
    try:
        return as_number(raw)
    except InputError as error:
        raise type(error)(f"{place}: {error}") from None


def checked_amount(raw: object, place: str) -> Number:
    """`checked_number`, for a number that may be negative."""
    number: Any = raw
    is_signed = isinstance(raw, numbers.Real) or (isinstance(raw, Decimal) and raw.is_finite())
    return (
        -checked_number(-number, place) if is_signed and number < 0 else checked_number(raw, place)
    )


def checked_count(raw: object, name: str, minimum: int = 0) -> int:
    """Return `raw` as a whole number of at least `minimum`, or raise InputError."""
    if isinstance(raw, bool) or not isinstance(raw, numbers.Integral) or int(raw) < minimum:
        raise InputError(
            f"{name} must be a whole number of at least {minimum}, not {reprlib.repr(raw)}"
        )
    return int(raw)


def checked_fraction(raw: object, name: str) -> Fraction:
    """A parameter such as 0.05 or 5/6, as what was written and not the float nearest to it."""
    number = checked_number(raw, name)
    if not isinstance(number, float):
        return Fraction(number)
    simple = Fraction(number).limit_denominator(10**6)
    return simple if float(simple) == number else Fraction(repr(number))


def _from_decimal(raw: Decimal) -> Number:
    if not raw.is_finite():
        raise InputError(f"{raw} is not a finite number")
    _, digits, exponent = raw.as_tuple()
    if len(digits) + abs(int(exponent)) > MAX_DIGITS:
        raise InputError(f"{raw:.3e} has more than {MAX_DIGITS} digits")
    return divide(*raw.as_integer_ratio())


def exceeds(left: Number, right: Number) -> bool:
    """Whether left > right: exactly, or by more than the tolerance if either is a float."""
    if not left > right:
        return False
    if isinstance(left, float) or isinstance(right, float):
        if left < 0:
            left, right = -right, -left
        return right <= 0 or ratio(right, left) < 1 - RELATIVE_TOLERANCE
    return True


def total(terms: Iterable[Number]) -> Number:
    """The sum: exact for exact terms, and independent of their order for floats."""
    listed = list(terms)
    if any(isinstance(term, float) for term in listed):
        try:
            return math.fsum(listed)
        except OverflowError:
            listed = [Fraction(term) for term in listed]
    return _simplest(sum(listed))


def divide(numerator: Number, denominator: Number) -> Number:
    """The quotient: exact unless a float is involved."""
    if isinstance(numerator, float) or isinstance(denominator, float):
        return ratio(numerator, denominator)
    if denominator == 1:
        return numerator
    return _simplest(Fraction(numerator, denominator))


def size_of(number: Number) -> Number:
    return -number if number < 0 else number


def times(number: Number, factor: Fraction) -> Number:
    """The product: exact unless the number is a float, however large the factor's terms are."""
    exact = Fraction(number) * factor
    return float(exact) if isinstance(number, float) and abs(exact) < 2**1023 else _simplest(exact)


def ratio(numerator: Number, denominator: Number) -> float:
    """The quotient as a float, also where the two numbers are too large to be floats."""
    try:
        return float(numerator / denominator)
    except (OverflowError, ZeroDivisionError):
        exact = Fraction(numerator) / Fraction(denominator)
        return float(exact) if abs(exact) < 2**1023 else math.inf if exact > 0 else -math.inf


def logarithm(number: Number) -> float:
    """Of a positive number, also one that is too large or too small to be a float."""
    if isinstance(number, Fraction):
        return math.log(number.numerator) - math.log(number.denominator)
    return math.log(number)


def _simplest(number: Number) -> Number:
    return number.numerator if isinstance(number, Fraction) and number.denominator == 1 else number


def show(number: Number) -> str:
    """A number for people: integers in full up to 30 digits, the rest to ten significant digits."""
    if isinstance(number, float):
        return f"{number + 0:.10g}"  # Minus a cost of 0 is no negative number.
    if number.denominator == 1 and abs(number.numerator) < 10**30:
        return str(number)
    context = Context(prec=10)
    rounded = context.divide(Decimal(number.numerator), Decimal(number.denominator))
    return format(rounded.normalize(context), "f" if abs(rounded.adjusted()) < 10 else "e")


def brief(number: Number) -> str:
    """For reports: six digits or the cents, whichever is more. Short decimals stand in full."""
    is_short = not isinstance(number, float) and 10**4 % number.denominator == 0
    if is_short or not 1e-4 <= size_of(number) < 1e15:
        shown = show(number)
        return shown if is_short or not 1e-300 < size_of(number) < 1e300 else f"{float(number):.6g}"
    decimals = (
        0
        if size_of(number) >= 1e7
        else max(5 - math.floor(logarithm(size_of(number)) / math.log(10)), 2)
    )
    shown = f"{float(number):.{decimals}f}"
    return shown.rstrip("0").rstrip(".") if decimals else shown


def exact_text(number: Number) -> str:
    """A number without loss, such as "7", "1/3" or "0.1"."""
    if isinstance(number, float):
        return repr(number)
    # str() refuses integers of more than 4300 digits, which sums of scaled values can reach.
    numerator, denominator = (f"{Decimal(part):f}" for part in number.as_integer_ratio())
    return numerator if number.denominator == 1 else f"{numerator}/{denominator}"


def json_number(number: Number) -> int | float:
    """The nearest number that JSON can hold."""
    if isinstance(number, Fraction):
        return float(number) if abs(number) < FLOAT_EXACT_LIMIT else round(number)
    return number
