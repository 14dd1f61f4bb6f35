"""Methods that reach EF1 where there are chores."""

from collections.abc import Iterable, Sequence

import numpy as np

from fairoracle.arithmetic import exceeds
from fairoracle.oracles.access.oracle import Oracle


def trade_to_the_top(oracle: Oracle, partial: Sequence[Iterable[int]]) -> list[list[int]]:
    """Each chore goes to someone who envies nobody, for n queries.

    If all are envious, those on a cycle in which each points at her *favourite* bundle take it.
    Any other cycle of envy could leave an agent with a bundle of which no one chore excuses enough.
    """
    bundles = [list(bundle) for bundle in partial]
    left = sorted(oracle.all_goods.difference(*bundles), reverse=True)
    with oracle.meter.phase("envy cycles"):
        # By bundle and judge.
        worth = np.array([oracle.values([bundle] * len(bundles)) for bundle in bundles], object)
        held = list(oracle.agents)
        while left:
            oracle.meter.check_time()
            favourites, best = worth.argmax(axis=0).tolist(), worth.max(axis=0)
            content = [a for a in oracle.agents if not exceeds(best[a], worth[held[a], a])]
            if content:
                agent = min(content, key=lambda a: len(bundles[held[a]]))
                alone = oracle.channels[agent].known.singletons
                chore = left[-1] if alone is None else left[int(alone.numerators[left].argmin())]
                left.remove(chore)
                bundles[held[agent]].append(chore)
                worth[held[agent]] = oracle.values([bundles[held[agent]]] * len(bundles))
                continue
            walk = [0]
            while (following := held.index(favourites[walk[-1]])) not in walk:
                walk.append(following)
            for member in walk[walk.index(following) :]:
                held[member] = favourites[member]
    return [bundles[place] for place in held]


def take_turns_twice(oracle: Oracle, agents: Sequence[int]) -> list[list[int]]:
    """What nobody likes is picked in one order, and the rest in its reverse."""
    values, order = oracle.matrix.numerators, oracle.matrix.preferences
    is_liked = (values > 0).any(axis=0)
    bundles: list[list[int]] = [[] for _ in oracle.agents]

    def pick(turns: Sequence[int], free: set[int], may_pass: bool) -> None:
        wishes = {agent: iter(order[agent].data) for agent in turns}
        while free and wishes:
            oracle.meter.check_time()
            for agent in list(wishes):
                item = next(filter(free.__contains__, wishes[agent]), None)
                if item is None or (may_pass and values[agent, item] <= 0):
                    del wishes[agent]
                else:
                    bundles[agent].append(item)
                    free.remove(item)

    disliked = set(np.flatnonzero(~is_liked).tolist())
    # The first agents pass once, as if they took dummies that fill the last round.
    passes = -len(disliked) % len(agents)
    pick([*agents[passes:], *agents[:passes]], disliked, may_pass=False)
    pick(agents[::-1], set(np.flatnonzero(is_liked).tolist()), may_pass=True)
    return bundles
