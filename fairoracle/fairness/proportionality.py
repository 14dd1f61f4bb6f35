"""Proportionality and proportionality up to one good."""

from collections.abc import Collection, Sequence
from typing import Any

from fairoracle.arithmetic import divide, show
from fairoracle.fairness.verdict import Comparison, Verdict
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.instance import Instance


def is_proportional(instance: Instance, bundles: Any) -> Verdict:
    """Whether v_i(A_i) ≥ v_i(all goods) / n for every agent i. It costs 2n value queries.

    >>> print(is_proportional(Instance.additive([[3, 1], [3, 1]]), [{0}, {1}]))
    proportionality fails: 'a1' values her bundle at 1, and 1/2 of everything at 2
    """
    return proportional_verdict(Oracle(instance), instance.bundles(bundles), up_to_one=False)


def is_prop1(instance: Instance, bundles: Any) -> Verdict:
    """Whether every agent i has a good g with v_i(A_i + g) ≥ v_i(all goods) / n.

    This is Definition 1 of the paper. It costs at most n·m + 2n value queries.

    >>> bool(is_prop1(Instance.additive([[3, 1], [3, 1]]), [{0}, {1}]))
    True
    """
    return proportional_verdict(Oracle(instance), instance.bundles(bundles), up_to_one=True)


def proportional_verdict(
    oracle: Oracle, bundles: Sequence[Collection[int]], up_to_one: bool
) -> Verdict:
    comparisons = tuple(
        _compare(oracle, agent, frozenset(bundle), up_to_one)
        for agent, bundle in enumerate(bundles)
    )
    return Verdict(
        "Prop1" if up_to_one else "proportionality",
        tuple(comparison for comparison in comparisons if not comparison.holds),
        comparisons,
        oracle.meter.queries,
    )


def _compare(oracle: Oracle, agent: int, bundle: frozenset[int], up_to_one: bool) -> Comparison:
    share = divide(oracle.totals[agent], oracle.num_agents)
    value, added = oracle.value(agent, bundle), None
    for good in _candidates(oracle, agent, bundle) if up_to_one else ():
        if (extended := oracle.value(agent, bundle | {good})) > value:
            value, added = extended, good
    names = oracle.instance
    description = (
        f"{names.agents[agent]!r} values her bundle"
        + ("" if added is None else f" with {names.goods[added]!r} added")
        + f" at {show(value)}, and 1/{oracle.num_agents} of everything at {show(share)}"
    )
    return Comparison(agent, value, share, good=added, description=description)


def _candidates(oracle: Oracle, agent: int, bundle: frozenset[int]) -> list[int]:
    """The goods that could be the best one to add."""
    if oracle.kind != "additive":
        return sorted(oracle.all_goods - bundle)
    best = oracle.matrix.preferences[agent, : len(bundle) + 1].tolist()
    return [good for good in best if good not in bundle][:1]
