"""Which stages run, and in which order. Each is skipped for a problem that it does not support.

The stages come in the order of what they buy for their cost. None looks at the executor, and the
budget only decides between ways to a first answer, so larger, resumed and parallel runs follow one
path.
"""

import itertools
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from fairoracle.errors import LimitError
from fairoracle.oracles.bundles import Bundle
from fairoracle.results.following import Callback, following
from fairoracle.search.bounds import divisible, envy, floors, submodular
from fairoracle.search.conclusion import result_of
from fairoracle.search.moves import annealing, finishing
from fairoracle.search.problem import Problem
from fairoracle.search.proofs import stages as proofs
from fairoracle.search.proofs.stages import Patience, Proofs
from fairoracle.search.run import Run, Stage
from fairoracle.search.starts import assignments, paper, prices, quick


class Request(NamedTuple):
    start: Sequence[Bundle] | None = None
    callback: Callback | None = None
    exact: bool = False
    keep_improving: bool = False
    tries_to_prove: bool = False
    """Short of `exact`, it closes the gap if that is cheap."""

    @property
    def patience(self) -> Patience | None:
        return Proofs.exact if self.exact else Proofs.glance if self.tries_to_prove else None


def search(problem: Problem, request: Request) -> Run:
    """A limit ends it quietly, once there is an answer."""
    if request.exact:
        proofs.require_a_route(problem)
    start = request.start and problem.inwards(request.start)
    return resume(Run(problem, start), request._replace(start=start))


def resume(run: Run, request: Request, tidies: bool = True) -> Run:
    problem, meter = run.problem, run.oracle.meter
    with following(run.best, lambda: result_of(run), request.callback):
        if run.best.found is not None:
            run.best.on_improvement()
        try:
            run.take(schedule(run, request))
        except LimitError:
            if run.best.found is None:
                with suppress(LimitError), meter.overtime():
                    run.take([quick.one_good_each()])
            raise
        if request.exact:
            proofs.require_settled(run)
    # After a limit, only passes that ask nothing can still be made.
    is_free = problem.is_table and meter.stopped != "callback"
    if tidies and run.best.found is not None and (is_free or not meter.stopped):
        with following(run.best, lambda: result_of(run), request.callback), meter.overtime(is_free):
            run.take(finishing.stages())
    return run


def first_answer(problem: Problem, start: Sequence[Bundle] | None = None) -> Run:
    class FoundError(Exception):
        """Ends the search in the middle of a stage."""

    def stop() -> None:
        raise FoundError

    run = Run(problem)
    run.best.on_improvement = stop
    with suppress(FoundError):
        run.take(schedule(run, Request(start and problem.inwards(start))))
    return run


def schedule(run: Run, request: Request) -> Iterator[Stage]:
    yield from _first_answers(run, request)
    yield from _bounds(run)
    yield from _improvements(run, request)
    yield paper.theorems()
    yield from proofs.last_glances(run)
    if run.best.found is None:
        yield quick.one_good_each(or_none=True)
        yield paper.envy_cycles(must_succeed=True)
    for round in itertools.count() if request.keep_improving else ():
        if run.best.is_optimal or run.best.found is None:
            break
        if run.problem.is_table:
            yield proofs.branch_and_bound(Proofs.default.tree_work * 2 ** min(round, 20))
        yield from annealing.longer_runs(run, min(round, 20))
    if request.patience:
        yield from proofs.patient_proofs(run, request.patience)


def _first_answers(run: Run, request: Request) -> Iterator[Stage]:
    yield quick.deal()
    if request.start is not None:
        yield quick.warm_start(request.start)
    if request.patience:
        yield from proofs.proofs_that_need_no_start(run, request.patience)
    yield paper.large_goods_first()
    if not quick.can_afford_turns(run):
        if run.problem.notion is None and run.problem.has_demand:
            yield prices.configuration_lp(is_good=False)
        yield quick.sampling()
    yield quick.turns()
    if run.best.found is None:
        yield paper.envy_cycles()
    yield assignments.best_assignment()
    yield quick.lazy_greedy()


def _bounds(run: Run) -> Iterator[Stage]:
    yield floors.narrow_shares()
    is_small = run.problem.is_table and run.problem.cells <= Proofs.small_cells
    if is_small:
        # The bounds that follow help only the search for welfare.
        work = Proofs.first_tree_work if run.problem.is_for_welfare else Proofs.default.tree_work
        yield proofs.branch_and_bound(work)
    yield floors.count_the_goods()
    yield floors.match()
    yield floors.weigh_the_shares()
    yield divisible.divide_the_goods()
    if run.problem.cells > Proofs.tree_cells:
        yield annealing.repair()
    yield envy.relax_the_envy()
    if is_small:
        # A shallow tree makes better use of the time than the annealing or the solver do.
        work = Proofs.shallow_tree_work if proofs.is_shallow(run) else Proofs.second_tree_work
        yield proofs.branch_and_bound(work)
    yield from proofs.every_bundle(run, if_affordable=True)
    if run.problem.has_demand:
        yield prices.configuration_lp(is_good=True)
        yield prices.best_responses()


def _improvements(run: Run, request: Request) -> Iterator[Stage]:
    if request.start is not None:
        yield annealing.polish_the_start(request.start)
    if proofs.is_shallow(run) and run.best.found is not None:
        yield annealing.brief_run(run)
        return
    is_settled = prices.has_settled(run)
    for count, cooling in enumerate(annealing.runs(run, is_brief=is_settled)):
        yield cooling
        if count == 0:
            yield from proofs.glances(run)
            if not is_settled:
                yield submodular.bound_by_gains()
    if run.problem.notion is None:
        yield prices.configuration_lp(is_good=True)
        if not run.problem.has_demand:
            yield prices.best_responses()
