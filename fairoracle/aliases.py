"""Keeps a released name importable from the subpackage that it has left."""

import importlib
from collections.abc import Callable
from typing import Any


def moved_to(home: str, *names: str) -> Callable[[str], Any]:
    """A module's `__getattr__`. It imports late, since the new home imports the old one."""

    def look_up(name: str) -> Any:
        if name not in names:
            raise AttributeError(f"the module has no attribute {name!r}")
        return getattr(importlib.import_module(home), name)

    return look_up
