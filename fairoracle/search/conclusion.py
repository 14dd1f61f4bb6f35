"""Says what a run has found and proven, as a `Result`."""

import math

import attrs
import numpy as np

from fairoracle.fairness.certificates import fair_result, maximin_result
from fairoracle.oracles.instance import rules_in_words
from fairoracle.oracles.names import show_bundle
from fairoracle.results.allocation import Allocation
from fairoracle.results.conclusion import conclude
from fairoracle.results.guarantees import theorem_1_claims, theorem_2_claims
from fairoracle.results.result import Result
from fairoracle.search.bounds.divisible import objective_bound
from fairoracle.search.moves.finishing import wanted_leftovers
from fairoracle.search.run import Run

WIDE_GAP = 0.05


def result_of(run: Run, *more_claims: str) -> Result:
    problem, best, free = run.problem, run.best, run.free
    oracle, notion, found = problem.as_given, problem.notion, best.best
    allocation = Allocation(
        tuple(problem.outwards(found.bundles)), tuple(problem.outwards(found.values)), found.welfare
    )
    oracle.review()
    claims, warnings = [*_claims(run), *more_claims], _warnings(run)
    if notion is None:
        result = conclude(oracle, allocation, claims, best.bounds, warnings=warnings)
        return attrs.evolve(result, walrasian_prices=free.walrasian_prices, history=best.history)
    if notion.uses_maximin_shares and not oracle.has_chores:
        shares = problem.outwards(problem.requirements.shares)
        result = maximin_result(oracle, notion, allocation, shares, claims, best.bounds, warnings)
    else:
        result = fair_result(oracle, notion, allocation, claims, best.bounds, warnings)
    ceiling = (
        free.best.welfare
        if free.found and free.is_optimal
        else free.bound.value
        if free.bound
        else None
    )
    unfair = max(found.welfare, free.floor)
    result = attrs.evolve(
        result, unconstrained_welfare=unfair, history=best.history, free_bound=ceiling
    )
    if problem.is_for_welfare:
        return result
    proof, objective = best.exhausted_by if best.is_optimal else None, problem.objective
    standing = proof and f" It is the best fair allocation for {objective.name}, by {proof.reason}."
    return attrs.evolve(
        result,
        objective=objective.name,
        objective_value=objective.value(result.values),
        objective_bound=objective_bound(run),
        optimal=proof is not None,
        guarantee=result.guarantee + (standing or ""),
    )


def _claims(run: Run) -> list[str]:
    """No theorem is cited under constraints, or for chores."""
    oracle, notion, free = run.problem.as_given, run.problem.notion, run.free
    welfare = run.best.best.welfare
    if run.problem.has_rules:
        return [f"The constraints hold: {rules_in_words(oracle.instance)}."]
    if oracle.has_chores:
        return []
    if notion is not None and notion.uses_maximin_shares:
        return theorem_2_claims(oracle, welfare)
    if notion is not None:
        return theorem_1_claims(oracle, welfare, free.bound.value if free.bound else None)
    if free.is_optimal:
        return ["The welfare meets the upper bound, so it is OPT."]
    reason = oracle.lacks("subadditive")
    if not reason and free.certifies(welfare):
        return ["Welfare >= OPT/2, certified against the upper bound."]
    return [f"No factor is claimed: {reason or free.obstacle}."]


def _warnings(run: Run) -> list[str]:
    problem, goods = run.problem, run.oracle.instance.goods
    warnings = [*run.free.warnings, *run.best.notes]
    if problem.is_table and problem.follows_the_paper:
        is_wanted = (run.oracle.matrix.numerators > 0).any(axis=0)
        if is_wanted.any() and not is_wanted.all():
            unwanted = show_bundle(np.flatnonzero(~is_wanted).tolist(), goods)
            warnings.append(
                f"nobody values {unwanted}; such goods go where they even out the loads"
            )
    if problem.notion is not None and (left := wanted_leftovers(run)):
        is_plain = problem.has_rules and set(run.oracle.rules.max_copies) == {1}
        warnings.append(
            f"someone has room and use for more of {show_bundle(left, goods)}, which the search "
            "left out for the sake of fairness"
            + "; copies=1 (--copies 1) insists that every good is handed out"
            * is_plain
        )
    return list(dict.fromkeys(warnings))


def note_unspent_budget(run: Run) -> None:
    best, meter = run.best, run.oracle.meter
    is_open = best.found and not (meter.stopped or run.problem.is_table or best.is_optimal)
    if is_open and meter.spent / 2 < meter.left_evenly < math.inf and best.gap > WIDE_GAP:
        best.note(
            f"the default effort ended with {meter.left_evenly:,.0f} queries of the budget left, "
            "and a better allocation may exist; keep_improving=True (--keep-improving) spends them"
        )
