"""What an allocation must respect besides fairness: copies, loads, conflicts, quotas and more."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import combinations
from typing import Any, Literal, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from fairoracle.arithmetic import ratio
from fairoracle.oracles.bundles import Bundle
from fairoracle.oracles.quotas import Count, Tally

Rule: TypeAlias = Literal[
    "copies", "loads", "forbidden", "clashes", "entitlements", "fixed", "quotas", "closable"
]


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
    fixed: tuple[Bundle, ...] = ()
    """For each agent, or empty if nothing is fixed."""
    quotas: tuple[Tally, ...] = ()
    closable: tuple[tuple[int, int], ...] = ()
    """Goods, each with the fewest owners that it may have if it has any. Its `min_copies` is 0."""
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
            "fixed": self.fixed,
            "quotas": self.quotas,
            "closable": self.quorums,
        }
        return [rule for rule, is_used in uses.items() if is_used]

    @cached_property
    def quorums(self) -> dict[int, int]:
        """Those of the closable goods for which it makes a difference."""
        return {good: least for good, least in self.closable if least > 1}

    @cached_property
    def side_rows(self) -> list[Count]:
        """Of the fixed assignments and the quotas."""
        fixed = [Count([a], [g], 1, 1) for a, goods in enumerate(self.fixed) for g in sorted(goods)]
        return fixed + [row for quota in self.quotas for row in quota.rows()]

    @property
    def has_side_rules(self) -> bool:
        """Rules that no flow keeps by itself, clashes aside."""
        return bool(self.fixed or self.quotas or self.quorums)

    @cached_property
    def caps(self) -> list[list[tuple[Bundle, int]]]:
        """For each agent: groups of goods, and the most that she may hold of each."""
        caps: list[list[tuple[Bundle, int]]] = [[] for _ in self.max_load]
        for (agents, goods, _, most), each, _ in self.quotas:
            cap = frozenset(goods), most
            for agent in agents if each == "agent" and most < len(goods) else ():
                caps[agent].append(cap)
        return caps

    @cached_property
    def _all_caps(self) -> set[tuple[Bundle, int]]:
        return {cap for own in self.caps for cap in own}

    @cached_property
    def has_lower_caps(self) -> NDArray[np.bool_]:
        """By agent: whether a quota may keep her from holding what another does."""
        common = self._all_caps.intersection(*self.caps)
        return np.array([bool(set(own) - common) for own in self.caps])

    def crowded_in(self, bundle: Collection[int], agent: int | None = None) -> Collection[int]:
        """Goods of it that clash, or pass one of her caps, or by default one of anyone's."""
        for goods, most in self._all_caps if agent is None else self.caps[agent]:
            if len(held := goods.intersection(bundle)) > most:
                return held
        return self.clash_in(bundle) or ()

    def is_mixable(self, bundle: Collection[int], agent: int | None = None) -> bool:
        return not self.crowded_in(bundle, agent)

    def greedy_part(self, agent: int, best_first: Iterable[int]) -> Bundle:
        """She takes each good in turn that still fits."""
        part: set[int] = set()
        for good in best_first:
            if self.may_add(agent, part, good):
                part.add(good)
        return frozenset(part)

    def is_greedy_best(self, agent: int, goods: Bundle) -> bool:
        """Whether the `greedy_part` of these goods is her best, for additive values.

        That holds if nothing clashes, and any two of her caps are nested or apart.
        """
        groups = combinations((group & goods for group, _ in self.caps[agent]), 2)
        return not self.clash_in(goods) and all(a <= b or b <= a or not a & b for a, b in groups)

    @cached_property
    def still_open(self) -> NDArray[np.bool_]:
        """The `allowed` pairs, less those for which the fixed ones leave no room."""
        is_fixed = np.zeros_like(self.allowed)
        for agent, goods in enumerate(self.fixed):
            is_fixed[agent, list(goods)] = True
        has_room = (is_fixed.sum(axis=1) < self.max_load)[:, None] & (
            is_fixed.sum(axis=0) < self.copies
        )
        return np.asarray(self.allowed & (is_fixed | has_room))

    def may_add(self, agent: int, bundle: Collection[int], good: int) -> bool:
        """Whether she may hold one more good, if a copy is free."""
        return (
            len(bundle) < self.max_load[agent]
            and good not in bundle
            and good not in self.forbidden[agent]
            and not (self.clashes and any(rival in bundle for rival in self.rivals(good)))
            and not any(
                good in goods and len(goods.intersection(bundle)) >= most
                for goods, most in self.caps[agent]
            )
        )

    def may_hold(self, agent: int, bundle: Bundle) -> bool:
        """Whether the bundle is not too much for her. It may be too little."""
        fits = len(bundle) <= self.max_load[agent] and bundle.isdisjoint(self.forbidden[agent])
        return fits and self.is_mixable(bundle, agent)

    def rows(self) -> Iterator[Count]:
        """All the rules but the `quorums`, given that only `allowed` pairs are assigned."""
        agents, goods = range(len(self.max_load)), range(len(self.max_copies))
        for good, limits in enumerate(zip(self.min_copies, self.copies.tolist(), strict=True)):
            yield Count(agents, [good], *limits)
        for agent in agents:
            yield Count([agent], goods, self.min_load[agent], self.max_load[agent])
        for clique in self._cliques:
            yield from (Count([agent], clique, 0, 1) for agent in agents)
        yield from self.side_rows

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
        factors[self.has_lower_caps] = 0
        is_whole = (factors == 1) & self._are_peers
        return np.asarray(np.where(is_whole, 1, np.minimum(factors, 1e6) * (1 - 1e-12)))

    def whole_bundle_factors(self) -> NDArray[np.float64]:
        """The same for chores, and 0 unless she could hold whatever the owner may."""
        loads, factors = np.array(self.max_load), self.weights[:, None] / self.weights
        could_hold = (loads[:, None] >= loads) & ~self.has_lower_caps[:, None]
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
        places = np.argsort(order)
        quotas = tuple(
            q._replace(whole=q.whole._replace(agents=tuple(places[list(q.whole.agents)].tolist())))
            for q in self.quotas
        )
        fixed = self.fixed and tuple(self.fixed[agent] for agent in order)
        return attrs.evolve(self, quotas=quotas, fixed=fixed, **fields)

    @cached_property
    def has_minimums(self) -> bool:
        """Whether taking a good away may break a rule."""
        lows = *self.min_copies, *self.min_load, *(row.low for row in self.side_rows)
        return any(lows) or bool(self.quorums)

    @cached_property
    def is_weighted(self) -> bool:
        return len(set(self.entitlements)) > 1

    def __str__(self) -> str:
        lows = [self.quorums.get(good, low) for good, low in enumerate(self.min_copies)]
        parts = [f"each good has {_span(lows, self.max_copies, 'owner')}"]
        if self.quorums:
            parts.append(f"{counted(len(self.quorums), 'good')} may also have none")
        if "loads" in self.in_use:
            parts.append(f"each agent holds {_span(self.min_load, self.max_load, 'good')}")
        if pairs := sum(map(len, self.forbidden)):
            parts.append(f"{counted(pairs, 'assignment')} forbidden")
        if self.clashes:
            parts.append(f"{counted(len(self.clashes), 'pair')} of clashing goods")
        if self.is_weighted:
            parts.append("unequal entitlements")
        if self.fixed:
            parts.append(f"{counted(sum(map(len, self.fixed)), 'assignment')} fixed")
        if self.quotas:
            parts.append(counted(len(self.quotas), "quota"))
        return "; ".join(parts)


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def _span(lows: Sequence[int], highs: Sequence[int], noun: str) -> str:
    low, high = min(lows, default=0), max(highs, default=0)
    text = counted(high, noun)
    if low < high:
        text = f"{low} to {text}" if low else f"at most {text}"
    return text + " (the limits differ)" * (len(set(zip(lows, highs, strict=True))) > 1)
