"""What one run is about: its agents and rules, its limits, and what it may assume."""

import math
import reprlib
from concurrent.futures import Executor
from functools import cached_property

from fairoracle.arithmetic import Number, checked_count
from fairoracle.errors import InputError
from fairoracle.oracles.access.cache import AnswerCache, Knowledge
from fairoracle.oracles.access.channel import Channel
from fairoracle.oracles.access.dispatch import Dispatcher
from fairoracle.oracles.access.trust import Trust
from fairoracle.oracles.accounting.meter import GRACE, Meter
from fairoracle.oracles.bundles import Bundle
from fairoracle.oracles.constraints import Constraints
from fairoracle.oracles.identical import Twins, twins_under
from fairoracle.oracles.instance import Instance
from fairoracle.oracles.kinds import Kind, is_within
from fairoracle.oracles.weights import Weights


class Setting:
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
        outer: "Setting | None" = None,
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
        left = self.meter.milliseconds_left
        seconds = math.inf if left is None else (left / 1000 + GRACE) / self.num_agents
        for trust in self.trust if self.kind != "additive" else ():
            trust.review(seconds)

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
