"""Envy where there are chores: it may end once one of her own is dropped.

Under constraints she compares her bundle only with those that she could hold whole.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fairoracle.arithmetic import Number, exceeds, show
from fairoracle.fairness.feasible_envy import in_proportion
from fairoracle.fairness.notion import Removal
from fairoracle.fairness.verdict import Comparison
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.bundles import Bundle, Bundles
from fairoracle.oracles.weights import Array

# For entitlements that differ by more than floats can hold.
_FRACTIONS = np.frompyfunc(Fraction, 1, 1)


class Relief(NamedTuple):
    """What a bundle is worth to an agent with one item out, or with -1 for none."""

    value: Number
    dropped: int


def relieved(
    oracle: Oracle,
    agent: int,
    chores: Sequence[int],
    removal: Removal,
    enough: Number | None = None,
) -> Relief:
    """For costs. Given what is `enough`, it stops once that is settled, and asks in this order."""
    bundle = frozenset(chores)
    if removal is Removal.NOTHING or not bundle:
        return Relief(oracle.value(agent, bundle), -1)
    is_best = removal is Removal.BEST
    if enough is None:
        oracle.value_batch((agent, bundle - {chore}) for chore in chores)
    tried = []
    for chore in sorted(chores, key=lambda g: oracle.known_value(agent, bundle - {g}) is None):
        tried.append(Relief(oracle.value(agent, bundle - {chore}), chore))
        if enough is not None and exceeds(enough, tried[-1].value) != is_best:
            break
    # A chore may lower a general cost, and she need not drop any.
    whole = Relief(oracle.value(agent, bundle), -1)
    return max(whole, *tried, key=lambda r: r.value) if is_best else min(tried)


def comparable(oracle: Oracle, bundles: Bundles) -> Array:
    """By judge and owner."""
    rules, is_other = oracle.rules, ~np.eye(len(bundles), dtype=bool)
    if oracle.instance.constraints is None:
        return is_other
    fits = [
        rules.allowed[:, list(bundle)].all(axis=1)
        & (len(bundle) <= np.array(rules.max_load))
        & (
            rules.is_mixable(bundle)
            or np.array([rules.is_mixable(bundle, a) for a in oracle.agents])
        )
        for bundle in bundles
    ]
    return np.asarray(is_other & np.array(fits).T)


def burdened_comparisons(
    oracle: Oracle, bundles: Bundles, removal: Removal, is_lazy: bool = False
) -> tuple[list[Comparison], list[Comparison]]:
    """Every violation, and each agent's hardest comparison. If lazy, only the first is sure."""
    held, counts = list(map(frozenset, bundles)), comparable(oracle, bundles)
    if oracle.kind == "additive":
        rows = _by_matrix(oracle, held, removal, counts)
    else:
        rows = _by_queries(oracle, held, removal, counts, is_lazy)
    witnesses, closest = [], []
    for hardest_first in rows:
        for number, comparison in enumerate(hardest_first):
            closest += [comparison] * (number == 0)
            if comparison.holds:
                break
            witnesses.append(comparison)
    return witnesses, closest


def _by_queries(
    oracle: Oracle, bundles: list[Bundle], removal: Removal, counts: Array, is_lazy: bool
) -> Iterator[Iterator[Comparison]]:
    pairs = np.argwhere(counts).tolist()
    oracle.value_batch([*enumerate(bundles), *((a, bundles[owner]) for a, owner in pairs)])
    for agent, bundle in enumerate(bundles):
        others = [
            (in_proportion(oracle, oracle.value(agent, bundles[owner]), owner, agent), owner)
            for owner in np.flatnonzero(counts[agent]).tolist()
        ]
        if not others:
            continue
        others.sort(key=lambda pair: -pair[0])
        own, alone = (
            Relief(oracle.value(agent, bundle), -1),
            oracle.channels[agent].known.singletons,
        )
        if (
            exceeds(others[0][0], own.value)
            or not is_lazy
            or (removal is Removal.WORST and oracle.kind == "general")
        ):
            order = sorted(bundle) if alone is None else sorted(bundle, key=lambda g: -alone[g])
            own = relieved(oracle, agent, order, removal, others[0][0] if is_lazy else None)
        yield (_described(oracle, agent, o, own, Relief(worth, -1)) for worth, o in others)


def _by_matrix(
    oracle: Oracle, bundles: list[Bundle], removal: Removal, counts: Array
) -> Iterator[Iterator[Comparison]]:
    values, weights = oracle.matrix.numerators, oracle.rules.entitlements
    blocks = [values[:, sorted(bundle)] for bundle in bundles]
    wholes = np.array([block.sum(axis=1) for block in blocks], values.dtype).T
    rests, taken = wholes, np.full(wholes.shape, -1)
    if oracle.nature == "mixed":
        reduced = [_less_one(block, block > 0, removal) for block in blocks]
        rests, taken = (np.array(side).T for side in zip(*reduced, strict=True))
    for agent in oracle.agents:
        oracle.meter.check_time()
        hers = blocks[agent][agent : agent + 1]
        (cost,), (dropped,) = _less_one(-hers, (hers < 0) | (oracle.nature == "chores"), removal)
        scale = (
            np.array([Fraction(weights[agent], w) for w in weights])
            if oracle.rules.is_weighted
            else 1
        )
        # How far she falls short without an item of hers, and without one of the other's.
        exact = _FRACTIONS if oracle.rules.weights.min() <= 1e-30 else np.asarray
        mine = exact(wholes[agent]) * scale + exact(cost)
        theirs = exact(rests[agent]) * scale - exact(wholes[agent, agent])
        is_mine = mine <= theirs
        if removal is Removal.WORST:
            is_mine = (taken[agent] < 0) | ((dropped >= 0) & (mine > theirs))
        order = np.argsort(-np.where(is_mine, mine, theirs), kind="stable")

        def side(owner: int, amount: Array, place: int, agent: int = agent) -> Relief:
            value = in_proportion(oracle, oracle.singletons(agent).number(amount), owner, agent)
            return Relief(value, -1 if place < 0 else sorted(bundles[owner])[place])

        whole, less = side(agent, wholes[agent, agent], -1), side(agent, -cost, dropped)
        yield (
            _described(oracle, agent, owner, less, side(owner, wholes[agent, owner], -1))
            if is_mine[owner]
            else _described(
                oracle, agent, owner, whole, side(owner, rests[agent, owner], taken[agent, owner])
            )
            for owner in order[counts[agent, order]].tolist()
        )


def _less_one(block: Array, may_go: Array, removal: Removal) -> tuple[Array, Array]:
    """Each row's sum without its largest or its least entry that may go, and that one's place."""
    rows, places = np.arange(len(block)), np.full(len(block), -1)
    if removal is not Removal.NOTHING and block.size:
        keys = np.where(may_go, block, -1 if removal is Removal.BEST else 2 * block.max() + 1)
        chosen = keys.argmax(axis=1) if removal is Removal.BEST else keys.argmin(axis=1)
        places = np.where(may_go[rows, chosen], chosen, -1)
    return (block * (np.arange(block.shape[1]) != places[:, None])).sum(axis=1), places


def _described(oracle: Oracle, agent: int, other: int, own: Relief, theirs: Relief) -> Comparison:
    names, sign = oracle.instance, -1 if oracle.nature == "chores" else 1
    hers, others = (
        show(sign * value) + ("" if item < 0 else f" without {names.goods[item]!r}")
        for value, item in (own, theirs)
    )
    who, whose = repr(names.agents[agent]), f"that of {names.agents[other]!r}"
    description = (
        f"the duty of {who} costs her {hers}, and {whose} would cost her {others}"
        if sign < 0
        else f"{who} values her bundle at {hers}, and {whose} at {others}"
    ) + ", in proportion to their entitlements" * oracle.rules.is_weighted
    item = max(own.dropped, theirs.dropped)
    return Comparison(
        agent,
        own.value,
        theirs.value,
        other,
        None if item < 0 else int(item),
        description=description,
    )
