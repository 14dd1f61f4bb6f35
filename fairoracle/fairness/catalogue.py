"""All the notions, by name."""

import importlib
import pkgutil
from collections.abc import Collection
from typing import Literal, TypeAlias

from fairoracle.errors import InputError
from fairoracle.fairness import notions
from fairoracle.fairness.notion import Notion

Fairness: TypeAlias = Literal[
    "envy-free", "efx", "ef1", "proportional", "prop1", "mms", "half-mms", "strongest"
]
"""A notion of fairness to ask for."""


def _discovered() -> list[Notion]:
    files = pkgutil.iter_modules(notions.__path__, f"{notions.__name__}.")
    things = (
        thing for file in files for thing in vars(importlib.import_module(file.name)).values()
    )
    found = {thing for thing in things if isinstance(thing, Notion)}
    return sorted(found, key=lambda notion: (notion.position, notion.name))


NOTIONS = {notion.name: notion for notion in _discovered()}


def notion_named(name: object, among: Collection[str] = NOTIONS) -> Notion:
    if not isinstance(name, str) or name not in among:
        raise InputError(f"fairness must be one of {', '.join(among)}, not {name!r}")
    return NOTIONS[name]
