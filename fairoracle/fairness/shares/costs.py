"""A maximin share of chores: minus the least possible cost of the dearest part."""

import math
from contextlib import suppress
from fractions import Fraction

from fairoracle.arithmetic import RELATIVE_TOLERANCE, Number, exceeds
from fairoracle.fairness.shares import quick
from fairoracle.fairness.shares.search import LOCAL_STEPS, ShareSearch
from fairoracle.oracles.accounting.meter import Effort, Meter, OutOfWorkError
from fairoracle.oracles.bundles import Bundle
from fairoracle.oracles.weights import Weights

# Beyond this capacity, the sums that the remaining sizes can make are not tabulated.
_MAX_TABULATED = 1_000_000


class CostShareSearch(ShareSearch):
    """Its bracket is negative, and its `partition` has the dearest part first."""

    def __init__(self, values: Weights, parts: int, meter: Meter) -> None:
        super().__init__(Weights(-values.numerators, values.denominator), parts, meter)
        self._lower, self._upper = -max(map(sum, self._best)), -_least_cost(self._sizes, parts)

    @property
    def partition(self) -> tuple[Bundle, ...]:
        return super().partition[::-1]

    def narrow(self, epsilon: Fraction, effort: Effort) -> None:
        self._even_out(effort)
        overshot = False
        while not self._is_within(max(epsilon, self._resolution)):
            # Halving alone would take a step per bit after the optimum is found.
            decisive = math.floor(self._lower * (1 - max(epsilon, self._resolution))) + 1
            target = decisive if overshot else (decisive + self._upper + 1) // 2
            overshot = not self._reaches(min(target, self._upper), effort)

    def is_at_most(self, threshold: Number, effort: Effort) -> bool:
        slack = 0 if self._values.exact else RELATIVE_TOLERANCE / 2
        target = math.floor(Fraction(threshold) * Fraction(1 - slack) / self._unit) + 1
        while exceeds(self.upper_bound, threshold) and not exceeds(self.value, threshold):
            if self._searched_locally:
                self._reaches(min(max(target, self._lower + 1), self._upper), effort)
            self._even_out(effort)
        return not exceeds(self.value, threshold)

    def _is_within(self, epsilon: Fraction) -> bool:
        return self._lower * (1 - epsilon) >= self._upper

    def _even_out(self, allowance: Effort) -> None:
        if self._searched_locally or self._lower == self._upper:
            return
        self._searched_locally, effort = True, Effort(self._meter, min(LOCAL_STEPS, allowance.left))
        with suppress(OutOfWorkError):
            self._keep(self._best, effort)
            self._keep(quick.differencing(self._sizes, self._parts, effort), effort)

    def _keep(self, parts: quick.Parts, effort: Effort) -> None:
        parts = [list(part) for part in parts] + [[] for _ in range(self._parts - len(parts))]
        try:
            quick.lower_the_richest(parts, -self._upper, effort)
        finally:
            if -max(map(sum, parts)) > self._lower:
                self._best, self._lower = parts, -max(map(sum, parts))

    def _reaches(self, target: int, effort: Effort) -> bool:
        if (parts := _packed(self._sizes, self._parts, -target, effort)) is None:
            self._upper = target - 1
            return False
        with suppress(OutOfWorkError):
            self._keep(parts, Effort(self._meter, LOCAL_STEPS // 10))
        return True


def _least_cost(sizes: list[int], parts: int) -> int:
    """The average, or else: of the k·n + 1 largest sizes, some part has k + 1."""
    crowded = (
        sum(sizes[k * parts - k : k * parts + 1]) for k in range((len(sizes) - 1) // parts + 1)
    )
    return max([-(-sum(sizes) // parts), *crowded])


def _packed(sizes: list[int], parts: int, capacity: int, effort: Effort) -> quick.Parts | None:
    """Depth first, largest size first. Room that no remaining sizes can fill counts as lost."""
    spare, sums = parts * capacity - sum(sizes), [1]
    is_tabulated = capacity * len(sizes) <= 50 * _MAX_TABULATED and capacity <= _MAX_TABULATED
    for size in reversed(sizes) if is_tabulated else ():
        sums.append((sums[-1] | sums[-1] << size) & ((2 << capacity) - 1))

    def lost(room: int, left: int) -> int:
        if is_tabulated:
            return room + 1 - (sums[left] & ((2 << room) - 1)).bit_length()
        return room * (room < sizes[-1])

    rooms, placed = [capacity] * parts, list[int]()
    options, failed = [[0] * (sizes[0] <= capacity)], set[tuple[int, ...]]()
    while options and len(placed) < len(sizes):
        effort.spend(10 * parts + capacity * is_tabulated // 5000)
        if not options[-1]:
            options.pop()
            failed.add((len(placed), *sorted(rooms)))
            if placed:
                part = placed.pop()
                rooms[part] += sizes[len(placed)]
            continue
        rooms[part := options[-1].pop()] -= sizes[len(placed)]
        placed.append(part)
        left = len(sizes) - len(placed)
        is_open = left and (len(placed), *sorted(rooms)) not in failed
        is_open = is_open and sum(lost(room, left) for room in rooms) <= spare
        fitting = {room: k for k, room in enumerate(rooms) if is_open and room >= sizes[-left]}
        options.append([fitting[room] for room in sorted(fitting)])
    pairs = list(zip(sizes, placed, strict=False))
    return [[size for size, k in pairs if k == part] for part in range(parts)] if placed else None
