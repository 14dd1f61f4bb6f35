"""The only place that calls a valuation: each call is counted, checked and remembered."""

import math
import reprlib
from array import array
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial
from itertools import accumulate, islice, takewhile
from typing import Any, TypeVar

from fairoracle.arithmetic import Number
from fairoracle.errors import InputError, LimitError, OracleError, TooLargeError
from fairoracle.oracles.access.answers import (
    AnswerChecks,
    as_batch,
    as_step,
    drained_values,
    itself,
    listed_answer,
)
from fairoracle.oracles.access.cache import AnswerCache, Knowledge
from fairoracle.oracles.access.contradictions import Answers
from fairoracle.oracles.access.dispatch import Dispatcher, Task
from fairoracle.oracles.access.remembered import NotRecordedError, Remembered
from fairoracle.oracles.accounting.meter import ASKING, CACHE_HIT, DEMAND, VALUE, Meter
from fairoracle.oracles.bundles import Bundle, Prices
from fairoracle.oracles.chores import Burden
from fairoracle.oracles.families.base import Family
from fairoracle.oracles.formula import Formula
from fairoracle.oracles.identical import Twins
from fairoracle.oracles.instance import Instance
from fairoracle.oracles.names import show_bundle
from fairoracle.oracles.phrasing import INDICES_HINT, Phrasing
from fairoracle.oracles.scaling import unwrapped
from fairoracle.oracles.valuation import Relay, Valuation, has_demand, overrides

_T = TypeVar("_T")
_FINEST = 10**400
# In bytes of packed bundles. Comparing many large ones would take longer than asking about them.
_MOST_SEEN, _LARGE_KEY = 200_000, 600


class Channel:
    """The line to one agent's valuation during one run. Answers are in its own, unscaled units."""

    def __init__(
        self,
        instance: Instance,
        agent: int,
        known: Knowledge,
        meter: Meter,
        cache: AnswerCache,
        dispatcher: Dispatcher,
        twins: Twins,
    ) -> None:
        valuation = instance.valuations[agent]
        self._valuation, self.is_scaled = unwrapped(valuation)
        self.burden = valuation if isinstance(valuation, Burden) else None
        self._transcript = self._valuation if isinstance(self._valuation, Remembered) else None
        self._source = self._valuation if self._transcript is None else self._transcript.source
        self.phrasing = Phrasing(instance.goods, getattr(self._source, "uses_names", False))
        self._checks = AnswerChecks(self.phrasing, instance.num_goods, self.burden is not None)
        self.kind, self.is_additive = valuation.kind, valuation.kind == "additive"
        """The kind becomes "submodular" for an additive agent who is asked about whole bundles."""
        self.has_demand = has_demand(self._valuation) and self.burden is None
        self.name = instance.agents[agent]
        self._agent, self._goods = agent, instance.goods
        self._meter, self._cache, self._dispatcher = meter, cache, dispatcher
        self.known, self.twins = known, twins
        self.counts_recorded = False
        """Whether an answer from her transcript counts as a query."""
        # Their values alone are taken from a twin, which `validate` must not rely on.
        self._never_asked = {good for group in twins.groups for good in group[1:]}
        self._typecode = "H" if instance.num_goods <= 2**16 else "I"

    @property
    def is_recorded(self) -> bool:
        return self._transcript is not None

    @property
    def is_replayed(self) -> bool:
        return self._source is None

    @property
    def is_users_own(self) -> bool:
        return not (self._source is None or isinstance(self._source, Family))

    @property
    def may_expect_names(self) -> bool:
        """Whether a user wrote the valuation, and it is given indices."""
        return not (self.phrasing.uses_names or isinstance(self._source, Family))

    @property
    def prepaid(self) -> int:
        """How many values her transcript holds that the run has not used yet."""
        is_free = self._transcript is not None and not self.counts_recorded
        return (
            0
            if self._transcript is None or not is_free
            else self._transcript.size - self.known.count
        )

    @property
    def recorded(self) -> Mapping[Bundle, Number]:
        return {} if self._transcript is None else self._transcript.values

    def known_value(self, bundle: Bundle) -> Number | None:
        """What this run has been told. It ignores the transcript, so that a resumed run repeats."""
        bundle, singletons = self.twins.canonical(bundle), self.known.singletons
        if singletons is not None and len(bundle) == 1 and bundle.isdisjoint(self._never_asked):
            return singletons[next(iter(bundle))]
        known: Number | None = self._cache.get(self._agent, self._key(bundle))
        return known

    def recall_value(self, bundle: Bundle) -> Number | None:
        """The answer, counted as a cache hit, if nobody needs to be asked."""
        known = self.known_value(bundle)
        if known is None and self._transcript is not None and not self.counts_recorded:
            known = self._transcript.known_value(bundle)
            if known is not None:
                self._learn(bundle, known)
                self._meter.recalled += 1
        if known is not None:
            self.count_hit()
        return known

    def recall_demand(self, prices: Prices) -> Bundle | None:
        known: Bundle | None = self._cache.get(self._agent, b"d" + prices.tobytes())
        if known is None and self._transcript is not None and not self.counts_recorded:
            known = self._transcript.known_demand(prices)
            if known is not None:
                self._cache.put(self._agent, b"d" + prices.tobytes(), known)
                self._meter.recalled += 1
        if known is not None:
            self.count_hit()
        return known

    def count_hit(self) -> None:
        self._meter.record(self._agent, CACHE_HIT)

    def seen_values(self, most_bytes: float = math.inf) -> Answers:
        """The latest values that the run remembers. Of very many goods, the smaller bundles."""
        known = {key: n for key, n in self._cache.of(self._agent).items() if key[:1] == b"v"}
        if sum(map(len, known)) > _MOST_SEEN and max(map(len, known)) > _LARGE_KEY:
            known = {key: value for key, value in known.items() if len(key) <= _LARGE_KEY}
        sizes = accumulate(map(len, reversed(known)))
        older = len(known) - sum(1 for _ in takewhile(lambda size: size <= most_bytes, sizes))
        latest = islice(known.items(), older, None)
        seen = {tuple(array(self._typecode, key[1:])): value for key, value in latest}
        return seen | {(good,): value for good, value in enumerate(self.known.singletons or ())}

    def value(self, bundle: Bundle) -> Number:
        known = self.recall_value(bundle := self.twins.canonical(bundle))
        if known is not None:
            return known
        answers: dict[Bundle, Number] = {}
        self._dispatcher.run(self.value_tasks([bundle], answers))
        return answers[bundle]

    def demand(self, prices: Prices) -> Bundle:
        known = self.recall_demand(prices)
        if known is not None:
            return known
        answers: list[Bundle] = []
        self._dispatcher.run([self.demand_task(prices, answers.append)])
        return answers[0]

    def value_tasks(self, bundles: list[Bundle], answers: dict[Bundle, Number]) -> list[Task]:
        """The calls that put the bundles' values into `answers`."""
        if self._transcript is None or not self.counts_recorded:
            return self._fresh_value_tasks(bundles, answers)

        def keep(bundle: Bundle, fetch: Callable[[], Any]) -> None:
            if (value := fetch()) is None:
                self._require_source(lambda: self._value_query(bundle))
            answers[bundle] = value
            self._learn(bundle, value)

        recorded = {bundle: self._transcript.known_value(bundle) for bundle in bundles}
        fresh = [b for b, value in recorded.items() if value is None and not self.is_replayed]
        return [
            Task(self._agent, VALUE, 1, partial(itself, recorded[bundle]), partial(keep, bundle))
            for bundle in bundles
            if bundle not in fresh
        ] + (self._fresh_value_tasks(fresh, answers) if fresh else [])

    def _fresh_value_tasks(
        self, bundles: list[Bundle], answers: dict[Bundle, Number]
    ) -> list[Task]:
        source = self._require_source(lambda: self._value_query(bundles[0]))
        phrased = list(map(self.phrasing.bundle, bundles))

        def keep(bundle: Bundle, fetch: Callable[[], Any]) -> None:
            answers[bundle] = value = self._ask(
                fetch, self._checks.value, lambda: self._value_query(bundle)
            )
            if self._transcript is not None:
                self._transcript.keep_value(bundle, value)
            self._learn(bundle, value)

        def keep_batch(fetch: Callable[[], Any]) -> None:
            count = len(bundles)
            raw = self._ask(fetch, partial(as_batch, count), lambda: f"value_batch of {count}")
            faults = []
            for bundle, entry in zip(bundles, raw, strict=True):
                try:
                    keep(bundle, partial(itself, entry))
                except OracleError as fault:  # The answers after it are still worth keeping.
                    faults.append(fault)
            if faults:
                raise faults[0]

        if overrides(source, "value_batch"):
            call = partial(listed_answer, source.value_batch, phrased, len(bundles))
            return [Task(self._agent, VALUE, len(bundles), call, keep_batch)]
        return [
            Task(self._agent, VALUE, 1, partial(source.value, argument), partial(keep, bundle))
            for bundle, argument in zip(bundles, phrased, strict=True)
        ]

    def values_again(self, bundles: list[Bundle]) -> list[Number]:
        """Asked afresh, and not kept."""
        assert self._source is not None
        answers: list[Number] = []

        def keep(bundle: Bundle, fetch: Callable[[], Any]) -> None:
            answers.append(self._ask(fetch, self._checks.value, lambda: self._value_query(bundle)))

        calls = (
            (partial(self._source.value, self.phrasing.bundle(b)), partial(keep, b))
            for b in bundles
        )
        self._dispatcher.run([Task(self._agent, VALUE, 1, *pair) for pair in calls])
        return answers

    def demand_task(self, prices: Prices, deliver: Callable[[Bundle], None]) -> Task:
        def query() -> str:
            return f"demand({reprlib.repr(prices.tolist())})"

        def keep(fetch: Callable[[], Any]) -> None:
            answer = self._ask(fetch, self.phrasing.demanded, query)
            if self._transcript is not None:
                self._transcript.keep_demand(prices, answer)
            self._cache.put(self._agent, b"d" + prices.tobytes(), answer)
            deliver(answer)

        def repeat(fetch: Callable[[], Any]) -> None:
            if (answer := fetch()) is None:
                self._require_source(query)
            self._cache.put(self._agent, b"d" + prices.tobytes(), answer)
            deliver(answer)

        if self._transcript is not None and self.counts_recorded:
            known = self._transcript.known_demand(prices)
            if known is not None or self.is_replayed:
                return Task(self._agent, DEMAND, 1, partial(itself, known), repeat)
        demand, posted = self._require_source(query).demand, self.phrasing.prices(prices)
        return Task(
            self._agent, DEMAND, 1, partial(listed_answer, demand, posted, len(prices)), keep
        )

    def ask_singleton_values(self) -> bool:
        """Fill in `known.singletons` by the valuation's own shortcut, and say if it has one."""
        if not overrides(self._valuation, "singleton_values"):
            return False
        self._meter.require({self._agent: len(self._goods)})
        answer = self._ask(
            lambda: drained_values(self._valuation.singleton_values(), len(self._goods) + 1),
            self._checks.singletons,
            lambda: "singleton_values()",
        )
        if answer is not None:
            self._meter.record(self._agent, VALUE, len(self._goods))
            self.known.singletons = answer
            self.known.count += len(answer)
            self.known.has_positive_value |= bool(answer.numerators.any())
        return answer is not None

    def value_step(self) -> Fraction | None:
        return self._ask(self._valuation.value_step, as_step, lambda: "value_step()")

    def formula(self) -> Formula | None:
        if self.burden is not None:
            return None
        return self._ask(self._valuation.formula, self._checks.formula, lambda: "formula()")

    def _key(self, bundle: Bundle) -> bytes:
        return b"v" + array(self._typecode, sorted(bundle)).tobytes()

    def _learn(self, bundle: Bundle, value: Number) -> None:
        self._cache.put(self._agent, self._key(bundle), value)
        self.known.count += 1
        self.known.has_positive_value |= value > 0
        if isinstance(value, Fraction) and self.known.denominator < _FINEST:
            self.known.denominator = math.lcm(self.known.denominator, value.denominator)

    def _value_query(self, bundle: Bundle) -> str:
        return f"{'cost' if self.burden else 'value'}({show_bundle(bundle, self._goods)})"

    def _require_source(self, query: Callable[[], str]) -> Valuation:
        if self._source is None:
            raise NotRecordedError(f"agent {self.name!r}: the transcript does not hold {query()}")
        return self._source

    def _ask(
        self, call: Callable[[], Any], check: Callable[[Any], _T], query: Callable[[], str]
    ) -> _T:
        token = ASKING.set(self._meter)
        try:
            raw = call()
        except TooLargeError as error:
            raise TooLargeError(f"agent {self.name!r} gave up on {query()}: {error}") from error
        except Exception as error:
            is_relayed = isinstance(self._source, Relay)
            if is_relayed or (isinstance(error, LimitError) and self._meter.is_over):
                raise
            message = f"agent {self.name!r}: {query()} raised {type(error).__name__}: {error}"
            if isinstance(error, KeyError) and self.may_expect_names:
                message += f". {INDICES_HINT}"
            raise OracleError(message) from error
        finally:
            ASKING.reset(token)
        try:
            return check(raw)
        except InputError as error:
            raise OracleError(
                f"agent {self.name!r}: {query()} gave an impossible answer: {error}"
            ) from error
