"""Among allocations of equal welfare, seeks values in proportion to the entitlements.

For a fixed sum of the values, Σ value²/entitlement is least where they are in proportion. A few
agents at a time try every way to share out some of their goods.
"""

from itertools import takewhile

import numpy as np

from fairoracle.oracles.weights import Array, Floats
from fairoracle.search.moves.table.ties import Takers, Watch, tied_goods
from fairoracle.search.problem import Problem
from fairoracle.search.run import Run, stage

# A round has so many agents, weighs so many ways, and checks the fairness of so many.
_GROUP, _WAYS, _TRIES = 4, 70_000, 30
_MOST_ROUNDS, _PATIENCE = 300, 12


def _has_entitlements(problem: Problem) -> bool:
    return problem.is_table and problem.is_for_welfare and problem.oracle.rules.is_weighted


@stage("ties", _has_entitlements, is_final=True, chores=True)
def follow_entitlements(run: Run) -> None:
    oracle, bundles = run.oracle, [set(bundle) for bundle in run.best.best.bundles]
    takers, _ = tied_goods(oracle, bundles)
    patience = _PATIENCE + oracle.num_agents
    if (
        oracle.num_agents <= _GROUP
        and oracle.num_agents ** min(sum(map(len, bundles)), 99) <= _WAYS
    ):
        # One round holds every way, also those where unlike goods make up for one another.
        pairs = ((agent, good) for agent, bundle in enumerate(bundles) for good in sorted(bundle))
        takers, patience = {pair: list(oracle.agents) for pair in pairs}, 0
    rng, watch, idle = np.random.default_rng(oracle.seed), Watch(run.problem), 0
    for _ in range(_MOST_ROUNDS):
        if not takers or idle > patience or oracle.meter.is_over:
            break
        idle, tied = idle + 1, [*takers]
        tied = [tied[place] for place in rng.permutation(len(tied))]
        group = [*dict.fromkeys([tied[0][0], *rng.permutation(takers[tied[0]]).tolist()])][:_GROUP]
        chosen, ways = _better_ways(
            run, bundles, group, {p: takers[p] for p in tied if p[0] in group}
        )
        for way in takewhile(lambda _: not oracle.meter.is_over, ways.tolist()):
            moved = {(group[k], pair[1]): takers[pair] for k, pair in zip(way, chosen, strict=True)}
            trial = [set(bundle) if a in group else bundle for a, bundle in enumerate(bundles)]
            for holder, good in chosen:
                trial[holder].remove(good)
            for taker, good in moved:
                trial[taker].add(good)
            if sum(map(len, trial)) == sum(map(len, bundles)) and watch.accepts(trial, group):
                takers = {pair: a for pair, a in takers.items() if pair not in chosen} | moved
                bundles, idle = trial, 0
                break
    run.best.prefer(bundles)


def _better_ways(
    run: Run, bundles: list[set[int]], group: list[int], takers: Takers
) -> tuple[list[tuple[int, int]], Array]:
    """The first pairs of a holder and a good, and for each way the member who gets each good."""
    rules, values, members = run.oracle.rules, run.oracle.matrix.relative[group], np.eye(len(group))
    own: Floats = np.array(
        [row[sorted(bundles[a])].sum() for row, a in zip(values, group, strict=True)]
    )
    sums, ways, chosen = own[None], np.zeros((1, 0), dtype=np.int8), []
    for (holder, good), agents in takers.items():
        options = [place for place, agent in enumerate(group) if agent in agents]
        if len(sums) * len(options) > _WAYS:
            break
        shifts = (members[options] - members[group.index(holder)]) * values[:, good]
        sums = (sums[:, None] + shifts).reshape(-1, len(group))
        places = np.tile(options, len(ways)).astype(np.int8)
        ways = np.column_stack([ways.repeat(len(options), axis=0), places])
        chosen.append((holder, good))
    spreads, now = ((x**2 / rules.weights[group]).sum(axis=-1) for x in (sums, own))
    is_better = (spreads < now * (1 - 1e-12)) & (
        sums.sum(axis=1) >= own.sum() - 1e-14 * np.abs(own).sum()
    )
    for place, agent in enumerate(group):
        load = (
            len(bundles[agent]) - sum(h == agent for h, _ in chosen) + (ways == place).sum(axis=1)
        )
        is_better &= (rules.min_load[agent] <= load) & (load <= rules.max_load[agent])
    return chosen, ways[is_better][np.argsort(spreads[is_better], kind="stable")[:_TRIES]]
