"""The best assignment by the single goods' values, with no fairness asked."""

from fractions import Fraction

from fairoracle.oracles.access.steps import welfare_step
from fairoracle.results.bounds import Bound, rounded_down
from fairoracle.search.bounds.rows import rows_bound
from fairoracle.search.proofs.settings import Proofs
from fairoracle.search.run import Run, stage
from fairoracle.welfare.exact.model import WelfareModel
from fairoracle.welfare.flow import AssignmentFlow, bundles_of

# With clashes the flow is solved again on lists drawn without them: so often, for so many cells.
DRAWS, DRAWN_CELLS = 30, 2_000_000


@stage("the flow", lambda problem: problem.is_table or problem.has_rules, chores=True)
def best_assignment(run: Run) -> None:
    """For a black box it is only a bound, and holds if that is subadditive."""
    problem, free = run.problem, run.free
    is_bound = problem.is_table or (run.oracle.is_within("subadditive") and not problem.has_chores)
    if problem.has_rules and is_bound:
        _solve_the_flow(run)
    if problem.is_table:
        if free.found is None:
            free.offer(run.fit())
        if not free.is_optimal and problem.cells <= Proofs.assignment_cells:
            WelfareModel(free, run.oracle.formulas() or []).solve(Proofs.assignment_work)
        run.best.offer(free.best)


def _solve_the_flow(run: Run) -> None:
    oracle, free, cells = run.oracle, run.free, run.problem.cells
    flow, rules = AssignmentFlow(oracle), oracle.rules
    is_relaxed = bool(rules.clashes) or rules.has_side_rules
    if (best := flow.best()) is None:
        return  # The fixed assignments leave no room, and the search for any allocation says so.
    reason = "the optimum of a flow" + is_relaxed * (
        " that ignores some of the rules" if rules.has_side_rules else " that ignores clashes"
    )
    _note_bound(run, flow.bound(best), reason)
    if not run.problem.is_table:
        return
    free.offer(bundles_of(best))
    if not is_relaxed or free.is_optimal:
        return
    near = best.astype(float)
    if cells > Proofs.assignment_cells and (relaxed := rows_bound(oracle, flow.usable)):
        _note_bound(run, relaxed[0], "from the linear program with divisible goods")
        near = relaxed[1]
    if rules.has_side_rules:
        if (chosen := flow.within_side_rules(near)) is not None:
            free.offer(bundles_of(chosen))
        return
    for _ in range(min(DRAWS, max(DRAWN_CELLS // cells, 3))):
        if not free.is_optimal and (drawn := flow.without_clashes(near)) is not None:
            free.offer(bundles_of(drawn))
            near = drawn.astype(float)


def _note_bound(run: Run, value: Fraction, reason: str) -> None:
    oracle = run.oracle
    if not run.problem.is_table:
        reason += f", by single goods' values and given {oracle.kind} valuations"
    is_exact = welfare_step(oracle) is not None or not 1e-300 < abs(value) < 1e300
    bound = Bound(value if is_exact else float(value), reason, "subadditive")
    run.free.proven.append(rounded_down(oracle, bound))
