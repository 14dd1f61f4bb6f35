"""First answers, for few queries."""

from collections.abc import Sequence
from fractions import Fraction

from fairoracle.algorithms.envy_cycles import complete
from fairoracle.fairness.notion import Removal
from fairoracle.fairness.removals import find_ef1_violation
from fairoracle.oracles.bundles import Bundle
from fairoracle.results.bounds import singletons_bound
from fairoracle.search.moves.queries.engine import Queries, QueryEngine
from fairoracle.search.problem import seeded_order
from fairoracle.search.run import Run, stage
from fairoracle.welfare.lazy import lazy_greedy_bundles
from fairoracle.welfare.turns import take_turns


class Starts:
    """Efforts are in multiples of n·m queries."""

    good_enough = Fraction(9, 10)
    """Lazy greedy takes a gain this close to the best that may exist. Lower saves queries, and
    loses welfare that the search must win back."""
    repair_effort = 0.4
    """How long round robin is repaired before envy cycles take over, where they can."""
    descent_effort = 2.0
    far_behind, cheap_fairness = 0.7, 0.85
    """Parts of the best unfair welfare. A fair start below the first is passed over, and below the
    second another start is tried."""
    like_entitlements, warmth = 0.7, 0.05
    """Lazy greedy is tried if the least entitlement is this part of the largest. Otherwise a
    little heat lets the search leave round robin."""


@stage("the warm start", chores=True)
def warm_start(run: Run, start: Sequence[Bundle]) -> None:
    oracle, problem, best = run.oracle, run.problem, run.best
    may_be_partial = problem.has_rules or oracle.may_discard
    is_extended = problem.notion and any(start) and oracle.nature != "mixed"
    if may_be_partial or sum(map(len, start)) == oracle.num_goods:
        best.offer(start)
    elif is_extended and not find_ef1_violation(oracle, list(map(sorted, start))):
        best.offer(complete(oracle, list(map(sorted, start)), few_rounds=True))
    if problem.is_table:
        best.offer(run.fit(start))
    else:
        run.tool(QueryEngine).search(best.best.bundles if best.found else run.fit(start), 0.5)


@stage("dealing", chores=True)
def deal(run: Run) -> None:
    """Where no fairness is asked, or nothing is handed out, any feasible allocation will do."""
    problem, is_empty = run.problem, not run.oracle.rules.copies.any()
    if run.best.found is None and (is_empty or not (problem.notion or problem.is_table)):
        run.best.offer(run.fit())
    if is_empty:
        run.best.bound_the_rest(None, "counting", assumes="general")
        run.best.note_exhausted("counting", assumes="general")


@stage("dealing", lambda problem: problem.notion)
def even_deal(run: Run) -> None:
    """A random deal, mended until it is fair. Where single goods are worthless, that is soon."""
    run.tool(QueryEngine).search(run.fit(), Starts.repair_effort, until_answer=True)


@stage("round robin", lambda problem: problem.notion or not problem.is_table, chores=True)
def turns(run: Run) -> None:
    """By the single goods' values. For a table with no rules that is EF1, and so Prop1."""
    oracle, problem = run.oracle, run.problem
    if problem.is_table:
        picked = take_turns(
            oracle, oracle.agents, counts_next=not (problem.removal or oracle.has_chores)
        )
        run.best.offer(run.fit(picked) if oracle.has_chores else picked)
        return
    engine = run.tool(QueryEngine)
    engine.state.ask_single_goods()
    if "copies" not in oracle.rules.in_use:
        run.free.proven.append(singletons_bound(oracle))
    # Whoever has most to gain picks first.
    order = sorted(seeded_order(oracle), key=lambda agent: -engine.state.worth[agent])
    picked = take_turns(oracle, order)
    effort = Starts.descent_effort if problem.has_rules else Starts.repair_effort
    if run.best.found is not None and problem.notion:
        return
    engine.search(run.fit(picked), effort, until_answer=True)
    if run.best.found is not None:
        # It is improved until about 1.5·n·m. The rest waits for lazy greedy.
        effort = 0.5 - 1 / oracle.num_agents - oracle.num_agents / max(oracle.num_goods, 1)
        engine.search(run.best.best.bundles, effort)


@stage("lazy greedy", lambda problem: not problem.is_table)
def lazy_greedy(run: Run) -> None:
    """It ignores entitlements, and takes gains to fall. Where either fails, round robin stays."""
    engine = run.tool(QueryEngine)
    engine.state.ask_single_goods()
    start, state = run.best.best.bundles if run.best.found else engine.last_try, engine.state
    if run.problem.notion and run.oracle.rules.weights.min() < Starts.like_entitlements:
        engine.search(start, Starts.descent_effort, Starts.warmth)
    elif run.oracle.lacks("monotone"):
        start = engine.promising_start(Starts.far_behind)
        with run.oracle.meter.phase("local search"):
            state.reset(start)  # Whichever good does harm shows in its owner's margin.
            state.measure(state.margins.stale(state.holdings.owners, state.holdings.goods))
        engine.search(start, Starts.descent_effort)
    else:
        _descend_from_greedy(run)


@stage("lazy greedy", lambda problem: problem.notion and not problem.is_table)
def second_start(run: Run) -> None:
    """With complements, good fair allocations lie far apart, and each start reaches only some."""
    engine, best = run.tool(QueryEngine), run.best.found
    if engine.state.alone.any() and not (best and engine.is_near(best, Starts.cheap_fairness)):
        _descend_from_greedy(run)
        engine.search(engine.last_try, *Queries.polish)


def _descend_from_greedy(run: Run) -> None:
    engine = run.tool(QueryEngine)
    bundles = lazy_greedy_bundles(run.oracle, Starts.good_enough, engine.state.note_gain)
    engine.search(run.fit(bundles), Starts.descent_effort)


@stage("one good each", lambda problem: problem.removal and not problem.oracle.rules.has_minimums)
def one_good_each(run: Run, or_none: bool = False) -> None:
    """Where goods may stay out, that is EF1 and EFX, and none is envy-free. It asks nothing new."""
    if all(channel.known.singletons is not None for channel in run.oracle.channels):
        picks = [bundle[:1] for bundle in take_turns(run.oracle, seeded_order(run.oracle))]
        run.best.offer(picks, is_verified=run.problem.removal is not Removal.NOTHING)
    if or_none:
        run.best.offer([()] * run.oracle.num_agents)
