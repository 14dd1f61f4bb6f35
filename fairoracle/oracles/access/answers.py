"""What a valuation may answer. Anything else raises InputError."""

import reprlib
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from fairoracle.arithmetic import NegativeError, Number, as_number
from fairoracle.errors import InputError
from fairoracle.oracles.formula import Formula
from fairoracle.oracles.phrasing import Phrasing, drained
from fairoracle.oracles.weights import Weights


class AnswerChecks(NamedTuple):
    phrasing: Phrasing
    num_goods: int
    is_cost: bool

    def value(self, answer: Any) -> Number:
        try:
            return as_number(answer)
        except NegativeError as error:
            remedy = (
                "a cost is 0 or more" if self.is_cost else "for chores, give costs to from_cost"
            )
            raise InputError(f"{error}; {remedy}") from None

    def formula(self, answer: Any) -> Formula | None:
        if answer is None:
            return None
        if not isinstance(answer, Formula):
            raise InputError(f"{reprlib.repr(answer)} is not a Formula")
        for good in answer.goods:
            self.phrasing.index(good)
        return answer

    def singletons(self, answer: Any) -> Weights | None:
        if answer is None:
            return None
        weights = Weights.parse(self.phrasing.in_order(answer))
        if len(weights) != self.num_goods:
            raise InputError(f"{len(weights)} values for {self.num_goods} goods")
        return weights


def listed_answer(method: Callable[[Any], Any], argument: Any, expected: int) -> Any:
    return drained(method(argument), expected + 1)


def itself(answer: Any) -> Any:
    return answer


def as_batch(count: int, answer: Any) -> list[Any]:
    if not isinstance(answer, list) or len(answer) != count:
        raise InputError(f"{reprlib.repr(answer)} is not one value for each of the {count} bundles")
    return answer


def drained_values(answer: Any, limit: int) -> Any:
    return drained(answer, limit) if isinstance(answer, Iterator) else answer


def as_step(answer: Any) -> Fraction | None:
    if answer is None:
        return None
    step = as_number(answer)
    if isinstance(step, float) or step == 0:
        raise InputError(f"{step} is not a positive int or Fraction")
    return Fraction(step)
