"""Checks the notions that compare an agent's bundle with the others'."""

from collections.abc import Sequence
from itertools import islice, product
from typing import Any

import numpy as np

from fairoracle.arithmetic import Number, show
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
            comparison = envy_comparison(oracle, agent, other, own, required, removed[agent, other])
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
    goods = [-1] if removal is Removal.NOTHING else bundle
    judges = [agent for agent in oracle.agents if agent != owner]
    rests = [whole - {good} for good in goods]
    answers = iter(oracle.value_batch(product(judges, rests)))
    for agent in judges:
        worth[agent], removed[agent] = pick(zip(islice(answers, len(goods)), goods, strict=True))
    return worth, removed


def envy_comparison(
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
