"""The best set of disjoint bundles among those that column generation has seen."""

from collections.abc import Sequence
from itertools import accumulate

from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.bundles import Bundle
from fairoracle.solvers.program import packing_program
from fairoracle.solvers.rows import Linear
from fairoracle.welfare.lp.master import Offer

# More columns hold better packings, but the solver then finds less within its work.
MAX_NONZEROS = 4000
SOLVER_WORK = 0.15


def best_packing(oracle: Oracle, offers: Sequence[Offer]) -> list[Bundle]:
    """Disjoint bundles from the first offers, as good as a fixed amount of work can find."""
    sizes = accumulate(1 + len(offer.bundle) for offer in offers)
    offers = offers[: sum(size <= MAX_NONZEROS for size in sizes)]
    # An agent stands in her bundles as one more good, so that she wins only one of them.
    program = packing_program([offer.bundle | {-1 - offer.agent} for offer in offers])
    objective: Linear = {index: round(offer.value * 2**30) for index, offer in enumerate(offers)}
    solution = program.maximize(objective, oracle.meter, SOLVER_WORK, seed=oracle.seed)
    bundles: list[Bundle] = [frozenset()] * oracle.num_agents
    taken: set[int] = set()
    for offer, chosen in zip(offers, solution.values or (), strict=False):
        if chosen and taken.isdisjoint(offer.bundle):
            bundles[offer.agent] = offer.bundle
            taken |= offer.bundle
    oracle.meter.check_time()
    return bundles
