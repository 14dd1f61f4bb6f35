"""Simulated annealing over moves and swaps, for additive valuations.

Unfairness is a penalty whose weight adapts for each agent, so the search may cross unfair ground.
NumPy judges a batch of candidates at once, and those that share no agent are made together.
"""

import math
import time
from typing import NamedTuple

import numpy as np

from fairoracle.arithmetic import ratio
from fairoracle.oracles.bundles import Bundle, Bundles
from fairoracle.oracles.weights import Floats, Indices
from fairoracle.results.objectives import WELFARE
from fairoracle.search.moves.holdings import Holdings, Move
from fairoracle.search.moves.table.exchanges import ExchangeBatch
from fairoracle.search.moves.table.proposals import Proposer
from fairoracle.search.moves.table.shortfalls import Steering
from fairoracle.search.moves.weights import PenaltyWeights
from fairoracle.search.run import Run

_NOISE = 1e-13


class Cooling(NamedTuple):
    heat: float
    """The first temperature, as a part of what fairness has cost a good so far."""
    penalty_weight: float
    """The first price of a shortfall, for an agent whose values are as high as any."""
    sharpness: float
    """For leximin: how much the least value counts beside the next ones."""
    haste: float = 30
    """The weights can grow by e to this power within a run, however few batches it has."""
    most_wronged: float = 1
    """If a larger part of the agents is wronged at the start, the run is not worth making."""


class Table:
    """The engine's settings. Work is in array cells, of which a second holds some 5e7."""

    work, work_per_cell = 1.7e8, 4e4
    """For all runs together, and for one of several. More finds a little more."""
    restart_cells, growth_cells = 800, 200_000
    """Up to the first there are several runs, and beyond the second the work grows."""
    small_gap, tiny_gap = 0.01, 5e-5
    """Within these parts of the bound, less effort is made, and on a large table hardly any."""
    explore = Cooling(heat=0.3, penalty_weight=0.15, sharpness=10)
    polish = Cooling(heat=0.03, penalty_weight=0.7, sharpness=60)
    repair = Cooling(heat=0.001, penalty_weight=0.003, sharpness=10, haste=5, most_wronged=1 / 3)
    """Low weights come first, so that the cheapest repairs do."""
    repair_work = 0.25
    cooling = 0.02
    """The last temperature over the first. Lower polishes longer, and explores less."""
    concave_heat = 0.05
    """Stands in for the cost of fairness, for each agent, when the objective is not welfare."""
    penalty_rate, last_easing = 0.03, 0.75
    """Faster regains fairness sooner, and overshoots more. After that part of a run, penalties
    ease only while everyone is content."""
    overrun, overrun_cells = 2.0, 20_000
    """A large run that ends still unfair would be lost, so it may take this many times its work."""
    guided_work, guided_weight, guided_heat = 0.38, 0.5, 0.08
    """A run that a relaxation guides starts close to its goal, and each of its steps costs more."""
    score_share = 0.6
    """How much of a move's gain is judged by the guide's scores and not by welfare. Scores already
    price fairness, but do not mind an allocation that is fairer than it need be."""
    idle_luck = 4
    """A move that changes nothing has the chance e to the minus this. More of them cross plateaus,
    and take the time of the others."""
    drawn_per_agent = 6
    """A guess picks the batch from so many moves. More find better ones, for more time."""
    batch_work, draw_work, bundle_work = 4000, 20, 1300
    """The fixed costs of a batch, of a move that is drawn, and of a changed bundle."""


class TableEngine:
    def __init__(self, run: Run) -> None:
        self._run, self._incumbent = run, run.best
        self._holdings, steering = Holdings(run.oracle.rules), Steering(run.problem)
        self._values, self._worth = steering.values, steering.worth
        self._shortfalls = steering.shortfalls
        self._totals = np.maximum(np.abs(self._values).sum(axis=0), 1)
        run.oracle.meter.check_time()
        self._proposer = Proposer(run, self._holdings, self._values / self._totals)
        self._objective, self._own = run.best.objective, np.zeros(len(self._worth))
        self._batch = int(np.clip(20_000 // self._shortfalls.width, 100, 500))
        self._drawn = max(2 * self._batch, int(Table.drawn_per_agent * self._shortfalls.width))
        self._work = 0.0
        self.speed = 2e7
        """Work for each second, in the last run. Only for a search that goes by the clock."""

    @property
    def allocation(self) -> list[Bundle]:
        return self._holdings.bundles[:-1]

    def search(self, start: Bundles, work: float, cooling: Cooling) -> None:
        """Cool down once from a feasible start, and offer what looks fair and better."""
        incumbent, unit = self._incumbent, self._run.oracle.matrix.unit
        self._holdings.reset(start)
        self._proposer.follow(self._run.guide)
        for agent in range(len(start)):
            self._run.oracle.meter.check_time()
            self._refresh(agent)
        best = None
        if incumbent.found is not None:
            best = np.array([ratio(value, unit) for value in incumbent.best.values])
        values = self._common_values if best is None else best
        objective = self._objective = incumbent.objective.focused(values, cooling.sharpness)
        record, goal = () if best is None else objective.rough_key(best), (math.inf,)
        if objective is WELFARE and incumbent.bound is not None:
            bound = ratio(incumbent.bound.value, unit)
            goal = (bound - _NOISE * abs(bound),)
        temperature, weights, lightest = self._first_settings(values, cooling)
        self._work, next_offer, found = 0.0, 0.0, None
        was_fair, began = self._values.size < Table.overrun_cells, time.perf_counter()
        try:
            while (progress := self._work / work) < (
                1 if was_fair else Table.overrun
            ) and record < goal:
                incumbent.oracle.meter.check_time()
                suffered, caused = self._shortfalls.measure(self._own, weights.current)
                short = suffered > _NOISE * weights.current * np.abs(self._own)
                if not progress and short.mean() > cooling.most_wronged:
                    return
                was_fair = was_fair or (progress > Table.last_easing and not short.any())
                if not short.any() and (key := objective.rough_key(self._common_values)) > record:
                    record, found = key, self.allocation
                    self._objective = objective.focused(self._common_values, cooling.sharpness)
                if found is not None and progress >= next_offer:
                    incumbent.offer(found)
                    next_offer, found = progress + 0.1, None
                spent, heat = self._work, temperature * Table.cooling ** min(progress, 1)
                self._step(weights.current, suffered, caused, heat)
                # A large instance has time for few batches, so each must adapt more.
                rise = math.exp(
                    min(max(Table.penalty_rate, cooling.haste * (self._work - spent) / work), 1)
                )
                easing = max(1 - progress / Table.last_easing, 0)
                weights.adapt(short, rise, 1 / rise, easing, lightest)
            self.speed = max(self._work / (time.perf_counter() - began), 1e6)
        finally:
            if found is not None:
                incumbent.offer(found)

    @property
    def _common_values(self) -> Floats:
        return np.asarray(self._own * self._worth)[:-1]

    def _first_settings(
        self, values: Floats, cooling: Cooling
    ) -> tuple[float, PenaltyWeights, Floats]:
        """The temperature, the weights, and the least that those may fall to."""
        run, agents, held = self._run, len(values), max(self._holdings.sizes.sum(), 1)
        if self._objective is WELFARE:
            bound = run.free.bound
            at_stake = ratio(bound.value, run.oracle.matrix.unit) if bound else values.sum()
            loss, at_stake = at_stake - values.sum(), max(abs(at_stake), np.abs(values).sum())
            if (
                run.problem.has_chores
            ):  # Even where nobody need bear a cost, envy must have a price.
                at_stake = max(at_stake, 0.01 * (self._totals * self._worth).mean())
            cost = max(loss, 0.01 * at_stake * (run.best.found is None))
            lightest = 0.01 * self._worth
        else:
            at_stake, cost = agents, Table.concave_heat * agents / math.sqrt(cooling.sharpness)
            lightest = 0.01 * agents / self._totals
        temperature = cooling.heat * cost / held
        # An agent's values may be tiny, yet her shortfall must weigh against the others' gains.
        weights = cooling.penalty_weight * at_stake / self._totals * run.oracle.num_goods / held
        if run.guide is not None:
            # The multipliers are the right prices for divisible goods, so little is left to find.
            guided = Table.guided_weight * np.append(run.guide.multipliers + 0.1, 0) * self._worth
            if run.problem.has_chores:  # Low weights find more, where they have the time to rise.
                guided *= np.clip(run.problem.cells / Table.growth_cells * 2, 0.35, 2)
            weights = np.maximum(guided, 1e-3 * weights)
            average = np.abs(run.guide.scores.max(axis=0)).mean()
            temperature = min(temperature, cooling.heat * Table.guided_heat * average)
        return temperature, PenaltyWeights(weights), lightest

    def _step(self, weights: Floats, suffered: Floats, caused: Floats, temperature: float) -> None:
        giver, taker, given, returned = moves = self._proposer.propose(
            self._drawn, suffered, caused
        )
        own, values = self._own, self._values
        exchanges = ExchangeBatch(
            *moves,
            own[giver] - values[given, giver] + values[returned, giver],
            own[taker] - values[returned, taker] + values[given, taker],
        )
        gain = self._gain(giver, exchanges.giver_value) + self._gain(taker, exchanges.taker_value)
        if (scores := self._proposer.scores) is not None:
            scored = scores[given, taker] - scores[given, giver]
            scored += scores[returned, giver] - scores[returned, taker]
            gain += Table.score_share * (scored - gain)
        luck = self._proposer.rng.standard_exponential(len(gain))
        is_idle = (np.abs(gain) < _NOISE) & (luck < Table.idle_luck)
        gain += temperature * luck
        # An exchange can at best end the shortfalls in which its two agents are involved.
        involved = suffered + caused
        relief = involved[giver] + involved[taker]
        is_hopeful = (gain + relief > 0) & ~(is_idle & (relief == 0))
        if self._run.problem.has_rules:
            is_hopeful &= self._holdings.allows(*moves)
        hopeful = np.flatnonzero(is_hopeful & (giver != taker))
        if len(hopeful) > self._batch:
            promise = gain[hopeful] - self._shortfalls.guess(exchanges.where(hopeful), own, weights)
            hopeful = hopeful[np.argsort(-promise, kind="stable")[: self._batch]]
            self._work += self._shortfalls.width**2 / 30
        exchanges = exchanges.where(hopeful)
        gain = gain[hopeful] - self._shortfalls.change(exchanges, own, weights)
        width = self._shortfalls.width
        self._work += Table.batch_work + Table.draw_work * self._drawn
        self._work += (len(hopeful) + np.count_nonzero(suffered) / 4) * width
        best_first = np.argsort(-gain, kind="stable")[: min(np.sum(gain > 0), 2 * len(own))]
        busy: set[int] = set()
        for move in map(Move._make, np.transpose(exchanges[:4])[best_first].tolist()):
            if busy.isdisjoint(claims := self._holdings.claims(move)):
                busy |= claims
                self._holdings.make(move)
                self._refresh(move.giver)
                self._refresh(move.taker)

    def _gain(self, agents: Indices, after: Floats) -> Floats:
        if self._objective is WELFARE:
            return np.asarray((after - self._own[agents]) * self._worth[agents])
        totals, utility = self._totals[agents], self._objective.utility
        worth = totals * self._worth[agents]
        return utility(after / totals, worth) - utility(self._own[agents] / totals, worth)

    def _refresh(self, agent: int) -> None:
        if agent != self._holdings.nobody:
            bundle = np.array(sorted(self._holdings.bundles[agent]), dtype=np.intp)
            self._proposer.members[agent, : len(bundle)] = bundle
            self._own[agent] = self._values[bundle, agent].sum()
            self._shortfalls.refresh(agent, bundle)
            self._work += Table.bundle_work + len(bundle) * (self._shortfalls.width + 20) / 3
