"""Checks the notions that compare an agent's bundle with the others'."""

from collections.abc import Sequence
from itertools import islice, product
from typing import Any

import numpy as np

from fairoracle.arithmetic import Number, divide, exceeds, show
from fairoracle.fairness import feasible_envy
from fairoracle.fairness.burdens import burdened_comparisons
from fairoracle.fairness.notion import Notion, Removal
from fairoracle.fairness.verdict import Comparison, Verdict
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.weights import Array

OrderedBundles = Sequence[Sequence[int]]


def envy_verdict(oracle: Oracle, bundles: OrderedBundles, notion: Notion) -> Verdict:
    witnesses, closest = envy_comparisons(oracle, bundles, notion.removal or Removal.NOTHING)
    return Verdict(title_of(oracle, notion), tuple(witnesses), tuple(closest), oracle.meter.queries)


def title_of(oracle: Oracle, notion: Notion) -> str:
    rules = oracle.instance.constraints
    if rules is None:
        return notion.title
    return f"{'feasible ' * bool(notion.removal)}{'weighted ' * rules.is_weighted}{notion.title}"


def is_without_envy(oracle: Oracle, bundles: OrderedBundles, removal: Removal) -> bool:
    """It stops at the first violation."""
    if oracle.has_chores:
        return not burdened_comparisons(oracle, bundles, removal)[0]
    appraisals = Appraisals(oracle, bundles, removal)
    return not any(
        exceeds(appraisals.of(agent, other), own)
        for agent, own in enumerate(oracle.values(bundles))
        for other in appraisals.most_envied(agent)
    )


def envy_comparisons(
    oracle: Oracle, bundles: OrderedBundles, removal: Removal
) -> tuple[list[Comparison], list[Comparison]]:
    """Every violation, and each agent's hardest comparison."""
    if oracle.has_chores:
        return burdened_comparisons(oracle, bundles, removal)
    appraisals = Appraisals(oracle, bundles, removal)
    witnesses: list[Comparison] = []
    closest: list[Comparison] = []
    for agent, own in enumerate(oracle.values(bundles)):
        for other in appraisals.ranking(agent):
            if other == agent:
                continue
            required, removed = appraisals.of(agent, other), appraisals.removed[agent, other]
            comparison = envy_comparison(oracle, agent, other, own, required, removed)
            if not closest or closest[-1].agent != agent:
                closest.append(comparison)
            if comparison.holds:
                break
            witnesses.append(comparison)
    return witnesses, closest


class Appraisals:
    """What each agent must have in order not to envy each other one."""

    def __init__(self, oracle: Oracle, bundles: OrderedBundles, removal: Removal) -> None:
        self._oracle, self._rules = oracle, oracle.instance.constraints
        self._by_matrix = oracle.kind == "additive" and (
            not self._rules or all(map(self._rules.is_mixable, bundles))
        )
        dtype = oracle.matrix.numerators.dtype if self._by_matrix else object
        self._worth = np.zeros((oracle.num_agents,) * 2, dtype)
        self.removed = np.full(self._worth.shape, -1)
        for owner, bundle in enumerate(bundles):
            if not bundle:
                continue
            oracle.meter.check_time()
            if self._rules is None:
                appraise = _appraise_by_matrix if self._by_matrix else _appraise_by_queries
                column = appraise(oracle, owner, bundle, removal)
            elif self._by_matrix:
                column = feasible_envy.appraise_by_matrix(oracle, bundle, removal)
            else:
                column = _appraise_feasibly(oracle, bundles, owner, removal)
            self._worth[:, owner], self.removed[:, owner] = column

    def of(self, agent: int, other: int) -> Number:
        entry = self._worth[agent, other]
        worth: Number = self._oracle.singletons(agent).number(entry) if self._by_matrix else entry
        return (
            feasible_envy.in_proportion(self._oracle, worth, other, agent) if self._rules else worth
        )

    def most_envied(self, agent: int) -> list[int]:
        """Other owners, among whom is the one whose bundle asks most of her."""
        worth, rules = self._worth[agent].copy(), self._rules
        worth[agent] = 0
        if not (rules and rules.is_weighted and worth.any()):
            return [int(worth.argmax())] if worth.any() else []
        if worth.dtype != object and rules.weights.min() > 1e-30:
            shares = worth / worth.max() / rules.weights
            worth = shares >= shares.max() * (1 - 1e-9)
        # Of owners with one entitlement, only the richest can matter.
        owners = sorted(np.flatnonzero(worth).tolist(), key=self._worth[agent].__getitem__)
        return list({rules.entitlements[owner]: owner for owner in owners}.values())

    def ranking(self, agent: int) -> list[int]:
        """The owners, from the one whose bundle asks most of her."""
        worth = self._worth[agent]
        if self._rules and self._rules.is_weighted:
            worth = np.array(list(map(divide, worth.tolist(), self._rules.entitlements)), object)
        return list(np.argsort(-worth, kind="stable").tolist())


def _appraise_feasibly(
    oracle: Oracle, bundles: OrderedBundles, owner: int, removal: Removal
) -> tuple[Array, Any]:
    worth, removed = np.zeros(oracle.num_agents, dtype=object), np.full(oracle.num_agents, -1)
    for agent, own in enumerate(oracle.values(bundles)):
        if agent != owner:
            enough = feasible_envy.in_proportion(oracle, own, agent, owner)
            worth[agent], removed[agent] = feasible_envy.appraise_by_queries(
                oracle, agent, frozenset(bundles[owner]), removal, enough
            )
    return worth, removed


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
    rules = names.constraints
    description = (
        f"{names.agents[agent]!r} values her bundle at {show(own)}, and "
        + ("what she could hold of " if rules else "")
        + f"that of "
        f"{names.agents[other]!r} at {show(required)}"
        + ("" if good is None else f" without {names.goods[good]!r}")
        + (", in proportion to their entitlements" if rules and rules.is_weighted else "")
    )
    return Comparison(agent, own, required, other, good, description=description)
