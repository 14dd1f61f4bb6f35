"""The public interface for users' own algorithms."""

from collections.abc import Iterable
from concurrent.futures import Executor
from contextlib import AbstractContextManager
from typing import SupportsIndex

import numpy as np

from fairoracle.arithmetic import Amount, Number, checked_count
from fairoracle.errors import InputError
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.accounting.queries import Queries
from fairoracle.oracles.bundles import Bundle
from fairoracle.oracles.instance import Instance
from fairoracle.oracles.weights import listed


class CountedOracle:
    """Value and demand queries, counted, cached and limited exactly as for our own algorithms.

    A query costs one query, whatever the agent's kind, and a repeat costs none. Without a demand
    oracle she answers demand queries from her single goods if she is additive, and otherwise by
    enumeration, up to 12 goods.

    It can be passed wherever an instance can. The call then knows the answers so far, keeps this
    oracle's limits as well as its own, and adds to `queries`. Its result counts that call alone.

    Args:
        instance: Whose valuations to ask.
        seed: Kept as `seed`, for your algorithm's draws.
        time_limit: After this many seconds, a query raises LimitError.
        max_queries: A query beyond this many raises LimitError.
        max_queries_each: The same, for the queries to any one agent.
        executor: Runs independent queries side by side.

    >>> from fairoracle import UnitDemand
    >>> oracle = CountedOracle(Instance([UnitDemand([3, 5])], goods=2))
    >>> oracle.value(0, {0, 1}), oracle.value(0, [1, 0]), oracle.demand(0, [1, 4])
    (5, 5, frozenset({0}))
    >>> oracle.queries
    Queries(value=1, demand=1, cache_hits=1)
    """

    def __init__(
        self,
        instance: "Instance | CountedOracle",
        *,
        seed: int = 0,
        time_limit: float | None = None,
        max_queries: int | None = None,
        max_queries_each: int | None = None,
        executor: Executor | None = None,
    ) -> None:
        self._oracle: Oracle = new_run(
            instance,
            seed,
            time_limit,
            max_queries,
            max_queries_each,
            executor,
            honours_constraints=True,
        )
        self.num_agents, self.num_goods = self._oracle.num_agents, self._oracle.num_goods
        self.kind = self._oracle.kind
        self._whole: Oracle | None = None
        self.seed = self._oracle.seed

    def value(self, agent: SupportsIndex, bundle: Iterable[SupportsIndex]) -> Number:
        """What the bundle is worth to the agent. For chores that is minus its cost.

        Args:
            agent: Her index.
            bundle: The goods' indices.
        """
        return self.value_batch([(agent, bundle)])[0]

    def value_batch(
        self, queries: Iterable[tuple[SupportsIndex, Iterable[SupportsIndex]]]
    ) -> list[Number]:
        """The values of several queries, which form one round, and share the executor.

        Args:
            queries: Pairs of an agent and a bundle.
        """
        asked = [self._checked(*query) for query in queries]
        return self._literal({agent for agent, _ in asked}).value_batch(asked)

    def _literal(self, agents: set[int]) -> Oracle:
        """It does not ask an additive agent about every single good first."""
        if self._oracle.nature == "mixed" or not any(
            self._oracle.channels[a].is_additive for a in agents
        ):
            return self._oracle
        if self._whole is None:
            self._whole = self._oracle.asking_whole_bundles()
        is_known = all(self._oracle.channels[a].known.singletons is not None for a in agents)
        return self._oracle if is_known else self._whole

    def _checked(self, agent: SupportsIndex, bundle: Iterable[SupportsIndex]) -> tuple[int, Bundle]:
        goods = frozenset(_index(good, "good", self.num_goods) for good in bundle)
        return _index(agent, "agent", self.num_agents), goods

    def demand(self, agent: SupportsIndex, prices: Iterable[Amount]) -> Bundle:
        """A bundle that maximises the agent's value minus its price.

        Args:
            agent: Her index.
            prices: One for each good.
        """
        try:
            posted = np.array(listed(prices, "prices"), dtype=np.float64)
        except (TypeError, ValueError, OverflowError) as error:
            raise InputError(f"prices must be numbers: {error}") from error
        if posted.shape != (self.num_goods,) or not (posted >= 0).all():
            raise InputError(f"expected {self.num_goods} prices of 0 or more")
        index = _index(agent, "agent", self.num_agents)
        oracle = self._literal({index}) if self._oracle.channels[index].has_demand else self._oracle
        return oracle.demand(index, posted)

    def phase(self, name: str) -> AbstractContextManager[None]:
        """Book the queries of a `with` block under `name`.

        Args:
            name: The key in `queries.by_phase`.
        """
        return self._oracle.meter.phase(str(name))

    @property
    def queries(self) -> Queries:
        return self._oracle.meter.queries


def _index(raw: SupportsIndex, what: str, count: int) -> int:
    index = raw if type(raw) is int else checked_count(raw, f"the index of a {what}")
    if not 0 <= index < count:
        raise InputError(f"there is no {what} {index} among {count}")
    return index


def new_run(
    source: Instance | CountedOracle,
    seed: int = 0,
    time_limit: float | None = None,
    max_queries: int | None = None,
    max_queries_each: int | None = None,
    executor: Executor | None = None,
    *,
    honours_constraints: bool = False,
    honours_chores: bool = False,
) -> Oracle:
    """The oracle for one public call. A call that honours constraints also takes chores."""
    return Oracle(
        instance_of(source),
        seed=seed,
        time_limit=time_limit,
        max_queries=max_queries,
        max_queries_each=max_queries_each,
        executor=executor,
        honours_constraints=honours_constraints,
        honours_chores=honours_chores,
        outer=source._oracle if isinstance(source, CountedOracle) else None,
    )


def instance_of(source: Instance | CountedOracle) -> Instance:
    return source._oracle.instance if isinstance(source, CountedOracle) else source
