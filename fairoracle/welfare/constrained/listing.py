"""Proves the optimum for black boxes with few goods, by giving each agent in turn a bundle."""

from collections.abc import Callable
from contextlib import suppress
from itertools import combinations
from math import comb

from fairoracle.arithmetic import Number, total
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.accounting.meter import Effort, OutOfWorkError
from fairoracle.oracles.bundles import Bundle
from fairoracle.results.incumbent import Incumbent

Accepts = Callable[[int, Number, int, Bundle], bool]
"""Whether an agent with that value is content beside another agent with that bundle."""


def listing_size(oracle: Oracle) -> int:
    """At most this many bundles are listed for any one agent."""
    rules = oracle.constraints
    return max(
        sum(
            comb(oracle.num_goods - len(forbidden), size)
            for size in range(low, min(high, low + 64) + 1)
        )
        for forbidden, low, high in zip(
            rules.forbidden, rules.min_load, rules.max_load, strict=True
        )
    )


def list_allocations(incumbent: Incumbent, steps: float, accepts: Accepts | None = None) -> None:
    oracle, rules = incumbent.oracle, incumbent.oracle.constraints
    with oracle.meter.phase("enumeration"):
        options = [_options(oracle, agent) for agent in oracle.agents]
    effort, chosen = Effort(oracle.meter, steps), list[tuple[Number, Bundle]]()

    def extend(copies: list[int], options: list[list[tuple[Number, Bundle]]]) -> None:
        """`options` holds what is still open to each agent who has yet to choose."""
        if not options:
            incumbent.offer([bundle for _, bundle in chosen])
            return
        agent, (first, *later) = len(chosen), options
        others = total([*(value for value, _ in chosen), *(rest[0][0] for rest in later)])
        # A good that too few agents are left for must go to this one.
        owed = {g for g, low in enumerate(rules.min_copies) if low - copies[g] > len(later)}
        for value, bundle in first:
            effort.spend()
            if incumbent.found and total([others, value]) <= incumbent.best.welfare:
                return
            if not owed <= bundle or not all(
                accepts is None or (accepts(agent, value, a, b) and accepts(a, v, agent, bundle))
                for a, (v, b) in enumerate(chosen)
            ):
                continue
            counts = [count + (good in bundle) for good, count in enumerate(copies)]
            gone = {good for good in bundle if counts[good] == rules.max_copies[good]}
            effort.spend(sum(map(len, later)) // 20)
            left = [[o for o in rest if gone.isdisjoint(o[1])] for rest in later]
            if all(left):
                chosen.append((value, bundle))
                extend(counts, left)
                chosen.pop()

    with suppress(OutOfWorkError), oracle.meter.phase("enumeration"):
        if all(options):
            extend([0] * oracle.num_goods, options)
        incumbent.bound_the_rest(None, "enumeration", "general")


def _options(oracle: Oracle, agent: int) -> list[tuple[Number, Bundle]]:
    """The bundles that she may hold, best first."""
    rules = oracle.constraints
    goods = [g for g in sorted(oracle.all_goods - rules.forbidden[agent]) if rules.max_copies[g]]
    bundles = [
        frozenset(bundle)
        for size in range(rules.min_load[agent], rules.max_load[agent] + 1)
        for bundle in combinations(goods, size)
        if rules.clash_in(bundle) is None
    ]
    values = oracle.value_batch((agent, bundle) for bundle in bundles)
    return sorted(zip(values, bundles, strict=True), key=lambda option: -option[0])
