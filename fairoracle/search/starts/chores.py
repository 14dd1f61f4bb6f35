"""First answers where there are chores."""

from collections.abc import Iterator

from fairoracle.algorithms.chores import take_turns_twice, trade_to_the_top
from fairoracle.search.moves.queries.engine import QueryEngine
from fairoracle.search.run import Run, Stage, stage
from fairoracle.search.starts.quick import Starts


def stages(run: Run) -> Iterator[Stage]:
    yield turns_twice()
    if run.best.found is None:
        yield top_cycles()
    yield descend()


@stage("round robin", lambda problem: problem.oracle.nature == "mixed", chores=True)
def turns_twice(run: Run) -> None:
    run.best.offer(run.fit(take_turns_twice(run.oracle, run.oracle.agents)))


@stage("envy cycles", lambda p: p.oracle.nature == "chores" and not p.has_rules, chores=True)
def top_cycles(run: Run) -> None:
    """For monotone costs that is EF1."""
    run.best.offer(trade_to_the_top(run.oracle, [()] * run.oracle.num_agents))


@stage("descent", lambda problem: problem.has_chores and not problem.is_table, chores=True)
def descend(run: Run) -> None:
    engine = run.tool(QueryEngine)
    engine.search(engine.promising_start(0), Starts.descent_effort)
