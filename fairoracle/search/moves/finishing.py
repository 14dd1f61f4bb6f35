"""The last passes, which tidy an answer and never make it worse."""

from collections.abc import Collection, Iterator

import numpy as np

from fairoracle.search.moves.holdings import Holdings
from fairoracle.search.moves.table import ties as table_ties
from fairoracle.search.moves.table.entitlements import follow_entitlements
from fairoracle.search.moves.table.listed import prefer_listed_goods
from fairoracle.search.moves.ties import TieBreaker
from fairoracle.search.problem import seeded_order
from fairoracle.search.run import Run, Stage, stage


def stages() -> Iterator[Stage]:
    yield place_leftovers()
    yield table_ties.drop_worthless_goods()
    yield table_ties.even_out()
    yield follow_entitlements()
    yield prefer_listed_goods()
    yield move_spare_goods()
    yield find_walrasian_prices()


def _open_pairs(run: Run) -> list[tuple[int, int]]:
    """Each good with a copy left, and each agent who may take it."""
    rules, bundles = run.oracle.rules, run.best.best.bundles
    if sum(map(len, bundles)) == rules.copies.sum():
        return []
    holdings = Holdings(rules)
    holdings.reset(bundles)
    goods = np.unique(holdings.goods[holdings.owners == holdings.nobody])
    is_open = holdings.allows(holdings.nobody, np.arange(len(bundles)), goods[:, None], -1)
    if run.problem.is_table:
        is_open &= run.oracle.matrix.numerators.T[goods] > 0
    return [(int(goods[row]), agent) for row, agent in np.argwhere(is_open).tolist()]


def wanted_leftovers(run: Run) -> set[int]:
    """As far as the run knows without a query. A good that was not tried counts by itself."""
    oracle, best, wanted = run.oracle, run.best.best, set()
    for good, agent in _open_pairs(run):
        if good not in wanted:
            value = oracle.known_value(agent, best.bundles[agent] | {good})
            alone = value is None and oracle.known_value(agent, frozenset([good]))
            if alone or (value is not None and value > best.values[agent]):
                wanted.add(good)
    return wanted


@stage("leftovers", lambda problem: not problem.is_table, is_final=True)
def place_leftovers(run: Run) -> None:
    """A good stays out only if nobody can take it without a loss or a breach of fairness."""
    best, oracle, placed = run.best, run.oracle, None
    while placed is not best.best:
        placed, pairs = best.best, _open_pairs(run)
        with oracle.meter.phase("local search"):
            values = oracle.value_batch((a, placed.bundles[a] | {good}) for good, a in pairs)
            gains = [
                (v > placed.values[a], g, a)
                for (g, a), v in zip(pairs, values, strict=True)
                if v >= placed.values[a]
            ]
            for _, good, agent in sorted(gains, key=lambda gain: not gain[0]):
                best.offer(
                    [b | {good} if a == agent else b for a, b in enumerate(best.best.bundles)]
                )


@stage("ties", lambda problem: problem.notion and not problem.is_table, is_final=True)
def move_spare_goods(run: Run) -> None:
    """Only goods that their owner has no use for are moved."""
    oracle, best = run.oracle, run.best.best
    if {"copies", "entitlements"} & set(oracle.rules.in_use):
        return

    def accepts(bundles: list[set[int]], _: Collection[int]) -> bool:
        return tuple(oracle.values(bundles)) == best.values and run.best.prefer(bundles)

    loads, conflicts = list(map(len, best.bundles)), oracle.instance.conflicts
    movable = [
        (agent, good)
        for agent, bundle in enumerate(best.bundles)
        for good in sorted(bundle if loads[agent] > min(loads) + 1 else bundle & conflicts[agent])
    ]
    with oracle.meter.phase("ties"):
        rests = oracle.value_batch((agent, best.bundles[agent] - {good}) for agent, good in movable)
        spare = [g for (a, g), rest in zip(movable, rests, strict=True) if rest == best.values[a]]
        takers = dict.fromkeys(spare, seeded_order(oracle))
        ties = TieBreaker(oracle, best.bundles, accepts, refusals=oracle.num_agents)
        ties.avoid_conflicts(takers)
        ties.even_out(takers, list(map(len, ties.bundles)))


@stage("Walrasian prices", lambda p: p.notion is None and not p.has_rules, is_final=True)
def find_walrasian_prices(run: Run) -> None:
    run.free.find_walrasian_prices()
