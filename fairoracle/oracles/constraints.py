"""What an allocation must respect besides fairness: copies, loads, conflicts and clashes."""

from collections.abc import Collection, Sequence
from fractions import Fraction
from functools import cached_property

import attrs
import numpy as np
from numpy.typing import NDArray

from fairoracle.oracles.bundles import Bundle


@attrs.frozen(kw_only=True, slots=False)
class Constraints:
    """One entry for each good or each agent. No maximum exceeds what could ever be reached."""

    min_copies: tuple[int, ...]
    max_copies: tuple[int, ...]
    min_load: tuple[int, ...]
    max_load: tuple[int, ...]
    forbidden: tuple[Bundle, ...]
    """For each agent, with her conflicts."""
    clashes: tuple[tuple[int, int], ...]
    entitlements: tuple[int | Fraction, ...]
    capped: Bundle = attrs.field(default=frozenset(), eq=False, repr=False)
    """The goods whose `max_copies` was stated, and so never rises to meet a minimum."""

    @classmethod
    def default(cls, conflicts: Sequence[Bundle], goods: int) -> "Constraints":
        agents = len(conflicts)
        return cls(
            min_copies=(0,) * goods,
            max_copies=(1,) * goods,
            min_load=(0,) * agents,
            max_load=(goods,) * agents,
            forbidden=tuple(conflicts),
            clashes=(),
            entitlements=(1,) * agents,
        )

    @cached_property
    def _rivals(self) -> dict[int, set[int]]:
        rivals: dict[int, set[int]] = {}
        for first, second in self.clashes:
            rivals.setdefault(first, set()).add(second)
            rivals.setdefault(second, set()).add(first)
        return rivals

    def rivals(self, good: int) -> Collection[int]:
        """The goods that clash with this one."""
        return self._rivals.get(good, ())

    def clash_in(self, bundle: Collection[int]) -> tuple[int, int] | None:
        pairs = ((g, h) for g in sorted(bundle) for h in self.rivals(g) if h in bundle)
        return next(pairs, None) if self.clashes else None

    @cached_property
    def allowed(self) -> NDArray[np.bool_]:
        """By agent and good."""
        allowed = np.ones((len(self.max_load), len(self.max_copies)), dtype=bool)
        for agent, goods in enumerate(self.forbidden):
            allowed[agent, list(goods)] = False
        return allowed

    @property
    def has_minimums(self) -> bool:
        return any(self.min_copies) or any(self.min_load)

    @cached_property
    def is_weighted(self) -> bool:
        return len(set(self.entitlements)) > 1

    def __str__(self) -> str:
        goods = len(self.max_copies)
        parts = [f"each good has {_span(self.min_copies, self.max_copies, 'owner')}"]
        if any(self.min_load) or min(self.max_load) < goods:
            parts.append(f"each agent holds {_span(self.min_load, self.max_load, 'good')}")
        if pairs := sum(map(len, self.forbidden)):
            parts.append(f"{counted(pairs, 'assignment')} forbidden")
        if self.clashes:
            parts.append(f"{counted(len(self.clashes), 'pair')} of clashing goods")
        if self.is_weighted:
            parts.append("unequal entitlements")
        return "; ".join(parts)


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def _span(lows: Sequence[int], highs: Sequence[int], noun: str) -> str:
    low, high = min(lows, default=0), max(highs, default=0)
    text = counted(high, noun)
    if low < high:
        text = f"{low} to {text}" if low else f"at most {text}"
    return text + " (the limits differ)" * (len(set(zip(lows, highs, strict=True))) > 1)
