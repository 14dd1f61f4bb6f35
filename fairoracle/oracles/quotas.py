"""Limits on how many assignments a group of agents and a group of goods have between them."""

import reprlib
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any, Literal, NamedTuple

import attrs

from fairoracle.arithmetic import checked_count
from fairoracle.errors import InputError
from fairoracle.oracles.names import index_of, printable, show_bundle
from fairoracle.oracles.weights import listed


class Count(NamedTuple):
    """A linear row: these agents hold between `low` and `high` copies of these goods in all."""

    agents: Sequence[int]
    goods: Sequence[int]
    low: int
    high: int


def _members(raw: Iterable[Any] | None) -> tuple[int | str, ...] | None:
    if raw is None or isinstance(raw, set | frozenset):
        return None if raw is None else tuple(raw)
    return tuple(listed(raw, "a quota's goods or agents"))


@attrs.frozen
class Quota:
    """Counts the assignments of these goods to these agents, and limits that count.

    Args:
        goods: Names or indices. None is all.
        agents: The same.
        at_least: The fewest assignments.
        at_most: The most. None is no limit.
        each: None counts them together, and "agent" or "good" counts for each one alone. Only a
            quota for each agent limits what she could hold, and so what she can envy.
        name: What errors and reports call it.

    >>> from fairoracle import Instance, allocate
    >>> shifts = Instance.additive([[5, 5, 1], [1, 1, 1]], goods=["night 1", "night 2", "day"])
    >>> one_night = Quota(["night 1", "night 2"], at_most=1, each="agent")
    >>> allocate(shifts.constrained(quotas=[one_night])).welfare
    7
    """

    goods: tuple[int | str, ...] | None = attrs.field(default=None, converter=_members)
    agents: tuple[int | str, ...] | None = attrs.field(default=None, converter=_members)
    at_least: int = attrs.field(default=0, kw_only=True)
    at_most: int | None = attrs.field(default=None, kw_only=True)
    each: Literal["agent", "good"] | None = attrs.field(default=None, kw_only=True)
    name: str | None = attrs.field(default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        least = checked_count(self.at_least, "a quota's at_least")
        if self.at_most is None and not least:
            raise InputError("a quota needs at_least or at_most")
        if self.at_most is not None and checked_count(self.at_most, "a quota's at_most") < least:
            raise InputError(f"a quota has at_least {least}, but at_most {self.at_most}")
        if self.each not in (None, "agent", "good"):
            raise InputError(
                f'a quota is for each "agent" or "good", not {reprlib.repr(self.each)}'
            )
        if not isinstance(self.name, str | None):
            raise InputError(f"a quota's name must be text, not {reprlib.repr(self.name)}")


class Tally(NamedTuple):
    """A quota within one instance."""

    whole: Count
    """Its groups and its limits, which are those of each row."""
    each: Literal["agent", "good"] | None
    name: str | None

    def rows(self) -> Iterator[Count]:
        whole = self.whole
        if self.each == "agent":
            return (whole._replace(agents=(agent,)) for agent in whole.agents)
        if self.each == "good":
            return (whole._replace(goods=(good,)) for good in whole.goods)
        return iter([whole])

    def title(self, agents: Sequence[str], goods: Sequence[str]) -> str:
        if self.name is not None:
            return f"the quota {printable(self.name)!r}"
        whose, what = (
            f"all {noun}" if len(group) == len(names) else show_bundle(group, names, 4)
            for group, names, noun in (
                (self.whole.agents, agents, "agents"),
                (self.whole.goods, goods, "goods"),
            )
        )
        return f"the quota on {what} for {whose}"


def tallies(raw: Any, agents: Sequence[str], goods: Sequence[str]) -> Iterator[Tally]:
    places = [{name: index for index, name in enumerate(names)} for names in (agents, goods)]
    for number, quota in enumerate([raw] if isinstance(raw, Quota) else listed(raw, "quotas"), 1):
        if not isinstance(quota, Quota):
            raise InputError(f"quota {number} must be a Quota, not {reprlib.repr(quota)}")
        try:
            whose = indices(quota.agents, places[0], "agent")
            what = indices(quota.goods, places[1], "good")
        except InputError as error:
            raise InputError(f"quota {quota.name or number!r}: {error}") from None
        least = int(quota.at_least)
        most = max(len(whose) * len(what), least) if quota.at_most is None else int(quota.at_most)
        # Anything larger means the same, and would not fit an array.
        most, least = (min(end, len(agents) * len(goods) + 1) for end in (most, least))
        yield Tally(Count(whose, what, least, most), quota.each, quota.name)


def indices(members: Collection[Any] | None, places: dict[str, int], what: str) -> tuple[int, ...]:
    if members is None:
        return tuple(places.values())
    return tuple(sorted({index_of(member, places, what) for member in members}))
