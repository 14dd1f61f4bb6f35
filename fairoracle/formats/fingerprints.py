"""Tells whether a user's function is still the one that a stored file was started with."""

import dis
import hashlib
import types
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from numbers import Number
from typing import Any

import numpy as np


def fingerprint(function: Any) -> str:
    """A digest of its code, its bound arguments and the immutable values that it closes over.

    Globals and mutable closures are left out, since caches and counters change with every run.
    Our own functions are known by name, so that a sweep can be finished by a later release.
    """
    return _digest(_essence(function, depth=10))


def oracle_fingerprint(valuation: Any) -> dict[str, str]:
    """A digest of each piece of code and data that a valuation can reach, by its name.

    Pieces that are empty or 0 are left out: counters and caches start like that.
    """
    pieces: dict[str, list[Any]] = defaultdict(list)
    seen: dict[int, Any] = {}

    def visit(name: str, thing: Any, depth: int) -> None:
        if (members := _members(thing)) is None:
            if not _is_blank(thing):
                data = thing.to_numpy().tolist() if _is_table(thing) else thing
                pieces[name].append(_essence(_frozen(data), depth=10))
        elif depth and id(thing) not in seen:
            seen[id(thing)] = thing
            for member_name, member in members:
                visit(member_name, member, depth - 1)

    visit("", valuation, depth=8)
    return {name: _digest(essences) for name, essences in pieces.items()}


def _digest(essence: Any) -> str:
    return hashlib.sha256(repr(essence).encode()).hexdigest()[:12]


def _members(thing: Any) -> Iterable[tuple[str, Any]] | None:
    """What a function or an object is made of, or None for plain data."""
    if isinstance(thing, partial):
        return [("function", thing.func), ("arguments", thing.args), *thing.keywords.items()]
    if isinstance(thing, types.MethodType):
        return [("method", thing.__func__), ("self", thing.__self__)]
    if isinstance(thing, types.FunctionType):
        return _function_members(thing)
    if isinstance(thing, types.ModuleType | type) or _is_table(thing):
        return None
    if hasattr(thing, "__wrapped__"):
        return [("function", thing.__wrapped__)]
    if not hasattr(thing, "__dict__") or isinstance(thing, dict | list | Number):
        return None
    methods = ("value", "value_batch", "demand", "__call__")
    written = [(name, getattr(type(thing), name)) for name in methods if hasattr(type(thing), name)]
    derived = {name for name in vars(thing) if hasattr(getattr(type(thing), name, 0), "attrname")}
    return [*written, *(pair for pair in vars(thing).items() if pair[0] not in derived)]


def _function_members(function: types.FunctionType) -> Iterator[tuple[str, Any]]:
    if (function.__module__ or "").partition(".")[0] == "fairoracle":
        return
    code = function.__code__
    yield function.__name__, code
    yield from zip(
        code.co_varnames[: code.co_argcount][::-1],
        (function.__defaults__ or ())[::-1],
        strict=False,
    )
    yield from (function.__kwdefaults__ or {}).items()
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # A name that is not bound yet.
            yield name, cell.cell_contents
    for name in _global_names(code):
        if name in function.__globals__:
            yield name, function.__globals__[name]


def _global_names(code: types.CodeType) -> Iterator[str]:
    yield from (step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL")
    for inner in code.co_consts:
        if isinstance(inner, types.CodeType):
            yield from _global_names(inner)


def _is_table(thing: Any) -> bool:
    return hasattr(type(thing), "to_numpy")


def _is_blank(thing: Any, depth: int = 3) -> bool:
    if depth and isinstance(thing, dict | list | set):
        entries = thing.values() if isinstance(thing, dict) else thing
        return all(_is_blank(entry, depth - 1) for entry in entries)
    return thing is None or (isinstance(thing, Number) and not thing)


def _essence(thing: Any, depth: int) -> Any:
    if thing is None or isinstance(thing, Number | str | bytes | range):
        return repr(thing)
    if isinstance(thing, np.ndarray):
        return thing.shape if thing.dtype == object else hashlib.sha256(thing.tobytes()).hexdigest()
    parts = _parts(thing) if depth else None
    if parts is None:
        return getattr(thing, "__qualname__", type(thing).__qualname__)
    essences = [_essence(part, depth - 1) for part in parts]
    return sorted(map(repr, essences)) if isinstance(thing, frozenset) else essences


def _parts(thing: Any) -> Any:
    if isinstance(thing, tuple | frozenset):
        return thing
    if isinstance(thing, partial):
        return thing.func, _frozen(thing.args), _frozen(thing.keywords)
    if isinstance(thing, types.CodeType):
        return thing.co_code, thing.co_names, thing.co_consts
    if isinstance(thing, types.MethodType):
        return thing.__func__, thing.__self__
    if isinstance(thing, types.FunctionType):
        if (thing.__module__ or "").partition(".")[0] == "fairoracle":
            return None
        closed = tuple(cell.cell_contents for cell in thing.__closure__ or ())
        return thing.__code__, _frozen([thing.__defaults__, thing.__kwdefaults__]), closed
    if callable(thing) and not isinstance(thing, type):
        return type(thing).__call__, tuple(getattr(thing, "__dict__", {}).items())
    return None


def _frozen(thing: Any, depth: int = 6) -> Any:
    """Arguments are settings even if they come as lists or dicts, so their contents count."""
    if depth and isinstance(thing, dict):
        return frozenset(repr(_essence(_frozen(item, depth - 1), 6)) for item in thing.items())
    if depth and isinstance(thing, list | tuple):
        return tuple(_frozen(item, depth - 1) for item in thing)
    return frozenset(thing) if isinstance(thing, set) else thing
