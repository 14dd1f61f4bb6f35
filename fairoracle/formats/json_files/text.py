"""JSON, parsed so that no digit and no repeated key is lost."""

import json
import re
import reprlib
from typing import Any

from fairoracle.arithmetic import Number, as_number, exact_text
from fairoracle.errors import InputError
from fairoracle.formats.files import tidy
from fairoracle.formats.numerals import parse_exact

MAX_DEPTH = 20


class _Numeral(str):
    """A JSON number that is no small integer. It is converted later, where its place is known."""


def parse_json(text: str) -> Any:
    _require_shallow(text)
    try:
        return json.loads(
            text,
            object_pairs_hook=_object,
            parse_float=_Numeral,
            parse_constant=_Numeral,
            parse_int=lambda digits: int(digits) if len(digits) < 100 else _Numeral(digits),
        )
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}"
        ) from error


def _require_shallow(text: str) -> None:
    depth = 0
    for token in re.finditer(r'"(?:[^"\\]++|\\.)*+"?|[\[\]{}]', text):
        depth += (token[0] in "[{") - (token[0] in "]}")
        if depth > MAX_DEPTH:
            line = text.count("\n", 0, token.start()) + 1
            raise InputError(f"line {line}: nested deeper than the limit of {MAX_DEPTH} levels")


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members: dict[str, Any] = {}
    for key, value in pairs:
        if key in members:
            raise InputError(f"the key {key!r} stands twice in one object; keep one")
        members[key] = value
    return members


def tidy_keys(members: dict[str, Any]) -> dict[str, Any]:
    return _object([(tidy(key), value) for key, value in members.items()])


def json_value(raw: Any, place: str) -> Number:
    """A value: a JSON number, or a string such as "1/3"."""
    try:
        if isinstance(raw, str):
            return parse_exact(raw.strip())
        if type(raw) is int:
            return as_number(raw)
        raise InputError(f"{_shown(raw)} is not a number")
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def expect(raw: Any, kind: type, place: str) -> Any:
    """`raw`, if it is a list, dict or str as `kind` says."""
    if type(raw) is not kind:
        wanted = {"list": "a list", "dict": "an object", "str": "a string"}[kind.__name__]
        raise InputError(f"{place} must be {wanted}, not {_shown(raw)}")
    return raw


def require_version(document: dict[str, Any], newest: int) -> None:
    version = document.get("version")
    if type(version) is not int or not 1 <= version <= newest:
        raise InputError(
            f'"version" is {_shown(version)}, but this release reads up to version {newest}; if '
            "the file comes from a newer fairoracle, upgrade"
        )


def _shown(raw: Any) -> str:
    return json.dumps(raw) if raw is None or isinstance(raw, bool) else reprlib.repr(raw)


def json_numbers(raw: Any) -> Any:
    """One number, a list of them, or an object of them."""
    if isinstance(raw, dict):
        return {key: json_value(entry, repr(key)) for key, entry in raw.items()}
    if isinstance(raw, list):
        return [json_value(entry, f"entry {index}") for index, entry in enumerate(raw)]
    return json_value(raw, "it")


def stored_number(number: Number) -> int | float | str:
    return number if isinstance(number, int | float) else exact_text(number)


def require_keys(members: dict[str, Any], required: set[str], optional: set[str]) -> None:
    if unknown := members.keys() - required - optional:
        known = ", ".join(sorted(required | optional))
        raise InputError(f"the key {min(unknown)!r} is not one of {known}")
    if missing := required - members.keys():
        raise InputError(f'"{min(missing)}" is missing')
