"""Cuts a line of goods into parts that one agent finds equal up to a good, by binary search."""

from bisect import bisect_left
from collections.abc import Callable
from fractions import Fraction

from fairoracle.arithmetic import Number, times
from fairoracle.oracles.access.oracle import Oracle

Line = list[int]


class Cutter:
    """`cuts` collects the goods at the cuts. They are the ones that excuse envy."""

    def __init__(self, oracle: Oracle, agent: int, cuts: set[int]) -> None:
        self._oracle, self._agent, self.cuts = oracle, agent, cuts

    def value(self, goods: Line) -> Number:
        return self._oracle.value(self._agent, goods) if goods else 0

    def longest(self, line: Line, most: Number, held: Line | None = None) -> int:
        """How many of its first goods are worth at most that, beside those that are `held`."""
        return _count(len(line), lambda size: self.value((held or []) + line[:size]) > most)


def _count(most: int, is_too_many: Callable[[int], bool]) -> int:
    return bisect_left(range(1, most + 1), True, key=is_too_many)


def two_ways(cutter: Cutter, line: Line) -> list[Line]:
    """The cut is at the last good whose predecessors are worth no more than the rest."""
    if not line:
        return [[], []]
    value = cutter.value
    place = _count(len(line) - 1, lambda size: value(line[:size]) > value(line[size:]))
    cutter.cuts.add(line[place])
    place += value(line[:place]) <= value(line[place + 1 :])
    return [line[:place], line[place:]]


def three_ways(cutter: Cutter, line: Line) -> list[Line]:
    """For an additive agent. It starts from as much of each end as is worth at most a third."""
    value = cutter.value
    if not (third := times(value(line), Fraction(1, 3))):
        return [line, [], []]
    ends = [(end, end[: cutter.longest(end, third)]) for end in (line, line[::-1])]
    (line, poor), (_, rich) = sorted(ends, key=lambda pair: value(pair[1]))
    if len(poor) == len(line):  # Only an oracle that is not additive answers like that.
        return [line, [], []]
    cut, matching = (
        line[len(poor)],
        rich[: 1 + _count(len(rich) - 1, lambda size: value(rich[:size]) >= value(poor))],
    )
    between = line[len(poor) + 1 : len(line) - len(matching)]
    cutter.cuts.update([cut, *matching[-1:]])
    if value(poor) >= value(between):
        return [poor, [cut, *between], matching]
    return [[*poor, cut], *two_ways(cutter, line[len(poor) + 1 :])]
