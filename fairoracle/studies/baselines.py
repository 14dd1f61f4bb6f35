"""The plain method that a user would write first, for the search to be measured against."""

import random
from contextlib import suppress

from fairoracle.arithmetic import Number, exceeds, total
from fairoracle.errors import LimitError
from fairoracle.oracles.access.counted import CountedOracle
from fairoracle.oracles.bundles import Bundle

# In multiples of n·m: the most queries, and the most moves tried.
_QUERIES, _MOVES = 30, 100


def hill_climb(oracle: CountedOracle, is_fair: bool = True) -> list[Bundle]:
    """Deal the goods, then move or swap random ones, and keep whatever is no worse.

    If it `is_fair`, fewer breaches of EF1 come before more welfare. It stops at the oracle's limit.
    """
    rng, agents, goods = random.Random(oracle.seed), oracle.num_agents, oracle.num_goods
    order = rng.sample(range(goods), goods)
    bundles = [frozenset(order[agent::agents]) for agent in range(agents)]

    def envies(agent: int, hers: Bundle, other: Bundle) -> bool:
        own, theirs = oracle.value(agent, hers), oracle.value(agent, other)
        if not exceeds(theirs, own):
            return False
        if theirs <= 0:
            return all(exceeds(theirs, oracle.value(agent, hers - {g})) for g in sorted(hers))
        return all(exceeds(oracle.value(agent, other - {g}), own) for g in sorted(other))

    def breaches(trial: list[Bundle], own: list[Number]) -> int:
        pairs = ((a, other) for a in range(agents) for other in trial if other or own[a] < 0)
        return sum(envies(agent, trial[agent], other) for agent, other in pairs if is_fair)

    with suppress(LimitError):
        own = oracle.value_batch(enumerate(bundles))
        faults = breaches(bundles, own)
        for step in range(_MOVES * agents * goods * (agents > 1)):
            if step % 50 == 0 and oracle.queries.total >= _QUERIES * agents * goods:
                break
            good = rng.randrange(goods)
            giver = next(agent for agent, bundle in enumerate(bundles) if good in bundle)
            taker = (giver + rng.randrange(1, agents)) % agents
            back = rng.sample(sorted(bundles[taker]), bool(bundles[taker]) * (rng.random() < 0.3))
            trial = [b ^ {good, *back} if a in (giver, taker) else b for a, b in enumerate(bundles)]
            values = oracle.value_batch(enumerate(trial))
            if faults or total(values) >= total(own):
                count = breaches(trial, values)
                if (-count, total(values)) >= (-faults, total(own)):
                    bundles, own, faults = trial, values, count
    return bundles
