"""Checks the notions that compare an agent's bundle with the others'."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fairoracle.arithmetic import Number, exceeds, show
from fairoracle.fairness.notion import Notion, Removal
from fairoracle.fairness.verdict import Comparison, Verdict
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.weights import Array

OrderedBundles = Sequence[Sequence[int]]


def envy_verdict(oracle: Oracle, bundles: OrderedBundles, notion: Notion) -> Verdict:
    witnesses, closest = envy_comparisons(oracle, bundles, notion.removal or Removal.NOTHING)
    return Verdict(notion.title, tuple(witnesses), tuple(closest), oracle.meter.queries)


def envy_comparisons(
    oracle: Oracle, bundles: OrderedBundles, removal: Removal
) -> tuple[list[Comparison], list[Comparison]]:
    """Every violation, and each agent's hardest comparison."""
    additive = oracle.kind == "additive"
    appraise = _appraise_by_matrix if additive else _appraise_by_queries
    worth = np.zeros(
        (oracle.num_agents,) * 2, oracle.matrix.numerators.dtype if additive else object
    )
    removed = np.full(worth.shape, -1)
    for owner, bundle in enumerate(bundles):
        if bundle:
            worth[:, owner], removed[:, owner] = appraise(oracle, owner, bundle, removal)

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
    return witnesses, closest


def _appraise_by_matrix(
    oracle: Oracle, owner: int, bundle: Sequence[int], removal: Removal
) -> tuple[Array, Any]:
    block = oracle.matrix.numerators[:, bundle]
    if removal is Removal.NOTHING:
        return block.sum(axis=1), -1
    column = block.argmax(axis=1) if removal is Removal.BEST else block.argmin(axis=1)
    # Zeroed, not subtracted: in floats, 1e9 + 1e-9 - 1e9 is 0.
    block[np.arange(len(block)), column] = 0
    return block.sum(axis=1), np.asarray(bundle)[column]


def _appraise_by_queries(
    oracle: Oracle, owner: int, bundle: Sequence[int], removal: Removal
) -> tuple[Array, Any]:
    whole = frozenset(bundle)
    worth = np.zeros(oracle.num_agents, dtype=object)
    removed = np.full(oracle.num_agents, -1)
    pick = min if removal is Removal.BEST else max
    for agent in oracle.agents:
        if agent == owner:
            continue
        if removal is Removal.NOTHING:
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
        return next(iter(envy_comparisons(oracle, bundles, Removal.BEST)[0]), None)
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
