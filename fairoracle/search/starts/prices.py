"""Starts from demand queries: the configuration LP, and agents who buy what they like best."""

from contextlib import suppress

import numpy as np

from fairoracle.errors import TooLargeError
from fairoracle.oracles.bundles import Bundle, Bundles
from fairoracle.search.moves.queries.engine import QueryEngine
from fairoracle.search.run import Run, stage
from fairoracle.search.starts.paper import reference
from fairoracle.search.starts.quick import Starts
from fairoracle.welfare.lp.column_generation import ColumnGeneration


class Responses:
    roundings, rounding_cells = 100, 150_000
    """A rounding costs n queries, and a search from it far more, so only the best get one."""
    fewest_restarts, most_restarts, restart_cells = 2, 20, 40_000
    """Small instances have the widest spread between local optima, and the cheapest restarts."""
    passes = 20
    rivals = 20
    """How many agents are asked what they would gain from a good that is given up."""


def has_settled(run: Run) -> bool:
    """The LP's roundings are hard to beat, but only for welfare, and with no more than EF1."""
    problem, free = run.problem, run.free
    is_mild = problem.notion is None or (problem.is_ef1 and not run.oracle.rules.is_weighted)
    return bool(free.lp and free.lp.upper_bound is not None and is_mild and problem.is_for_welfare)


@stage("the configuration LP", lambda problem: not problem.is_table)
def configuration_lp(run: Run, is_good: bool) -> None:
    """`is_good` says that the best so far is worth starting from."""
    if run.problem.follows_the_paper:
        run.tool(reference)
    else:
        run.free.reach_half_of_optimum(is_good)
    run.best.offer(run.free.best)


@stage("best responses", lambda problem: not problem.is_table)
def best_responses(run: Run) -> None:
    """From the best roundings of the LP, and from the best packing of its bundles."""
    free, cells = run.free, run.problem.cells
    if free.lp is None or free.lp.best is None:
        return
    is_thorough = run.problem.notion is None or cells <= 1000
    restarts = min(Responses.restart_cells // cells, Responses.most_restarts * is_thorough)
    free.round(at_least=min(Responses.roundings, Responses.rounding_cells // cells))
    starts = dict.fromkeys(sorted(free.roundings, key=lambda start: start.welfare, reverse=True))
    for start in list(starts)[: max(restarts, Responses.fewest_restarts)]:
        _climb(run, free.lp, start.bundles)
    if is_thorough and not free.is_optimal:
        with suppress(TooLargeError):
            _climb(run, free.lp, _packed(run, free.lp))
    if run.problem.notion is not None:
        run.tool(QueryEngine).search(free.best.bundles, Starts.descent_effort)


def _packed(run: Run, lp: ColumnGeneration) -> list[Bundle]:
    oracle, pool = run.oracle, lp.pool
    with oracle.meter.phase("local search"):
        likeliest = lp.offers()[: 3 * (oracle.num_agents + oracle.num_goods)]
        pool.ask([(agent, pool.holdable(agent, bundle)) for agent, bundle, _ in likeliest])
    offers = [offer for offer in lp.offers() if oracle.rules.may_hold(*offer[:2])]
    return run.fit(pool.best_packing(offers), run.free.best.bundles)


def _climb(run: Run, lp: ColumnGeneration, start: Bundles) -> None:
    """Each agent in turn may demand a whole new bundle, until none gains by it."""
    engine = run.tool(QueryEngine)
    # A demand oracle may give up; what was found before it counts.
    with suppress(TooLargeError), run.oracle.meter.phase("local search"):
        engine.search_without_fairness(start, 0.3)
        for _ in range(Responses.passes):
            before = engine.state.welfare
            for agent in run.oracle.agents:
                engine.state.reset_if_better(_after_her_demand(run, lp, agent))
            run.free.offer(engine.state.allocation)
            if engine.state.welfare <= before or run.free.is_optimal:
                return


def _after_her_demand(run: Run, lp: ColumnGeneration, agent: int) -> Bundles:
    """A good costs her what its owner would lose, or if it is hers, what a rival would gain."""
    oracle, state = run.oracle, run.tool(QueryEngine).state
    holdings, hers = state.holdings, np.array(sorted(state.bundles[agent]), dtype=np.intp)
    keenest = np.argsort(-oracle.matrix.relative[:, hers], axis=0, kind="stable")[
        : Responses.rivals
    ]
    places, columns = np.nonzero(holdings.allows(agent, keenest, hers, -1))
    rivals = list(zip(keenest[places, columns].tolist(), hers[columns].tolist(), strict=True))
    state.measure([*rivals, *state.margins.stale(holdings.owners, holdings.goods)])
    margins = state.margins.current * state.worth[:, None]
    # For each good, the other party: the owner who would miss it least, or the keenest rival.
    others, prices = np.zeros(oracle.num_goods, dtype=np.intp), np.full(oracle.num_goods, 2.0)
    losses = margins[holdings.owners, holdings.goods]
    dearest_first = np.argsort(-losses, kind="stable")
    others[holdings.goods[dearest_first]] = holdings.owners[dearest_first]
    prices[holdings.goods[dearest_first]] = losses[dearest_first]
    may_take = holdings.allows(agent, np.arange(state.size)[:, None], hers, -1)
    gains = np.where(may_take, margins[:, hers], -1)
    others[hers], prices[hers] = gains.argmax(axis=0), gains.max(axis=0)
    prices[list(lp.forbidden[agent])] = 2
    prices = np.maximum(prices, 0) * lp.unit
    assert lp.best is not None
    wish = oracle.demand(agent, prices + lp.pool.split(lp.best.prices)[1][agent] / 2)
    wish = lp.pool.holdable(agent, wish - lp.forbidden[agent], prices)
    bundles = [set(bundle) for bundle in state.bundles]
    for good in wish ^ state.bundles[agent]:
        if others[good] != agent:
            bundles[others[good]] ^= {good}
    bundles[agent] = set(wish)
    return run.fit(bundles[:-1]) if run.problem.has_rules else bundles[:-1]
