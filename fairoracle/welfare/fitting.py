"""Turns what agents wish for into an allocation that keeps the rules, for no query."""

import heapq

import numpy as np

from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.bundles import Bundle, Bundles
from fairoracle.results.feasibility import breaches
from fairoracle.welfare.flow import AssignmentFlow


def needed_copies(oracle: Oracle) -> list[int]:
    """As many as there are of a good, and as few as will do of a chore."""
    return list(oracle.rules.min_copies if oracle.has_chores else oracle.rules.copies.tolist())


def fitted(oracle: Oracle, *wishes: Bundles) -> list[Bundle] | None:
    """Earlier wishes go first, and then earlier agents. The goods that are left go evenly.

    Without minimums it cannot fail.
    """
    rules, free = oracle.rules, oracle.rules.copies.tolist()
    bundles: list[set[int]] = [set() for _ in oracle.agents]
    for wished in wishes:
        for agent, (bundle, wish) in enumerate(zip(bundles, wished, strict=True)):
            for good in sorted(wish):
                # A later wish only says where leftovers go, so it claims no twin.
                for twin in (good, *oracle.twins.of(good) * (wished is wishes[0])):
                    is_spare = twin == good or twin not in wish
                    if free[twin] and is_spare and rules.may_add(agent, bundle, twin):
                        bundle.add(twin)
                        free[twin] -= 1
                        break
    if oracle.kind != "additive" or rules.has_minimums:
        unneeded = rules.copies - needed_copies(oracle)
        _deal_evenly(oracle, bundles, np.maximum(free - unneeded, 0).tolist())
    if not (oracle.instance.constraints and breaches(oracle.instance, bundles, rules)):
        return list(map(frozenset, bundles))
    scores = np.full((oracle.num_agents, oracle.num_goods), -0.1 if oracle.has_chores else 0.01)
    for agent, bundle in enumerate(bundles):
        scores[agent, list(bundle)] = 0.9
    if all(channel.known.singletons is not None for channel in oracle.channels):
        scores += 0.09 * oracle.matrix.relative
    found = AssignmentFlow(oracle, scores).feasible()
    return None if found is None else list(map(frozenset, found))


def _deal_evenly(oracle: Oracle, bundles: list[set[int]], free: list[int]) -> None:
    """In a random order, each copy goes to whoever has the fewest for her entitlement."""
    rules, weights = oracle.rules, oracle.rules.weights.tolist()
    left = np.repeat(np.arange(oracle.num_goods), free)
    queue = sorted((len(bundle) / weights[a], a) for a, bundle in enumerate(bundles))
    for good in np.random.default_rng(oracle.seed).permutation(left).tolist():
        passed = []
        while queue:
            _, agent = heapq.heappop(queue)
            is_taken = rules.may_add(agent, bundles[agent], good)
            if is_taken:
                bundles[agent].add(good)
            if len(bundles[agent]) < rules.max_load[agent]:
                passed.append(agent)
            if is_taken:
                break
        for agent in passed:
            heapq.heappush(queue, (len(bundles[agent]) / weights[agent], agent))
