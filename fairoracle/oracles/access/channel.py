"""The only place that calls a valuation: each call is counted, checked and remembered."""

import math
import numbers
import reprlib
from array import array
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from itertools import islice
from typing import Any, TypeVar

from fairoracle.arithmetic import Number, as_number
from fairoracle.errors import InputError, LimitError, OracleError, TooLargeError
from fairoracle.oracles.access.cache import AnswerCache
from fairoracle.oracles.accounting.meter import ASKING, CACHE_HIT, DEMAND, VALUE, Meter
from fairoracle.oracles.bundles import Bundle, Prices
from fairoracle.oracles.formula import Formula, linear_clause
from fairoracle.oracles.instance import Instance
from fairoracle.oracles.names import show_bundle
from fairoracle.oracles.remembered import Remembered
from fairoracle.oracles.scaling import Scaled
from fairoracle.oracles.valuation import Valuation, has_demand
from fairoracle.oracles.weights import Weights

_T = TypeVar("_T")
_FINEST = 10**400


class Channel:
    """The line to one agent's valuation during one run. Answers are in its own, unscaled units."""

    def __init__(self, instance: Instance, agent: int, meter: Meter, cache: AnswerCache) -> None:
        valuation = instance.valuations[agent]
        self.is_scaled = isinstance(valuation, Scaled)
        self._valuation = valuation.base if isinstance(valuation, Scaled) else valuation
        self._transcript = self._valuation if isinstance(self._valuation, Remembered) else None
        self.kind = valuation.kind
        self.has_demand = has_demand(self._valuation)
        self.name = instance.agents[agent]
        self._agent, self._goods = agent, instance.goods
        self._meter, self._cache = meter, cache
        self.denominator_seen = 1
        self._singletons: Weights | None = None
        self._typecode = "H" if instance.num_goods <= 2**16 else "I"

    def value(self, bundle: Bundle) -> Number:
        if self._singletons is not None and len(bundle) == 1:
            self._meter.record(self._agent, CACHE_HIT)
            return self._singletons[next(iter(bundle))]
        key = b"v" + array(self._typecode, sorted(bundle)).tobytes()
        known: Number | None = self._cache.get(self._agent, key)
        if known is None and self._transcript is not None:
            known = self._note(self._transcript.known_value(bundle))
        if known is not None:
            self._meter.record(self._agent, CACHE_HIT)
            return known
        self._meter.charge(self._agent, VALUE)
        answer = self._ask(
            lambda: self._valuation.value(bundle),
            as_number,
            lambda: f"value({show_bundle(bundle, self._goods)})",
        )
        self._cache.put(self._agent, key, answer)
        return self._note(answer)

    def _note(self, answer: _T) -> _T:
        if isinstance(answer, Fraction) and self.denominator_seen < _FINEST:
            self.denominator_seen = math.lcm(self.denominator_seen, answer.denominator)
        return answer

    def demand(self, prices: Prices) -> Bundle:
        key = b"d" + prices.tobytes()
        known: Bundle | None = self._cache.get(self._agent, key)
        if known is None and self._transcript is not None:
            known = self._transcript.known_demand(prices)
        if known is not None:
            self._meter.record(self._agent, CACHE_HIT)
            return known
        self._meter.charge(self._agent, DEMAND)
        answer = self._ask(
            lambda: _drained(self._valuation.demand(prices.copy()), len(self._goods) + 1),
            self._as_bundle,
            lambda: f"demand({reprlib.repr(prices.tolist())})",
        )
        self._cache.put(self._agent, key, answer)
        return answer

    def singletons(self) -> Weights:
        """The value of each good alone. Asked once a run and never forgotten."""
        if self._singletons is None:
            self._singletons = self._batched_singletons() or Weights.of(
                [self.value(frozenset((good,))) for good in range(len(self._goods))]
            )
        return self._singletons

    def _batched_singletons(self) -> Weights | None:
        if type(self._valuation).singleton_values is Valuation.singleton_values:
            return None
        self._meter.require(len(self._goods))
        answer = self._ask(
            lambda: _drained_values(self._valuation.singleton_values(), len(self._goods) + 1),
            self._as_singletons,
            lambda: "singleton_values()",
        )
        if answer is not None:
            self._meter.record(self._agent, VALUE, len(self._goods))
        return answer

    def value_step(self) -> Fraction | None:
        return self._ask(self._valuation.value_step, _as_step, lambda: "value_step()")

    def formula(self) -> Formula | None:
        if self.kind == "additive":
            return Formula([linear_clause(self.singletons())])
        return self._ask(self._valuation.formula, self._as_formula, lambda: "formula()")

    def _as_formula(self, answer: Any) -> Formula | None:
        if answer is None:
            return None
        if not isinstance(answer, Formula):
            raise InputError(f"{reprlib.repr(answer)} is not a Formula")
        self._as_bundle(list(answer.goods))
        return answer

    def _ask(
        self, call: Callable[[], Any], check: Callable[[Any], _T], query: Callable[[], str]
    ) -> _T:
        token = ASKING.set(self._meter)
        try:
            raw = call()
        except TooLargeError as error:
            raise TooLargeError(f"agent {self.name!r} gave up on {query()}: {error}") from error
        except Exception as error:
            if isinstance(error, LimitError) and self._meter.is_over:
                raise
            raise OracleError(
                f"agent {self.name!r}: {query()} raised {type(error).__name__}: {error}"
            ) from error
        finally:
            ASKING.reset(token)
        try:
            return check(raw)
        except InputError as error:
            raise OracleError(
                f"agent {self.name!r}: {query()} gave an impossible answer: {error}"
            ) from error

    def _as_bundle(self, answer: Any) -> Bundle:
        if not isinstance(answer, list):
            raise InputError(f"{reprlib.repr(answer)} is not a collection of goods' indices")
        for good in answer:
            is_index = type(good) is int or (
                isinstance(good, numbers.Integral) and not isinstance(good, bool)
            )
            if not is_index or not 0 <= good < len(self._goods):
                raise InputError(
                    f"{reprlib.repr(good)} is not a good; goods are the indices below "
                    f"{len(self._goods)}"
                )
        bundle = frozenset(map(int, answer))
        if len(bundle) < len(answer):
            raise InputError(f"{reprlib.repr(answer)} repeats a good; list indices, not flags")
        return bundle

    def _as_singletons(self, answer: Any) -> Weights | None:
        if answer is None:
            return None
        weights = Weights.parse(answer)
        if len(weights) != len(self._goods):
            raise InputError(f"{len(weights)} values for {len(self._goods)} goods")
        return weights


def _drained(answer: Any, limit: int) -> Any:
    """A collection as a list, so that a generator's errors count as the oracle's."""
    if isinstance(answer, Iterable) and not isinstance(answer, str | bytes | dict):
        return list(islice(answer, limit))
    return answer


def _drained_values(answer: Any, limit: int) -> Any:
    return _drained(answer, limit) if isinstance(answer, Iterator) else answer


def _as_step(answer: Any) -> Fraction | None:
    if answer is None:
        return None
    step = as_number(answer)
    if isinstance(step, float) or step == 0:
        raise InputError(f"{step} is not a positive int or Fraction")
    return Fraction(step)
