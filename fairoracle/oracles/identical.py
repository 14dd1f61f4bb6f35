"""Groups of goods that every agent finds interchangeable."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import chain, cycle, pairwise, product
from typing import Any, TypeAlias

from fairoracle.errors import InputError
from fairoracle.oracles.bundles import Bundle, Bundles
from fairoracle.oracles.constraints import Constraints
from fairoracle.oracles.names import index_of
from fairoracle.oracles.weights import listed

Groups: TypeAlias = tuple[tuple[int, ...], ...]


def checked_groups(raw: Any, goods: Sequence[str]) -> Groups:
    """In order, and without the groups of one good, which say nothing."""
    positions = {name: index for index, name in enumerate(goods)}
    seen: set[int] = set()
    groups = []
    for number, group in enumerate(_members(raw, "identical")):
        place = f"identical: group {number}"
        members = _members(group, place)
        try:
            indices = sorted(index_of(good, positions, "good") for good in members)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        for good in indices:
            if good in seen:
                raise InputError(f"identical lists good {goods[good]!r} twice")
            seen.add(good)
        groups.append(tuple(indices))
    return tuple(sorted(group for group in groups if len(group) > 1))


def _members(raw: Any, place: str) -> list[Any]:
    return list(raw if isinstance(raw, set | frozenset) else listed(raw, place))


class Twins:
    """A good's *twins* are the goods of its group, itself among them."""

    def __init__(self, groups: Groups = ()) -> None:
        self.groups = groups
        self._group_of = {good: group for group in groups for good in group}
        # A search asks again and again about the same few bundles.
        self._canonical = lru_cache(maxsize=1024)(self._first_goods)

    def of(self, good: int) -> tuple[int, ...]:
        return self._group_of.get(good, (good,))

    def kinds(self, num_goods: int) -> Groups:
        """The groups, and each other good alone, in the order of their first goods."""
        return tuple(dict.fromkeys(map(self.of, range(num_goods))))

    def bundles(self, num_goods: int) -> Iterator[Bundle]:
        """All the canonical ones. The first kind changes fastest."""
        parts = ([kind[:count] for count in range(len(kind) + 1)] for kind in self.kinds(num_goods))
        return (frozenset(chain(*choice)) for choice in product(*list(parts)[::-1]))

    def canonical(self, bundle: Bundle) -> Bundle:
        """The bundle that stands for all those like it: it has the first goods of each group."""
        return self._canonical(bundle) if self.groups else bundle

    def _first_goods(self, bundle: Bundle) -> Bundle:
        taken: dict[int, int] = {}
        goods = []
        for good in bundle:
            group = self._group_of.get(good, (good,))
            taken[group[0]] = count = taken.get(group[0], 0) + 1
            goods.append(group[count - 1])
        return frozenset(goods)

    def like(self, canonical: Bundle, among: Bundle) -> Bundle:
        """A bundle like that one, from goods that hold enough of each group."""
        spare = {good: [twin for twin in self.of(good) if twin in among] for good in canonical}
        return frozenset(twins[self.of(good).index(good)] for good, twins in spare.items())

    def apart(self, bundles: Bundles) -> list[Bundle]:
        """Bundles like these, which take their twins in turn and so share as few as can be."""
        turns = {group: cycle(group) for group in self.groups}
        return [
            frozenset(next(turns[self._group_of[g]]) if g in self._group_of else g for g in bundle)
            for bundle in bundles
        ]

    def rotated(self, bundle: Bundle, turn: Fraction | float) -> Bundle:
        """Each good gives way to the twin that is this part of the way round its group."""
        groups = ((good, self.of(good)) for good in bundle)
        return frozenset(t[(t.index(g) + int(turn * len(t))) % len(t)] for g, t in groups)

    def rotations(self, bundle: Bundle) -> Iterator[tuple[Bundle, float]]:
        """Bundles like it, with chances under which each twin is as likely as another."""
        sizes = {1, *(len(self.of(good)) for good in bundle)}
        turns = sorted({Fraction(step, size) for size in sizes for step in range(size + 1)})
        return ((self.rotated(bundle, a), float(b - a)) for a, b in pairwise(turns))


def twins_under(rules: Constraints, groups: Groups) -> Twins:
    alike = defaultdict(list)
    for group in groups:
        for good in group:
            limits = rules.min_copies[good], rules.max_copies[good], *rules.allowed[:, good]
            # Fixed goods and quotas for each good count single goods, and so tell them apart.
            rows = tuple(number for number, row in enumerate(rules.side_rows) if good in row.goods)
            sides = frozenset(rules.rivals(good)), rules.quorums.get(good), rows
            alike[group[0], limits, sides].append(good)
    return Twins(tuple(tuple(group) for group in alike.values() if len(group) > 1))
