"""How many queries the stages of a search get, in multiples of n·m."""

from collections.abc import Iterator
from typing import NamedTuple

from fairoracle.oracles.access.oracle import Oracle

DESCENT_EFFORT = 2.0
# A budget too small for round robin is spent only up to here. Going on could pass what a
# slightly larger budget reaches with it, and a larger budget should not give less.
SAMPLING_EFFORT = 0.5
BOUND_EFFORT = 3.0
# Annealing ends here, which leaves room for the paper's algorithms within 30·n·m.
TOTAL_EFFORT = 24.0
# Beyond this many pairs of an agent and a good, effort stops growing: time matters too.
MAX_CELLS = 10_000


class Cycle(NamedTuple):
    effort: float
    heat: float


# A cool run polishes the best allocation so far, and a hot one can leave it for another.
POLISH, EXPLORE = Cycle(effort=2.5, heat=0.1), Cycle(effort=4.0, heat=0.5)


def cycles(oracle: Oracle, begun_at: int = 0) -> Iterator[Cycle]:
    """Annealing runs, until the whole search has had its effort."""
    cells = max(oracle.num_agents * oracle.num_goods, 1)
    for cycle in (EXPLORE, POLISH, EXPLORE, EXPLORE, POLISH, EXPLORE):
        left = TOTAL_EFFORT - (oracle.learnt - begun_at) / cells / scaled_effort(oracle, 1)
        if left < 1:
            return
        yield cycle._replace(effort=min(cycle.effort, left))


def scaled_effort(oracle: Oracle, effort: float) -> float:
    return effort * min(1, MAX_CELLS / max(oracle.num_agents * oracle.num_goods, 1))


def sampling_effort(oracle: Oracle) -> float:
    return SAMPLING_EFFORT - oracle.learnt / (oracle.num_agents * oracle.num_goods)


def turns_effort(oracle: Oracle) -> float:
    """Round robin is improved until about 1.5·n·m. The rest waits for lazy greedy."""
    return 0.5 - 1 / oracle.num_agents - oracle.num_agents / max(oracle.num_goods, 1)


def first_answer_cost(oracle: Oracle) -> int:
    """About what the single goods, round robin, its repair and its verification cost together."""
    agents, cells = oracle.num_agents, oracle.num_agents * oracle.num_goods
    if oracle.kind == "additive":
        return cells
    return int((1.5 if oracle.is_within("subadditive") else 2.5) * cells) + 2 * agents * (
        agents + 2
    )


def turns_cost(oracle: Oracle) -> float:
    """The least budget to stake on round robin: the single goods, its check, and some repair.

    A budget that ran out during the repair would give no answer, where sampling gives one.
    """
    agents, cells = oracle.num_agents, oracle.num_agents * oracle.num_goods
    return cells + max(1.3 * agents**2 + agents, 0.45 * cells)
