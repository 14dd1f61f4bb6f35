"""How long the engines run, and how hot."""

import math
from collections.abc import Iterator

from fairoracle.oracles.bundles import Bundles
from fairoracle.search.moves.queries.engine import Queries, QueryEngine
from fairoracle.search.moves.table.engine import Table, TableEngine
from fairoracle.search.run import Run, Stage, stage


def runs(run: Run, is_brief: bool) -> Iterator[Stage]:
    """Several short runs escape more traps than one long one, where they fit."""
    if run.problem.is_table:
        work = min(_short_work(run), allowance := _allowance(run))
        most = 4 if run.problem.cells <= Table.restart_cells else 1
        yield from [cool_a_table(work)] * min(int(allowance / work), most)
        return
    (effort, heat), explore, best = Queries.polish, Queries.explore, run.best.found
    if not (is_brief and best and run.tool(QueryEngine).is_near(best, 1 - Queries.small_gap)):
        yield cool_by_queries(effort / (1 + is_brief), heat)
    for effort, heat in (explore, Queries.polish, explore, explore, Queries.polish, explore):
        if is_brief or (left := effort_left(run)) < 1:
            return
        yield cool_by_queries(min(effort, left), heat)


def effort_left(run: Run) -> float:
    total = Queries.total_effort - Queries.papers_effort * run.problem.follows_the_paper
    return total - (run.oracle.learnt - run.begun_at) / run.tool(QueryEngine).effort_unit


def longer_runs(run: Run, round: int) -> Iterator[Stage]:
    if run.problem.is_table:
        # A run that is cut off before it has cooled finds nothing, so the last one is made to fit.
        left = (run.oracle.meter.milliseconds_left or math.inf) / 1000
        fitting = max(0.8 * left * run.tool(TableEngine).speed, 1e6)
        yield cool_a_table(min(_allowance(run) * 2**round, fitting))
    for effort, heat in (Queries.explore, Queries.polish):
        yield cool_by_queries(effort * (round + 1), heat)


def brief_run(run: Run) -> Stage:
    return cool_a_table(min(_short_work(run), _allowance(run)) / 4)


def _short_work(run: Run) -> float:
    return max(run.problem.cells, 100) * Table.work_per_cell


def _allowance(run: Run) -> float:
    """It grows with the instance, unless there is little left to gain."""
    is_large = run.problem.cells > Table.overrun_cells
    if run.problem.is_for_welfare and is_large and run.best.gap < Table.tiny_gap:
        return Table.work / 30
    if run.problem.is_for_welfare and run.best.gap < Table.small_gap:
        return Table.work / (4 if run.problem.notion else 6)
    return Table.work * math.pow(max(1, run.problem.cells / Table.growth_cells), 0.75)


@stage("annealing", lambda problem: problem.is_table, chores=True)
def cool_a_table(run: Run, work: float) -> None:
    engine, best = run.tool(TableEngine), run.best
    start, run.suggestion = run.suggestion, None
    is_nearly_fair = start and run.problem.is_for_welfare and not run.problem.removal
    work *= Table.guided_work if run.guide else 1
    cooling = Table.polish if is_nearly_fair else Table.explore
    engine.search(start or (best.found or run.free.best).bundles, 0.75 * work, cooling)
    if not best.is_optimal:
        engine.search(
            best.best.bundles if best.found else engine.allocation, work / 4, Table.polish
        )


@stage(
    "repairing",
    lambda problem: problem.is_table and problem.removal and problem.is_for_welfare,
    chores=True,
)
def repair(run: Run) -> None:
    """Where fairness costs little, a short run from the unfair optimum spares the relaxation."""
    work = min(_short_work(run), Table.work) * Table.repair_work
    run.tool(TableEngine).search(run.free.best.bundles, work, Table.repair)


@stage("the warm start", lambda problem: problem.is_table, chores=True)
def polish_the_start(run: Run, start: Bundles) -> None:
    run.tool(TableEngine).search(run.fit(start), Table.work / 20, Table.polish)


@stage("annealing", lambda problem: not problem.is_table, chores=True)
def cool_by_queries(run: Run, effort: float, heat: float, far_behind: float = 0) -> None:
    engine = run.tool(QueryEngine)
    engine.search(engine.promising_start(far_behind), effort, heat)
