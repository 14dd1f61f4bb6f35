"""An instance as algorithms see it: through counted queries and nothing else."""

import copy
from collections.abc import Sequence
from functools import partial

import numpy as np

from fairoracle.arithmetic import Number, show
from fairoracle.errors import TooLargeError
from fairoracle.oracles.access.cache import AnswerCache, Knowledge
from fairoracle.oracles.access.channel import Channel
from fairoracle.oracles.access.trust import Trust
from fairoracle.oracles.access.values import ValueOracle
from fairoracle.oracles.bundles import Bundle, Prices
from fairoracle.oracles.constraints import Constraints
from fairoracle.oracles.families import Additive
from fairoracle.oracles.formula import Formula, linear_clause
from fairoracle.oracles.identical import Twins
from fairoracle.oracles.instance import reordered, revalued
from fairoracle.oracles.kinds import KINDS
from fairoracle.oracles.subsets import best_subset
from fairoracle.oracles.weights import Weights

MAX_ENUMERATED_GOODS = 12
MAX_TABLE_GOODS = 16


class Oracle(ValueOracle):
    """One run's access to the valuations. It adds demand queries, formulas, and views of the run.

    An agent with no demand oracle answers by enumeration, up to MAX_ENUMERATED_GOODS goods.
    """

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


def fits_prices(value: Number) -> bool:
    return 1e-280 < value < 1e280


def price_unit(value: Number) -> float:
    """A positive value as a float that prices can be measured in."""
    if not fits_prices(value):
        raise TooLargeError(
            f"demand queries carry float prices, and values near {show(value)} are beyond them"
        )
    return float(value)
