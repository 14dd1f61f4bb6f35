"""How a valuation states itself to an exact solver."""

import copy
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import attrs

from fairoracle.arithmetic import (
    Number,
    checked_count,
    checked_number,
    exceeds,
    show,
    total,
)
from fairoracle.errors import InputError
from fairoracle.oracles.bundles import Bundle
from fairoracle.oracles.identical import Twins
from fairoracle.oracles.weights import listed


def _goods(goods: Iterable[int]) -> Bundle:
    return frozenset(checked_count(good, "a term's good") for good in goods)


def _values(values: Iterable[Number]) -> tuple[Number, ...]:
    checked = tuple(checked_number(value, "a term") for value in listed(values, "a term's values"))
    if not checked or list(checked) != sorted(checked):
        raise InputError(f"a term needs values that never fall, not {list(map(show, checked))}")
    return checked


@attrs.frozen
class Term:
    """Worth `values[c - 1]` to whoever holds c of `goods`. The last value also stands for more.

    One good is `Term({g}, [w])`, any of several is `Term(goods, [w])`, and all three of three is
    `Term(goods, [0, 0, w])`.

    Args:
        goods: Their indices.
        values: The worth of one of them, of two, and so on.
    """

    goods: Bundle = attrs.field(converter=_goods)
    values: tuple[Number, ...] = attrs.field(converter=_values)

    def value(self, bundle: Bundle) -> Number:
        """What the term adds.

        Args:
            bundle: The goods' indices.
        """
        held = min(len(self.goods & bundle), len(self.values))
        return self.values[held - 1] if held else 0


def _clauses(clauses: Iterable[Iterable[Term]]) -> tuple[tuple[Term, ...], ...]:
    checked = tuple(tuple(listed(clause, "a clause")) for clause in listed(clauses, "clauses"))
    if not all(isinstance(term, Term) for clause in checked for term in clause):
        raise InputError("each clause of a formula must be a list of Terms")
    return checked


def _cap(cap: Any) -> Number | None:
    return None if cap is None else checked_number(cap, "a formula's cap")


@attrs.frozen
class Formula:
    """v(S) is the best clause's sum of terms, and at most `cap`.

    Args:
        clauses: Each is a list of terms.
        cap: The most that any bundle is worth.
        exclusive: If False, S may be split among any number of clauses, whose sums add up.

    >>> Formula([[Term({0}, [3]), Term({1, 2}, [4])]], cap=6).value(frozenset({0, 2}))
    6
    """

    clauses: tuple[tuple[Term, ...], ...] = attrs.field(converter=_clauses)
    cap: Number | None = attrs.field(default=None, converter=_cap, kw_only=True)
    exclusive: bool = attrs.field(default=True, kw_only=True)
    _fee: Number = attrs.field(default=0, init=False, repr=False)

    @property
    def goods(self) -> Bundle:
        return frozenset[int]().union(*(term.goods for clause in self.clauses for term in clause))

    @property
    def size(self) -> int:
        return sum(len(term.goods) + len(term.values) for clause in self.clauses for term in clause)

    def value(self, bundle: Bundle) -> Number:
        """For a formula that is not exclusive, only a lower bound: the best single clause.

        Args:
            bundle: The goods' indices.
        """
        best = max(self._sums(bundle), default=0)
        return less_fee(best if self.cap is None else min(best, self.cap), self._fee)

    def _sums(self, bundle: Bundle) -> Iterable[Number]:
        return (total(term.value(bundle) for term in clause) for clause in self.clauses)


class Bid(NamedTuple):
    goods: Bundle
    price: Number


class Case(NamedTuple):
    """Worth the sum of each menu's best bid, if at least `needed` menus have one that is met."""

    menus: Sequence[Sequence[Bid]]
    """No good is in two of them."""
    needed: int = 0


@attrs.frozen(kw_only=True)
class Menus(Formula):
    """v(S) is the best of the cases. Bids name canonical bundles, and any like bundle meets them.

    No sum of terms could say that two of one group and one of another are worth so much.
    """

    clauses: tuple[tuple[Term, ...], ...] = ()
    cases: Sequence[Case]
    twins: Twins

    @property
    def _bids(self) -> list[Bid]:
        return [bid for case in self.cases for menu in case.menus for bid in menu]

    @property
    def goods(self) -> Bundle:
        named = frozenset[int]().union(*(bid.goods for bid in self._bids))
        return frozenset(twin for good in named for twin in self.twins.of(good))

    @property
    def size(self) -> int:
        return sum(len(bid.goods) + 1 for bid in self._bids)

    def _sums(self, bundle: Bundle) -> Iterable[Number]:
        held = self.twins.canonical(frozenset(bundle))
        for case in self.cases:
            met = [[price for goods, price in menu if goods <= held] for menu in case.menus]
            if sum(map(bool, met)) >= case.needed:
                yield total(max(prices, default=0) for prices in met)


def less_fee(value: Number, fee: Number) -> Number:
    return max(total([value, -fee]), 0) if fee else value


def with_fee(formula: Formula, fee: Number) -> Formula:
    """Every value is lower by the fee, down to 0."""
    other = copy.copy(formula)
    object.__setattr__(other, "_fee", fee)
    return other


def fee_of(formula: Formula) -> Number:
    return formula._fee


def misstates(formula: Formula, stated: Number, value: Number) -> bool:
    """Whether what the formula gave for a bundle contradicts the bundle's true value."""
    return exceeds(stated, value) or (formula.exclusive and exceeds(value, stated))


def linear_clause(values: Iterable[Number]) -> list[Term]:
    return [Term({good}, [value]) for good, value in enumerate(values) if value]
