"""The best set of disjoint bundles among those that column generation has seen."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from fairoracle.oracles.oracle import Oracle
from fairoracle.oracles.valuation import Bundle
from fairoracle.welfare.master import Offer

MAX_NONZEROS = 4000
# CP-SAT's deterministic clock: a measure of work, the same on every machine.
_PARAMETERS = "num_workers: 1 max_deterministic_time: 0.15 catch_sigint_signal: false"


def best_packing(oracle: Oracle, offers: Sequence[Offer]) -> list[Bundle]:
    """Disjoint bundles from the first offers, as good as a fixed amount of work can find."""
    from ortools.linear_solver import pywraplp

    solver = pywraplp.Solver.CreateSolver("CP_SAT")
    rows: dict[int, Any] = defaultdict(lambda: solver.Constraint(0, 1))
    choices, nonzeros = [], 0
    for offer in offers:
        nonzeros += 1 + len(offer.bundle)
        if nonzeros > MAX_NONZEROS:
            break
        chosen = solver.BoolVar("")
        for row in (-1 - offer.agent, *sorted(offer.bundle)):
            rows[row].SetCoefficient(chosen, 1)
        solver.Objective().SetCoefficient(chosen, round(offer.value * 2**30))
        choices.append((offer, chosen))
    solver.Objective().SetMaximization()
    solver.SetSolverSpecificParametersAsString(_PARAMETERS)
    oracle.meter.check_time()
    if milliseconds := oracle.meter.milliseconds_left:
        solver.SetTimeLimit(milliseconds)
    bundles: list[Bundle] = [frozenset()] * oracle.num_agents
    if solver.Solve() in (solver.OPTIMAL, solver.FEASIBLE):
        taken: set[int] = set()
        for offer, chosen in choices:
            if chosen.solution_value() > 0.5 and taken.isdisjoint(offer.bundle):
                bundles[offer.agent] = offer.bundle
                taken |= offer.bundle
    oracle.meter.check_time()
    return bundles
