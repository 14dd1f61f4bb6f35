"""An allocation as assignments: by agent and by good, with each bid in the file's own words."""

from collections import Counter
from typing import NamedTuple

from fairoracle.arithmetic import Number, checked_amount
from fairoracle.oracles.chores import NOUNS, Burden
from fairoracle.oracles.constraints import counted
from fairoracle.oracles.families import Additive
from fairoracle.oracles.instance import Instance
from fairoracle.oracles.valuation import Valuation
from fairoracle.results.result import Result

MAX_TALLIED = 7


class Assigned(NamedTuple):
    agent: str
    good: str
    value: Number | None
    """Known without a query only for a table of values."""
    bid: str


class Assignments:
    def __init__(self, instance: Instance, result: Result) -> None:
        self._instance = instance
        self.by_agent: dict[str, list[Assigned]] = {name: [] for name in instance.agents}
        self.by_good: dict[str, list[Assigned]] = {name: [] for name in instance.goods}
        for agent, (name, valuation) in enumerate(
            zip(instance.agents, instance.valuations, strict=True)
        ):
            for good in sorted(result.bundles[agent]):
                value = table_entry(valuation, good)
                bid = "" if value is None else instance.words.get(value, "")
                if bid and good in instance.conflicts[agent]:
                    bid = "conflict"
                self.by_agent[name].append(
                    assigned := Assigned(name, instance.goods[good], value, bid)
                )
                self.by_good[assigned.good].append(assigned)

    @property
    def overview(self) -> list[tuple[str, str]]:
        """The labelled lines that only a constrained instance has."""
        if not self._instance.constraints:
            return []
        noun = NOUNS[self._instance.nature]
        lines = [
            ("Loads", _tally(Counter(map(len, self.by_agent.values())), "agent", noun)),
            ("Owners", _tally(Counter(map(len, self.by_good.values())), noun, "owner")),
        ]
        bids = Counter(a.bid for held in self.by_agent.values() for a in held)
        words = [
            self._instance.words[value] for value in sorted(self._instance.words, reverse=True)
        ]
        if any(bids[word] for word in words):
            lines.append(("Bids", ", ".join(f"{bids[word]} {word}" for word in words)))
        return lines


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
