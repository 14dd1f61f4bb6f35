"""A division problem: agents, goods, and one valuation per agent."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

import attrs

from fairoracle.arithmetic import Amount, Number
from fairoracle.errors import InputError
from fairoracle.oracles.arguments import Assignment, Counts, PerName, ValueTable
from fairoracle.oracles.bundles import Bundle
from fairoracle.oracles.chores import NOUNS, Nature, nature_of
from fairoracle.oracles.constraining import revised, transposed_arguments, turned, with_pairs
from fairoracle.oracles.constraints import Constraints, counted
from fairoracle.oracles.families import Additive
from fairoracle.oracles.identical import Groups, checked_groups
from fairoracle.oracles.kinds import KINDS, Kind
from fairoracle.oracles.names import (
    agent_names,
    beginning,
    by_index,
    good_names,
    indexed_bundles,
    printable,
)
from fairoracle.oracles.quotas import Quota
from fairoracle.oracles.scaling import scale
from fairoracle.oracles.tabular import cost_rows, labelled, named_rows, signed_rows, value_rows
from fairoracle.oracles.valuation import Valuation, ValuationLike, as_valuation, check_valuation
from fairoracle.oracles.weights import listed

_MEANINGS = {
    "goods": "higher is better",
    "chores": "the numbers are costs, so lower is better",
    "mixed": "higher is better, and below 0 is a chore",
}


@attrs.frozen(init=False, repr=False, eq=False)
class Instance:
    """Who values what.

    Args:
        valuations: One for each agent: a list, or a mapping from their names. A plain function of a
            bundle stands for `from_function` of it.
        goods: A count, or the names. Those default to g0, g1, ...
        agents: The names, if `valuations` is a list. They default to a0, a1, ...
        conflicts: For each agent, the goods that she should not receive. A result that hands one
            over carries a warning. Once the instance is `constrained`, they are forbidden.
        identical: Groups of goods, by index or name, that every agent finds interchangeable.
            Bundles that differ only within groups are then one query, and a group has one price.

    >>> Instance.additive({"Ann": {"piano": 7, "sofa": 3}, "Bo": {"sofa": 5}})
    <Instance: 2 agents, 2 goods, additive>
    """

    valuations: tuple[Valuation, ...]
    """One for each agent."""
    goods: tuple[str, ...]
    """Their names."""
    agents: tuple[str, ...]
    """Their names."""
    conflicts: tuple[Bundle, ...]
    """For each agent, the goods that she should not receive."""
    identical: Groups
    """The groups of interchangeable goods, as indices."""
    constraints: Constraints | None
    """What `constrained` has set."""
    words: Mapping[Number, str]
    """What the file called each value, such as Yes for 3. Reports show them."""
    ranks: tuple[Mapping[int, int], ...]
    """For each agent, the rank of each good that she listed. Empty unless a file gave rankings."""
    nature: Nature
    """What is divided: "goods", "chores", or "mixed" for a table with both signs."""
    _meaning: str

    def __init__(
        self,
        valuations: Iterable[ValuationLike] | Mapping[Any, ValuationLike],
        goods: int | Iterable[object],
        agents: Iterable[object] | None = None,
        *,
        conflicts: Assignment | None = None,
        identical: Iterable[Iterable[int | str]] | None = None,
    ) -> None:
        if isinstance(valuations, Mapping):
            if agents is not None:
                raise InputError("name the agents once: by the mapping's keys or by `agents`")
            agents, valuations = list(valuations), list(valuations.values())
        members = tuple(map(as_valuation, listed(valuations, "valuations")))
        object.__setattr__(self, "valuations", members)
        object.__setattr__(self, "goods", good_names(goods))
        object.__setattr__(self, "agents", agent_names(agents, len(members)))
        for name, valuation in zip(self.agents, members, strict=True):
            check_valuation(name, valuation, self.num_goods)
        object.__setattr__(self, "conflicts", indexed_bundles(conflicts, self.agents, self.goods))
        groups = () if identical is None else checked_groups(identical, self.goods)
        object.__setattr__(self, "identical", groups)
        object.__setattr__(self, "constraints", None)
        object.__setattr__(self, "words", {})
        object.__setattr__(self, "ranks", ())
        object.__setattr__(self, "nature", nature_of(members, self.agents))
        object.__setattr__(self, "_meaning", _MEANINGS[self.nature])

    @classmethod
    def additive(
        cls,
        values: ValueTable,
        *,
        goods: Iterable[object] | None = None,
        agents: Iterable[object] | None = None,
        conflicts: Assignment | None = None,
        negative: Literal["chore"] | None = None,
    ) -> "Instance":
        """An additive instance from a table with agents in rows and goods in columns.

        Args:
            values: Nested lists, a dict of dicts (a missing good is worth 0), an ndarray, a sparse
                matrix or a DataFrame, whose missing values are 0 with a warning.
            goods: Their names, if the table carries none.
            agents: Their names, if the table carries none.
            conflicts: As in `Instance`.
            negative: With "chore", a negative value is a cost. By default it is an error.
        """
        if negative not in (None, "chore"):
            raise InputError(f'negative must be "chore" or None, not {negative!r}')
        table = labelled(named_rows(values), goods, agents)
        valuations = signed_rows(table) if negative else value_rows(table)
        return cls(valuations, table.goods, table.agents, conflicts=conflicts)

    @classmethod
    def costs(
        cls,
        costs: ValueTable,
        *,
        goods: Iterable[object] | None = None,
        agents: Iterable[object] | None = None,
        conflicts: Assignment | None = None,
    ) -> "Instance":
        """An additive instance of chores, from what each costs each agent. Lower is better.

        Args:
            costs: A table as for `additive`, with no cost missing.
            goods: The chores' names, if the table carries none.
            agents: Their names, if the table carries none.
            conflicts: For each agent, the chores that she cannot do. They are forbidden at once.

        >>> Instance.costs({"Ann": {"dishes": 10, "bins": 5}, "Bo": {"dishes": 8, "bins": 9}})
        <Instance: 2 agents, 2 chores, additive>
        """
        table = labelled(named_rows(costs, needs_all=True), goods, agents)
        instance = cls(cost_rows(table), table.goods, table.agents, conflicts=conflicts)
        return instance.constrained() if any(instance.conflicts) else instance

    @property
    def num_agents(self) -> int:
        return len(self.agents)

    @property
    def num_goods(self) -> int:
        return len(self.goods)

    @property
    def kind(self) -> Kind:
        """The narrowest kind that holds every agent's declared kind."""
        return max((valuation.kind for valuation in self.valuations), key=KINDS.index)

    def scaled(self) -> "Instance":
        """The instance with every agent's value for all goods made 1; an all-zero agent stays 0.

        Exact values stay exact. This asks no query: each run asks for the totals, and counts them.
        """
        other = revalued(self, [scale(valuation, self.goods) for valuation in self.valuations])
        meaning = f"{self._meaning}, and each agent's values are scaled to a total of 1"
        return _with(other, _meaning=meaning, ranks=self.ranks)

    def constrained(
        self,
        *,
        copies: Counts | None = None,
        min_copies: Counts | None = None,
        max_copies: Counts | None = None,
        min_load: Counts | None = None,
        max_load: Counts | None = None,
        forbidden: Assignment | None = None,
        clashes: Iterable[Iterable[int | str]] | None = None,
        entitlements: Amount | PerName[Amount | None] | None = None,
        fixed: Assignment | None = None,
        quotas: Quota | Iterable[Quota] | None = None,
        closable: bool | Iterable[int | str] | None = None,
    ) -> "Instance":
        """The instance with rules that every allocation must keep.

        Each number is one for all, a list, or a mapping from names. What is left out keeps its
        default, or what the instance already says.

        Args:
            copies: Sets both `min_copies` and `max_copies`.
            min_copies: The fewest owners of a good. The default is 0, or 1 if there are chores.
            max_copies: The most owners of a good. The default is 1.
            min_load: The fewest goods for an agent. The default is 0.
            max_load: The most goods for an agent. The default is all.
            forbidden: For each agent, goods that she must not get. It adds to her conflicts, and to
                what is forbidden already.
            clashes: Pairs of goods that nobody may hold together.
            entitlements: Envy is measured in proportion to them. The default is 1.
            fixed: For each agent, goods that she must get. It adds to what is fixed already.
            quotas: Limits over groups of goods and agents. They add to those already there.
            closable: Goods that may have no owner despite `min_copies`, or True for all.

        >>> bids = Instance.additive([[3, 1], [2, 2], [0, 3]])
        >>> print(bids.constrained(copies=2, max_load=2).constraints)
        each good has 2 owners
        """
        old = self.constraints or default_rules(self)
        given: dict[str, object] = {
            "copies": copies,
            "min_copies": min_copies,
            "max_copies": max_copies,
        }
        given |= {"min_load": min_load, "max_load": max_load}
        given |= {"clashes": clashes, "entitlements": entitlements}
        given |= {"quotas": quotas, "closable": closable}
        new = revised(old, self.agents, self.goods, given)
        pairs = []
        for name, raw in (("forbidden", forbidden), ("fixed", fixed)):
            try:
                pairs.append(indexed_bundles(raw, self.agents, self.goods))
            except InputError as error:
                raise InputError(f"{name}: {error}") from None
        return _with(
            self, constraints=with_pairs(new, pairs[0], pairs[1], (self.agents, self.goods))
        )

    def transposed(self) -> "Instance":
        """The table of additive values with agents and goods exchanged, to be fair to the papers.

        Conflicts go along, and loads and copies change places.
        """
        rows = [v.values for v in self.valuations if isinstance(v, Additive)]
        if len(rows) < self.num_agents:
            raise InputError("only a table of additive values can be transposed")
        columns, conflicts = list(zip(*rows, strict=True)), turned(self.conflicts, self.num_goods)
        other = Instance.additive(
            columns, agents=self.goods, goods=self.agents, conflicts=conflicts
        )
        if self.constraints:
            other = other.constrained(**transposed_arguments(self.constraints))
        return described(worded(other, self.words), self._meaning)

    def bundles(self, allocation: Assignment) -> tuple[Bundle, ...]:
        """An allocation as one frozenset of indices per agent, checked to give no good twice.

        Goods may be left over. Under constraints, how often a good is given is for `is_feasible` to
        judge.

        Args:
            allocation: A list with one bundle per agent, or a mapping from agents to bundles.
                Numbers are indices, and strings are names.
        """
        bundles = indexed_bundles(
            allocation if allocation is not None else (), self.agents, self.goods
        )
        owners: dict[int, int] = {}
        for agent, bundle in enumerate(() if self.constraints else bundles):
            for good in bundle:
                if owners.setdefault(good, agent) != agent:
                    raise InputError(
                        f"good {self.goods[good]!r} is given to both "
                        f"{self.agents[owners[good]]!r} and {self.agents[agent]!r}"
                    )
        return bundles

    def describe(self) -> str:
        """One line on who the agents and the goods are, and what the values mean.

        >>> Instance.additive({"Ann": {"piano": 7, "sofa": 3}}).describe()
        '1 agent (Ann) and 2 goods (piano, sofa); higher is better'
        """
        agents, goods = (
            f"{counted(len(names), what)} ({beginning(names)})"
            for what, names in (("agent", self.agents), (NOUNS[self.nature], self.goods))
        )
        conflicts = sum(map(len, self.conflicts))
        ending = f"; {counted(conflicts, 'conflict')}" if conflicts else ""
        if self.identical:
            ending += f"; {counted(len(self.identical), 'group')} of identical goods"
        return f"{agents} and {goods}; {printable(self._meaning)}{ending}"

    def __repr__(self) -> str:
        kind = self.kind + ", constrained" * (self.constraints is not None)
        return (
            f"<Instance: {self.num_agents} agents, {self.num_goods} {NOUNS[self.nature]}s, {kind}>"
        )


def rules_in_words(instance: Instance) -> str:
    return str(instance.constraints or "none").replace("good", NOUNS[instance.nature])


def default_rules(instance: Instance) -> Constraints:
    return Constraints.default(
        instance.conflicts, instance.num_goods, int(instance.nature != "goods")
    )


def per_agent(instance: Instance, entries: Any, what: str) -> dict[int, Any]:
    return by_index(entries, instance.agents, "agent", what)


def revalued(instance: Instance, valuations: Iterable[Valuation]) -> Instance:
    """The same agents, goods and constraints, with other valuations."""
    other = Instance(valuations, instance.goods, instance.agents, conflicts=instance.conflicts)
    return _with(other, constraints=instance.constraints, identical=instance.identical)


def reordered(instance: Instance, order: Sequence[int]) -> Instance:
    """The same agents in another order."""
    fields = {
        field: tuple(getattr(instance, field)[agent] for agent in order)
        for field in ("valuations", "agents", "conflicts")
    }
    rules, ranks = instance.constraints, instance.ranks and tuple(instance.ranks[a] for a in order)
    return _with(instance, constraints=rules and rules.among(order), ranks=ranks, **fields)


def worded(instance: Instance, words: Mapping[Number, str]) -> Instance:
    return _with(instance, words=dict(words))


def ranked(instance: Instance, ranks: Iterable[Mapping[int, int]]) -> Instance:
    return _with(instance, ranks=tuple(ranks))


def refilled(instance: Instance, table: Instance) -> Instance:
    """The other table, with what the instance says of its cells."""
    return _with(table, words=instance.words, _meaning=instance._meaning)


def described(instance: Instance, meaning: str) -> Instance:
    """With a phrase on how a file's cells became values."""
    return _with(instance, _meaning=meaning)


def _with(instance: Instance, **fields: Any) -> Instance:
    other = copy.copy(instance)
    for name, value in fields.items():
        object.__setattr__(other, name, value)
    return other
