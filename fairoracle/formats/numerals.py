"""Numbers as people and spreadsheets write them, read exactly."""

import re
import reprlib
from decimal import Decimal, InvalidOperation

from fairoracle.arithmetic import MAX_DIGITS, Number, as_number, divide
from fairoracle.errors import InputError

_SPACES = " \u00a0\u202f\u2009'\u2019"


def _pattern(mark: str, grouped: str) -> re.Pattern[str]:
    return re.compile(rf"[-+−]?(?:(?:{grouped}|\d+)(?:{mark}\d*)?|{mark}\d+)(?:[eE][-+]?\d+)?")


_PATTERNS = {
    # The second form is the Indian one, 12,34,567.
    ".": _pattern(r"\.", rf"[1-9]\d{{0,2}}(?:[,{_SPACES}]\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}"),
    ",": _pattern(",", rf"[1-9]\d{{0,2}}(?:[.{_SPACES}]\d{{3}})+"),
}
_CURRENCY = (
    r"(?:US|CA|AU|NZ|HK|R)?[$£¥€₹₩₽₪₺₴]|USD|EUR|GBP|CHF|JPY|CAD|AUD|INR|SEK|NOK|DKK|PLN|kr\.?|zł|Kč"
)
_BEFORE, _AFTER = re.compile(rf"([-−]?)({_CURRENCY})\s*(.+)"), re.compile(rf"(.+?)({_CURRENCY})")
_FRACTION = re.compile(r"(\d+)/(\d+)")


def fits(text: str, decimal: str) -> bool:
    """Whether the text is a number when `decimal` is the decimal mark."""
    return text.isdecimal() or _PATTERNS[decimal].fullmatch(text) is not None


def split_currency(text: str) -> tuple[str, str]:
    """The amount, and the currency that stood before or after it, if any."""
    if text.isdecimal() or len(text) > MAX_DIGITS:
        return text, ""
    if (before := _BEFORE.fullmatch(text)) and is_plain_numeral(amount := before[1] + before[3]):
        return amount, before[2]
    if (after := _AFTER.fullmatch(text)) and is_plain_numeral(after[1].rstrip()):
        return after[1].rstrip(), after[2]
    return text, ""


def is_plain_numeral(text: str) -> bool:
    return fits(text, ".") or fits(text, ",")


def is_numeral(text: str) -> bool:
    return is_plain_numeral(split_currency(text)[0])


def parse_numeral(text: str, decimal: str = ".") -> Number:
    """A non-negative number, with optional thousands separators."""
    if len(text) > MAX_DIGITS:
        raise InputError(f"{reprlib.repr(text)} is longer than {MAX_DIGITS} characters")
    if text.isdecimal():
        return int(text)
    if not fits(text, decimal):
        raise InputError(f"{reprlib.repr(text)} is not a number")
    dropped = _SPACES + ("," if decimal == "." else ".")
    plain = text.translate({**dict.fromkeys(map(ord, dropped)), ord(decimal): ".", ord("−"): "-"})
    try:
        return as_number(Decimal(plain))
    except InvalidOperation:
        raise InputError(f"{reprlib.repr(text)} has more than {MAX_DIGITS} digits") from None


def parse_exact(text: str) -> Number:
    """A number as programs write it: a decimal with no separators, or a fraction such as 1/3."""
    if (fraction := _FRACTION.fullmatch(text)) and (below := parse_numeral(fraction[2])):
        return divide(parse_numeral(fraction[1]), below)
    if any(separator in text for separator in _SPACES + ","):
        raise InputError(f"{reprlib.repr(text)} is not a plain number")
    return parse_numeral(text)
