"""Where an allocation breaks the constraints."""

from collections import Counter
from typing import NamedTuple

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
    return found


def _missed(count: int, low: int, high: int) -> str | None:
    if count < low:
        return f"but must have at least {low}"
    return f"but may have at most {high}" if count > high else None
