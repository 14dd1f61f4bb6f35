"""Where an allocation breaks the constraints."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fairoracle.oracles.bundles import Bundles
from fairoracle.oracles.constraints import Constraints, counted
from fairoracle.oracles.instance import Instance


class Breach(NamedTuple):
    description: str
    agent: int = -1
    good: int | None = None


def breaches(
    instance: Instance, bundles: Bundles, rules: Constraints | None = None
) -> list[Breach]:
    """By default the instance's rules. With none, the one rule is that no good is given twice."""
    rules = (
        rules
        or instance.constraints
        or Constraints.default([frozenset()] * instance.num_agents, instance.num_goods)
    )
    goods, found = instance.goods, []
    for agent, (name, bundle) in enumerate(zip(instance.agents, bundles, strict=True)):
        if limit := _missed(len(bundle), rules.min_load[agent], rules.max_load[agent]):
            found.append(Breach(f"{name!r} holds {counted(len(bundle), 'good')}, {limit}", agent))
        for good in sorted(rules.forbidden[agent].intersection(bundle)):
            found.append(Breach(f"{name!r} may not hold {goods[good]!r}", agent, good))
        if clash := rules.clash_in(set(bundle)):
            first, second = (goods[good] for good in clash)
            found.append(
                Breach(f"{name!r} holds {first!r} and {second!r}, which clash", agent, clash[0])
            )
    owners = Counter(good for bundle in bundles for good in bundle)
    for good, name in enumerate(goods):
        if limit := _missed(owners[good], rules.min_copies[good], rules.max_copies[good]):
            found.append(
                Breach(f"{name!r} has {counted(owners[good], 'owner')}, {limit}", good=good)
            )
        if 0 < owners[good] < rules.quorums.get(good, 0):
            limit = f"but must have none or at least {rules.quorums[good]}"
            found.append(
                Breach(f"{name!r} has {counted(owners[good], 'owner')}, {limit}", good=good)
            )
    return found + list(_side_breaches(instance, bundles, rules)) if rules.side_rows else found


def _side_breaches(instance: Instance, bundles: Bundles, rules: Constraints) -> Iterator[Breach]:
    agents, goods, holds = instance.agents, instance.goods, np.zeros_like(rules.allowed)
    for agent, bundle in enumerate(bundles):
        holds[agent, list(bundle)] = True
    for agent, owed in enumerate(rules.fixed):
        for good in sorted(owed.difference(bundles[agent])):
            yield Breach(f"{agents[agent]!r} must hold {goods[good]!r}", agent, good)
    for quota in rules.quotas:
        whose, what, low, high = quota.whole
        block = holds[list(whose)][:, list(what)]
        axis = {"agent": 1, "good": 0, None: None}[quota.each]
        for place, count in enumerate(np.atleast_1d(block.sum(axis=axis)).tolist()):
            if limit := _missed(count, low, high):
                text = f"{quota.title(agents, goods)} has {counted(count, 'assignment')}"
                if quota.each == "agent":
                    yield Breach(f"{text} for {agents[whose[place]]!r}, {limit}", whose[place])
                elif quota.each == "good":
                    yield Breach(f"{text} for {goods[what[place]]!r}, {limit}", good=what[place])
                else:
                    yield Breach(f"{text}, {limit}")


def _missed(count: int, low: int, high: int) -> str | None:
    if count < low:
        return f"but must have at least {low}"
    return f"but may have at most {high}" if count > high else None
