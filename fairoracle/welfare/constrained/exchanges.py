"""A local search that never leaves the feasible allocations."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fairoracle.arithmetic import ratio
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.bundles import Bundle, Bundles
from fairoracle.oracles.weights import Floats, Indices

# A step weighs this many goods to take against this many to give up, and tries the best few.
MAX_OFFERS, MAX_DROPS, TRIALS = 600, 10, 4
# Work is in array cells. This is the fixed cost of a step.
STEP_WORK = 10_000
NOISE = 1e-12


class Change(NamedTuple):
    agent: int
    bundle: Bundle
    value: float


class Exchanges:
    """In a step an agent takes a good, from an owner or the spare copies, and may give one up.

    Index -1 stands for no good and for the spare copies. Values are floats that only steer: for a
    black box they are the margins last seen, and each exchange is then checked by queries.
    """

    def __init__(self, oracle: Oracle) -> None:
        self.oracle, self.rules = oracle, oracle.constraints
        self.rng = np.random.default_rng(oracle.seed)
        agents, goods, rules = oracle.num_agents, oracle.num_goods, oracle.constraints
        self._is_additive = oracle.kind == "additive"
        wholes = oracle.values([oracle.all_goods - goods for goods in rules.forbidden])
        # A black box's bundle may be worth vastly more than any good alone.
        self.unit = max([oracle.matrix.unit, *(() if self._is_additive else wholes)])
        self.values = np.pad(oracle.matrix.relative * ratio(oracle.matrix.unit, self.unit), (0, 1))
        self._min_load, self._max_load = (
            np.array([*limits, 0]) for limits in (rules.min_load, rules.max_load)
        )
        self._min_copies = np.array([*rules.min_copies, -1])
        self._max_copies = np.array([min(limit, agents) for limit in rules.max_copies])
        self._rivals = [np.fromiter(rules.rivals(good), np.intp) for good in range(goods)]
        self.work = 0.0

    def reset(self, bundles: Bundles) -> None:
        agents, goods = self.oracle.num_agents, self.oracle.num_goods
        self.bundles: list[Bundle] = [frozenset()] * agents
        self.own = np.zeros(agents)
        self._may_take = np.pad(self.rules.allowed, (0, 1))
        self._blockers = np.zeros(self._may_take.shape, dtype=np.int32)
        self._loads, self._copies = np.zeros(agents + 1, np.intp), np.zeros(goods + 1, np.intp)
        room = min(self._max_load.sum(), self._max_copies.sum()) + 2
        self._held = np.zeros((room, 2), dtype=np.intp)
        self._places: dict[tuple[int, int], int] = {}
        for agent, bundle in enumerate(bundles):
            self._apply(self._valued(agent, frozenset(bundle)))

    def climb(self, work: float) -> None:
        """Until nobody finds a better exchange."""
        end, has_moved = self.work + work, True
        while has_moved:
            has_moved = False
            for agent in self.rng.permutation(len(self.own)).tolist():
                while self.work < end and self.step(agent):
                    has_moved = True

    def step(self, actor: int) -> bool:
        self.oracle.meter.check_time()
        if not self._is_additive:
            self._measure_margins(actor)
        donors, taken = self._offers(actor)
        dropped = np.array([-1, *self.rng.permutation(sorted(self.bundles[actor]))[:MAX_DROPS]])
        dropped = dropped.astype(np.intp)
        returns, drop, offer = np.nonzero(self._feasible(actor, donors, taken, dropped[:, None]))
        self.work += STEP_WORK + 2 * len(dropped) * len(taken)
        donors, taken, dropped = donors[offer], taken[offer], dropped[drop]
        returned = np.where(returns, dropped, -1)
        gain = self.values[actor, taken] - self.values[actor, dropped]
        donor_gain = self.values[donors, returned] - self.values[donors, taken]
        hopes = gain + donor_gain + self._relief(actor, gain, donors, donor_gain, taken, dropped)
        best = np.flatnonzero(hopes > (NOISE * self.own[actor] if self._is_additive else -np.inf))
        scores = -hopes[best] * (1 + 0.1 * self.rng.random(len(best)))
        if len(best) > TRIALS:
            leading = np.argpartition(scores, TRIALS)[:TRIALS]
            best, scores = best[leading], scores[leading]
        for k in best[np.argsort(scores, kind="stable")].tolist():
            donor, good, out, back = (int(a[k]) for a in (donors, taken, dropped, returned))
            changes = [self._valued(actor, (self.bundles[actor] | {good}) - {out, -1})]
            if donor >= 0:
                changes.append(self._valued(donor, (self.bundles[donor] | {back}) - {good, -1}))
            if self._accepts(changes):
                for change in changes:
                    self._apply(change)
                return True
        return False

    def _relief(
        self,
        actor: int,
        gain: Floats,
        donors: Indices,
        donor_gain: Floats,
        taken: Indices,
        dropped: Indices,
    ) -> Floats | float:
        """A quick guess at what each exchange is worth beyond welfare."""
        return 0.0

    def _accepts(self, changes: Sequence[Change]) -> bool:
        return self._gain(changes) > 0

    def _gain(self, changes: Sequence[Change]) -> float:
        return float(sum(c.value - (1 + NOISE) * self.own[c.agent] for c in changes))

    def _offers(self, actor: int) -> tuple[Indices, Indices]:
        """Pairs of a donor and a good: those held, the spare ones, and no good from anyone."""
        donors, goods = self._held[: len(self._places)].T
        spare = np.flatnonzero(self._copies[:-1] < self._max_copies)
        donors = np.concatenate([donors, np.full(len(spare), -1)])
        goods = np.concatenate([goods, spare])
        kept = np.flatnonzero(self._may_take[actor, goods])
        if len(kept) > MAX_OFFERS:
            # The goods that she likes best are the likeliest to help, but any may.
            wishes = self.values[actor, goods[kept]] + NOISE
            kept = kept[
                np.argpartition(-wishes * self.rng.random(len(kept)), MAX_OFFERS)[:MAX_OFFERS]
            ]
        takers = np.append(np.flatnonzero(self._loads < self._max_load), -1)
        return (
            np.concatenate([donors[kept], takers]),
            np.concatenate([goods[kept], np.full(len(takers), -1)]),
        )

    def _feasible(self, actor: int, donors: Indices, taken: Indices, dropped: Indices) -> Any:
        """By whether the donor gets the dropped good, by that good, and by offer."""
        takes, drops = taken >= 0, dropped >= 0
        growth = takes.astype(np.intp) - drops
        load = self._loads[actor] + growth
        fits = (load >= self._min_load[actor]) & (load <= self._max_load[actor]) & (takes | drops)
        donor_load, least = self._loads[donors], self._min_load[donors]
        to_spare = (donors < 0) | (takes & (donor_load > least))
        to_spare = to_spare & (self._copies[dropped] > self._min_copies[dropped])
        to_donor = self._may_take[donors, dropped] & (donor_load - growth >= least)
        if self.rules.clashes:
            clash = np.zeros((len(dropped), len(self._copies)), dtype=bool)
            for row, good in enumerate(dropped[1:, 0].tolist(), 1):
                clash[row, self._rivals[good]] = True
            clash = clash[:, taken]
            fits &= self._blockers[actor, taken] == clash
            to_donor &= self._blockers[donors, dropped] == clash
        return np.stack([fits & to_spare, fits & to_donor])

    def _valued(self, agent: int, bundle: Bundle) -> Change:
        return Change(agent, bundle, ratio(self.oracle.value(agent, bundle), self.unit))

    def _measure_margins(self, agent: int) -> None:
        oracle, bundle = self.oracle, self.bundles[agent]
        goods = np.flatnonzero(self.rules.allowed[agent]).tolist()
        answers = oracle.value_batch((agent, bundle ^ {good}) for good in goods)
        values = np.array([ratio(answer, self.unit) for answer in answers])
        self.values[agent, goods] = np.abs(values - self.own[agent])

    def _apply(self, change: Change) -> None:
        agent, old = change.agent, self.bundles[change.agent]
        for good in sorted(old - change.bundle):
            place, last = self._places.pop((agent, good)), len(self._places)
            if place < last:
                self._held[place] = self._held[last]
                self._places[int(self._held[last, 0]), int(self._held[last, 1])] = place
            self._count(agent, good, -1)
        for good in sorted(change.bundle - old):
            self._held[len(self._places)] = agent, good
            self._places[agent, good] = len(self._places)
            self._count(agent, good, 1)
        self.bundles[agent], self.own[agent] = change.bundle, change.value

    def _count(self, agent: int, good: int, sign: int) -> None:
        self._may_take[agent, good] = sign < 0
        self._blockers[agent, self._rivals[good]] += sign
        self._loads[agent] += sign
        self._copies[good] += sign
