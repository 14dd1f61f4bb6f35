"""Settles envy up to a good for as few queries as possible, by trying the likeliest good first."""

import math
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple, TypeAlias

from fairoracle.arithmetic import Number, exceeds
from fairoracle.fairness.burdens import burdened_comparisons
from fairoracle.fairness.envy import OrderedBundles, envy_comparison, envy_comparisons
from fairoracle.fairness.feasible_envy import hides_better_parts, in_proportion
from fairoracle.fairness.notion import Removal
from fairoracle.fairness.verdict import Comparison
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.bundles import Bundle, Bundles

Ranking: TypeAlias = Callable[[int, Bundle], Sequence[int]]
"""For an agent and a bundle, its goods from the likeliest to settle it to the least likely."""

# In goods. Forgetting costs only time, since the answers themselves stay in the run's cache.
_MAX_REMEMBERED = 2_000_000
_FEW = 4


class Rest(NamedTuple):
    """What a bundle is worth to an agent with a good out: the least or the most seen so far."""

    value: Number
    removed: int | None
    """-1 for no good, and None before the first try."""
    untried: Sequence[int]


class Removals:
    """Only a value that was asked for counts, so without constraints it assumes no monotonicity.

    Under constraints `search` asks about one part that she could hold, and `violations` about all.
    """

    def __init__(self, oracle: Oracle, ranking: Ranking, removal: Removal = Removal.BEST) -> None:
        self._oracle, self.ranking, self._removal = oracle, ranking, removal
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
                    [-1] if self._removal is Removal.NOTHING else self.ranking(agent, bundle),
                )
                self._remembered += len(bundle)
        pending, is_retry = wanted, False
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
            if is_retry and len(tried) < _FEW:
                # A small round has room for the try after this one.
                self._oracle.value_batch(
                    (a, self._part(a, b - {g})) for a, b in tried for g in rests[b][a].untried[:2]
                )
            is_retry = tries < math.inf
            answers = self._oracle.value_batch(
                (a, self._part(a, bundle - {g})) for (a, bundle), g in tried.items()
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

    def _part(self, agent: int, goods: Bundle) -> Bundle:
        """Of what she could hold, the part that is likeliest to be her best."""
        if (rules := self._oracle.instance.constraints) is None:
            return goods
        goods -= rules.forbidden[agent]
        if len(goods) <= rules.max_load[agent] and rules.is_mixable(goods, agent):
            return goods
        best_first = self.ranking(agent, goods)[:: -1 if self._removal is Removal.WORST else 1]
        return rules.greedy_part(agent, best_first)

    def violations(self, bundles: Sequence[Bundle]) -> list[Comparison]:
        """The pairs that break the notion."""
        oracle = self._oracle
        if oracle.has_chores:
            return burdened_comparisons(oracle, bundles, self._removal, is_lazy=True)[0]
        own = oracle.values(bundles)
        pairs = [
            (a, o)
            for o, bundle in enumerate(bundles)
            for a in oracle.agents
            if a != o and len(bundle) >= self.smallest
        ]
        rests = self.search(
            [(a, bundles[o], in_proportion(oracle, own[a], a, o)) for a, o in pairs]
        )
        # Removing the only good of a bundle leaves the empty one, which is checked to be worth 0.
        if any(len(bundle) == 1 for bundle in bundles):
            oracle.values([()] * oracle.num_agents)
        found = [
            envy_comparison(oracle, a, o, own[a], required, -1 if good is None else good)
            for (a, o), (value, good, _) in zip(pairs, rests, strict=True)
            if exceeds(required := in_proportion(oracle, value, o, a), own[a])
        ]
        if found or not hides_better_parts(oracle, bundles, self._removal):
            return found
        found = envy_comparisons(oracle, list(map(sorted, bundles)), self._removal)[0]
        for pair in found:
            owner = pair.other or 0
            best = in_proportion(oracle, pair.required, pair.agent, owner)
            self._rests[bundles[owner]][pair.agent] = Rest(best, -1, ())
        return found


def find_ef1_violation(oracle: Oracle, bundles: OrderedBundles) -> Comparison | None:
    """One violation of EF1, or None.

    Each bundle's goods are tried from last to first. The algorithms list a bundle in the order
    in which it grew, and its last good is the one that excuses all envy.
    """
    if oracle.kind == "additive" or oracle.instance.constraints:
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


def violations_without(
    oracle: Oracle, bundles: Bundles, goods: Collection[int]
) -> list[Comparison]:
    """The pairs whose envy none of these goods ends. With none, the allocation is EF1."""
    own, held = oracle.values(bundles), list(map(frozenset, bundles))
    pending = {
        (judge, owner): sorted(bundle.intersection(goods)) or [min(bundle)]
        for owner, bundle in enumerate(held)
        for judge in oracle.agents
        if judge != owner and len(bundle) > 1
    }
    for (judge, owner), options in pending.items() if oracle.is_replayed else ():
        recorded = oracle.channels[judge].recorded
        rests = [(recorded.get(held[owner] - {good}, math.inf), good) for good in options]
        options[:] = [min(rests)[1]]
    found = []
    while pending:
        tried = [(judge, owner, options.pop()) for (judge, owner), options in pending.items()]
        values = oracle.value_batch((judge, held[owner] - {good}) for judge, owner, good in tried)
        for (judge, owner, good), rest in zip(tried, values, strict=True):
            is_envious = exceeds(rest, own[judge])
            if not (is_envious and pending[judge, owner]):
                del pending[judge, owner]
                found += [
                    envy_comparison(oracle, judge, owner, own[judge], rest, good)
                ] * is_envious
    return found
