"""Agents take turns to pick a good: round robin, and its form for unequal entitlements."""

import heapq
from collections.abc import Iterable, Sequence
from fractions import Fraction

from fairoracle.oracles.access.oracle import Oracle
from fairoracle.welfare.fitting import needed_copies

# With fewer, all the turns take a moment, and give an answer even if time is up.
_MANY_GOODS = 2000


def take_turns(
    oracle: Oracle,
    agents: Sequence[int],
    goods: Iterable[int] | None = None,
    by_gains: bool = False,
    counts_next: bool = False,
) -> list[list[int]]:
    """Whoever has the fewest goods for her entitlement takes the best one that she may.

    For additive values and entitlements alone, that is weighted EF1 (Chakraborty, Igarashi,
    Suksompong and Zick). With `counts_next`, the good that she would pick counts too, as weighted
    Prop1 needs. Goods rank by their values alone, or with `by_gains` by a query for each.

    Chores are picked in the reverse of that order of turns, which is weighted EF1 for costs (Wu,
    Zhang and Zhou). Only the copies that are needed are picked.
    """
    rules, free = oracle.rules, needed_copies(oracle)
    if goods is not None:
        offered = set(goods)
        free = [int(good in offered) for good in range(oracle.num_goods)]
    bundles: list[list[int]] = [[] for _ in oracle.agents]
    held: list[set[int]] = [set() for _ in oracle.agents]
    wishes = {} if by_gains else {a: iter(oracle.matrix.preferences[a].data) for a in agents}
    is_choosy = oracle.kind == "additive" and not rules.has_minimums

    def pick(agent: int) -> int | None:
        mine, ranked = held[agent], range(oracle.num_goods) if by_gains else wishes[agent]
        is_open = (g for g in filter(free.__getitem__, ranked) if rules.may_add(agent, mine, g))
        if not by_gains:
            return next(is_open, None) if len(mine) < rules.max_load[agent] else None
        options = list(is_open)
        values = oracle.value_batch((agent, mine | {good}) for good in options)
        return options[values.index(max(values))] if options else None

    def turn(agent: int) -> int | Fraction:
        count = len(held[agent]) + counts_next
        return Fraction(count) / rules.entitlements[agent] if rules.is_weighted else count

    turns, left = sorted((turn(a), place, a) for place, a in enumerate(agents)), sum(free)
    if oracle.has_chores and rules.is_weighted:
        order = []
        for _ in range(left):
            count, place, agent = turns[0]
            heapq.heapreplace(
                turns, (count + 1 / Fraction(rules.entitlements[agent]), place, agent)
            )
            order.append(agent)
        turns = [(step, step, agent) for step, agent in enumerate(reversed(order))]
    while turns and left:
        if oracle.num_goods > _MANY_GOODS:
            oracle.meter.check_time()
        _, place, agent = heapq.heappop(turns)
        good = pick(agent)
        if good is not None and not (is_choosy and not oracle.matrix.numerators[agent, good]):
            bundles[agent].append(good)
            held[agent].add(good)
            free[good], left = free[good] - 1, left - 1
            if not (oracle.has_chores and rules.is_weighted):
                heapq.heappush(turns, (turn(agent), place, agent))
    return bundles
