"""Chores: things that cost. A value is then minus a cost."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, Literal, TypeAlias

from fairoracle.arithmetic import Amount, Number, checked_amount, checked_number, size_of, total
from fairoracle.errors import InputError
from fairoracle.oracles.bundles import Bundle
from fairoracle.oracles.kinds import Kind
from fairoracle.oracles.valuation import Valuation, from_function

Nature: TypeAlias = Literal["goods", "chores", "mixed"]
NOUNS: dict[Nature, str] = {"goods": "good", "chores": "chore", "mixed": "item"}


class Burden(Valuation):
    """`base` gives costs. If it is additive, only the `chores` may be costs, and the rest values.

    A run does not call this wrapper. It queries `base`, so that caches, transcripts and the tests
    of a kind see only numbers of 0 or more, and then turns the signs itself.
    """

    def __init__(self, base: Valuation, chores: Bundle | None = None) -> None:
        self.base, self.chores = base, chores
        self.kind, self.num_goods, self.uses_names = base.kind, base.num_goods, base.uses_names

    def __repr__(self) -> str:
        return f"<{'Costs' if self.chores is None else 'Values and costs'} by {self.base!r}>"

    def value(self, bundle: frozenset[Any]) -> Number:
        costly = frozenset(bundle) if self.chores is None else self.chores.intersection(bundle)
        cost = checked_number(self.base.value(costly), f"the cost of {sorted(costly)}")
        rest = frozenset(bundle) - costly
        return total([checked_number(self.base.value(rest), "a value") if rest else 0, -cost])


def from_cost(
    cost: Callable[[frozenset[Any]], Amount] | Valuation,
    kind: Kind = "monotone",
    *,
    names: bool = False,
    batch: Callable[[list[frozenset[Any]]], Iterable[Amount]] | None = None,
) -> Valuation:
    """A valuation for chores, from what a set of them costs. Its value is minus that cost.

    Args:
        cost: Gives the cost of a frozenset of chores: 0 or more, and 0 for none. A valuation, such
            as a built-in family, is read as costs, and keeps its own kind.
        kind: What you promise of the costs. With "general", a further chore may lower them.
        names: Whether the functions get chores' names instead of indices.
        batch: Gives the costs of a list of bundles in one call, and is then used instead of `cost`.

    >>> from_cost(lambda chores: 10 * len(chores)).value({0, 2})
    -20
    """
    if isinstance(cost, Burden):
        raise InputError("this valuation holds costs already")
    if isinstance(cost, Valuation):
        return Burden(cost)
    if not callable(cost):
        raise InputError(f"cost must be a function of a bundle, not {cost!r}")
    return Burden(from_function(cost, kind=kind, names=names, batch=batch))


def nature_of(valuations: Sequence[Valuation], agents: Sequence[str]) -> Nature:
    burdens = [valuation for valuation in valuations if isinstance(valuation, Burden)]
    if not burdens:
        return "goods"
    if len(burdens) == len(valuations) and all(burden.chores is None for burden in burdens):
        return "chores"
    if any(valuation.kind != "additive" for valuation in valuations):
        names = {isinstance(v, Burden): name for v, name in zip(valuations, agents, strict=True)}
        raise InputError(
            f"agent {names[True]!r} has costs and {names.get(False, agents[0])!r} has values, but "
            "only a table of additive values can mix the two"
        )
    return "mixed"


def without_signs(row: Iterable[Any], place: Callable[[int], str]) -> tuple[list[Number], Bundle]:
    """The sizes of the numbers, and where they are negative."""
    numbers = [checked_amount(entry, place(index)) for index, entry in enumerate(row)]
    chores = frozenset(index for index, number in enumerate(numbers) if number < 0)
    return list(map(size_of, numbers)), chores
