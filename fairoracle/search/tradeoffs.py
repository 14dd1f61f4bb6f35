"""Every notion and objective side by side."""

from concurrent.futures import Executor
from contextlib import suppress
from typing import Any

import attrs

from fairoracle.arithmetic import Number, brief, json_number, ratio, size_of, total
from fairoracle.errors import LimitError
from fairoracle.fairness.catalogue import NOTIONS
from fairoracle.fairness.envy import envy_comparisons
from fairoracle.fairness.notion import Notion, Removal
from fairoracle.fairness.notions.ef1 import EF1
from fairoracle.fairness.support import is_supported
from fairoracle.oracles.access.counted import CountedOracle, new_run
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.accounting.queries import Queries
from fairoracle.oracles.chores import Nature
from fairoracle.oracles.instance import Instance
from fairoracle.oracles.names import printable
from fairoracle.results.following import showing_progress
from fairoracle.results.objectives import LEXIMIN, NASH, WELFARE, Objective
from fairoracle.results.result import Result, words_of
from fairoracle.search.conclusion import result_of
from fairoracle.search.problem import Problem
from fairoracle.search.run import Run
from fairoracle.search.schedule import Request, resume, search


@attrs.frozen(kw_only=True)
class Tradeoff:
    """What one notion and one objective come to."""

    fairness: str | None
    """None for the allocation of highest welfare, with no fairness asked."""
    objective: str
    """What was maximised."""
    status: str
    """Either "optimal" or "best found"; with no result, "impossible", "none found" or "stopped"."""
    result: Result | None = attrs.field(default=None, repr=False)
    """The allocation, if there is one."""
    cost: Number | None = None
    """The welfare given up, against the best found without fairness."""
    envy: tuple[tuple[str, str], ...] | None = None
    """The names of who envies whom, if the queries were enough to tell."""

    def to_dict(self) -> dict[str, Any]:
        found = self.result
        numbers = (
            {"welfare": found.welfare, "least_value": min(found.values), "cost": self.cost or 0}
            if found
            else {}
        )
        return {
            "fairness": self.fairness,
            "objective": self.objective,
            "status": self.status,
            **dict.fromkeys(("welfare", "least_value", "cost")),
            **{key: json_number(number) for key, number in numbers.items()},
            "envy": None if self.envy is None else list(map(list, self.envy)),
            "result": found and found.to_dict(),
        }


@attrs.frozen
class Tradeoffs:
    """The rows of `compare`, and the queries that they cost together."""

    rows: tuple[Tradeoff, ...]
    """The one without fairness comes first."""
    queries: Queries = attrs.field(repr=False)
    """What the call cost."""

    def to_dict(self) -> dict[str, Any]:
        rows = [row.to_dict() for row in self.rows]
        counts = {"value": self.queries.value, "demand": self.queries.demand}
        return {"format": "fairoracle-comparison", "version": 1, "rows": rows, "queries": counts}

    def __str__(self) -> str:
        lines = [headers(self), *(tuple(map(printable, row_cells(row))) for row in self.rows)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def nature_compared(tradeoffs: Tradeoffs) -> Nature:
    return next(row.result._nature for row in tradeoffs.rows if row.result)


def headers(tradeoffs: Tradeoffs) -> tuple[str, ...]:
    is_cost = nature_compared(tradeoffs) == "chores"
    amounts = ("Total", "Extra", "Highest") if is_cost else ("Welfare", "Cost", "Least")
    return "Fairness", "Objective", *amounts, "Status", "Envy"


def row_cells(row: Tradeoff, pairs: int = 3) -> tuple[str, ...]:
    """The row as text, under `headers`."""
    labels = row.fairness or "none", row.objective
    if row.result is None:
        return *labels, "", "", "", row.status, ""
    welfare, cost = row.result.welfare, row.cost or 0
    best, words = size_of(total([welfare, cost])), words_of(row.result)
    percent = f"{100 * ratio(cost, best or 1):.1f}%" if best or not cost else brief(cost)
    envy = [f"{agent} envies {other}" for agent, other in row.envy or ()]
    if len(envy) > pairs:
        envy[pairs:] = [f"and {len(envy) - pairs} more"]
    return (
        *labels,
        words.amount(welfare),
        percent,
        words.amount(min(row.result.values)),
        row.status,
        "; ".join(envy) or ("not asked" if row.envy is None else "none"),
    )


def compare(
    instance: Instance | CountedOracle,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    max_queries: int | None = None,
    max_queries_each: int | None = None,
    executor: Executor | None = None,
) -> Tradeoffs:
    """The best welfare under each notion that the instance allows, and each objective under EF1.

    It runs `allocate` once for each row, and asks no query twice. The limits are for all rows
    together; a row that they leave no room for has the status "stopped".

    Args:
        instance: An `Instance`, or a `CountedOracle` whose count and answers the call shares.
        seed: Seeds the random draws.
        time_limit: The most seconds to take.
        max_queries: The most queries to ask.
        max_queries_each: The same, for the queries to any one agent.
        executor: Runs independent queries side by side.

    >>> rows = compare(Instance.additive([[501, 499, 0], [501, 1, 498]])).rows
    >>> [(row.fairness, row.result and row.result.welfare) for row in rows[:4]]
    [(None, 1498), ('envy-free', None), ('efx', 1000), ('ef1', 1498)]
    """
    oracle = new_run(
        instance,
        seed,
        time_limit,
        max_queries,
        max_queries_each,
        executor,
        honours_constraints=True,
    )
    notions = [notion for notion in NOTIONS.values() if is_supported(oracle, notion)]
    wanted = [
        *((notion, WELFARE) for notion in notions),
        *[(EF1, NASH)] * (not oracle.has_chores),
        (EF1, LEXIMIN),
    ]
    rows: dict[tuple[Notion, Objective], Tradeoff] = {}
    with showing_progress(oracle.meter, None):
        free = Run(Problem(oracle, None))
        # EF1 goes first, so that a limit leaves the row that matters most.
        for choice in dict.fromkeys([(EF1, WELFARE), *wanted]):
            rows[choice] = _row(oracle, *choice, list(rows.values()))
        for row in rows.values():
            if row.result is not None:
                free.best.offer(row.result.bundles)
        resume(free, Request(tries_to_prove=True))
    unconstrained = _with_result(oracle, None, result_of(free))
    ordered = [unconstrained, *map(rows.__getitem__, wanted)]
    priced = (
        attrs.evolve(row, cost=total([free.best.best.welfare, -row.result.welfare]))
        if row.result
        else row
        for row in ordered
    )
    return Tradeoffs(tuple(priced), oracle.meter.queries)


def _row(oracle: Oracle, notion: Notion, objective: Objective, earlier: list[Tradeoff]) -> Tradeoff:
    start = next((row.result.bundles for row in reversed(earlier) if row.result), None)
    try:
        run = search(Problem(oracle, notion, objective), Request(start))
    except LimitError:
        return Tradeoff(fairness=notion.name, objective=objective.name, status="stopped")
    if run.best.found is None:
        status = "impossible" if run.best.is_optimal else "none found"
        return Tradeoff(fairness=notion.name, objective=objective.name, status=status)
    return _with_result(oracle, notion.name, result_of(run))


def _with_result(oracle: Oracle, fairness: str | None, result: Result) -> Tradeoff:
    status, names = "optimal" if result.optimal else "best found", result.agents
    envy = None
    with suppress(LimitError), oracle.meter.overtime(), oracle.meter.phase("verification"):
        envious, _ = envy_comparisons(oracle, list(map(sorted, result.bundles)), Removal.NOTHING)
        envy = tuple((names[pair.agent], names[pair.other or 0]) for pair in envious)
    return Tradeoff(
        fairness=fairness, objective=result.objective, status=status, result=result, envy=envy
    )
