"""An instance as algorithms see it: through counted queries and nothing else."""

import copy
import math
import reprlib
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from concurrent.futures import Executor
from functools import cached_property, partial
from itertools import islice, product

import numpy as np

from fairoracle.arithmetic import Number, checked_count, divide, show
from fairoracle.errors import InputError, OracleError, TooLargeError
from fairoracle.oracles.access.cache import AnswerCache, Knowledge
from fairoracle.oracles.access.channel import Channel
from fairoracle.oracles.access.dispatch import Dispatcher
from fairoracle.oracles.access.matrix import ValueMatrix
from fairoracle.oracles.access.trust import Trust
from fairoracle.oracles.accounting.meter import Meter
from fairoracle.oracles.bundles import Bundle, Prices
from fairoracle.oracles.constraints import Constraints
from fairoracle.oracles.families import Additive
from fairoracle.oracles.formula import Formula, linear_clause
from fairoracle.oracles.identical import Twins, twins_under
from fairoracle.oracles.instance import Instance, reordered, revalued
from fairoracle.oracles.kinds import KINDS, Kind, is_within
from fairoracle.oracles.subsets import best_subset, tabulated
from fairoracle.oracles.weights import Weights

MAX_ENUMERATED_GOODS = 12
MAX_TABLE_GOODS = 16
# A round's queries are all in memory at once.
_MAX_ROUND = 50_000


class Oracle:
    """One run's access to the valuations.

    An agent who is declared additive is asked once for each good and never again. An agent with
    no demand oracle answers demand queries by enumeration, up to MAX_ENUMERATED_GOODS goods.
    """

    def __init__(
        self,
        instance: Instance,
        *,
        seed: int = 0,
        time_limit: float | None = None,
        max_queries: int | None = None,
        max_queries_each: int | None = None,
        executor: Executor | None = None,
        honours_constraints: bool = False,
        honours_chores: bool = False,
        outer: "Oracle | None" = None,
    ) -> None:
        """A run within an `outer` one knows its answers, adds to its count and keeps its limits."""
        if not isinstance(instance, Instance):
            raise InputError(
                f"expected an Instance, not {reprlib.repr(instance)}; make one with "
                "Instance.additive(table), Instance(valuations, goods) or read(path)"
            )
        if instance.constraints and not honours_constraints:
            raise InputError(
                f"this method has no agreed meaning under constraints ({instance.constraints}); "
                "use allocate or maximize_welfare"
            )
        self.instance, self.nature = instance, instance.nature
        self.has_chores = self.nature != "goods"
        if not (honours_chores or honours_constraints):
            self.require_goods("this method's guarantee rests on values that never fall below 0")
        self.seed = checked_count(seed, "seed")
        self.num_agents, self.num_goods = instance.num_agents, instance.num_goods
        self.agents = range(self.num_agents)
        self.all_goods: Bundle = frozenset(range(self.num_goods))
        self.kind = instance.kind
        self.meter: Meter = Meter(
            self.num_agents,
            time_limit,
            max_queries,
            outer.meter if outer else None,
            max_queries_each,
        )
        self._executor: Executor | None = outer._executor if outer and not executor else executor
        self._dispatcher = Dispatcher(self.meter, self._executor)
        self._cache: AnswerCache = outer._cache if outer else AnswerCache()
        known = [c.known for c in outer.channels] if outer else [Knowledge() for _ in self.agents]
        shared = self.meter, self._cache, self._dispatcher, Twins(instance.identical)
        self.channels: list[Channel] = [
            Channel(instance, agent, known[agent], *shared) for agent in self.agents
        ]
        self._known_before = sum(knowledge.count for knowledge in known)
        self.trust = [Trust(channel, instance.goods) for channel in self.channels]
        self.is_recorded = any(channel.is_recorded for channel in self.channels)
        self.is_replayed = any(channel.is_replayed for channel in self.channels)
        self._divisors: dict[int, Number] = {}
        self._singletons: dict[int, Weights] = {}
        self._tables: dict[int, Weights] = {}

    @cached_property
    def rules(self) -> Constraints:
        """With no constraints, each good is handed out once, unless goods may do harm."""
        return self.instance.constraints or Constraints.default(
            [frozenset()] * self.num_agents, self.num_goods, least=int(not self.may_discard)
        )

    @property
    def may_discard(self) -> bool:
        """Whether a good may stay out though there are no constraints. A chore never may."""
        return self.kind == "general" and not self.has_chores

    def require_goods(self, reason: str) -> None:
        if self.has_chores:
            raise InputError(
                f"{reason}, so it cannot take chores; use allocate or maximize_welfare"
            )

    @cached_property
    def twins(self) -> Twins:
        """The identical goods that the rules also treat alike."""
        return twins_under(self.rules, self.instance.identical)

    def is_within(self, kind: Kind) -> bool:
        """Whether every agent declares this kind or a narrower one, and is still trusted."""
        if self.kind == "additive":  # Single goods' values can contradict nothing.
            return True
        return is_within(self.kind, kind) and all(is_within(t.kind, kind) for t in self.trust)

    def review(self) -> None:
        """Withdraw trust in each declared kind that the answers so far rule out."""
        for trust in self.trust if self.kind != "additive" else ():
            trust.review()

    def lacks(self, kind: Kind) -> str | None:
        """Why no claim may rest on that kind, if none may."""
        self.review()
        if not is_within(self.kind, kind):
            return f"the valuations are not declared {kind}"
        return None if self.is_within(kind) else "an oracle contradicted its declared kind"

    @property
    def budget_left(self) -> float:
        """How many more values the run can get: new ones, and those in a transcript."""
        new = 0 if self.is_replayed else self.meter.left_evenly
        return new + sum(channel.prepaid for channel in self.channels)

    def count_recorded_answers(self) -> None:
        """Where the limits are rules of an auction, a transcript must not stretch them."""
        self.is_recorded = self.is_replayed = False
        for channel in self.channels:
            channel.counts_recorded = True

    def can_afford(self, queries: float) -> bool:
        return queries <= self.budget_left

    @property
    def learnt(self) -> int:
        """The value queries so far, counting those that a transcript answered."""
        return sum(channel.known.count for channel in self.channels) - self._known_before

    def require_additive(self, purpose: str) -> None:
        for channel in self.channels:
            if not channel.is_additive:
                raise InputError(
                    f"{purpose} needs additive valuations, but agent {channel.name!r} is declared "
                    f"{channel.kind}; EF1 works for every kind"
                )

    def value(self, agent: int, goods: Iterable[int]) -> Number:
        channel = self.channels[agent]
        if channel.kind == "additive":
            return self.singletons(agent).sum(goods)
        bundle = frozenset(goods)
        return self._in_her_units(agent, bundle, channel.value(bundle))

    def ask_whole_bundles(self, agents: Iterable[int]) -> None:
        """Treat these agents like any submodular ones, if they are additive and not yet known."""
        for agent in agents:
            channel = self.channels[agent]
            if channel.kind == "additive" and channel.known.singletons is None:
                channel.kind = self.trust[agent].kind = "submodular"
                self.kind = max(self.kind, channel.kind, key=KINDS.index)

    def known_value(self, agent: int, bundle: Bundle) -> Number | None:
        """The value, if this run knows it without a query."""
        channel = self.channels[agent]
        if channel.kind == "additive":
            return None if channel.known.singletons is None else self.value(agent, bundle)
        known = channel.known_value(bundle)
        return None if known is None else self._in_her_units(agent, bundle, known)

    def value_batch(self, queries: Iterable[tuple[int, Iterable[int]]]) -> list[Number]:
        """The value for each (agent, goods), all asked in one round."""
        if self.kind == "additive":
            return [self.matrix.rows[agent].sum(goods) for agent, goods in queries]
        asked = [(agent, frozenset(goods)) for agent, goods in queries]
        answers = self.unscaled_values([q for q in asked if self.channels[q[0]].kind != "additive"])
        unscaled = iter(answers)
        return [
            self.value(agent, bundle)
            if self.channels[agent].kind == "additive"
            else self._in_her_units(agent, bundle, next(unscaled))
            for agent, bundle in asked
        ]

    def unscaled_values(self, queries: Sequence[tuple[int, Bundle]]) -> list[Number]:
        """The valuations' own answers, with no use made of what they declare."""
        answers: dict[int, dict[Bundle, Number]] = defaultdict(dict)
        missing: dict[tuple[int, Bundle], None] = {}
        if self.instance.identical:
            queries = [(agent, self.channels[agent].twins.canonical(b)) for agent, b in queries]
        for agent, bundle in queries:
            if (agent, bundle) in missing:
                self.channels[agent].count_hit()
            elif (known := self.channels[agent].recall_value(bundle)) is None:
                missing[agent, bundle] = None
            else:
                answers[agent][bundle] = known
        wanted: dict[int, list[Bundle]] = defaultdict(list)
        # Part of a round is of no use to this run, but a transcript keeps it for the next.
        room, refused = self.meter.left, []
        for agent, bundle in missing:
            if self.is_recorded and not (room and len(wanted[agent]) < self.meter.left_for(agent)):
                refused.append(agent)
            else:
                wanted[agent].append(bundle)
                room -= 1
        self._dispatcher.run(
            [
                t
                for a, bundles in wanted.items()
                if bundles
                for t in self.channels[a].value_tasks(bundles, answers[a])
            ]
        )
        if refused:
            self.meter.require({refused[0]: 1})
        return [answers[agent][bundle] for agent, bundle in queries]

    def _in_her_units(self, agent: int, bundle: Bundle, value: Number) -> Number:
        channel = self.channels[agent]
        if value and not bundle:
            raise OracleError(
                f"agent {channel.name!r}: value({{}}) gave {show(value)}, "
                "but the empty bundle must be worth 0"
            )
        value = divide(value, self.divisor(agent)) if channel.is_scaled else value
        return 0 - value if channel.burden else value

    def values(self, bundles: Sequence[Collection[int]]) -> list[Number]:
        """Each agent's value for her own bundle."""
        with self.meter.phase_by_default("candidates"):
            return self.value_batch(enumerate(bundles))

    @cached_property
    def totals(self) -> list[Number]:
        """Each agent's value for all the goods."""
        with self.meter.phase("totals"):
            return self.values([self.all_goods] * self.num_agents)

    def unscaled_singletons(self, agent: int) -> Weights:
        self._ask_singletons([agent])
        known = self.channels[agent].known.singletons
        assert known is not None
        return known

    def _ask_singletons(self, agents: Iterable[int]) -> None:
        """They are asked once a run, all in one round, and never forgotten."""
        unknown = [agent for agent in agents if self.channels[agent].known.singletons is None]
        if not unknown:
            return
        meter, rounds, spent = self.meter, self.meter.rounds, self.meter.spent
        with meter.phase("single goods"):
            plain = [agent for agent in unknown if not self.channels[agent].ask_singleton_values()]
            goods = [frozenset((good,)) for good in range(self.num_goods)] if plain else []
            size = max(1, _MAX_ROUND // max(self.num_goods, 1))
            for group in (plain[start : start + size] for start in range(0, len(plain), size)):
                answers = iter(self.unscaled_values(list(product(group, goods))))
                for agent in group:
                    self.channels[agent].known.singletons = Weights.of(
                        list(islice(answers, len(goods)))
                    )
        if meter.spent > spent and meter.rounds == rounds:
            meter.count_round()

    def singletons(self, agent: int) -> Weights:
        if agent not in self._singletons:
            channel = self.channels[agent]
            weights = self.unscaled_singletons(agent)
            if channel.is_scaled and channel.kind == "additive":
                weights = Weights(weights.numerators, weights.numerator_total or 1)
            elif channel.is_scaled:
                weights = weights.divided_by(self.divisor(agent))
            if channel.burden is not None:
                signs = np.ones(self.num_goods, dtype=np.int64)
                signs[
                    slice(None) if channel.burden.chores is None else list(channel.burden.chores)
                ] = -1
                weights = Weights(weights.numerators * signs + 0, weights.denominator)
            self._singletons[agent] = weights
        return self._singletons[agent]

    @cached_property
    def matrix(self) -> ValueMatrix:
        """All single goods' values, for n·m queries. If `kind` is additive, that is everything."""
        self._ask_singletons(self.agents)
        return ValueMatrix([self.singletons(agent) for agent in self.agents])

    @property
    def table_size(self) -> int:
        """How many bundles differ in more than identical goods."""
        groups = self.instance.identical
        return math.prod(len(g) + 1 for g in groups) << self.num_goods - sum(map(len, groups))

    def require_tables(self, agents: Iterable[int]) -> None:
        """Raise LimitError now if these agents' tables would only be cut short."""
        size = self.table_size
        opaque = (agent for agent in agents if self.channels[agent].kind != "additive")
        if not self.is_recorded:
            self.meter.require({a: max(size - self.channels[a].known.count, 0) for a in opaque})

    def table(self, agent: int) -> Weights:
        """The agent's value for every bundle, by bitmask, for 2^m queries."""
        if agent not in self._tables:
            with self.meter.phase("enumeration"):
                self._tables[agent] = tabulated(
                    lambda bundles: self.value_batch((agent, bundle) for bundle in bundles),
                    self.num_goods,
                    self.instance.identical,
                )
        return self._tables[agent]

    def has_table(self, agent: int) -> bool:
        return agent in self._tables

    @property
    def has_tables(self) -> bool:
        """Whether every table is known already, or follows from single goods."""
        missing = (c for agent, c in enumerate(self.channels) if agent not in self._tables)
        return bool(self._tables) and all(channel.kind == "additive" for channel in missing)

    def among(self, order: Sequence[int]) -> "Oracle":
        """The same run for the agents in this order. It shares the account and the cache."""
        return self._view(
            instance=reordered(self.instance, order),
            rules=self.rules.among(order),
            channels=[self.channels[agent] for agent in order],
            trust=[self.trust[agent] for agent in order],
            _tables={},
        )

    def asking_whole_bundles(self) -> "Oracle":
        """The same run, in which `ask_whole_bundles` holds for all."""
        view = self._view(
            channels=list(map(copy.copy, self.channels)), trust=list(map(copy.copy, self.trust))
        )
        view.ask_whole_bundles(self.agents)
        return view

    def under(self, rules: Constraints) -> "Oracle":
        """The same run with other rules for the allocations. Envy means what it did."""
        return self._view(rules=rules)

    def without_values_of(self, agent: int) -> "Oracle":
        """The same run, where everything is worth nothing to this agent."""
        nothing = Weights(np.zeros(self.num_goods, dtype=np.int64))
        valuations = list(self.instance.valuations)
        valuations[agent] = Additive(nothing)
        instance = revalued(self.instance, valuations)
        channels, trust = list(self.channels), list(self.trust)
        shared = self.meter, AnswerCache(), self._dispatcher, Twins()
        channels[agent] = Channel(instance, agent, Knowledge(singletons=nothing), *shared)
        trust[agent] = Trust(channels[agent], instance.goods)
        tables = {other: table for other, table in self._tables.items() if other != agent}
        kind = max((channel.kind for channel in channels), key=KINDS.index)
        view = self._view(instance=instance, rules=self.rules, channels=channels, trust=trust)
        view._known_before -= self.channels[agent].known.count
        # If she alone minded a good, it may still stay out.
        view.kind, view._tables = "general" if self.kind == "general" else kind, tables
        return view

    def _view(self, **changes: object) -> "Oracle":
        view = copy.copy(self)
        for derived in ("totals", "matrix", "twins"):
            vars(view).pop(derived, None)
        vars(view).update(changes, _divisors={}, _singletons={})
        return view

    def without_demand(self) -> list[int]:
        """The agents who could answer a demand query only by enumeration."""
        return [
            agent
            for agent, channel in enumerate(self.channels)
            if not channel.has_demand and channel.kind != "additive"
        ]

    def require_demand(self) -> None:
        """Raise TooLargeError unless every agent can answer demand queries."""
        if self.num_goods > MAX_ENUMERATED_GOODS and (agents := self.without_demand()):
            raise TooLargeError(
                f"agent {self.channels[agents[0]].name!r} has no demand oracle, and "
                f"{self.num_goods} goods are too many to enumerate (the limit is "
                f"{MAX_ENUMERATED_GOODS})"
            )
        self.require_tables(self.without_demand())

    def demand(self, agent: int, prices: Prices) -> Bundle:
        self.require_goods("a demand query asks what an agent would buy")
        channel = self.channels[agent]
        if channel.kind == "additive":
            values, costs = self.singletons(agent).against(prices, self.num_goods)
            return frozenset(np.flatnonzero(values > costs).tolist())
        if channel.has_demand:
            return channel.demand(self._unscaled(agent, prices))
        self.require_demand()
        return best_subset(self.table(agent), prices)

    def demands(self, prices: Sequence[Prices]) -> list[Bundle]:
        """What each agent demands at her own prices, all asked in one round."""
        answers: dict[int, Bundle] = {}
        tasks = []
        for agent, (channel, posted) in enumerate(zip(self.channels, prices, strict=True)):
            if channel.kind == "additive" or not channel.has_demand:
                answers[agent] = self.demand(agent, posted)
            elif (known := channel.recall_demand(own := self._unscaled(agent, posted))) is None:
                tasks.append(channel.demand_task(own, partial(answers.__setitem__, agent)))
            else:
                answers[agent] = known
        self._dispatcher.run(tasks)
        return [answers[agent] for agent in self.agents]

    def _unscaled(self, agent: int, prices: Prices) -> Prices:
        return (
            prices * price_unit(self.divisor(agent)) if self.channels[agent].is_scaled else prices
        )

    def formulas(self) -> list[Formula] | None:
        """Every valuation as it states itself, before division by `divisor`; None if one can't.

        Those of a table with chores lack the signs.
        """
        if self.has_chores and self.kind != "additive":
            return None
        formulas = [
            Formula([linear_clause(self.unscaled_singletons(agent))])
            if channel.kind == "additive"
            else channel.formula()
            for agent, channel in enumerate(self.channels)
        ]
        return None if None in formulas else list(filter(None, formulas))

    def divisor(self, agent: int) -> Number:
        """What the agent's own answers are divided by: 1, unless she is scaled."""
        channel = self.channels[agent]
        if channel.is_scaled and agent not in self._divisors:
            with self.meter.phase("totals"):
                is_additive = channel.kind == "additive"
                ask = self.unscaled_singletons(agent).sum if is_additive else channel.value
                self._divisors[agent] = ask(self.all_goods) or 1
        return self._divisors.get(agent, 1)


def fits_prices(value: Number) -> bool:
    return 1e-280 < value < 1e280


def price_unit(value: Number) -> float:
    """A positive value as a float that prices can be measured in."""
    if not fits_prices(value):
        raise TooLargeError(
            f"demand queries carry float prices, and values near {show(value)} are beyond them"
        )
    return float(value)
