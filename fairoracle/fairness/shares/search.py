"""Brackets one maximin share, and narrows the bracket only as far as is asked."""

import math
from collections import Counter, defaultdict
from contextlib import suppress
from fractions import Fraction

from fairoracle.arithmetic import RELATIVE_TOLERANCE, Number, exceeds
from fairoracle.fairness.shares import quick
from fairoracle.fairness.shares.covering import cover
from fairoracle.fairness.shares.relaxation import guided_cover
from fairoracle.fairness.shares.scheme import cover_nearly
from fairoracle.oracles.accounting.meter import Effort, Meter, OutOfWorkError
from fairoracle.oracles.bundles import Bundle
from fairoracle.oracles.weights import Weights

LOCAL_STEPS = 2_000_000
_GLANCE_STEPS = 100_000
_MAX_RELAXED_GOODS = 2000


class ShareSearch:
    """`value` ≤ share ≤ `upper_bound` at all times, so a limit may end any step."""

    def __init__(self, values: Weights, parts: int, meter: Meter) -> None:
        self._values, self._parts, self._meter = values, parts, meter
        self._whole, self._unit = _as_integers(values)
        self._sizes = sorted(filter(None, self._whole), reverse=True)
        self._upper = quick.upper_bound(self._sizes, parts)
        self._best = quick.greedy(self._sizes, [[] for _ in range(parts)])
        self._lower = min(map(sum, self._best))
        self._searched_locally = False
        # Floats are settled once the bracket is well inside their tolerance.
        self._resolution = Fraction(0 if values.exact else RELATIVE_TOLERANCE / 10)

    @property
    def value(self) -> Number:
        return self._number(self._lower)

    @property
    def upper_bound(self) -> Number:
        return self._number(self._lower if self._is_within(self._resolution) else self._upper)

    @property
    def partition(self) -> tuple[Bundle, ...]:
        """The goods of each part, poorest part first. It also holds the worthless goods."""
        goods_of: dict[int, list[int]] = defaultdict(list)
        for good, size in enumerate(self._whole):
            goods_of[size].append(good)
        parts = [[goods_of[size].pop() for size in part] for part in sorted(self._best, key=sum)]
        parts[0] += goods_of[0]
        return tuple(map(frozenset, parts))

    def narrow(self, epsilon: Fraction, effort: Effort) -> None:
        """Reach value ≥ (1 − ε)·upper_bound, or raise OutOfWorkError."""
        goal = max(epsilon, self._resolution)
        self._search_locally(math.ceil((1 - goal) * self._upper), effort)
        overshot = False
        while not self._is_within(goal):
            # The least target whose failure would end the search.
            decisive = math.floor(self._lower / (1 - goal)) + 1
            if epsilon:
                self._try(decisive, effort, epsilon)
            else:
                # Halving alone would take a step per bit after the optimum is found.
                halfway = (decisive + self._upper + 1) // 2
                target = decisive if overshot else halfway
                self._try(target, effort)
                overshot = self._lower < target

    def is_at_most(self, threshold: Number, effort: Effort) -> bool:
        """Whether share ≤ threshold. The bracket then proves it. May raise OutOfWorkError."""

        def is_open() -> bool:
            return exceeds(self.upper_bound, threshold) and not exceeds(self.value, threshold)

        slack = 0 if self._values.exact else RELATIVE_TOLERANCE / 2
        target = math.floor(Fraction(threshold) * Fraction(1 + slack) / self._unit) + 1
        if is_open():
            self._search_locally(target, effort)
        while is_open() and self._lower < self._upper:
            self._try(min(max(target, self._lower + 1), self._upper), effort)
        return not exceeds(self.value, threshold)

    def _number(self, size: int) -> Number:
        exact = size * self._unit
        if not self._values.exact:
            return float(exact)
        return exact.numerator if exact.denominator == 1 else exact

    def _is_within(self, epsilon: Fraction) -> bool:
        return self._lower >= (1 - epsilon) * self._upper

    def _search_locally(self, goal: int, allowance: Effort) -> None:
        if self._lower >= goal or self._searched_locally:
            return
        effort = Effort(self._meter, min(LOCAL_STEPS, allowance.left))
        with suppress(OutOfWorkError):
            self._adopt(self._best, goal, effort)
            if self._lower < goal:
                self._adopt(quick.differencing(self._sizes, self._parts, effort), goal, effort)
            self._searched_locally = self._lower < goal

    def _adopt(self, parts: quick.Parts, goal: int, effort: Effort) -> None:
        """Deal out the sizes that the parts leave over, improve them, and keep them if best."""
        leftover = Counter(self._sizes) - Counter(size for part in parts for size in part)
        parts = quick.greedy(list(leftover.elements()), parts)
        try:
            quick.raise_the_poorest(parts, goal, effort)
        finally:
            if min(map(sum, parts)) > self._lower:
                self._best, self._lower = parts, min(map(sum, parts))

    def _learn(self, parts: quick.Parts | None, target: int) -> bool:
        """Take in a search's answer, and say whether it decides the target."""
        if parts is None:
            self._upper = min(self._upper, target - 1)
        else:
            with suppress(OutOfWorkError):
                self._adopt(parts, self._upper, Effort(self._meter, LOCAL_STEPS // 10))
        return not self._lower < target <= self._upper

    def _try(self, target: int, effort: Effort, epsilon: Fraction | None = None) -> None:
        """Reach the target or refute it. Given ε, raising the value by a factor 1 + ε/4 will do."""
        sizes, parts = self._sizes, self._parts
        with suppress(OutOfWorkError):
            glance = Effort(self._meter, min(_GLANCE_STEPS, effort.left))
            self._learn(cover(sizes, parts, target, glance), target)
            return
        effort.spend(_GLANCE_STEPS)
        before = self._lower
        if len(sizes) <= _MAX_RELAXED_GOODS:
            decided = self._learn(guided_cover(sizes, parts, target, effort), target)
            if decided or (epsilon and self._lower >= before * (1 + epsilon / 4)):
                return
        if epsilon:
            self._learn(cover_nearly(sizes, parts, target, epsilon / 4, effort), target)
        else:
            self._learn(cover(sizes, parts, target, effort), target)


def _as_integers(values: Weights) -> tuple[list[int], Fraction]:
    """Coprime integers, and what 1 stands for."""
    numerators = values.numerators.tolist()
    unit = 1 / Fraction(values.denominator)
    if not values.exact:
        peak = max(numerators, default=0) or 1.0
        exact = Weights.of(
            _simple_ratios(numerators, peak) or [Fraction(n) / Fraction(peak) for n in numerators]
        )
        numerators, unit = exact.numerators.tolist(), unit * Fraction(peak) / int(exact.denominator)
    divisor = math.gcd(*numerators) or 1
    return [numerator // divisor for numerator in numerators], unit * divisor


def _simple_ratios(floats: list[float], peak: float) -> list[Number] | None:
    """The small fractions that floats such as 0.1 and 0.3 stand for: they keep bounds tight."""
    ratios: dict[float, Number] = {}
    common = 1
    for number in set(floats):
        ratios[number] = ratio = Fraction(number / peak).limit_denominator(10**6)
        common = math.lcm(common, ratio.denominator)
        if common > 10**6 or not math.isclose(ratio * peak, number, rel_tol=1e-14):
            return None
    return [ratios[number] for number in floats]
