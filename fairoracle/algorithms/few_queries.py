"""Fairness for a number of queries that grows with the logarithm of the number of goods."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from fractions import Fraction

from fairoracle.algorithms.cuts import Cutter, Line, three_ways, two_ways
from fairoracle.arithmetic import Number, exceeds, times
from fairoracle.errors import InputError, OracleError
from fairoracle.fairness.certificates import NotMonotoneError, fair_result
from fairoracle.fairness.notions.ef1 import EF1
from fairoracle.fairness.notions.prop1 import PROP1
from fairoracle.fairness.removals import violations_without
from fairoracle.oracles.access.counted import CountedOracle, new_run
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.instance import Instance
from fairoracle.results.allocation import Allocation
from fairoracle.results.bounds import totals_bound
from fairoracle.results.result import Result


def most_ef1_queries(agents: int, goods: int) -> int:
    return 2 * goods.bit_length() + 10 if agents < 3 else 13 * goods.bit_length() + 65


def most_prop1_queries(agents: int, goods: int) -> int:
    return agents * ((agents - 1).bit_length() * (goods.bit_length() + 4) + 3)


def ef1_few_queries(
    instance: Instance | CountedOracle,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    max_queries: int | None = None,
    max_queries_each: int | None = None,
    executor: Executor | None = None,
) -> Result:
    """EF1 for two monotone agents or three additive ones, by cutting the line of goods.

    With L = ⌈log₂(m + 1)⌉, it asks at most 2·L + 10 value queries of two agents, and 13·L + 65 of
    three. That includes the check of the answer. Nothing is promised of the welfare.

    Args:
        instance: An `Instance`, or a `CountedOracle` whose count and answers the call shares.
        seed: Changes nothing, since this method draws nothing.
        time_limit: The most seconds to take.
        max_queries: The most queries to ask.
        max_queries_each: The same, for the queries to any one agent.
        executor: Runs independent queries side by side.

    >>> result = ef1_few_queries(Instance([len, len], goods=1000))
    >>> result.values, result.queries.total < 30
    ((500, 500), True)

    Reference: H. Oh, A. Procaccia and W. Suksompong, Fairly allocating many goods with few queries,
    2019.
    """
    oracle = new_run(instance, seed, time_limit, max_queries, max_queries_each, executor)
    if oracle.num_agents > 3:
        raise InputError(
            f"ef1_few_queries takes two or three agents, not {oracle.num_agents}; use "
            "prop1_few_queries, or allocate with max_queries"
        )
    if oracle.num_agents == 3:
        oracle.require_additive("ef1_few_queries for three agents")
    oracle.ask_whole_bundles(oracle.agents)
    cuts: set[int] = set()
    cutters, line = (
        [Cutter(oracle, agent, cuts) for agent in oracle.agents],
        sorted(oracle.all_goods),
    )
    with oracle.meter.phase("cutting"):
        bundles = [line]
        if oracle.num_agents == 2:
            bundles = sorted(two_ways(cutters[0], line), key=cutters[1].value)
        elif oracle.num_agents == 3:
            bundles = _among_three(*cutters, line=line)
    with oracle.meter.phase("verification"):
        if broken := violations_without(oracle, bundles, cuts):
            raise NotMonotoneError(
                f"an oracle is not monotone, or not of its declared kind, so EF1 was not reached: "
                f"{broken[0]}"
            )
        allocation = Allocation.of(oracle, bundles)
    return fair_result(oracle, EF1, allocation, [], [totals_bound(oracle)])


def _among_three(first: Cutter, second: Cutter, third: Cutter, *, line: Line) -> list[Line]:
    """As in Selfridge and Conway's division of a cake, with single goods for the crumbs."""
    parts = three_ways(first, line)
    thirds = max(parts, key=third.value)
    parts.sort(key=lambda part: (second.value(part), part is not thirds))
    worst, middle, best = parts
    if best is not thirds:
        return [worst if middle is thirds else middle, best, thirds]
    # The second agent trims it to her next best. A large good would take it above that.
    trimmed, large, rest = Line(), Line(), best
    while rest and len(large) < 3:
        count = second.longest(rest, second.value(middle), trimmed)
        trimmed, large, rest = trimmed + rest[:count], large + rest[count:][:1], rest[count + 1 :]
    second.cuts.update(large)
    if third.value(trimmed) >= max(map(third.value, (middle, worst))):
        crumbs = three_ways(second, large + rest)
        for_third, for_first = (_picked(crumbs, cutter) for cutter in (third, first))
        return [worst + for_first, middle + crumbs[0], trimmed + for_third]
    # Each share of the crumbs gets a large good, which then excuses the second agent's envy.
    crumbs = sorted(three_ways(third, rest), key=third.value)
    large.sort(key=lambda good: third.value([good]), reverse=True)
    crumbs = [share + large[place : place + 1] for place, share in enumerate(crumbs)]
    for_second, for_first = (_picked(crumbs, cutter) for cutter in (second, first))
    firsts, thirds = sorted((middle, worst), key=third.value)
    return [firsts + for_first, trimmed + for_second, thirds + crumbs[0]]


def _picked(shares: list[Line], cutter: Cutter) -> Line:
    worth = [(cutter.value(share), len(share)) for share in shares]
    return shares.pop(worth.index(max(worth)))


def prop1_few_queries(
    instance: Instance | CountedOracle,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    max_queries: int | None = None,
    max_queries_each: int | None = None,
    executor: Executor | None = None,
) -> Result:
    """Prop1 for any number of additive agents, each of whom gets a stretch of the line of goods.

    The line is divided like a cake, by halving the agents again and again. A good that is cut goes
    to its last owner, so nobody loses more than one. With L = ⌈log₂(m + 1)⌉, it asks at most
    n·(⌈log₂ n⌉·(L + 4) + 3) value queries. That includes the check of the answer.

    Args:
        instance: An `Instance`, or a `CountedOracle` whose count and answers the call shares.
        seed: Changes nothing, since this method draws nothing.
        time_limit: The most seconds to take.
        max_queries: The most queries to ask.
        max_queries_each: The same, for the queries to any one agent.
        executor: Runs independent queries side by side.

    >>> prop1_few_queries(Instance.additive([[1] * 900] * 3)).values
    (300, 300, 300)

    Reference: S. Even and A. Paz, A note on cake cutting, 1984.
    """
    oracle = new_run(instance, seed, time_limit, max_queries, max_queries_each, executor)
    oracle.require_additive("prop1_few_queries")
    oracle.ask_whole_bundles(oracle.agents)
    bound = totals_bound(oracle)
    with oracle.meter.phase("cutting"):
        stretches = _halved(oracle, oracle.agents, Fraction(0), Fraction(oracle.num_goods))
    bundles = [stretches[agent] for agent in oracle.agents]
    with oracle.meter.phase("verification"):
        allocation = Allocation.of(oracle, bundles)
        extended = oracle.values(
            [range(b.start, min(b.stop + 1, oracle.num_goods)) for b in bundles]
        )
    for name, value, whole in zip(oracle.instance.agents, extended, oracle.totals, strict=True):
        if exceeds(times(whole, Fraction(1, oracle.num_agents)), value):
            raise OracleError(f"agent {name!r} is not additive, so Prop1 was not reached")
    return fair_result(oracle, PROP1, allocation, [], [bound])


def _halved(
    oracle: Oracle, agents: Sequence[int], low: Fraction, high: Fraction
) -> dict[int, range]:
    """Good g is the stretch from g to g + 1."""
    if len(agents) == 1:
        return {agents[0]: range(math.floor(low), math.floor(high))}
    count = len(agents) // 2
    marks = sorted((_mark(oracle, a, low, high, Fraction(count, len(agents))), a) for a in agents)
    cut, order = marks[count - 1][0], [agent for _, agent in marks]
    return _halved(oracle, order[:count], low, cut) | _halved(oracle, order[count:], cut, high)


def _mark(oracle: Oracle, agent: int, low: Fraction, high: Fraction, part: Fraction) -> Fraction:
    """Where she has that part of her value for the stretch."""
    first = math.floor(low)

    def before(good: int) -> Number:
        return oracle.value(agent, range(first, good)) if good > first else 0

    def up_to(place: Fraction) -> Fraction:
        start, end = (Fraction(before(edge(place))) for edge in (math.floor, math.ceil))
        return start + (end - start) * (place % 1)

    aim = (1 - part) * up_to(low) + part * up_to(high)
    if aim <= up_to(low):
        return low
    below, above = first, math.ceil(high)
    while above - below > 1:
        middle = (below + above) // 2
        below, above = (middle, above) if before(middle) < aim else (below, middle)
    start, end = Fraction(before(below)), Fraction(before(above))
    return min(max(below + (aim - start) / (end - start or 1), low), high)
