"""Allocations for the local search to start from."""

import hashlib
import heapq
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from fairoracle.oracles.access.matrix import bundles_from_owners
from fairoracle.oracles.access.oracle import Oracle, price_unit
from fairoracle.oracles.bundles import Bundle
from fairoracle.welfare.greedy import take_turns
from fairoracle.welfare.lazy import lazy_greedy_bundles
from fairoracle.welfare.local.state import State

# A gain this close to the best that may exist is taken at once. Lower saves queries, and loses
# welfare that the search must win back.
GOOD_ENOUGH = Fraction(9, 10)
# A larger sample starts higher, but then needs a larger budget.
SAMPLE = 3
# How many agents are asked what they would gain from a good that is given up.
RIVALS_ASKED = 20


def by_lazy_greedy(state: State) -> list[Bundle]:
    state.ask_single_goods()
    return lazy_greedy_bundles(state.oracle, GOOD_ENOUGH, state.note_gain)


def seeded_order(oracle: Oracle) -> list[int]:
    """The agents in an order that their names and the seed decide, and the rows' order does not."""

    def lot(agent: int) -> bytes:
        text = f"{oracle.seed} {oracle.instance.agents[agent]}"
        return hashlib.sha256(text.encode(errors="replace")).digest()

    return sorted(oracle.agents, key=lot)


def by_turns(state: State) -> list[Bundle]:
    """Round robin on the single goods' values. Whoever has most to gain picks first."""
    oracle = state.oracle
    state.ask_single_goods()
    order = sorted(seeded_order(oracle), key=lambda agent: -state.worth[agent])
    return list(map(frozenset, take_turns(oracle, order, oracle.all_goods)))


def by_sampling(state: State) -> list[Bundle]:
    """Agents take turns to pick the best of a few goods drawn at random, if the budget allows."""
    oracle = state.oracle
    rng, agents = state.rng, oracle.num_agents
    bundles: list[Bundle] = [frozenset()] * agents
    if not oracle.can_afford(SAMPLE * oracle.num_goods + 1.5 * agents**2):
        return complete_evenly(oracle, bundles)
    own, free = np.zeros(agents), set(oracle.all_goods)
    with oracle.meter.phase("sampling"):
        while free:
            order = rng.permutation(sorted(free))
            # No good is offered twice in a round, so all agents can be asked together.
            offers = [order[agent::agents][:SAMPLE].tolist() for agent in oracle.agents]
            pairs = [(agent, good) for agent, goods in enumerate(offers) for good in goods]
            values = dict(
                zip(pairs, state.ask([(a, bundles[a] | {g}) for a, g in pairs]), strict=True)
            )
            for (agent, good), value in values.items():
                state.margins.measure(agent, good, value - own[agent])
            for agent, goods in enumerate(offers):
                if goods:
                    own[agent], good = max((values[agent, good], good) for good in goods)
                    bundles[agent] |= {good}
                    free.remove(good)
    return bundles


def complete_evenly(oracle: Oracle, partial: Sequence[Bundle]) -> list[Bundle]:
    """The goods that are left go, in a random order, to whoever has the fewest."""
    bundles = [set(bundle) for bundle in partial]
    sizes = sorted((len(bundle), agent) for agent, bundle in enumerate(bundles))
    left = sorted(oracle.all_goods.difference(*bundles))
    for good in np.random.default_rng(oracle.seed).permutation(left).tolist():
        size, agent = sizes[0]
        bundles[agent].add(good)
        heapq.heapreplace(sizes, (size + 1, agent))
    return list(map(frozenset, bundles))


def by_demand(state: State, agent: int) -> list[Bundle]:
    """The agent demands a whole new bundle, at what each good is worth to the others."""
    oracle = state.oracle
    goods, hers = np.arange(oracle.num_goods), sorted(state.bundles[agent])
    # Her own goods are priced by the few agents who value them most alone.
    keenest = np.argsort(-oracle.matrix.relative[:, hers], axis=0, kind="stable")[
        :RIVALS_ASKED
    ].T.tolist()
    rivals = [(a, g) for g, agents in zip(hers, keenest, strict=True) for a in agents if a != agent]
    state.measure([*rivals, *state.margins.stale(state.owners)])
    margins = state.margins.current * state.worth[:, None]
    margins[agent] = -1
    heirs = np.where(state.owners == agent, margins.argmax(axis=0), state.owners)
    prices = np.maximum(margins[heirs, goods], 0) * price_unit(state.unit)
    heirs[list(oracle.demand(agent, prices))] = agent
    return list(map(frozenset, bundles_from_owners(heirs, state.size)[: oracle.num_agents]))
