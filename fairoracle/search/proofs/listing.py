"""Proves the optimum for black boxes under rules, by giving each agent in turn a bundle."""

import math
from contextlib import suppress
from functools import cache
from itertools import combinations

from fairoracle.arithmetic import Number, exceeds, times, total
from fairoracle.fairness.burdens import relieved
from fairoracle.fairness.feasible_envy import appraise_by_queries, in_proportion
from fairoracle.fairness.notion import Notion, Removal
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.accounting.meter import Effort, OutOfWorkError
from fairoracle.oracles.bundles import Bundle
from fairoracle.results.bounds import Bound
from fairoracle.results.incumbent import Incumbent
from fairoracle.results.objectives import WELFARE


def listing_size(oracle: Oracle) -> int:
    """At most this many bundles are listed for any one agent."""
    rules = oracle.rules
    return max(
        sum(
            math.comb(oracle.num_goods - len(forbidden), size)
            for size in range(low, min(high, low + 64) + 1)
        )
        for forbidden, low, high in zip(
            rules.forbidden, rules.min_load, rules.max_load, strict=True
        )
    )


def list_allocations(incumbent: Incumbent, notion: Notion | None, steps: float) -> None:
    oracle, rules = incumbent.oracle, incumbent.oracle.rules
    with oracle.meter.phase("enumeration"):
        options = [_options(oracle, agent, notion) for agent in oracle.agents]
    effort, chosen = Effort(oracle.meter, steps), list[tuple[Number, Bundle]]()
    removal, is_better = notion and notion.removal, incumbent.objective.is_better

    @cache
    def asks(judge: int, owner: int, bundle: Bundle) -> Number:
        """The least value at which the judge does not envy the owner."""
        if oracle.has_chores:
            if not (removal and rules.may_hold(judge, bundle)):
                return -math.inf
            return in_proportion(oracle, oracle.value(judge, bundle), owner, judge)
        worth = appraise_by_queries(oracle, judge, bundle, removal)[0] if removal else 0
        return in_proportion(oracle, worth, owner, judge)

    @cache
    def has(agent: int, bundle: Bundle) -> Number:
        drops = removal if removal and oracle.has_chores else Removal.NOTHING
        return relieved(oracle, agent, sorted(bundle), drops).value

    def extend(copies: list[int], options: list[list[tuple[Number, Bundle]]]) -> None:
        """`options` holds what is still open to each agent who has yet to choose."""
        if not options:
            incumbent.offer([bundle for _, bundle in chosen])
            return
        agent, (first, *later) = len(chosen), options
        others = [*(value for value, _ in chosen), *(rest[0][0] for rest in later)]
        # A good that too few agents are left for must go to this one.
        owed = {g for g, low in enumerate(rules.min_copies) if low - copies[g] > len(later)}
        for value, bundle in first:
            effort.spend()
            if incumbent.found and not is_better([*others, value], incumbent.best.values):
                return
            if not owed <= bundle or any(
                exceeds(asks(agent, a, b), has(agent, bundle))
                or exceeds(asks(a, agent, bundle), has(a, b))
                for a, (_, b) in enumerate(chosen)
            ):
                continue
            counts = [count + (good in bundle) for good, count in enumerate(copies)]
            gone = {good for good in bundle if counts[good] == rules.max_copies[good]}
            effort.spend(sum(map(len, later)) // 20)
            left = [[o for o in rest if gone.isdisjoint(o[1])] for rest in later]
            if all(left):
                chosen.append((value, bundle))
                extend(counts, left)
                chosen.pop()

    with suppress(OutOfWorkError), oracle.meter.phase("enumeration"):
        if all(options):
            highest = total(own[0][0] for own in options)
            incumbent.proven.append(
                Bound(highest, "the sum of the values of everyone's best bundle")
            )
            extend([0] * oracle.num_goods, options)
        incumbent.note_exhausted("enumeration", "general")
        if incumbent.objective is WELFARE:
            incumbent.bound_the_rest(None, "enumeration", "general")


def _options(oracle: Oracle, agent: int, notion: Notion | None) -> list[tuple[Number, Bundle]]:
    """The bundles that she may hold, best first."""
    rules = oracle.rules
    goods = [g for g in sorted(oracle.all_goods - rules.forbidden[agent]) if rules.max_copies[g]]
    bundles = [
        frozenset(bundle)
        for size in range(rules.min_load[agent], rules.max_load[agent] + 1)
        for bundle in combinations(goods, size)
        if rules.is_mixable(bundle, agent)
        and (not rules.fixed or rules.fixed[agent] <= set(bundle))
    ]
    values = oracle.value_batch((agent, bundle) for bundle in bundles)
    share: Number = -math.inf
    if notion is not None and notion.removal is None:
        share = times(oracle.totals[agent], notion.fraction * rules.claim(agent))
    options = (pair for pair in zip(values, bundles, strict=True) if not exceeds(share, pair[0]))
    return sorted(options, key=lambda option: -option[0])
