"""Finds answers, among those that a run has seen anyway, that rule out the declared kind."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from fairoracle.arithmetic import Number, exceeds, total
from fairoracle.oracles.kinds import Kind, is_within

Goods: TypeAlias = tuple[int, ...]
"""A bundle in ascending order."""
Answers: TypeAlias = dict[Goods, Number]

# Comparing every answer with every other takes time quadratic in this.
_BLOCK = 30_000


class Contradiction(NamedTuple):
    """The values of `larger` add up to more than those of `smaller`, which `kind` forbids."""

    kind: Kind
    larger: list[Goods]
    smaller: list[Goods]


def find_contradiction(answers: Answers, kind: Kind) -> Contradiction | None:
    """The widest of monotone, subadditive and submodular that is declared and seen to fail."""
    searches: dict[Kind, Callable[[Answers], _Suspects]] = {
        "monotone": _monotone,
        "subadditive": _subadditive,
        "submodular": _submodular,
    }
    for name, search in searches.items():
        for larger, smaller in search(answers) if is_within(kind, name) else ():
            if exceeds(*(total(answers[goods] for goods in side) for side in (larger, smaller))):
                return Contradiction(name, larger, smaller)
    return None


_Suspects: TypeAlias = Iterator[tuple[list[Goods], list[Goods]]]


def _monotone(answers: Answers) -> _Suspects:
    listed, largest = list(answers), max(answers, key=len)
    for start in range(0, len(listed), _BLOCK):
        ranked = sorted([*listed[start : start + _BLOCK], largest], key=answers.__getitem__)
        for subset, superset in _earlier_supersets(ranked):
            yield [subset], [superset]


def _subadditive(answers: Answers) -> _Suspects:
    alone = {goods[0]: value for goods, value in answers.items() if len(goods) == 1}
    for goods, value in answers.items():
        if (
            len(goods) > 1
            and alone.keys() >= set(goods)
            and _is_above(value, map(alone.__getitem__, goods))
        ):
            yield [goods], [(good,) for good in goods]
    for good, goods, rest in _neighbours(answers):
        if rest and good in alone and _is_above(answers[goods], (answers[rest], alone[good])):
            yield [goods], [rest, (good,)]


def _is_above(value: Number, parts: Iterable[Number]) -> bool:
    """A quick first test, which errs towards yes."""
    try:
        return value > sum(parts)
    except OverflowError:
        return True


def _submodular(answers: Answers) -> _Suspects:
    answers.setdefault((), 0)
    without: dict[int, dict[Goods, Goods]] = defaultdict(dict)
    for good, goods, rest in _neighbours(answers):
        without[good][goods] = rest
    for rests in without.values():
        losses = {goods: total([answers[rest], -answers[goods]]) for goods, rest in rests.items()}
        for subset, superset in _earlier_supersets(sorted(losses, key=losses.__getitem__)):
            yield [superset, rests[subset]], [subset, rests[superset]]


def _neighbours(answers: Answers) -> Iterator[tuple[int, Goods, Goods]]:
    """Each good, bundle and bundle without that good, where both bundles are known."""
    # A bundle's hash is a sum over its goods, so that taking one out costs one subtraction.
    marks = np.random.default_rng(0).integers(2**62, size=_last_good(answers) + 1).tolist()
    hashed = {sum(map(marks.__getitem__, goods)): goods for goods in answers}
    for mark, goods in hashed.items():
        for good in goods:
            if (rest := hashed.get(mark - marks[good])) is not None:
                yield good, goods, rest


def _last_good(answers: Answers) -> int:
    return max((goods[-1] for goods in answers if goods), default=0)


def _earlier_supersets(bundles: list[Goods]) -> Iterator[tuple[Goods, Goods]]:
    """Each bundle that has a superset before it in the list, with the first of those."""
    holders: dict[int, int] = defaultdict(int)  # Bit k says that bundle k holds the good.
    for position, goods in enumerate(bundles):
        bit = 1 << position
        supersets = bit - 1
        for good in goods:
            supersets &= holders[good]
            holders[good] |= bit
        if supersets:
            yield goods, bundles[(supersets & -supersets).bit_length() - 1]
