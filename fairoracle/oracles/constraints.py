"""What an allocation must respect besides fairness: copies, loads, conflicts and clashes."""

from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import combinations
from typing import Any, Literal, NamedTuple, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from fairoracle.arithmetic import ratio
from fairoracle.oracles.bundles import Bundle

Rule: TypeAlias = Literal["copies", "loads", "forbidden", "clashes", "entitlements"]


class Count(NamedTuple):
    """A linear row: these agents hold between `low` and `high` copies of these goods in all."""

    agents: Sequence[int]
    goods: Sequence[int]
    low: int
    high: int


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
    def default(cls, conflicts: Sequence[Bundle], goods: int, least: int = 0) -> "Constraints":
        agents = len(conflicts)
        return cls(
            min_copies=(least,) * goods,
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

    @cached_property
    def copies(self) -> NDArray[np.intp]:
        """The most owners that each good can have."""
        return np.array([min(high, len(self.max_load)) for high in self.max_copies], dtype=np.intp)

    @cached_property
    def in_use(self) -> list[Rule]:
        """The rules that go beyond handing out each good at most once."""
        goods = len(self.max_copies)
        uses: dict[Rule, object] = {
            "copies": set(self.max_copies) - {1},
            "loads": any(self.min_load) or min(self.max_load) < goods,
            "forbidden": any(self.forbidden),
            "clashes": self.clashes,
            "entitlements": self.is_weighted,
        }
        return [rule for rule, is_used in uses.items() if is_used]

    def may_add(self, agent: int, bundle: Collection[int], good: int) -> bool:
        """Whether she may hold one more good, if a copy is free."""
        return (
            len(bundle) < self.max_load[agent]
            and good not in bundle
            and good not in self.forbidden[agent]
            and not (self.clashes and any(rival in bundle for rival in self.rivals(good)))
        )

    def may_hold(self, agent: int, bundle: Bundle) -> bool:
        """Whether the bundle is not too much for her. It may be too little."""
        fits = len(bundle) <= self.max_load[agent] and bundle.isdisjoint(self.forbidden[agent])
        return fits and self.clash_in(bundle) is None

    def rows(self) -> Iterator[Count]:
        """All the rules, given that only `allowed` pairs are assigned."""
        agents, goods = range(len(self.max_load)), range(len(self.max_copies))
        for good, limits in enumerate(zip(self.min_copies, self.copies.tolist(), strict=True)):
            yield Count(agents, [good], *limits)
        for agent in agents:
            yield Count([agent], goods, self.min_load[agent], self.max_load[agent])
        for clique in self._cliques:
            yield from (Count([agent], clique, 0, 1) for agent in agents)

    @cached_property
    def _cliques(self) -> list[list[int]]:
        """Sets of goods that all clash with one another, and that cover every clash."""
        cliques, uncovered, rivals = [], set(self.clashes), self._rivals
        for first, second in self.clashes:
            if (first, second) in uncovered:
                clique, common = [first, second], rivals[first] & rivals[second]
                while common:
                    clique.append(max(sorted(common), key=lambda g: len(common & rivals[g])))
                    common &= rivals[clique[-1]]
                uncovered.difference_update(combinations(sorted(clique), 2))
                cliques.append(clique)
        return cliques

    def claim(self, agent: int) -> Fraction:
        """Her part of all the entitlements."""
        return self.entitlements[agent] / self._all_entitlements

    @cached_property
    def _all_entitlements(self) -> Fraction:
        return Fraction(sum(self.entitlements))

    @cached_property
    def weights(self) -> NDArray[np.float64]:
        """The entitlements as floats that only steer, with the largest as 1."""
        largest = max(self.entitlements)
        return np.array([max(ratio(own, largest), 1e-30) for own in self.entitlements])

    def envy_factors(self, removed: int) -> NDArray[np.float64]:
        """By judge and owner: she is owed at least this part of her sum over the owner's goods.

        The sum leaves out her forbidden goods, and `removed` more. If only k of the K goods fit her
        load, the best k are worth at least k/K of it. Factors other than 1 are rounded down.
        """
        loads = np.array(self.max_load)
        factors = np.minimum(loads[:, None] / np.maximum(loads - removed, 1), 1)
        if self.is_weighted:
            factors *= np.where(self.weights > 1e-30, self.weights, 0)[:, None] / self.weights
        is_whole = (factors == 1) & self._are_peers
        return np.asarray(np.where(is_whole, 1, np.minimum(factors, 1e6) * (1 - 1e-12)))

    def whole_bundle_factors(self) -> NDArray[np.float64]:
        """The same for chores, and 0 unless she could hold whatever the owner may."""
        loads, factors = np.array(self.max_load), self.weights[:, None] / self.weights
        could_hold = loads[:, None] >= loads
        if any(self.forbidden):
            could_hold &= (~self.allowed).astype(np.float32) @ self.allowed.T == 0
        is_exact = (self.weights > 1e-30) & (self.weights[:, None] > 1e-30) & (factors < 1e6)
        return np.asarray(factors * (could_hold & is_exact))

    @property
    def _are_peers(self) -> NDArray[np.bool_]:
        ranks = {own: rank for rank, own in enumerate(self.entitlements)}
        classes = np.array([ranks[own] for own in self.entitlements])
        return np.asarray(classes[:, None] == classes)

    def among(self, order: Sequence[int]) -> "Constraints":
        """The same rules for the agents in another order."""
        fields: dict[str, Any] = {
            field: tuple(getattr(self, field)[agent] for agent in order)
            for field in ("min_load", "max_load", "forbidden", "entitlements")
        }
        return attrs.evolve(self, **fields)

    @cached_property
    def has_minimums(self) -> bool:
        return any(self.min_copies) or any(self.min_load)

    @cached_property
    def is_weighted(self) -> bool:
        return len(set(self.entitlements)) > 1

    def __str__(self) -> str:
        parts = [f"each good has {_span(self.min_copies, self.max_copies, 'owner')}"]
        if "loads" in self.in_use:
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
