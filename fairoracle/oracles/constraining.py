"""Checks the arguments of `Instance.constrained`, and turns them into `Constraints`."""

import reprlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import attrs

from fairoracle.arithmetic import checked_count, checked_fraction, total
from fairoracle.errors import InputError
from fairoracle.oracles.bundles import Bundle
from fairoracle.oracles.constraints import Constraints
from fairoracle.oracles.names import by_index, index_of
from fairoracle.oracles.quotas import Quota, indices, tallies
from fairoracle.oracles.weights import listed


def revised(
    old: Constraints, agents: Sequence[str], goods: Sequence[str], given: Mapping[str, Any]
) -> Constraints:
    """What is None in `given`, and whoever a mapping leaves out, stays as it is."""
    if given["copies"] is not None and any(
        given[end] is not None for end in ("min_copies", "max_copies")
    ):
        raise InputError("copies sets both min_copies and max_copies; give it or them")

    closable = _closable(given["closable"], old, goods)
    old = attrs.evolve(old, min_copies=stated_minimums(old))

    def numbers(field: str, names: Sequence[str], what: str) -> tuple[Any, ...]:
        option = "copies" if what == "good" and given["copies"] is not None else field
        check = _entitlement if field == "entitlements" else checked_count
        return one_for_each(given[option], getattr(old, field), names, what, option, check)

    limits: dict[str, Any] = {f: numbers(f, goods, "good") for f in ("min_copies", "max_copies")}
    limits |= {f: numbers(f, agents, "agent") for f in ("min_load", "max_load", "entitlements")}
    new = attrs.evolve(old, **limits)
    ceiling = given["max_copies"] if given["copies"] is None else given["copies"]
    stated = one_for_each(ceiling, (None,) * len(goods), goods, "good", "max_copies", checked_count)
    capped = old.capped | {good for good, high in enumerate(stated) if high is not None}
    # Whoever asks for at least two copies does not mean the default of at most one.
    ends = enumerate(zip(new.min_copies, new.max_copies, strict=True))
    highs = tuple(high if good in capped else max(low, 1) for good, (low, high) in ends)
    new = attrs.evolve(new, max_copies=highs, capped=capped)
    for good, low, high in zip(goods, new.min_copies, new.max_copies, strict=True):
        if low > high:
            raise InputError(f"good {good!r}: min_copies is {low}, but max_copies is {high}")
    for agent, low, high in zip(agents, new.min_load, new.max_load, strict=True):
        if low > high and high < len(goods):
            raise InputError(f"agent {agent!r}: min_load is {low}, but max_load is {high}")
    quotas = () if given["quotas"] is None else given["quotas"]
    return attrs.evolve(
        new,
        min_copies=tuple(0 if good in closable else low for good, low in enumerate(new.min_copies)),
        closable=tuple((good, new.min_copies[good]) for good in sorted(closable)),
        quotas=tuple(dict.fromkeys((*old.quotas, *tallies(quotas, agents, goods)))),
        max_load=tuple(min(high, len(goods)) for high in new.max_load),
        clashes=old.clashes if given["clashes"] is None else _pairs(given["clashes"], goods),
    )


def stated_minimums(rules: Constraints) -> tuple[int, ...]:
    """`min_copies` as the user gave them, also for goods that may stay closed."""
    closable = dict(rules.closable)
    return tuple(closable.get(good, low) for good, low in enumerate(rules.min_copies))


def _closable(raw: Any, old: Constraints, goods: Sequence[str]) -> set[int]:
    if raw is None or isinstance(raw, bool):
        return set(dict(old.closable) if raw is None else range(len(goods) * raw))
    try:
        members = raw if isinstance(raw, set | frozenset) else listed(raw, "it")
        return set(indices(members, {name: index for index, name in enumerate(goods)}, "good"))
    except InputError as error:
        raise InputError(f"closable: {error}") from None


def with_pairs(
    rules: Constraints,
    forbidden: Sequence[Bundle],
    fixed: Sequence[Bundle],
    names: tuple[Sequence[str], Sequence[str]],
) -> Constraints:
    """With more goods forbidden to each agent, and more fixed."""
    banned = tuple(old | new for old, new in zip(rules.forbidden, forbidden, strict=True))
    owed = tuple(old | new for old, new in zip(rules.fixed or fixed, fixed, strict=True))
    for agent, ban, own in zip(names[0], banned, owed, strict=True):
        if ban & own:
            raise InputError(
                f"good {names[1][min(ban & own)]!r} is fixed for {agent!r}, but is also "
                "forbidden to her, or a conflict"
            )
    return attrs.evolve(rules, forbidden=banned, fixed=owed if any(owed) else ())


def turned(bundles: Iterable[Bundle], goods: int) -> list[list[int]]:
    """For each good, the agents whose bundle holds it."""
    holders: list[list[int]] = [[] for _ in range(goods)]
    for agent, bundle in enumerate(bundles):
        for good in bundle:
            holders[good].append(agent)
    return holders


def transposed_arguments(rules: Constraints) -> dict[str, Any]:
    if rules.clashes or rules.is_weighted or rules.quorums:
        raise InputError(
            "an instance with clashes, entitlements or closable goods cannot be transposed"
        )
    other: dict[Any, Any] = {"agent": "good", "good": "agent", None: None}
    return {
        "min_copies": rules.min_load,
        "max_copies": list(map(max, rules.min_load, rules.max_load)),
        "min_load": rules.min_copies,
        "max_load": rules.max_copies,
        "forbidden": turned(rules.forbidden, len(rules.copies)),
        "fixed": turned(rules.fixed, len(rules.copies)),
        "quotas": [
            Quota(agents, goods, at_least=low, at_most=high, each=other[each], name=name)
            for (agents, goods, low, high), each, name in rules.quotas
        ],
    }


def one_for_each(
    raw: Any,
    old: tuple[Any, ...],
    names: Sequence[str],
    what: str,
    option: str,
    check: Callable[[object, str], Any],
) -> tuple[Any, ...]:
    if raw is None:
        return old
    if hasattr(raw, "to_dict"):  # A pandas Series goes by its labels, not by its order.
        raw = raw.to_dict()
    if isinstance(raw, str) or not isinstance(raw, Iterable):
        return (check(raw, option),) * len(names)
    try:
        entries = by_index(raw, names, what, "numbers")
    except InputError as error:
        raise InputError(f"{option}: {error}") from None
    return tuple(
        kept
        if entries.get(index) is None
        else check(entries[index], f"{option} of {what} {names[index]!r}")
        for index, kept in enumerate(old)
    )


def _entitlement(raw: object, place: str) -> Any:
    if not (number := checked_fraction(raw, place)):
        raise InputError(f"{place} must be above 0")
    return total([number])


def _pairs(raw: Any, goods: Sequence[str]) -> tuple[tuple[int, int], ...]:
    positions = {name: index for index, name in enumerate(goods)}
    pairs = set()
    for pair in raw if isinstance(raw, set | frozenset) else listed(raw, "clashes"):
        try:
            members = pair if isinstance(pair, set | frozenset) else listed(pair, "it")
            indices = sorted(index_of(good, positions, "good") for good in members)
            if len(indices) != 2 or indices[0] == indices[1]:
                raise InputError("it must be two different goods")
        except InputError as error:
            raise InputError(f"the clash {reprlib.repr(pair)}: {error}") from None
        pairs.add((indices[0], indices[1]))
    return tuple(sorted(pairs))
