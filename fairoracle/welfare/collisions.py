"""Finds a small set of rules that no allocation can meet together."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.names import first_few, printable
from fairoracle.oracles.quotas import Count
from fairoracle.welfare.selection import selection

# Each trial costs about as much as there are pairs of an agent and a good.
_WORK, _FEWEST_TRIALS, _MOST_TRIALS = 4_000_000, 12, 400


class _Demand(NamedTuple):
    family: str
    """With a place for the subjects."""
    subject: str
    row: Count
    is_quorum: bool = False


def collision(oracle: Oracle) -> str | None:
    """In words, or None unless it is proven that the rules cannot be met."""
    kept, everything = list(_demands(oracle)), np.ones_like(oracle.rules.allowed)
    trials = min(max(_WORK // max(everything.size, 1), _FEWEST_TRIALS), _MOST_TRIALS)

    def collide(demands: list[_Demand]) -> bool:
        counts = [demand.row for demand in demands if not demand.is_quorum]
        quorums = {d.row.goods[0]: d.row.low for d in demands if d.is_quorum}
        return selection(
            oracle, counts, quorums, np.zeros(everything.shape), everything
        ).is_impossible

    if not collide(kept):
        return None
    # Whole families are tried without first, and then halves of those that are needed.
    waiting = [list(family) for _, family in groupby(kept, lambda demand: demand.family)]
    while waiting and (trials := trials - 1):
        dropped = set(map(id, part := waiting.pop(0)))
        if collide(rest := [demand for demand in kept if id(demand) not in dropped]):
            kept = rest
        elif len(part) > 1:
            waiting += part[: len(part) // 2], part[len(part) // 2 :]
    subjects = defaultdict(list)
    for demand in kept:
        subjects[demand.family].append(demand.subject)
    return "; ".join(
        family.replace("{}", first_few(names), 1) for family, names in subjects.items()
    )


def _demands(oracle: Oracle) -> Iterator[_Demand]:
    rules, instance, endless = oracle.rules, oracle.instance, oracle.rules.allowed.size + 1
    agents, goods = (
        [repr(printable(n)) for n in names] for names in (instance.agents, instance.goods)
    )
    everyone, every = oracle.agents, range(oracle.num_goods)
    for a, bundle in enumerate(rules.forbidden):
        if bundle:
            yield _Demand("what is forbidden to {}", agents[a], Count([a], sorted(bundle), 0, 0))
    for first, second in rules.clashes:
        for a in everyone:
            family = f"the clash of {goods[first]} and {goods[second]}".replace("{}", "{ }")
            yield _Demand(family + " for {}", agents[a], Count([a], [first, second], 0, 1))
    for g, low in enumerate(rules.min_copies):
        if low:
            count = Count(everyone, [g], low, max(endless, low))
            yield _Demand("the fewest owners of {}", f"{goods[g]} ({low})", count)
    for g, high in enumerate(rules.copies.tolist()):
        yield _Demand(
            "the most owners of {}", f"{goods[g]} ({high})", Count(everyone, [g], 0, high)
        )
    for a, low in enumerate(rules.min_load):
        if low:
            count = Count([a], every, low, max(endless, low))
            yield _Demand("the least load of {}", f"{agents[a]} ({low})", count)
    for a, high in enumerate(rules.max_load):
        yield _Demand("the most load of {}", f"{agents[a]} ({high})", Count([a], every, 0, high))
    for g, low in rules.quorums.items():
        count = Count(everyone, [g], low, low)
        yield _Demand("the fewest owners, if any, of {}", f"{goods[g]} ({low})", count, True)
    for a, bundle in enumerate(rules.fixed):
        for g in sorted(bundle):
            yield _Demand("fixing {}", f"{goods[g]} for {agents[a]}", Count([a], [g], 1, 1))
    for quota in rules.quotas:
        title = quota.title(instance.agents, instance.goods)
        for row in quota.rows():
            whose = f" at {agents[row.agents[0]]}" if quota.each == "agent" else ""
            yield _Demand(
                "{}", title + (f" at {goods[row.goods[0]]}" if quota.each == "good" else whose), row
            )
