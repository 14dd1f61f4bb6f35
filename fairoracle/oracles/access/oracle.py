"""An instance as algorithms see it: through counted queries and nothing else."""

import math
import reprlib
from collections.abc import Collection, Iterable, Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from fairoracle.arithmetic import Number, checked_count, divide, show
from fairoracle.errors import InputError, OracleError, TooLargeError
from fairoracle.oracles.access.cache import AnswerCache
from fairoracle.oracles.access.channel import Channel
from fairoracle.oracles.access.matrix import ValueMatrix
from fairoracle.oracles.accounting.meter import Meter
from fairoracle.oracles.bundles import Bundle, Prices
from fairoracle.oracles.formula import Formula
from fairoracle.oracles.instance import Instance
from fairoracle.oracles.kinds import is_within
from fairoracle.oracles.subsets import best_subset, subset_unions
from fairoracle.oracles.weights import Weights

MAX_ENUMERATED_GOODS = 12
MAX_TABLE_GOODS = 16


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
    ) -> None:
        if not isinstance(instance, Instance):
            raise InputError(
                f"expected an Instance, not {reprlib.repr(instance)}; make one with "
                "Instance.additive(table), Instance(valuations, goods) or read(path)"
            )
        self.instance = instance
        self.seed = checked_count(seed, "seed")
        self.num_agents, self.num_goods = instance.num_agents, instance.num_goods
        self.agents = range(self.num_agents)
        self.all_goods: Bundle = frozenset(range(self.num_goods))
        self.kind = instance.kind
        self.meter = Meter(self.num_agents, time_limit, max_queries)
        cache = AnswerCache()
        self.channels = [Channel(instance, agent, self.meter, cache) for agent in self.agents]
        self._divisors: dict[int, Number] = {}
        self._singletons: dict[int, Weights] = {}
        self._tables: dict[int, Weights] = {}

    def is_within(self, kind: str) -> bool:
        """Whether every agent is declared to be of this kind or a narrower one."""
        return is_within(self.kind, kind)

    def require_additive(self, purpose: str) -> None:
        for channel in self.channels:
            if channel.kind != "additive":
                raise InputError(
                    f"{purpose} needs additive valuations, but agent {channel.name!r} is declared "
                    f"{channel.kind}; EF1 works for every kind"
                )

    def value(self, agent: int, goods: Iterable[int]) -> Number:
        channel = self.channels[agent]
        if channel.kind == "additive":
            return self.singletons(agent).sum(goods)
        bundle = frozenset(goods)
        value = channel.value(bundle)
        if value and not bundle:
            raise OracleError(
                f"agent {channel.name!r}: value({{}}) gave {show(value)}, "
                "but the empty bundle must be worth 0"
            )
        return divide(value, self.divisor(agent)) if channel.is_scaled else value

    def values(self, bundles: Sequence[Collection[int]]) -> list[Number]:
        """Each agent's value for her own bundle."""
        return [self.value(agent, bundle) for agent, bundle in enumerate(bundles)]

    @cached_property
    def totals(self) -> list[Number]:
        """Each agent's value for all the goods."""
        with self.meter.phase("totals"):
            return self.values([self.all_goods] * self.num_agents)

    def singletons(self, agent: int) -> Weights:
        if agent not in self._singletons:
            channel = self.channels[agent]
            with self.meter.phase("single goods"):
                weights = channel.singletons()
            if channel.is_scaled and channel.kind == "additive":
                weights = Weights(weights.numerators, weights.numerator_total or 1)
            elif channel.is_scaled:
                weights = weights.divided_by(self.divisor(agent))
            self._singletons[agent] = weights
        return self._singletons[agent]

    @cached_property
    def matrix(self) -> ValueMatrix:
        """All single goods' values, for n·m queries. If `kind` is additive, that is everything."""
        return ValueMatrix([self.singletons(agent) for agent in self.agents])

    def table(self, agent: int) -> Weights:
        """The agent's value for every bundle, by bitmask, for 2^m queries."""
        if agent not in self._tables:
            bundles = subset_unions([frozenset((good,)) for good in range(self.num_goods)])
            with self.meter.phase("enumeration"):
                self._tables[agent] = Weights.of(
                    [self.value(agent, bundle) for bundle in bundles], rounded=True
                )
        return self._tables[agent]

    @property
    def has_tables(self) -> bool:
        """Whether every table is known already, or follows from single goods."""
        missing = (c for agent, c in enumerate(self.channels) if agent not in self._tables)
        return bool(self._tables) and all(channel.kind == "additive" for channel in missing)

    def without(self, agent: int) -> "Oracle":
        """The same run with one agent gone. Its queries go on the same account and cache."""
        kept = [other for other in self.agents if other != agent]
        names = self.instance
        valuations = {names.agents[other]: names.valuations[other] for other in kept}
        others = Oracle(Instance(valuations, names.goods), seed=self.seed)
        others.meter, others.channels = self.meter, [self.channels[other] for other in kept]
        others._tables = {
            new: self._tables[old] for new, old in enumerate(kept) if old in self._tables
        }
        return others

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

    def demand(self, agent: int, prices: Prices) -> Bundle:
        channel = self.channels[agent]
        if channel.kind == "additive":
            values, costs = self.singletons(agent).against(prices, self.num_goods)
            return frozenset(np.flatnonzero(values > costs).tolist())
        if channel.has_demand:
            if channel.is_scaled:
                prices = prices * price_unit(self.divisor(agent))
            return channel.demand(prices)
        self.require_demand()
        return best_subset(self.table(agent), prices)

    def welfare_step(self) -> Fraction | None:
        """A number of which every allocation's welfare is a multiple, if one is known."""
        steps = [self.value_step(agent) for agent in self.agents]
        known = [step for step in steps if step is not None]
        if len(known) < len(steps):
            return None
        return Fraction(
            math.gcd(*(step.numerator for step in known)),
            math.lcm(*(step.denominator for step in known)),
        )

    def finest_step_seen(self) -> Fraction:
        """A number of which every exact value that this run has seen is a multiple."""
        steps = (
            self.value_step(agent) or 1 / (channel.denominator_seen * Fraction(self.divisor(agent)))
            for agent, channel in enumerate(self.channels)
        )
        return Fraction(1, math.lcm(*(step.denominator for step in steps)))

    def value_step(self, agent: int) -> Fraction | None:
        channel = self.channels[agent]
        if channel.kind == "additive":
            return self.singletons(agent).step
        if agent in self._tables:
            return self._tables[agent].step
        step = channel.value_step()
        if step is None or not channel.is_scaled:
            return step
        divisor = self.divisor(agent)
        return None if isinstance(divisor, float) else step / divisor

    def formulas(self) -> list[Formula] | None:
        """Every valuation as it states itself, before division by `divisor`; None if one can't."""
        formulas = [channel.formula() for channel in self.channels]
        return None if None in formulas else list(filter(None, formulas))

    def divisor(self, agent: int) -> Number:
        """What the agent's own answers are divided by: 1, unless she is scaled."""
        channel = self.channels[agent]
        if channel.is_scaled and agent not in self._divisors:
            with self.meter.phase("totals"):
                is_additive = channel.kind == "additive"
                ask = channel.singletons().sum if is_additive else channel.value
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
