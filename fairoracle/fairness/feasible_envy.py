"""Under constraints an agent envies only what she could hold: the best such part of a bundle."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations
from math import comb
from typing import Any

import numpy as np

from fairoracle.arithmetic import Number, exceeds, times, total
from fairoracle.errors import TooLargeError
from fairoracle.fairness.notion import Removal
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.bundles import Bundle, Bundles
from fairoracle.oracles.weights import Array

MAX_PARTS = 20_000


def best_parts(block: Array, loads: Array, removal: Removal) -> Array:
    """For each row of additive values, the sum of the best `loads` once a good is taken out.

    A forbidden good must stand in the block as 0.
    """
    size = block.shape[1]
    ranked = np.sort(block, axis=1)[:, ::-1]
    ranked = {Removal.BEST: ranked[:, 1:], Removal.WORST: ranked[:, : size - 1]}.get(
        removal, ranked
    )
    return np.asarray((ranked * (np.arange(ranked.shape[1]) < loads[:, None])).sum(axis=1))


def appraise_by_matrix(
    oracle: Oracle, bundle: Sequence[int], removal: Removal
) -> tuple[Array, Any]:
    """For a bundle that `is_mixable`: each agent's numerator, and the good that she takes out."""
    rules = oracle.rules
    block = oracle.matrix.numerators[:, bundle] * rules.allowed[:, bundle]
    worth = best_parts(block, np.array(rules.max_load), removal)
    if removal is Removal.NOTHING:
        return worth, -1
    column = block.argmax(axis=1) if removal is Removal.BEST else block.argmin(axis=1)
    return worth, np.asarray(bundle)[column]


def appraise_by_queries(
    oracle: Oracle, agent: int, bundle: Bundle, removal: Removal, enough: Number | None = None
) -> tuple[Number, int]:
    """What the bundle is worth to her, and the good taken out.

    A figure that is at most `enough` may be too high, since that settles the question sooner.
    """
    if removal is Removal.NOTHING or not bundle:
        return _best_part(oracle, agent, bundle, enough), -1
    single = oracle.channels[agent].known.singletons
    goods = sorted(bundle) if single is None else sorted(bundle, key=lambda g: (-single[g], g))
    goods.sort(key=oracle.rules.forbidden[agent].__contains__)
    rests = []
    for good in goods:
        rests.append((_best_part(oracle, agent, bundle - {good}, enough), good))
        if removal is Removal.BEST and enough is not None and not exceeds(rests[-1][0], enough):
            break
    return (min if removal is Removal.BEST else max)(rests)


def _best_part(oracle: Oracle, agent: int, bundle: Bundle, enough: Number | None) -> Number:
    """If she is monotone, only the largest parts need asking about, and the whole bounds them."""
    rules, is_monotone = oracle.rules, oracle.channels[agent].kind != "general"
    goods, load = bundle - rules.forbidden[agent], rules.max_load[agent]
    whole, clash = oracle.value(agent, goods), not rules.is_mixable(goods, agent)
    is_harmless = enough is not None and not exceeds(whole, enough)
    if is_monotone and (is_harmless or (len(goods) <= load and not clash)):
        return whole
    if oracle.channels[agent].kind == "additive" and rules.is_greedy_best(agent, goods):
        best_first = sorted(goods, key=oracle.singletons(agent).__getitem__, reverse=True)
        return oracle.value(agent, rules.greedy_part(agent, best_first))
    sizes = [load] if is_monotone and not clash else range(min(load, len(goods)) + 1)
    if sum(comb(len(goods), size) for size in sizes) > MAX_PARTS:
        if enough is not None and oracle.is_within("subadditive"):
            alone = sorted((oracle.singletons(agent)[good] for good in goods), reverse=True)
            if not exceeds(bound := total(alone[:load]), enough):
                return bound
        raise TooLargeError(
            f"agent {oracle.instance.agents[agent]!r} could hold more than {MAX_PARTS:,} parts of "
            f"a bundle of {len(goods)} goods, which are too many to ask about"
        )
    parts = (part for size in sizes for part in combinations(sorted(goods), size))
    return max(
        oracle.value_batch((agent, p) for p in parts if not clash or rules.is_mixable(p, agent))
    )


def in_proportion(oracle: Oracle, value: Number, source: int, target: int) -> Number:
    """What that value in one agent's hands amounts to in another's, by their entitlements."""
    weights = oracle.rules.entitlements
    if weights[source] == weights[target]:
        return value
    return times(value, Fraction(weights[target], weights[source]))


def hides_better_parts(oracle: Oracle, bundles: Bundles, removal: Removal) -> bool:
    """Whether someone's best part of a bundle may be other than all its goods that she may have."""
    rules = oracle.instance.constraints
    if rules is None:
        return False
    largest = max(map(len, bundles)) - (removal is not Removal.NOTHING)
    has_clash = not all(map(rules.is_mixable, bundles))
    return oracle.kind == "general" or largest > min(rules.max_load) or has_clash
