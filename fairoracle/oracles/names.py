"""Names of agents and goods, and how messages show them."""

import numbers
import reprlib
from collections import Counter
from collections.abc import Iterable, KeysView, Mapping, Sequence
from typing import Any

from fairoracle.arithmetic import checked_count
from fairoracle.errors import InputError
from fairoracle.oracles.weights import listed

MAX_GOODS = 10_000_000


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


def by_index(entries: Any, names: Sequence[str], what: str, plural: str) -> dict[int, Any]:
    """A list with one entry for each name, or a mapping from some of them, by index."""
    if (
        hasattr(entries, "iloc")
        and entries.ndim == 1
        and set(map(str, entries.index)) <= set(names)
    ):
        entries = {str(label): entry for label, entry in entries.items()}  # A labelled Series.
    if not isinstance(entries, Mapping):
        given = dict(enumerate(listed(entries, f"the {plural}")))
        if len(given) != len(names):
            raise InputError(f"expected {len(names)} {plural}, not {len(given)}")
        return given
    positions = {name: index for index, name in enumerate(names)}
    one = "an agent" if what == "agent" else f"a {what}"
    for key in entries:
        if not isinstance(key, str) and positions.get(str(key), key) != key:
            raise InputError(f"{key} could be {one}'s index or name; write the name as '{key}'")
    given = {index_of(key, positions, what): entry for key, entry in entries.items()}
    if len(given) < len(entries):
        raise InputError(f"{one} is listed twice, by name and by index")
    return given


def index_of(key: object, names: dict[str, int], what: str) -> int:
    if isinstance(key, str) and key in names:
        return names[key]
    is_index = isinstance(key, numbers.Integral) and not isinstance(key, bool)
    if is_index and isinstance(key, numbers.Integral) and 0 <= int(key) < len(names):
        return int(key)
    raise InputError(f"there is no {what} {reprlib.repr(key)}")


def good_names(goods: Any) -> tuple[str, ...]:
    if not isinstance(goods, numbers.Number):
        return checked_names(goods, "good")
    count = checked_count(goods, "the number of goods")
    if count > MAX_GOODS:
        raise InputError(f"an instance holds at most {MAX_GOODS:,} goods, not {count:,}")
    return numbered("g", count)


def agent_names(agents: Any, count: int) -> tuple[str, ...]:
    if count == 0:
        raise InputError("an instance needs at least one agent")
    names = numbered("a", count) if agents is None else checked_names(agents, "agent")
    if len(names) != count:
        raise InputError(f"there are {count} valuations but {len(names)} agents' names")
    return names


def indexed_bundles(
    allocation: Any, agents: Sequence[str], goods: Sequence[str]
) -> tuple[frozenset[int], ...]:
    """A bundle for each agent. None gives empty ones."""
    given = by_index({} if allocation is None else allocation, agents, "agent", "bundles")
    places = {name: index for index, name in enumerate(goods)} if given else {}
    bundles = [frozenset[int]()] * len(agents)
    for agent, bundle in given.items():
        place = f"the bundle of agent {agents[agent]!r}"
        members = bundle if isinstance(bundle, set | frozenset) else listed(bundle, place)
        try:
            bundles[agent] = frozenset(index_of(good, places, "good") for good in members)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        if len(bundles[agent]) < len(members):
            raise InputError(f"{place} lists a good twice")
    return tuple(bundles)


def first_few(names: Sequence[str], shown: int = 4) -> str:
    more = len(names) - shown
    return ", ".join(names[:shown]) + f" and {more} more" * (more > 0)


def beginning(names: Sequence[str]) -> str:
    shown = [printable(name if len(name) <= 30 else f"{name[:27]}...") for name in names[:4]]
    return ", ".join(shown if len(names) <= 4 else [*shown[:3], "..."])
