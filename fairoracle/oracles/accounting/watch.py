"""Lets the command line interrupt a run, with no argument threaded through."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import attrs


@attrs.define
class Watcher:
    interrupted: bool = False
    """Once set, the run ends as it would at a time limit."""


_CURRENT: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


def current_watcher() -> Watcher:
    return _CURRENT.get() or Watcher()


@contextmanager
def watching(watcher: Watcher) -> Iterator[None]:
    token = _CURRENT.set(watcher)
    try:
        yield
    finally:
        _CURRENT.reset(token)
