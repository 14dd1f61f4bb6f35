"""Which stages run, and in which order. Each is skipped for a problem that it does not support.

The stages come in the order of what they buy for their cost. None looks at the executor, and the
budget only decides between ways to a first answer, so larger, resumed and parallel runs follow one
path.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from fairoracle.errors import InputError, LimitError
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.arguments import Assignment
from fairoracle.oracles.bundles import Bundle
from fairoracle.results.following import Callback, following, starting_bundles
from fairoracle.results.result import Result
from fairoracle.search.bounds import divisible, envy, floors, submodular
from fairoracle.search.conclusion import note_unspent_budget, result_of
from fairoracle.search.moves import annealing, finishing
from fairoracle.search.moves.bundles import stages as bundles
from fairoracle.search.moves.bundles.engine import BundleEngine
from fairoracle.search.moves.bundles.stages import Bundling
from fairoracle.search.moves.predictions import stages as predictions
from fairoracle.search.problem import Problem
from fairoracle.search.proofs import stages as proofs
from fairoracle.search.proofs.settings import Patience, Proofs
from fairoracle.search.run import UNRECORDED, Run, Stage
from fairoracle.search.starts import assignments, chores, lots, paper, prices, quick, recall


class Request(NamedTuple):
    start: Sequence[Bundle] | None = None
    callback: Callback | None = None
    exact: bool = False
    keep_improving: bool = False
    could_go_on: bool = False
    """The caller has `keep_improving` to offer, and did not use it."""
    tries_to_prove: bool = False
    """Short of `exact`, it closes the gap if that is cheap."""

    @property
    def patience(self) -> Patience | None:
        return Proofs.exact if self.exact else Proofs.glance if self.tries_to_prove else None


def checked_request(
    oracle: Oracle,
    exact: bool,
    keep_improving: bool,
    start: Assignment | Result | None = None,
    callback: Callback | None = None,
) -> Request:
    has_budget = oracle.meter.left_evenly < math.inf and oracle.kind != "additive"
    if keep_improving and (exact or not (oracle.meter.has_time_limit or has_budget)):
        limit = "" if oracle.kind == "additive" else " or max_queries"
        raise InputError(f"keep_improving needs a time_limit{limit}, and cannot go with exact")
    bundles, could_go_on = starting_bundles(oracle.instance, start), not (exact or keep_improving)
    return Request(bundles, callback, bool(exact), bool(keep_improving), could_go_on)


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
        with following(run.best, lambda: result_of(run), request.callback), meter.grace(is_free):
            run.take(finishing.stages())
    if request.could_go_on:
        note_unspent_budget(run)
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
    if UNRECORDED in run.best.notes:
        yield recall.recall()
    if run.best.found is None:
        yield quick.one_good_each(or_none=True)
        yield paper.envy_cycles(must_succeed=True)
    if request.keep_improving:
        yield from _further_rounds(run)
    if request.patience:
        yield from proofs.patient_proofs(run, request.patience)


def _first_answers(run: Run, request: Request) -> Iterator[Stage]:
    yield quick.deal()
    if request.start is not None:
        yield quick.warm_start(request.start)
    if request.patience:
        yield from proofs.proofs_that_need_no_start(run, request.patience)
    if request.exact and proofs.has_few_prices(run):
        yield prices.configuration_lp(is_good=False)
        yield proofs.branch_and_price(Proofs.first_nodes)
    yield from predictions.openings(run)
    yield paper.large_goods_first()
    if bundles.are_singles_worthless(run):
        yield quick.even_deal()
        yield bundles.search_by_bundles(Bundling.first_effort)
        if run.best.found is not None and not bundles.are_pieces_single(run):
            return
        run.forget(BundleEngine)
    if not lots.can_afford_turns(run):
        if run.problem.notion is None and run.problem.has_demand:
            yield prices.configuration_lp(is_good=False)
        if lots.is_luck_cheaper(run):
            yield quick.even_deal()
        yield lots.offer_lots()
        if run.best.found is not None and not run.oracle.can_afford(run.problem.cells):
            yield lots.spend_the_rest()
    yield quick.turns()
    if run.best.found is None:
        yield paper.envy_cycles()
    yield from chores.stages(run)
    yield assignments.best_assignment()
    if not (run.best.found and bundles.has_complements(run)):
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
    yield divisible.divide_the_chores()
    if run.problem.cells > Proofs.tree_cells:
        yield annealing.repair()
    yield envy.relax_the_envy()
    if is_small:
        # A shallow tree makes better use of the time than the annealing or the solver do.
        work = Proofs.shallow_tree_work if proofs.is_shallow(run) else Proofs.second_tree_work
        yield proofs.branch_and_bound(work)
    yield from proofs.every_bundle(run, if_affordable=True)
    if run.problem.has_demand:
        # With complements the LP is slow to give a good allocation.
        if run.oracle.num_goods > Proofs.small_goods and bundles.has_complements(run):
            yield from bundles.runs(run, quick.second_start(), *Bundling.beside_the_lp)
        yield prices.configuration_lp(is_good=True)
        yield prices.best_responses()


def _improvements(run: Run, request: Request) -> Iterator[Stage]:
    if request.start is not None:
        yield annealing.polish_the_start(request.start)
    if proofs.is_shallow(run) and run.best.found is not None:
        yield annealing.brief_run(run)
        return
    is_settled = prices.has_settled(run)
    if bundles.has_complements(run):
        efforts = Bundling.beside_the_lp if is_settled else (annealing.effort_left(run),)
        yield from bundles.runs(run, quick.second_start(), *efforts)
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


def _further_rounds(run: Run) -> Iterator[Stage]:
    """With no time limit, they end once the search finds next to nothing new to ask."""
    oracle = run.oracle
    for round in itertools.chain(range(20), itertools.repeat(20)):
        if run.best.is_optimal or run.best.found is None:
            return
        learnt = oracle.learnt
        if run.problem.is_table:
            yield proofs.branch_and_bound(Proofs.default.tree_work * 2**round)
        if bundles.has_complements(run):
            yield from bundles.runs(run, quick.second_start(), 5 * (round + 1))
        yield from annealing.longer_runs(run, round)
        if not oracle.meter.has_time_limit and oracle.learnt - learnt < run.problem.cells * (
            round + 1
        ):
            yield from proofs.tables_within_budget(run)
            return
