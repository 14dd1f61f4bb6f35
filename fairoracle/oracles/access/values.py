"""Value queries, with what is built from them: single goods' values, and tables."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from itertools import islice, product

import numpy as np

from fairoracle.arithmetic import Number, divide, show
from fairoracle.errors import OracleError
from fairoracle.oracles.access.matrix import ValueMatrix
from fairoracle.oracles.access.setting import Setting
from fairoracle.oracles.bundles import Bundle
from fairoracle.oracles.kinds import KINDS
from fairoracle.oracles.subsets import tabulated
from fairoracle.oracles.weights import Weights

# A round's queries are all in memory at once.
_MAX_ROUND = 50_000


class ValueOracle(Setting):
    """An agent who is declared additive is asked once for each good and never again."""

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
        if self.kind == "additive":
            return [row.number(row.numerator_total) for row in self.matrix.rows]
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
        return ValueMatrix([self.singletons(agent) for agent in self.agents], self.meter)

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

    def divisor(self, agent: int) -> Number:
        """What the agent's own answers are divided by: 1, unless she is scaled."""
        channel = self.channels[agent]
        if channel.is_scaled and agent not in self._divisors:
            with self.meter.phase("totals"):
                is_additive = channel.kind == "additive"
                ask = self.unscaled_singletons(agent).sum if is_additive else channel.value
                self._divisors[agent] = ask(self.all_goods) or 1
        return self._divisors.get(agent, 1)
