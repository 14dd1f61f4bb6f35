"""Tests that valuations are what they declare."""

import random
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from fractions import Fraction
from itertools import pairwise

import attrs
import numpy as np

from fairoracle.arithmetic import Number, exceeds, show, total
from fairoracle.errors import LimitError
from fairoracle.oracles.access.counted import CountedOracle, new_run
from fairoracle.oracles.access.oracle import Oracle, fits_prices, price_unit
from fairoracle.oracles.accounting.queries import Queries
from fairoracle.oracles.bundles import Bundle, Prices
from fairoracle.oracles.checks.axioms import Terms, find_breach, weighted_sum
from fairoracle.oracles.formula import misstates
from fairoracle.oracles.identical import Twins
from fairoracle.oracles.instance import Instance
from fairoracle.oracles.names import show_bundle
from fairoracle.oracles.subsets import best_subset, subset_unions
from fairoracle.oracles.weights import Weights

MAX_EXHAUSTIVE_GOODS = 10
SAMPLED_TABLES = 40
SAMPLED_BLOCKS = 5
SAMPLED_PRICES = 60
SAMPLED_BUNDLES = 20
REPEATED_BUNDLES = 12


@attrs.frozen
class Counterexample:
    """Queries whose answers contradict what an agent's valuation declares."""

    agent: int
    """Her index."""
    property: str
    """Such as "normalised", "repeatable", a kind, "demand", "identical" or a method."""
    bundles: tuple[Bundle, ...]
    """Those that were asked about."""
    description: str = attrs.field(repr=False)
    """The contradiction as a sentence."""
    prices: tuple[float, ...] | None = None
    """Those of a wrong demand answer."""

    def __str__(self) -> str:
        return self.description


@attrs.frozen
class Validation:
    """Truthy if no counterexample was found."""

    witnesses: tuple[Counterexample, ...]
    """At most one for each agent."""
    exhaustive: bool
    """Whether every bundle was tested. Prices are always sampled."""
    queries: Queries = attrs.field(repr=False)
    """What the call cost."""
    stopped: str | None = None
    """The limit that cut the run short, if one did."""

    @property
    def witness(self) -> Counterexample | None:
        return next(iter(self.witnesses), None)

    def __bool__(self) -> bool:
        return not self.witnesses

    def __str__(self) -> str:
        scope = "all bundles" if self.exhaustive else "a sample of bundles"
        return "\n".join(map(str, self.witnesses)) or f"no fault found on {scope}"


def validate(
    instance: Instance | CountedOracle,
    seed: int = 0,
    *,
    time_limit: float | None = None,
    max_queries: int | None = None,
    max_queries_each: int | None = None,
    executor: Executor | None = None,
) -> Validation:
    """Test normalisation, monotonicity, the declared kinds, identical goods and demand answers.

    Up to 10 goods, every bundle is tested, for 2^m value queries an agent. Beyond, it tests all
    unions of five random blocks of goods, 40 times an agent. Your own valuations are also asked
    12 questions again, and must give the same answers. Demand is tested at 60 random price
    vectors. A scaled instance is tested, and reported on, in its original units.

    If a limit runs out, the counterexamples found so far are returned. With none, it raises,
    since a test cut short must not read as a pass.

    Args:
        instance: An `Instance`, or a `CountedOracle` whose count and answers the call shares.
        seed: Seeds the random draws.
        time_limit: The most seconds to take.
        max_queries: The most queries to ask.
        max_queries_each: The same, for the queries to any one agent.
        executor: Runs independent queries side by side.

    >>> from fairoracle import from_function
    >>> squares = from_function(lambda bundle: len(bundle) ** 2, kind="subadditive")
    >>> print(validate(Instance([squares], goods=2)))
    agent 'a0' is not subadditive: v({g0, g1}) = 4 exceeds v({g0}) + v({g1}) = 2
    """
    oracle = new_run(
        instance,
        seed,
        time_limit,
        max_queries,
        max_queries_each,
        executor,
        honours_constraints=True,
    )
    witnesses: list[Counterexample] = []
    stopped = None
    try:
        with oracle.meter.phase("validation"):
            for agent in oracle.agents:
                if witness := next(_Examination(oracle, agent).counterexamples(), None):
                    witnesses.append(witness)
    except LimitError as error:
        if not witnesses:
            raise
        stopped = error.limit
    exhaustive = oracle.num_goods <= MAX_EXHAUSTIVE_GOODS and not stopped
    return Validation(tuple(witnesses), exhaustive, oracle.meter.queries, stopped)


class _Examination:
    """The tests of one agent. They use her channel, since `Oracle` trusts the declared kind."""

    def __init__(self, oracle: Oracle, agent: int) -> None:
        self.oracle, self.agent = oracle, agent
        self.channel = oracle.channels[agent]
        self.channel.twins = Twins()  # Whether goods are identical is among the tests.
        self._formula = self.channel.formula() if self.channel.kind != "additive" else None
        self.rng = random.Random(f"{oracle.seed} {agent}")
        self.goods = [frozenset((good,)) for good in range(oracle.num_goods)]
        self.exhaustive = oracle.num_goods <= MAX_EXHAUSTIVE_GOODS

    def counterexamples(self) -> Iterator[Counterexample]:
        if empty := self.channel.value(frozenset()):
            yield self._found("normalised", [frozenset()], f"v({{}}) = {show(empty)}, not 0")
        yield from self._test_repeats()
        yield from self._test_twins()
        alone = self._values(self.goods)
        in_one_call = self.oracle.unscaled_singletons(self.agent)
        for good, value, batched in zip(self.goods, alone, in_one_call, strict=True):
            if exceeds(value, batched) or exceeds(batched, value):
                detail = f"{self._term(1, good)} = {show(value)}, not {show(batched)}"
                yield self._found("singleton_values", [good], detail)
        for blocks in [self.goods] if self.exhaustive else self._sampled_blocks():
            yield from self._test_table(subset_unions(blocks))
        # Values beyond float prices are never used with demand queries.
        has_demand = self.channel.has_demand and self.goods
        if has_demand and fits_prices(self.channel.value(self.oracle.all_goods) or 1):
            yield from self._test_demand(alone)

    def _test_repeats(self) -> Iterator[Counterexample]:
        """A run keeps the first answer, so noise would pass for a preference."""
        count = self.oracle.num_goods
        sizes = np.linspace(count, 1, REPEATED_BUNDLES * bool(count)).astype(int).tolist()
        rng = random.Random(self.oracle.seed)
        bundles = [frozenset(rng.sample(range(count), size)) for size in sizes]
        if not self.channel.is_users_own:
            return
        firsts, seconds = self._values(bundles), self.channel.values_again(bundles)
        for bundle, first, second in zip(bundles, firsts, seconds, strict=True):
            if exceeds(first, second) or exceeds(second, first):
                detail = f"{self._term(1, bundle)} = {show(first)}, and then {show(second)}"
                yield self._found("repeatable", [bundle], detail)

    def _test_twins(self) -> Iterator[Counterexample]:
        """Each good must stand in for the next of its group, whatever else the bundle holds."""
        count = self.oracle.num_goods
        for one, other in (p for group in self.oracle.instance.identical for p in pairwise(group)):
            rest = [good for good in range(count) if good not in (one, other)]
            if self.exhaustive:
                others = subset_unions([self.goods[good] for good in rest])
            else:
                sizes = np.linspace(0, len(rest), SAMPLED_BUNDLES).astype(int).tolist()
                others = [frozenset(self.rng.sample(rest, size)) for size in sizes]
            sides = [[bundle | {good} for bundle in others] for good in (one, other)]
            for first, second, a, b in zip(*sides, *map(self._values, sides), strict=True):
                if exceeds(a, b) or exceeds(b, a):
                    shown = f"{self._term(1, first)} = {show(a)}, but {self._term(1, second)}"
                    yield self._found("identical", [first, second], f"{shown} = {show(b)}")

    def _sampled_blocks(self) -> Iterator[list[Bundle]]:
        """Merging goods into blocks keeps every kind, so a table of blocks must pass too."""
        count = self.oracle.num_goods
        for sample in range(SAMPLED_TABLES):
            order = self.rng.sample(range(count), count)
            # Small bundles, large ones, and single goods on top of a bundle of any size.
            reach = 1 if sample % 4 == 0 else self.rng.random()
            used = round(SAMPLED_BLOCKS * (count / SAMPLED_BLOCKS) ** reach)
            if sample % 8 in (0, 1):
                cuts = sorted(self.rng.sample(range(1, used), SAMPLED_BLOCKS - 1))
            else:
                cuts = list(range(1, SAMPLED_BLOCKS))
            yield [frozenset(order[a:b]) for a, b in zip([0, *cuts], [*cuts, used], strict=True)]

    def _values(self, bundles: Sequence[Bundle]) -> list[Number]:
        return self.oracle.unscaled_values([(self.agent, bundle) for bundle in bundles])

    def _table(self, bundles: Sequence[Bundle]) -> Weights:
        return Weights.of(self._values(bundles), rounded=True)

    def _test_table(self, bundles: Sequence[Bundle]) -> Iterator[Counterexample]:
        table = self._table(bundles)

        def side(terms: Terms) -> str:
            shown = " + ".join(self._term(weight, bundles[mask]) for weight, mask in terms)
            return f"{shown} = {show(weighted_sum(table, terms))}"

        if breach := find_breach(table, self.channel.kind):
            involved = [bundles[mask] for _, mask in breach.larger + breach.smaller]
            detail = f"{side(breach.larger)} exceeds {side(breach.smaller)}"
            yield self._found(breach.property, involved, detail)
        if formula := self._formula:
            for bundle, value in zip(bundles, table, strict=True):
                stated = formula.value(bundle)
                if misstates(formula, stated, value):
                    detail = f"{self._term(1, bundle)} = {show(value)}, not {show(stated)}"
                    yield self._found("formula", [bundle], detail)
        if step := self.channel.value_step():
            for bundle, value in zip(bundles, table, strict=True):
                if Fraction(value) % step:
                    detail = f"{self._term(1, bundle)} = {show(value)} is no multiple of {step}"
                    yield self._found("value_step", [bundle], detail)

    def _test_demand(self, alone: list[Number]) -> Iterator[Counterexample]:
        whole = price_unit(self.channel.value(self.oracle.all_goods) or 1)
        typical = np.array([float(value) or whole / len(alone) for value in alone])
        for sample in range(SAMPLED_PRICES):
            level = self.rng.choice((2, 1, 0.5, 0.1, 2 * whole / typical.sum())) if sample else 0
            prices = typical * [level * self.rng.random() for _ in alone]
            affordable = list(range(len(alone)))
            if not self.exhaustive and sample % 2:
                # With all but a few goods priced out, the best bundle can be found exactly.
                affordable = self.rng.sample(affordable, SAMPLED_BLOCKS)
                prices[np.setdiff1d(np.arange(len(alone)), affordable)] = 2 * whole
            answer = self.channel.demand(prices)
            for rival in self._rivals(answer, prices, affordable):
                if witness := self._compare(answer, rival, prices):
                    yield witness

    def _rivals(self, answer: Bundle, prices: Prices, affordable: list[int]) -> Iterator[Bundle]:
        if len(affordable) <= MAX_EXHAUSTIVE_GOODS:
            table = self._table(subset_unions([self.goods[good] for good in affordable]))
            yield frozenset(affordable[index] for index in best_subset(table, prices[affordable]))
            return
        yield from (frozenset(), self.oracle.all_goods)
        for good in self.rng.sample(self.goods, min(len(self.goods), 30)):
            yield from (answer ^ good, good)

    def _compare(self, answer: Bundle, rival: Bundle, prices: Prices) -> Counterexample | None:
        def worth(bundle: Bundle, unpaid: Bundle) -> Number:
            return total([self.channel.value(bundle), 0.0, *prices[list(unpaid - bundle)].tolist()])

        # Each price is moved to the other side, so that the tolerance applies to sums.
        if not exceeds(worth(rival, answer), worth(answer, rival)):
            return None
        names = self.oracle.instance.goods
        gain = show(worth(rival, answer) - worth(answer, rival))
        detail = (
            f"it chose {show_bundle(answer, names)} at prices where {show_bundle(rival, names)} "
            f"leaves {gain} more"
        )
        return attrs.evolve(
            self._found("demand", [answer, rival], detail), prices=tuple(prices.tolist())
        )

    def _term(self, weight: Number, bundle: Bundle) -> str:
        factor, name = "" if weight == 1 else f"{weight} ", "cost" if self.channel.burden else "v"
        return f"{factor}{name}({show_bundle(bundle, self.oracle.instance.goods)})"

    def _found(self, name: str, bundles: list[Bundle], detail: str) -> Counterexample:
        fault = f"has a wrong {name} method" if name in _METHODS else f"is not {name}"
        fault = "tells identical goods apart" if name == "identical" else fault
        return Counterexample(
            self.agent, name, tuple(bundles), f"agent {self.channel.name!r} {fault}: {detail}"
        )


_METHODS = ("demand", "singleton_values", "value_step", "formula")
