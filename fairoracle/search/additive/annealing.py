"""Simulated annealing over moves and swaps, for additive valuations.

Unfairness is a penalty whose weight adapts for each agent, so the search may cross unfair ground.
NumPy judges a batch of candidates at once, and those that share no agent are made together.
"""

import math
import time
from typing import NamedTuple

import numpy as np

from fairoracle.arithmetic import ratio
from fairoracle.oracles.access.matrix import bundles_from_owners
from fairoracle.oracles.bundles import Bundles
from fairoracle.oracles.weights import Floats, Indices
from fairoracle.results.incumbent import Incumbent
from fairoracle.results.objectives import WELFARE
from fairoracle.search.additive.envy_relaxation import EnvyRelaxation
from fairoracle.search.additive.shortfalls import (
    ExchangeBatch,
    Steering,
)
from fairoracle.search.requirements import Requirements

# The last temperature over the first. Lower polishes longer, and explores for less of the run.
COOLING = 0.02
# How fast a penalty adapts in a batch. Faster regains fairness sooner, and overshoots more.
PENALTY_RATE = 0.03
# After this part of a run, penalties ease only while everyone is content.
LAST_EASING = 0.75
# A large run that ends still unfair would be lost, so it may go on to this many times its work.
OVERRUN, OVERRUN_CELLS = 2.0, 20_000
# Swaps keep the bundles' sizes and so their fairness, but only moves can change those sizes.
SWAP_SHARE = 0.6
# Work is counted in array cells. These are the fixed costs of a batch and of a changed bundle.
_BATCH_WORK, _BUNDLE_WORK = 12_000, 1000
# Stands in for the cost of fairness, for each agent, when the objective is not welfare.
CONCAVE_HEAT = 0.05
# Under a relaxation: how much of a move's gain is judged by its scores and not by welfare. Scores
# already price fairness, but do not mind an allocation that is fairer than it need be.
SCORE_SHARE = 0.6
GUIDED_WEIGHT, GUIDED_HEAT, RETURNS_TRIED = 0.5, 0.08, 6
_NOISE = 1e-13


class Schedule(NamedTuple):
    heat: float
    """The first temperature, as a part of what fairness has cost a good so far."""
    penalty_weight: float
    """The first price of a shortfall, for an agent whose values are as high as any."""
    sharpness: float
    """For leximin: how much the least value counts beside the next ones."""


EXPLORE, POLISH = (
    Schedule(heat=0.3, penalty_weight=0.15, sharpness=10),
    Schedule(heat=0.03, penalty_weight=0.7, sharpness=60),
)


class Annealer:
    def __init__(self, requirements: Requirements, incumbent: Incumbent) -> None:
        oracle, matrix = requirements.oracle, requirements.oracle.matrix
        self._incumbent, self._rng = incumbent, np.random.default_rng(oracle.seed)
        self._goods, self._agents = oracle.num_goods, oracle.num_agents
        steering = Steering(requirements)
        self._values, self._worth, self._shortfalls = (
            steering.values,
            steering.worth,
            steering.shortfalls,
        )
        self._totals = np.maximum(self._values.sum(axis=0), 1)
        self._objective = incumbent.objective
        self._relaxation: EnvyRelaxation | None = None
        highest = matrix.relative.max(axis=0)
        self._optimum = float(highest.sum())
        # Each good's agents, keenest first, and each agent's goods, cheapest to give her first.
        bids = (
            matrix.relative if self._objective is WELFARE else (self._values[:-1] / self._totals).T
        )
        self._bidders = np.argsort(-bids.T, axis=1, kind="stable").astype(np.int32)
        keenness = bids / np.maximum(bids.max(axis=0), 1e-300)
        self._wishes = np.argsort(-keenness, axis=1, kind="stable").astype(np.int32)
        self._owners = np.zeros(self._goods, dtype=np.intp)
        self._slots = np.zeros((self._agents, self._goods + 1), dtype=np.int32)
        self._sizes = np.zeros(self._agents, dtype=np.intp)
        self._own = np.zeros(self._agents)
        self._batch = int(np.clip(20_000 // self._shortfalls.width, 100, 500))
        self._work = 0.0
        self.speed = 2e7
        """Work for each second, in the last run. Only for a search that goes by the clock."""

    def follow(self, relaxation: EnvyRelaxation) -> None:
        """From now on its scores say which moves to try, and partly how good they are."""
        self._relaxation, scores = relaxation, relaxation.scores
        regrets = scores.max(axis=0) - scores
        self._bidders = np.argsort(regrets.T, axis=1, kind="stable").astype(np.int32)
        self._wishes = np.argsort(regrets, axis=1, kind="stable").astype(np.int32)
        self._scores = np.vstack([scores.T, np.zeros(self._agents)])

    def run(self, start: Bundles, work: float, schedule: Schedule) -> None:
        """Cool down once, offering the incumbent what looks fair and better."""
        incumbent, unit = self._incumbent, self._incumbent.oracle.matrix.unit
        for agent, bundle in enumerate(start):
            self._set_bundle(agent, sorted(bundle))
        best = None
        if incumbent.found is not None:
            best = np.array([ratio(value, unit) for value in incumbent.best.values])
        values = self._own * self._worth if best is None else best
        objective = self._objective = incumbent.objective.focused(values, schedule.sharpness)
        record = () if best is None else objective.rough_key(best)
        if objective is WELFARE:
            bound = self._optimum if incumbent.bound is None else ratio(incumbent.bound.value, unit)
            goal, at_stake = (bound * (1 - _NOISE),), self._optimum
            temperature = schedule.heat * max(
                self._optimum - values.sum(), 0.01 * self._optimum * (best is None)
            )
            lightest = 0.01 * self._worth
        else:
            goal, at_stake = (math.inf,), self._agents
            temperature = (
                schedule.heat * CONCAVE_HEAT * self._agents / math.sqrt(schedule.sharpness)
            )
            lightest = 0.01 * self._agents / self._totals
        temperature /= self._goods
        # An agent's values may be tiny, yet her shortfall must weigh against the others' gains.
        weights = schedule.penalty_weight * at_stake / self._totals
        heaviest = 1e12 * weights
        if self._relaxation is not None:
            # The multipliers are the right prices for divisible goods, so little is left to find.
            weights = GUIDED_WEIGHT * (self._relaxation.agent_multipliers + 0.1) * self._worth
            weights = np.maximum(weights, 1e-15 * heaviest)
            average = self._scores.max(axis=1).sum() / self._goods
            temperature = min(temperature, schedule.heat * GUIDED_HEAT * average)
        self._work, next_offer, found = 0.0, 0.0, None
        was_fair, began = self._values.size < OVERRUN_CELLS, time.perf_counter()
        try:
            while (progress := self._work / work) < (1 if was_fair else OVERRUN) and record < goal:
                incumbent.oracle.meter.check_time()
                suffered, caused = self._shortfalls.measure(self._own, weights)
                short = suffered > _NOISE * weights * self._own
                was_fair = was_fair or (progress > LAST_EASING and not short.any())
                if (
                    not short.any()
                    and (key := objective.rough_key(self._own * self._worth)) > record
                ):
                    record, found = key, self._owners.copy()
                    self._objective = objective.focused(self._own * self._worth, schedule.sharpness)
                if found is not None and progress >= next_offer:
                    incumbent.offer(bundles_from_owners(found, self._agents))
                    next_offer, found = progress + 0.1, None
                spent = self._work
                self._step(weights, suffered, caused, temperature * COOLING ** min(progress, 1))
                # A large instance has time for few batches, so each must adapt more.
                rate = max(PENALTY_RATE, 30 * (self._work - spent) / work)
                easing = max(1 - progress / LAST_EASING, 0) if short.any() else 1
                weights = weights * np.exp(min(rate, 1) * np.where(short, 1, -easing))
                weights = np.clip(weights, lightest, heaviest)
            self.speed = max(self._work / (time.perf_counter() - began), 1e6)
        finally:
            if found is not None:
                incumbent.offer(bundles_from_owners(found, self._agents))

    def _step(self, weights: Floats, suffered: Floats, caused: Floats, temperature: float) -> None:
        exchanges = self._propose(suffered, caused)
        giver, taker = exchanges.giver, exchanges.taker
        gain = self._gain(giver, exchanges.giver_value) + self._gain(taker, exchanges.taker_value)
        if self._relaxation is not None:
            scores, given, returned = self._scores, exchanges.given, exchanges.returned
            scored = scores[given, taker] - scores[given, giver]
            scored += scores[returned, giver] - scores[returned, taker]
            gain += SCORE_SHARE * (scored - gain)
        gain += temperature * self._rng.standard_exponential(len(gain))
        # An exchange can at best end the shortfalls in which its two agents are involved.
        involved = suffered + caused
        hopeful = np.flatnonzero((gain + involved[giver] + involved[taker] > 0) & (giver != taker))
        hopeful = hopeful[: self._batch]
        exchanges = exchanges.where(hopeful)
        gain = gain[hopeful] - self._shortfalls.change(exchanges, self._own, weights)
        width = self._shortfalls.width
        self._work += _BATCH_WORK + len(hopeful) * width + width**2 / 2
        chosen = exchanges.where(
            np.argsort(-gain, kind="stable")[: min(np.sum(gain > 0), 2 * self._agents)]
        )
        busy: set[int] = set()
        for first, second, given, returned in np.transpose(chosen[:4]).tolist():
            if first not in busy and second not in busy:
                busy |= {first, second}
                self._swap(first, given, returned)
                self._swap(second, returned, given)

    def _gain(self, agents: Indices, after: Floats) -> Floats:
        if self._objective is WELFARE:
            return np.asarray((after - self._own[agents]) * self._worth[agents])
        totals, utility = self._totals[agents], self._objective.utility
        worth = totals * self._worth[agents]
        return utility(after / totals, worth) - utility(self._own[agents] / totals, worth)

    def _propose(self, suffered: Floats, caused: Floats) -> ExchangeBatch:
        goods, agents, ranks, coins, swaps, returns = self._rng.random((6, 2 * self._batch))
        given = _scaled(goods, self._goods)
        if len(envied := np.flatnonzero(caused)):
            # A quarter of the goods come from envied bundles.
            given[::4] = self._any_good(envied[_scaled(agents[::4], len(envied))], goods[::4])
        # Any agent may be the taker, but most often one who values the good highly.
        ranks = ranks if self._relaxation is None else ranks**2
        rank = np.minimum((self._agents**ranks).astype(np.intp) - (coins < 0.5), self._agents - 1)
        taker = self._bidders[given, rank].astype(np.intp)
        if len(needy := np.flatnonzero(suffered)):
            # In another quarter, an agent who is short takes a good that costs little to move.
            taker[1::4] = needy[_scaled(agents[1::4], len(needy))]
            given[1::4] = self._wishes[taker[1::4], _scaled(goods[1::4] ** 3, self._goods)]
        giver, values = self._owners[given], self._values
        is_swap = (swaps < SWAP_SHARE) & (self._sizes[taker] > 0)
        returned = np.where(is_swap, self._good_to_return(taker, giver, returns), -1)
        giver_value = self._own[giver] - values[given, giver] + values[returned, giver]
        taker_value = self._own[taker] - values[returned, taker] + values[given, taker]
        return ExchangeBatch(giver, taker, given, returned, giver_value, taker_value)

    def _good_to_return(self, taker: Indices, giver: Indices, draws: Floats) -> Indices:
        if self._relaxation is None:
            return self._any_good(taker, draws)
        options = self._any_good(taker[:, None], self._rng.random((len(taker), RETURNS_TRIED)))
        fit = self._scores[options, giver[:, None]] - self._scores[options, taker[:, None]]
        return np.asarray(options[np.arange(len(taker)), fit.argmax(axis=1)])

    def _any_good(self, agents: Indices, draws: Floats) -> Indices:
        return self._slots[agents, _scaled(draws, self._sizes[agents])].astype(np.intp)

    def _swap(self, agent: int, leaving: int, arriving: int) -> None:
        bundle = self._slots[agent, : self._sizes[agent]].tolist()
        if leaving >= 0:
            bundle.remove(leaving)
        self._set_bundle(agent, [*bundle, arriving] if arriving >= 0 else bundle)

    def _set_bundle(self, agent: int, goods: list[int]) -> None:
        bundle = np.array(goods, dtype=np.intp)
        self._slots[agent, : len(goods)] = bundle
        self._sizes[agent], self._owners[bundle] = len(goods), agent
        self._own[agent] = self._values[bundle, agent].sum()
        self._shortfalls.refresh(agent, bundle)
        self._work += _BUNDLE_WORK + len(goods) * (self._shortfalls.width + 20) / 3


def _scaled(draws: Floats, counts: int | Indices) -> Indices:
    return (draws * counts).astype(np.intp)
