"""The exact optima that payments rest on: without one bidder, or with some bids lowered."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

from fairoracle.arithmetic import Number
from fairoracle.errors import LimitError
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.access.steps import common_step, welfare_step
from fairoracle.oracles.bundles import Bundle, Prices
from fairoracle.oracles.formula import Formula, less_fee, with_fee
from fairoracle.oracles.instance import revalued
from fairoracle.oracles.subsets import mask_of
from fairoracle.oracles.valuation import Relay, Valuation
from fairoracle.results.allocation import Allocation
from fairoracle.search.problem import Problem
from fairoracle.search.run import Run
from fairoracle.search.schedule import Request, resume


class UnprovenError(Exception):
    """An optimum was not proven. Never reaches the user."""


def best_without(run: Run, agent: int) -> Allocation:
    """It starts where the others keep what they have, and share out hers."""
    oracle, bundles = run.oracle, run.best.best.bundles
    rest = Run(Problem(oracle.without_values_of(agent), None))
    if oracle.instance.constraints or oracle.kind == "general":
        rest.best.offer(bundles)
    rest.best.offer(rest.fit([() if a == agent else bundle for a, bundle in enumerate(bundles)]))
    rest.best.proven.append(run.best.bound)
    return _proven(rest)


def best_with_fees(run: Run, fees: Sequence[Number]) -> Allocation:
    """Each bidder's values are lower by her fee, down to 0, and so are those in the answer."""
    oracle = run.oracle
    is_scaled = any(channel.is_scaled for channel in oracle.channels)
    formulas = None if is_scaled else oracle.formulas()
    step = welfare_step(oracle)
    lowered = [
        _Lowered(oracle, agent, fee, formulas[agent] if formulas else None, step)
        for agent, fee in enumerate(fees)
    ]
    inner = Run(Problem(stand_in(oracle, lowered), None))
    inner.best.offer(inner.fit(run.best.best.bundles))
    return _proven(inner)


def _proven(run: Run) -> Allocation:
    if resume(run, Request(exact=True), tidies=False).best.is_optimal:
        return run.best.best
    if run.oracle.meter.stopped:
        raise LimitError("the optimum was not proven", run.oracle.meter.stopped)
    raise UnprovenError


def stand_in(oracle: Oracle, valuations: Iterable[Valuation], grace: float = 0) -> Oracle:
    """A run on other valuations, whose queries count nowhere. It has at least `grace` seconds."""
    left = oracle.meter.milliseconds_left
    seconds = math.inf if left is None else max(left / 1000, grace)
    return Oracle(
        revalued(oracle.instance, valuations),
        seed=oracle.seed,
        time_limit=seconds if oracle.meter.has_time_limit else None,
        honours_constraints=True,
    )


class Answers(Relay):
    """A bidder's values, as the outer run knows or asks them."""

    def __init__(self, oracle: Oracle, agent: int) -> None:
        self._oracle, self._agent, self.kind = oracle, agent, oracle.channels[agent].kind

    def value(self, bundle: Bundle) -> Number:
        return self.value_batch([bundle])[0]

    def value_batch(self, bundles: list[Bundle]) -> list[Number]:
        oracle, agent = self._oracle, self._agent
        if oracle.has_table(agent):
            return [oracle.table(agent)[mask_of(bundle)] for bundle in bundles]
        asked = iter(oracle.value_batch((agent, bundle) for bundle in bundles if bundle))
        return [next(asked) if bundle else 0 for bundle in bundles]


class _Lowered(Answers):
    """She pays a fee once, if she gets anything."""

    def __init__(
        self,
        oracle: Oracle,
        agent: int,
        fee: Number,
        formula: Formula | None,
        step: Fraction | None,
    ) -> None:
        super().__init__(oracle, agent)
        self._fee, self._formula, self._step = fee, formula, step
        if not (oracle.channels[agent].has_demand or self.kind == "additive"):
            vars(self)["demand"] = None
        self.kind = "general" if oracle.kind == "general" else "monotone" if fee else self.kind

    def value_batch(self, bundles: list[Bundle]) -> list[Number]:
        return [less_fee(value, self._fee) for value in super().value_batch(bundles)]

    def demand(self, prices: Prices) -> Bundle:
        bundle = self._oracle.demand(self._agent, prices)
        cost = math.fsum(prices[list(bundle)].tolist())
        return frozenset() if self._fee and cost > self.value(bundle) else bundle

    def value_step(self) -> Fraction | None:
        if not self._step or isinstance(self._fee, float):
            return None
        return common_step([self._step, Fraction(self._fee)])

    def formula(self) -> Formula | None:
        return self._formula and with_fee(self._formula, self._fee)
