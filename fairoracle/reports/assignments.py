"""An allocation as assignments: by agent and by good, with each bid in the file's own words."""

from collections import Counter
from typing import NamedTuple

from fairoracle.arithmetic import Number, checked_amount
from fairoracle.oracles.chores import NOUNS, Burden
from fairoracle.oracles.constraints import counted
from fairoracle.oracles.families import Additive
from fairoracle.oracles.instance import Instance
from fairoracle.oracles.names import first_few
from fairoracle.oracles.valuation import Valuation
from fairoracle.results.result import Result

MAX_TALLIED, _COUNTED_RANKS = 7, 5
_UNLISTED = "not listed"


class Assigned(NamedTuple):
    agent: str
    good: str
    value: Number | None
    """Known without a query only for a table of values."""
    bid: str


class Assignments:
    def __init__(self, instance: Instance, result: Result) -> None:
        self._instance, self._bundles = instance, result.bundles
        self.by_agent: dict[str, list[Assigned]] = {name: [] for name in instance.agents}
        self.by_good: dict[str, list[Assigned]] = {name: [] for name in instance.goods}
        for agent, (name, valuation) in enumerate(
            zip(instance.agents, instance.valuations, strict=True)
        ):
            for good in sorted(result.bundles[agent]):
                value = table_entry(valuation, good)
                bid = "" if value is None else instance.words.get(value, "")
                if instance.ranks:
                    bid = _choice(instance.ranks[agent].get(good))
                if bid and good in instance.conflicts[agent]:
                    bid = "conflict"
                self.by_agent[name].append(
                    assigned := Assigned(name, instance.goods[good], value, bid)
                )
                self.by_good[assigned.good].append(assigned)

    def overview(self, most_names: int) -> list[tuple[str, str]]:
        """What an organiser checks first, as labelled lines. A plain division has none."""
        instance, noun = self._instance, NOUNS[self._instance.nature]
        if not (instance.constraints or instance.ranks):
            return []

        def named(names: list[str], what: str) -> str:
            return (
                f"{counted(len(names), what)}: {first_few(names, most_names)}" if names else "none"
            )

        assigned, lines = [a for held in self.by_agent.values() for a in held], []
        bids = Counter(a.bid for a in assigned)
        words = [instance.words[value] for value in sorted(instance.words, reverse=True)]
        if instance.ranks:
            unlisted = [with_bid(a.agent, a.good) for a in assigned if a.bid == _UNLISTED]
            lines += [("Choices", self._choices()), ("Not listed", named(unlisted, "assignment"))]
        elif any(bids[word] for word in words):
            lines.append(("Bids", ", ".join(f"{bids[word]} {word}" for word in words)))
        idle, empty = (
            [n for n, own in by.items() if not own] for by in (self.by_agent, self.by_good)
        )
        if idle or instance.ranks:
            lines.append(("Got nothing", named(idle, "agent")))
        if empty or instance.ranks:
            lines.append(("Left empty", named(empty, noun)))
        return [
            *lines,
            ("Loads", _tally(Counter(map(len, self.by_agent.values())), "agent", noun)),
            ("Owners", _tally(Counter(map(len, self.by_good.values())), noun, "owner")),
        ]

    def _choices(self) -> str:
        got = Counter(
            min(ranks[good], _COUNTED_RANKS + 1)
            for ranks, bundle in zip(self._instance.ranks, self._bundles, strict=True)
            for good in bundle.intersection(ranks)
        )
        names = ["first", "second", "third", "fourth", "fifth", "later"][: max(got, default=1)]
        return ", ".join(f"{got[rank]} {name}" for rank, name in enumerate(names, 1))


def _choice(rank: int | None) -> str:
    if rank is None:
        return _UNLISTED
    ending = "th" if rank // 10 % 10 == 1 else {1: "st", 2: "nd", 3: "rd"}.get(rank % 10, "th")
    return f"{rank}{ending} choice"


def table_entry(valuation: Valuation, good: int) -> Number | None:
    """None unless the value can be read off without anyone's being asked."""
    if type(valuation.base if isinstance(valuation, Burden) else valuation) is not Additive:
        return None
    return checked_amount(valuation.value(frozenset([good])), "a value")


def with_bid(name: str, bid: str) -> str:
    return f"{name} ({bid})" if bid else name


def _tally(sizes: Counter[int], holder: str, held: str) -> str:
    if len(sizes) > MAX_TALLIED:
        return f"{counted(sizes.total(), holder)} with {min(sizes)} to {counted(max(sizes), held)}"
    parts = (
        f"{counted(n, holder)} with {counted(size, held)}" for size, n in sorted(sizes.items())
    )
    return ", ".join(parts) or "none"
