"""Finds a small set of rules that no allocation can meet together."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple

import numpy as np

from fairoracle.errors import InfeasibleError
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.names import first_few, printable
from fairoracle.oracles.quotas import Count
from fairoracle.solvers.first_order import colliding_rows
from fairoracle.welfare.selection import count_matrix, selection

# Each trial costs about as much as there are pairs of an agent and a good.
_WORK, _MOST_TRIALS, _MOST_TRIED_PAIRS = 300_000, 400, 6000
_PRICING_WORK, _MOST_STEPS = 1_000_000_000, 3000


class _Demand(NamedTuple):
    family: str
    """With a place for the subjects."""
    subject: str
    row: Count
    is_quorum: bool = False


def require_no_collision(oracle: Oracle) -> None:
    if reason := collision(oracle):
        raise InfeasibleError(f"the constraints cannot be met, since these collide: {reason}", True)


def collision(oracle: Oracle) -> str | None:
    """In words, or None unless it is proven that the rules cannot be met."""
    find = _by_trials if oracle.rules.allowed.size <= _MOST_TRIED_PAIRS else _by_prices
    subjects = defaultdict(list)
    for demand in find(oracle, list(_demands(oracle))):
        subjects[demand.family].append(demand.subject)
    parts = (family.replace("{}", first_few(names), 1) for family, names in subjects.items())
    return "; ".join(parts) or None


def _by_trials(oracle: Oracle, kept: list[_Demand]) -> list[_Demand]:
    everything = np.ones_like(oracle.rules.allowed)
    trials = min(_WORK // max(everything.size, 1), _MOST_TRIALS)

    def collide(demands: list[_Demand]) -> bool:
        counts = [demand.row for demand in demands if not demand.is_quorum]
        quorums = {d.row.goods[0]: d.row.low for d in demands if d.is_quorum}
        zeros = np.zeros(everything.shape)
        return selection(oracle, counts, quorums, zeros, everything).is_impossible

    if not collide(kept):
        return []
    # Whole families are tried without first, and then halves of those that are needed.
    waiting = [list(family) for _, family in groupby(kept, lambda demand: demand.family)]
    while waiting and (trials := trials - 1):
        dropped = set(map(id, part := waiting.pop(0)))
        if collide(rest := [demand for demand in kept if id(demand) not in dropped]):
            kept = rest
        elif len(part) > 1:
            waiting += part[: len(part) // 2], part[len(part) // 2 :]
    return kept


def _by_prices(oracle: Oracle, demands: list[_Demand]) -> list[_Demand]:
    """As if goods could be divided, and had no quorums."""
    demands = [
        demand
        for demand in demands
        if not demand.is_quorum
        and (demand.row.low or len(demand.row.agents) * len(demand.row.goods) > demand.row.high)
    ]
    rows, low, high = count_matrix((d.row for d in demands), np.ones_like(oracle.rules.allowed))
    ends = accumulate((len(list(own)) for _, own in groupby(d.family for d in demands)), initial=0)
    families = [slice(*pair) for pair in pairwise(ends)]
    steps = min(_PRICING_WORK // max(rows.nnz, 1) + 60, _MOST_STEPS)
    found = colliding_rows(rows, low, high, families, steps, oracle.meter) if demands else None
    return [demands[row] for row in found or ()]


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
        family = title.replace("{}", "{ }") + " at {}" if quota.each else "{}"
        for row in quota.rows():
            subject = agents[row.agents[0]] if quota.each == "agent" else title
            yield _Demand(family, goods[row.goods[0]] if quota.each == "good" else subject, row)
