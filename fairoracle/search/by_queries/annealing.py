"""Simulated annealing for EF1 where every evaluation of a bundle is a query."""

import random

import numpy as np

from fairoracle.arithmetic import ratio
from fairoracle.oracles.bundles import Bundle
from fairoracle.results.allocation import Allocation
from fairoracle.results.incumbent import Incumbent

HEAT, COOLING = 0.1, 0.02
FIRST_PENALTY_WEIGHT = 0.5
SWAP_SHARE = 0.4
REMOVALS_TRIED = 4
_NOISE = 1e-13


class OracleAnnealer:
    """Two queries give an exchange's welfare; the 2n for its envy are spent only if it may pay.

    `_envied[i, j]` is agent i's value for bundle j without one of her favourite single goods. That
    can only overstate her envy, so an allocation that looks fair is fair.
    """

    def __init__(self, incumbent: Incumbent) -> None:
        self._incumbent, self._oracle = incumbent, incumbent.oracle
        self._rng = random.Random(self._oracle.seed)
        self._unit = max(self._oracle.totals) or 1
        singles = self._oracle.matrix.relative
        self._singles = singles.tolist()
        self._bidders = np.argsort(-singles.T, axis=1, kind="stable").tolist()
        self._evaluations = 0

    def run(self, start: Allocation, evaluations: int, energy_scale: float) -> None:
        """Cool down over this many evaluations. `energy_scale` sets the first temperature."""
        oracle, incumbent = self._oracle, self._incumbent
        self._evaluations = 0
        self._bundles = list(start.bundles)
        self._owners = {good: a for a, bundle in enumerate(start.bundles) for good in bundle}
        self._own = np.array([ratio(value, self._unit) for value in start.values])
        columns = [self._column(a, bundle, self._own) for a, bundle in enumerate(start.bundles)]
        self._envied = np.array(columns).T
        self._penalty_weight = np.full(oracle.num_agents, FIRST_PENALTY_WEIGHT)
        self._measure()
        record, found, next_offer = ratio(incumbent.best.welfare, self._unit), None, 0.0
        adapted = 0
        while (progress := self._evaluations / evaluations) < 1 and not incumbent.is_optimal:
            oracle.meter.check_time()
            for _ in range(8):
                if not self._short and self._own.sum() > record * (1 + _NOISE):
                    record, found = self._own.sum(), list(self._bundles)
                self._step(HEAT * energy_scale / oracle.num_goods * COOLING**progress)
            if found is not None and progress >= next_offer:
                incumbent.offer(found)
                found, next_offer = None, progress + 0.1
            if progress * 300 > adapted:
                adapted += 1
                factors = np.full(
                    oracle.num_agents, 1 - 0.06 * (1 - progress if self._short else 1)
                )
                factors[self._short] = 1.1
                self._penalty_weight = np.maximum(self._penalty_weight * factors, 0.02)
                self._measure()
        if not self._short and self._own.sum() > record:
            found = self._bundles
        if found is not None:
            incumbent.offer(found)

    def _worth(self, agent: int, bundle: Bundle) -> float:
        self._evaluations += 1 + len(bundle) // 64
        return ratio(self._oracle.value(agent, bundle), self._unit)

    def _column(self, owner: int, bundle: Bundle, own: np.ndarray) -> list[float]:
        column = [0.0] * len(own)
        for agent in self._oracle.agents if len(bundle) > 1 else ():
            if agent != owner:
                column[agent] = self._without_one(agent, bundle, own[agent])
        return column

    def _without_one(self, agent: int, bundle: Bundle, enough: float) -> float:
        least = np.inf
        favourites = sorted(sorted(bundle), key=self._singles[agent].__getitem__, reverse=True)
        for good in favourites[:REMOVALS_TRIED]:
            least = min(least, self._worth(agent, bundle - {good}))
            if least <= enough:
                break
        return least

    def _excess(self, envied: np.ndarray, own: np.ndarray) -> np.ndarray:
        excess = np.maximum(envied - own[:, None] * (1 + _NOISE), 0)
        return np.asarray(excess * self._penalty_weight[:, None])

    def _measure(self) -> None:
        excess = self._excess(self._envied, self._own)
        suffered, caused = excess.sum(axis=1), excess.sum(axis=0)
        self._penalty, self._involved = suffered.sum(), suffered + caused
        self._short, self._resented = (np.flatnonzero(side).tolist() for side in (suffered, caused))

    def _propose(self) -> tuple[int, int]:
        """A good and its taker: mostly someone who likes it, and often to mend a violation."""
        rng, oracle = self._rng, self._oracle
        choice = rng.random()
        if self._short and choice < 0.3:
            taker = rng.choice(self._short)
            rank = int(rng.random() ** 2 * oracle.num_goods)
            return int(oracle.matrix.preferences[taker, rank]), taker
        if self._resented and choice < 0.6:
            good = rng.choice(sorted(self._bundles[rng.choice(self._resented)]))
        else:
            good = rng.randrange(oracle.num_goods)
        return good, self._bidders[good][int((oracle.num_agents + 1) ** rng.random()) - 1]

    def _step(self, temperature: float) -> None:
        self._evaluations += 1
        good, taker = self._propose()
        giver, moved = self._owners[good], {good}
        if giver == taker:
            return
        if self._bundles[taker] and self._rng.random() < SWAP_SHARE:
            moved.add(self._rng.choice(sorted(self._bundles[taker])))
        changed = {agent: self._bundles[agent] ^ moved for agent in (giver, taker)}
        own = self._own.copy()
        gain = temperature * self._rng.expovariate(1)
        for agent, bundle in changed.items():
            own[agent] = self._worth(agent, bundle)
            gain += own[agent] - self._own[agent]
        if gain + self._involved[giver] + self._involved[taker] <= 0:
            return
        envied = self._envied.copy()
        envied[:, [giver, taker]] = 0
        # The taker's bundle first: it is the likelier to be envied, which saves the other column.
        for agent in (taker, giver):
            if self._excess(envied, own).sum() - self._penalty >= gain:
                return
            envied[:, agent] = self._column(agent, changed[agent], own)
        if self._excess(envied, own).sum() - self._penalty >= gain:
            return
        for agent, bundle in changed.items():
            self._bundles[agent] = bundle
            self._owners.update(dict.fromkeys(bundle & moved, agent))
        self._own, self._envied = own, envied
        self._measure()
