"""Notices complements, and shares the effort between bundles and single goods."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, cycle

import numpy as np

from fairoracle.arithmetic import ratio
from fairoracle.oracles.access.remembered import NotRecordedError
from fairoracle.search.moves.annealing import cool_by_queries
from fairoracle.search.moves.bundles.engine import BundleEngine
from fairoracle.search.moves.queries.engine import Queries, QueryEngine
from fairoracle.search.run import Run, Stage, stage


class Bundling:
    """Efforts are in multiples of n·m queries, and gains are parts of the objective."""

    probes = 30
    """If that many single goods are all worthless, the rest are not asked about."""
    excess = 0.2
    """It is a sign of complements if a bundle beats its goods' sum by this part of it."""
    first_effort, effort = 0.3, 0.5
    beside_the_lp = 8.0, 2.0
    """Before it and again after it: the most effort, and the most that may go by without a gain."""
    least_patience = 1500
    """In queries."""
    first_coolings = (0.5, 0.1), (1.0, 0.1), (1.5, 0.2)
    """They are short, so that little is lost where single moves are blind."""
    far_behind = 0.5
    """Below this part of the best unfair welfare, the annealing goes on from where it was."""
    memory = 0.4
    """How much of a way's record still counts after one more effort."""
    curiosity = 0.002
    """What a way is hoped to gain, for each effort that it has waited."""


def are_singles_worthless(run: Run) -> bool:
    """Those that it asks about would be asked anyway, if one of them is worth something."""
    oracle = run.oracle
    if oracle.has_chores or oracle.is_within("subadditive") or not any(oracle.totals):
        return False
    state = run.tool(QueryEngine).state
    cells = np.random.default_rng(oracle.seed).permutation(run.problem.cells)[: Bundling.probes]
    pairs = [(a, frozenset([g])) for a, g in (divmod(c, oracle.num_goods) for c in cells.tolist())]
    with oracle.meter.phase("single goods"), suppress(NotRecordedError):
        return not (any(state.ask(pairs[:2])) or any(state.ask(pairs[2:])))
    return False


def are_pieces_single(run: Run) -> bool:
    """The probes may have missed the few goods that each agent likes."""
    sizes = [len(piece) for pieces in run.tool(BundleEngine).pieces for piece in pieces.values]
    return 2 * sizes.count(1) > len(sizes)


def has_complements(run: Run) -> bool:
    """Whether goods have been seen to add clearly more than their values alone. It asks nothing."""
    oracle = run.oracle
    if run.problem.is_table or oracle.has_chores or oracle.is_within("subadditive"):
        return False
    state = run.tool(QueryEngine).state
    typical = state.own / np.maximum(list(map(len, state.bundles)), 1)
    if (
        state.margins.highest > (1 + Bundling.excess) * state.alone + typical[:, None] / 2
    ).any() and typical.any():
        return True
    whole = [oracle.all_goods] * oracle.num_agents
    found = run.free.found.bundles if run.free.found else whole
    for agent, bundle in chain(*map(enumerate, (whole, found, state.allocation))):
        value = state.steering(agent, oracle.known_value(agent, bundle) or 0)
        if value > (1 + Bundling.excess) * state.alone[agent, list(bundle)].sum():
            return True
    return False


@stage("bundles", lambda problem: not problem.is_table)
def search_by_bundles(run: Run, effort: float) -> None:
    run.tool(BundleEngine).search(effort)


def runs(run: Run, second_start: Stage, effort: float, patience: float = np.inf) -> Iterator[Stage]:
    """Each turn goes to the way of searching that has lately gained most for its queries.

    Pieces pay off only once enough are known, so they get more patience while they are apt.
    """
    engine, oracle = run.tool(QueryEngine), run.oracle
    coolings = chain(Bundling.first_coolings, cycle([Queries.polish, Queries.explore]))
    # By bundles and by single goods: the recent gain per effort, and the effort since its turn.
    rates, waits = np.array([0.02 if engine.state.alone.any() else 0.1, 0.03]), np.zeros(2)
    is_apt, in_vain = True, 0.0
    patience = max(patience, Bundling.least_patience / engine.effort_unit)
    while effort > 0.2 and in_vain < patience and not run.best.is_optimal:
        way = int((rates + Bundling.curiosity * waits * [3 if is_apt else 0.3, 1]).argmax())
        before, learnt = _standing(run), oracle.learnt
        if way == 0:
            yield search_by_bundles(planned := Bundling.effort)
            is_apt = run.tool(BundleEngine).is_apt
        else:
            planned, heat = next(coolings)
            yield cool_by_queries(min(planned, effort), heat, Bundling.far_behind)
            if (planned, heat) == Bundling.first_coolings[-1]:
                yield second_start
        asked, after = (oracle.learnt - learnt) / engine.effort_unit, _standing(run)
        # Where nearly all is known already, more turns would only take time.
        cost = max(asked, planned) if asked > planned / 4 else 6 * planned
        rate = min((1 - before / after) / cost, 0.3) if after else 0
        memory = Bundling.memory ** (cost * (1 if way or is_apt else 4))
        rates[way] = rate + memory * (rates[way] - rate)
        waits, effort = waits + cost, effort - cost
        waits[way], in_vain = -cost * way, 0 if rate else in_vain + cost


def _standing(run: Run) -> float:
    found, unit = run.best.found, run.tool(QueryEngine).state.unit
    return ratio(run.best.objective.value(found.values), unit) if found else 0
