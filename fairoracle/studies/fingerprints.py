"""Tells whether a user's function is still the one that a stored sweep was started with."""

import hashlib
import types
from functools import partial
from numbers import Number
from typing import Any

import numpy as np


def fingerprint(function: Any) -> str:
    """A digest of its code, its bound arguments and the immutable values that it closes over.

    Globals and mutable closures are left out, since caches and counters change with every run.
    Our own functions are known by name, so that a sweep can be finished by a later release.
    """
    return hashlib.sha256(repr(_essence(function, depth=10)).encode()).hexdigest()[:12]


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
