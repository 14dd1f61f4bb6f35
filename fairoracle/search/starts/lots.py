"""A first answer within a small budget: lots of goods, each offered to those who have least.

With about n·m queries a lot is one good, and everyone is asked. With fewer, fewer are asked, and
then the lots grow. The last lots get ever smaller, so that the bundles end up level.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from fairoracle.fairness.removals import Removals, violations_without
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.bundles import Bundle
from fairoracle.oracles.weights import Floats
from fairoracle.search.moves.queries.engine import QueryEngine
from fairoracle.search.problem import Lots
from fairoracle.search.run import Run, stage
from fairoracle.search.starts.levelling import graded, levelled
from fairoracle.search.starts.splitting import split_lots, suits_splitting
from fairoracle.welfare.fitting import needed_copies


def can_afford_turns(run: Run) -> bool:
    """Turns by the single goods' values lead further than lots, but only later."""
    problem, agents = run.problem, run.oracle.num_agents
    is_soon = problem.has_demand or _has_complements(run.oracle)
    repair = Lots.checks(agents) if problem.notion else 2 * agents
    rest = Lots.after_turns[not is_soon] * problem.cells * bool(problem.notion or not is_soon)
    if problem.notion and run.oracle.num_goods < Lots.fewest_goods * agents:
        rest = 0
    return problem.is_table or run.oracle.can_afford(problem.cells + max(repair, rest))


def is_luck_cheaper(run: Run) -> bool:
    """Among very few agents a random deal is often fair, and checking it costs less than lots."""
    oracle = run.oracle
    is_short = not oracle.can_afford(oracle.meter.first_answer_cost or 0)
    return is_short and oracle.num_agents <= Lots.lucky_agents


def _has_complements(oracle: Oracle) -> bool:
    return not (oracle.is_within("subadditive") or oracle.has_chores)


@stage("lots", lambda problem: problem.cells and not problem.is_table, chores=True)
def offer_lots(run: Run) -> None:
    oracle, problem, engine = run.oracle, run.problem, run.tool(QueryEngine)
    checks = Lots.checks(oracle.num_agents) if problem.notion else oracle.num_agents
    allowance, least = oracle.budget_left - checks, Lots.least_offers(oracle)
    if problem.notion and _has_complements(oracle):
        allowance = min(allowance, max(least, allowance / 3))  # The repair may need the rest.
    if Lots.rehearsal * least < allowance < Lots.fewest_asked * oracle.num_goods:
        # A rehearsal puts an answer by, and shows what levelling the bundles may cost.
        before = oracle.learnt
        _offer(run, _Sale(run, least).bundles)
        checks = min(max(oracle.learnt - before - least, checks), allowance / 2)
        allowance = oracle.budget_left - checks
    if (run.best.found or not problem.notion) and suits_splitting(run, allowance):
        if (bundles := split_lots(run, allowance)) is not None:
            _offer(run, bundles, tried=1)
            return
        allowance = oracle.budget_left - checks
    sale = _Sale(run, allowance)
    if sale.lot_size > 1:
        _offer(run, sale.bundles)
    elif problem.is_plain_ef1 and not oracle.can_afford(problem.cells):
        _offer_if_ef1(run, list(map(frozenset, sale.bundles)))
    if run.best.found is None or not (problem.notion or sale.lot_size > 1):
        engine.search(run.fit(sale.bundles), Lots.repair_effort, until_answer=True)
    if run.best.found is not None and (sale.lot_size == 1 or not oracle.is_within("submodular")):
        engine.search(run.best.best.bundles, Lots.descent_effort)


@stage("annealing", lambda problem: not problem.is_table, chores=True)
def spend_the_rest(run: Run) -> None:
    """Where the single goods cannot be asked about, and moving them one by one can still pay."""
    if run.oracle.num_goods < Lots.fewest_asked * run.oracle.budget_left:
        run.tool(QueryEngine).search(run.best.best.bundles, 2 * Lots.descent_effort)


def _offer_if_ef1(run: Run, bundles: list[Bundle]) -> None:
    """Trying more goods for each envied bundle is cheaper than a repair, and often enough."""
    believed, _ = run.tool(QueryEngine).state.margins.beliefs(np.arange(run.oracle.num_goods))
    removals = Removals(run.oracle, lambda a, bundle: sorted(bundle, key=lambda g: -believed[a, g]))
    with run.oracle.meter.phase("verification"):
        if not removals.violations(bundles):
            run.best.offer(bundles, is_verified=True)


def _offer(run: Run, bundles: list[list[int]], tried: int = Lots.tried) -> None:
    """A check of EF1 that fails could ask about every good, so only the last few are tried."""
    oracle, problem = run.oracle, run.problem
    if not problem.is_plain_ef1:
        run.best.offer(run.fit(bundles))
        return
    with oracle.meter.phase("verification"):
        while violations_without(oracle, bundles, {g for b in bundles for g in b[-tried:]}):
            with oracle.meter.phase("levelling"):
                bundles = levelled(oracle, bundles)
            if oracle.lacks("monotone"):
                return
    run.free.offer(bundles)
    run.best.offer(bundles, is_verified=True)


class _Sale:
    """`bundles` lists each agent's goods in the order in which she got them."""

    def __init__(self, run: Run, allowance: float) -> None:
        oracle, self._state = run.oracle, run.tool(QueryEngine).state
        self._oracle, self._is_fair = oracle, run.problem.notion is not None
        self.bundles: list[list[int]] = [[] for _ in oracle.agents]
        self._held: list[Bundle] = [frozenset()] * oracle.num_agents
        self._own, self._copies = np.zeros(oracle.num_agents), needed_copies(oracle)
        self._typical = 0.0
        line = self._state.rng.permutation(np.flatnonzero(self._copies)).tolist()
        asked = min(oracle.num_agents, Lots.fewest_asked)
        self.lot_size, lots, tail = 1, [[good] for good in line], list[list[int]]()
        is_too_few = allowance < Lots.least_by_lots(oracle) and allowance >= len(line)
        if allowance < 0.8 * asked * len(line) and not is_too_few:
            asked = min(oracle.num_agents, Lots.most_asked)
            levels = Lots.levelling_offers(oracle) * self._is_fair
            count = max((allowance - levels) // asked, oracle.num_agents)
            self.lot_size = max(math.ceil(len(line) / count), 2)
            lots, tail = graded(line, self.lot_size, Lots.grade * oracle.num_agents * self._is_fair)
        last = oracle.learnt + allowance - len(tail)
        with oracle.meter.phase("lots"):
            for number, lot in enumerate(lots):
                self._sell(lot, (last - oracle.learnt) / (len(lots) - number))
            for lot in tail:
                self._sell(lot, 1)

    def _sell(self, lot: list[int], queries: float) -> None:
        """Where not all can be asked, more are asked if the first two value it highly."""
        state, copies = self._state, min(self._copies[good] for good in lot)
        queue = list(self._queue(lot, queries > 1))
        first = len(queue) if queries >= len(queue) else max(min(round(queries), 2), 1, copies)
        gains = self._gains(queue[:first], lot)
        worth = float(np.abs(gains * state.worth[queue[:first]]).mean()) if queue else 0
        if 2 <= first < len(queue):
            self._typical += (worth - self._typical) * (0.15 if self._typical else 1)
            more = (queries - first) * min(worth / (self._typical or 1), 3) + state.rng.random()
            gains = np.append(gains, self._gains(queue[first : first + max(int(more), 0)], lot))
        asked = np.array(queue[: len(gains)], dtype=np.intp)
        scores = gains * state.worth[asked]
        if self._is_fair:
            scores = gains / (np.abs(self._own[asked]) + Lots.modesty) ** state.sign
            scores *= self._oracle.rules.weights[asked] ** state.sign
        for place in np.argsort(-scores, kind="stable")[:copies].tolist():
            agent = queue[place]
            self.bundles[agent] += lot
            self._held[agent] = self._held[agent].union(lot)
            self._own[agent] += gains[place]
            state.margins.age(agent, len(lot), len(self.bundles[agent]))

    def _queue(self, lot: list[int], is_shuffled: bool) -> Iterator[int]:
        """Those who may take it, the poorest first. Of chores, the least burdened."""
        oracle = self._oracle
        wealth = np.abs(self._own) / oracle.rules.weights
        wealth = wealth / (wealth.mean() or 1) + np.where(
            np.array(oracle.totals) != 0, 0, 1e9 * self._state.sign
        )
        if is_shuffled:
            wealth += Lots.shuffle * self._state.rng.random(len(wealth))
        order = np.argsort(wealth, kind="stable").tolist()
        if self._is_fair and _has_complements(oracle):
            # With complements the rich gain most, and would take everything.
            sizes = np.array(list(map(len, self.bundles))) / oracle.rules.weights
            order = [agent for agent in order if sizes[agent] < sizes.min() + len(lot)]
        for agent in order:
            if not oracle.instance.constraints or oracle.rules.may_hold(
                agent, self._held[agent].union(lot)
            ):
                yield agent

    def _gains(self, agents: Sequence[int], lot: list[int]) -> Floats:
        """A lot of an additive agent's is asked about alone, which is far quicker to answer."""
        state, is_additive = self._state, [self._oracle.channels[a].is_additive for a in agents]
        bundles = [
            frozenset(lot) if alone else self._held[a].union(lot)
            for a, alone in zip(agents, is_additive, strict=True)
        ]
        values = np.array(state.ask(list(zip(agents, bundles, strict=True))))
        gains: Floats = values - np.where(is_additive, 0, self._own[list(agents)])
        for agent, gain in zip(agents, gains.tolist(), strict=True) if len(lot) == 1 else ():
            state.margins.measure(agent, lot[0], gain)
        return gains
