"""Settles envy up to a good for as few queries as possible, by trying the likeliest good first."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

from fairoracle.arithmetic import Number, exceeds
from fairoracle.fairness.envy import OrderedBundles, envy_comparison, envy_comparisons
from fairoracle.fairness.notion import Removal
from fairoracle.fairness.verdict import Comparison
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.bundles import Bundle, Bundles

Ranking: TypeAlias = Callable[[int, Bundle], Sequence[int]]
"""For an agent and a bundle, its goods from the likeliest to settle it to the least likely."""

# In goods. Forgetting costs only time, since the answers themselves stay in the run's cache.
_MAX_REMEMBERED = 2_000_000


class Rest(NamedTuple):
    """What a bundle is worth to an agent with a good out: the least or the most seen so far."""

    value: Number
    removed: int | None
    """-1 for no good, and None before the first try."""
    untried: Sequence[int]


class Removals:
    """It assumes no monotonicity: only a value that was asked for counts."""

    def __init__(self, oracle: Oracle, ranking: Ranking, removal: Removal = Removal.BEST) -> None:
        self._oracle, self._ranking, self._removal = oracle, ranking, removal
        self.smallest = 1 if removal is Removal.NOTHING else 2
        """No smaller bundle can be envied."""
        self._rests: dict[Bundle, dict[int, Rest]] = {}
        self._remembered = 0

    def known(self, bundle: Bundle) -> dict[int, Rest]:
        """By the agent who judges it."""
        return self._rests.get(bundle, {})

    def search(
        self, wanted: Sequence[tuple[int, Bundle, Number]], tries: float = math.inf
    ) -> list[Rest]:
        """For each (agent, bundle, enough), try goods until it is clear if the rest exceeds enough.

        No bundle may be empty. All the searches advance together, one round for each try.
        """
        if self._remembered > _MAX_REMEMBERED:
            self._rests, self._remembered = {}, 0
        rests, is_best = self._rests, self._removal is Removal.BEST
        for agent, bundle, _ in wanted:
            if agent not in rests.setdefault(bundle, {}):
                rests[bundle][agent] = Rest(
                    0,
                    None,
                    [-1] if self._removal is Removal.NOTHING else self._ranking(agent, bundle),
                )
                self._remembered += len(bundle)
        pending = wanted
        while pending := [
            (agent, bundle, enough)
            for agent, bundle, enough in pending
            if (rest := rests[bundle][agent]).untried
            and (rest.removed is None or len(bundle) - len(rest.untried) < tries)
            and (rest.removed is None or exceeds(rest.value, enough) == is_best)
        ]:
            tried = {
                (agent, bundle): rests[bundle][agent].untried[0] for agent, bundle, _ in pending
            }
            answers = self._oracle.value_batch(
                (a, bundle - {g}) for (a, bundle), g in tried.items()
            )
            for ((agent, bundle), good), value in zip(tried.items(), answers, strict=True):
                extreme, removed, untried = rests[bundle][agent]
                rests[bundle][agent] = Rest(
                    *(
                        (value, good)
                        if removed is None or (value < extreme) == is_best
                        else (extreme, removed)
                    ),
                    untried[1:],
                )
        return [rests[bundle][agent] for agent, bundle, _ in wanted]

    def violations(self, bundles: Sequence[Bundle]) -> list[Comparison]:
        """The pairs that break the notion."""
        oracle = self._oracle
        own = oracle.values(bundles)
        pairs = [
            (a, o)
            for o, bundle in enumerate(bundles)
            for a in oracle.agents
            if a != o and len(bundle) >= self.smallest
        ]
        rests = self.search([(agent, bundles[owner], own[agent]) for agent, owner in pairs])
        # Removing the only good of a bundle leaves the empty one, which is checked to be worth 0.
        if any(len(bundle) == 1 for bundle in bundles):
            oracle.values([()] * oracle.num_agents)
        return [
            envy_comparison(
                oracle,
                agent,
                owner,
                own[agent],
                rest.value,
                -1 if rest.removed is None else rest.removed,
            )
            for (agent, owner), rest in zip(pairs, rests, strict=True)
            if exceeds(rest.value, own[agent])
        ]


def find_ef1_violation(oracle: Oracle, bundles: OrderedBundles) -> Comparison | None:
    """One violation of EF1, or None.

    Each bundle's goods are tried from last to first. The algorithms list a bundle in the order
    in which it grew, and its last good is the one that excuses all envy.
    """
    if oracle.kind == "additive":
        return next(iter(envy_comparisons(oracle, bundles, Removal.BEST)[0]), None)
    orders = {frozenset(bundle): bundle[::-1] for bundle in bundles}
    removals = Removals(oracle, lambda _, bundle: orders[bundle])
    return next(iter(removals.violations(list(map(frozenset, bundles)))), None)


def trimmed_to_ef1(oracle: Oracle, bundles: Bundles) -> list[Bundle]:
    """A part of the allocation that is EF1, for any valuations: one good each always is."""
    kept = list(map(frozenset, bundles))
    removals = Removals(oracle, lambda _, bundle: sorted(bundle))
    while violations := removals.violations(kept):
        for owner, good in {v.other: v.good for v in violations}.items():
            kept[owner or 0] -= {good}
    return kept
