"""Envy-freeness and its relaxations."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fairoracle.arithmetic import Number, exceeds, show
from fairoracle.fairness.verdict import Comparison, Verdict
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.instance import Instance
from fairoracle.oracles.weights import Array

OrderedBundles = Sequence[Sequence[int]]


def is_envy_free(instance: Instance, bundles: Any) -> Verdict:
    """Whether v_i(A_i) ≥ v_i(A_j) for all agents i and j.

    Like every checker it takes whatever `Instance.bundles` takes, and goods may be left over.
    It costs n² value queries.

    >>> print(is_envy_free(Instance.additive([[2, 1], [2, 1]]), [{0}, {1}]))
    envy-freeness fails: 'a1' values her bundle at 1, and that of 'a0' at 2
    """
    return _check(instance, bundles, "envy-freeness")


def is_ef1(instance: Instance, bundles: Any) -> Verdict:
    """Whether every non-empty A_j has some good g with v_i(A_i) ≥ v_i(A_j − g), for every i.

    This is Definition 2 of the paper, tested as written: it does not assume monotonicity. It
    costs at most n·m + n value queries.

    >>> bool(is_ef1(Instance.additive([[2, 1], [2, 1]]), [{0}, {1}]))
    True
    """
    return _check(instance, bundles, "EF1")


def is_efx(instance: Instance, bundles: Any) -> Verdict:
    """Whether v_i(A_i) ≥ v_i(A_j − g) for all i, j and every g in A_j, worthless ones included.

    It costs at most n·m + n value queries.

    >>> bool(is_efx(Instance.additive([[2, 1, 1], [3, 1, 2]]), [{0, 1}, {2}]))
    False
    """
    return _check(instance, bundles, "EFX")


def _check(instance: Instance, bundles: Any, notion: str) -> Verdict:
    oracle = Oracle(instance)
    return envy_verdict(oracle, [sorted(bundle) for bundle in instance.bundles(bundles)], notion)


def envy_verdict(oracle: Oracle, bundles: OrderedBundles, notion: str) -> Verdict:
    additive = oracle.kind == "additive"
    appraise = _appraise_by_matrix if additive else _appraise_by_queries
    worth = np.zeros(
        (oracle.num_agents,) * 2, oracle.matrix.numerators.dtype if additive else object
    )
    removed = np.full(worth.shape, -1)
    for owner, bundle in enumerate(bundles):
        if bundle:
            worth[:, owner], removed[:, owner] = appraise(oracle, owner, bundle, notion)

    witnesses: list[Comparison] = []
    closest: list[Comparison] = []
    for agent, own in enumerate(oracle.values(bundles)):
        for other in np.argsort(-worth[agent], kind="stable").tolist():
            if other == agent:
                continue
            entry = worth[agent, other]
            required = oracle.singletons(agent).number(entry) if additive else entry
            comparison = _comparison(oracle, agent, other, own, required, removed[agent, other])
            if not closest or closest[-1].agent != agent:
                closest.append(comparison)
            if comparison.holds:
                break
            witnesses.append(comparison)
    return Verdict(notion, tuple(witnesses), tuple(closest), oracle.meter.queries)


def _appraise_by_matrix(
    oracle: Oracle, owner: int, bundle: Sequence[int], notion: str
) -> tuple[Array, Any]:
    block = oracle.matrix.numerators[:, bundle]
    if notion == "envy-freeness":
        return block.sum(axis=1), -1
    column = block.argmax(axis=1) if notion == "EF1" else block.argmin(axis=1)
    # Zeroed, not subtracted: in floats, 1e9 + 1e-9 - 1e9 is 0.
    block[np.arange(len(block)), column] = 0
    return block.sum(axis=1), np.asarray(bundle)[column]


def _appraise_by_queries(
    oracle: Oracle, owner: int, bundle: Sequence[int], notion: str
) -> tuple[Array, Any]:
    whole = frozenset(bundle)
    worth = np.zeros(oracle.num_agents, dtype=object)
    removed = np.full(oracle.num_agents, -1)
    pick = min if notion == "EF1" else max
    for agent in oracle.agents:
        if agent == owner:
            continue
        if notion == "envy-freeness":
            worth[agent] = oracle.value(agent, whole)
        else:
            worth[agent], removed[agent] = pick(
                (oracle.value(agent, whole - {g}), g) for g in bundle
            )
    return worth, removed


def _comparison(
    oracle: Oracle, agent: int, other: int, own: Number, required: Number, removed: int
) -> Comparison:
    names = oracle.instance
    good = None if removed < 0 else int(removed)
    description = (
        f"{names.agents[agent]!r} values her bundle at {show(own)}, and that of "
        f"{names.agents[other]!r} at {show(required)}"
        + ("" if good is None else f" without {names.goods[good]!r}")
    )
    return Comparison(agent, own, required, other, good, description=description)


def find_ef1_violation(oracle: Oracle, bundles: OrderedBundles) -> Comparison | None:
    """One violation of EF1, or None, for as few queries as possible.

    Each bundle's goods are tried from last to first. The algorithms list a bundle in the order
    in which it grew, and its last good is the one that excuses all envy.
    """
    if oracle.kind == "additive":
        return next(iter(envy_verdict(oracle, bundles, "EF1").witnesses), None)
    own = oracle.values(bundles)
    for owner, bundle in enumerate(bundles):
        whole = frozenset(bundle)
        for agent in oracle.agents:
            if agent == owner or len(bundle) < 2:
                continue
            rests = (oracle.value(agent, whole - {good}) for good in reversed(bundle))
            if all(exceeds(rest, own[agent]) for rest in rests):
                required, good = min((oracle.value(agent, whole - {g}), g) for g in bundle)
                return _comparison(oracle, agent, owner, own[agent], required, good)
    # Removing the only good of a bundle leaves the empty one, which `value` checks to be worth 0.
    if any(len(bundle) == 1 for bundle in bundles):
        oracle.values([()] * oracle.num_agents)
    return None
