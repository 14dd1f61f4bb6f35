"""Names of agents and goods, and how messages show them."""

from collections import Counter
from collections.abc import Iterable, KeysView, Sequence
from typing import Any

from fairoracle.errors import InputError
from fairoracle.oracles.weights import listed


def checked_names(raw: Any, what: str) -> tuple[str, ...]:
    """The names as distinct strings; `what` is "agent" or "good"."""
    given = list(raw) if isinstance(raw, KeysView) else listed(raw, f"the {what}s' names")
    names = tuple(map(str, given))
    if len(set(names)) < len(names):
        ((repeated, count),) = Counter(names).most_common(1)
        raise InputError(f"{count} {what}s are named {repeated!r}; give each its own name")
    return names


def numbered(prefix: str, count: int) -> tuple[str, ...]:
    return tuple(f"{prefix}{index}" for index in range(count))


def printable(name: str) -> str:
    """The name with control characters spelled out, so that it cannot steer a terminal."""
    if name.isprintable():
        return name
    keep = "\u00a0\u200c\u200d\u3000"  # Spaces and joiners that ordinary names contain.
    return "".join(c if c.isprintable() or c in keep else ascii(c)[1:-1] for c in name)


def show_bundle(bundle: Iterable[int], names: Sequence[str], limit: int = 12) -> str:
    goods = sorted(bundle)
    shown = [printable(names[good]) for good in goods[:limit]]
    if len(goods) > limit:
        shown.append(f"and {len(goods) - limit} more")
    return "{" + ", ".join(shown) + "}"
