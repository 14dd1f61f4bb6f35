"""The opening of a search in which each agent may be asked only so often."""

import math
from collections.abc import Iterator
from contextlib import closing, suppress
from itertools import islice

from fairoracle.errors import TooLargeError
from fairoracle.search.moves.bundles import stages as bundles
from fairoracle.search.moves.predictions.engine import Predicting, PredictionEngine
from fairoracle.search.problem import Problem
from fairoracle.search.run import Run, Stage, stage
from fairoracle.welfare.lp.column_generation import ColumnGeneration


def openings(run: Run) -> Iterator[Stage]:
    oracle = run.oracle
    if oracle.meter.cap < math.inf:
        if oracle.can_afford(Predicting.least_budget * oracle.num_agents):
            yield first_prices()
            if _is_predictable(run.problem) and bundles.are_singles_worthless(run):
                # Values that are all or nothing are found by shrinking, and not by predicting.
                yield bundles.search_by_bundles(Predicting.piece_queries / oracle.num_goods)
                yield predict(Predicting.patience)
                return
        yield predict()


def _is_predictable(problem: Problem) -> bool:
    is_small = (
        0 < problem.cells <= Predicting.most_cells
        and problem.oracle.num_goods <= Predicting.most_goods
    )
    return is_small and not (problem.notion or problem.is_table)


@stage("first prices", lambda problem: _is_predictable(problem) and problem.has_demand)
def first_prices(run: Run) -> None:
    """They give a bound, and bundles that are worth knowing about."""
    with suppress(TooLargeError), run.oracle.meter.phase("prices"):
        lp = ColumnGeneration(run.oracle)
        try:
            with closing(lp.rounds()) as rounds:
                for _ in islice(rounds, Predicting.price_rounds):
                    pass
        finally:
            run.free.note_prices(lp)


@stage("predictions", _is_predictable)
def predict(run: Run, patience: float = math.inf) -> None:
    PredictionEngine(run).search(patience)
