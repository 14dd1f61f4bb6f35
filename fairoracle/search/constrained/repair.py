"""Makes a feasible allocation fair, by charging each agent's envy at a price that rises."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from fairoracle.arithmetic import ratio
from fairoracle.fairness.feasible_envy import appraise_by_queries, best_parts, in_proportion
from fairoracle.fairness.notion import Removal
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.bundles import Bundles
from fairoracle.oracles.weights import Floats, Indices
from fairoracle.welfare.constrained.exchanges import NOISE, Change, Exchanges

# Low prices come first, so that the cheapest repairs do. A faster rise ends sooner, and loses more.
FIRST_PRICE, PRICE_RISE, HIGHEST_PRICE = 0.3, 2.0, 1e9


class Repair(Exchanges):
    def __init__(self, oracle: Oracle, removal: Removal) -> None:
        super().__init__(oracle)
        self._removal, rules = removal, self.rules
        self._by_good = np.ascontiguousarray((self.values[:-1, :-1] * rules.allowed).T)
        largest = max(rules.entitlements)
        self._weights = np.array([max(ratio(w, largest), 1e-100) for w in rules.entitlements])
        # An agent's values may be tiny, yet her envy must weigh against the others' gains.
        highest = np.maximum(self._by_good.max(axis=0, initial=0), 1e-100)
        self._units = highest.mean() / highest
        self._judge: int | None = None
        self._is_strict = False

    def reset(self, bundles: Bundles) -> None:
        super().reset(bundles)
        everyone = zip(self.oracle.agents, self.bundles, self.own.tolist(), strict=True)
        # By owner and judge: the least value at which the judge does not envy the owner.
        self._asks = np.array([self._appraised(Change(*held), self.own) for held in everyone])
        self._needs = self._asks.max(axis=0)

    def make_fair(self, work: float) -> bool:
        end, self._is_strict = self.work + work, False
        # A later run can afford to start lower.
        self._prices = FIRST_PRICE * self._units * (0.1 ** self.rng.random() if self.work else 1)
        while len(envious := self._envious()) and self.work < end:
            for agent in self.rng.permutation(envious).tolist():
                if self.work < end and not self._relieve(agent):
                    # Finishing matters more than thrift once half the work is gone.
                    rise = PRICE_RISE if end - self.work > work / 2 else PRICE_RISE**3
                    raised = rise * self._prices[agent]
                    self._prices[agent] = min(raised, HIGHEST_PRICE * self._units[agent])
        return not len(envious)

    def trim(self) -> bool:
        """Take goods out of envied bundles, as far as the minimums allow."""
        while len(envious := self._envious()):
            for judge in envious.tolist():
                self.oracle.meter.check_time()
                owner = int(self._asks[:, judge].argmax())
                if self._asks[owner, judge] <= self.own[judge] * (1 + NOISE):
                    continue
                bundle = self.bundles[owner]
                spare = [g for g in sorted(bundle) if self._copies[g] > self._min_copies[g]]
                if not spare or len(bundle) <= self._min_load[owner]:
                    return False
                good = max(spare, key=lambda g: self._by_good[g, judge])
                self._apply(change := self._valued(owner, bundle - {good}))
                self._asks[owner] = self._appraised(change, self.own)
        return True

    def climb(self, work: float) -> None:
        """From a fair allocation, and through fair ones only."""
        self._is_strict = True
        super().climb(work)

    def _envious(self) -> Indices:
        self._needs = self._asks.max(axis=0)
        self.work += self._asks.size / 20
        return np.flatnonzero(self._needs > self.own * (1 + NOISE))

    def _relieve(self, agent: int) -> bool:
        """She gets more, or else someone whom she envies gets something that she likes less."""
        envied = np.flatnonzero(self._asks[:, agent] > self.own[agent] * (1 + NOISE))
        if not len(envied) or self.step(agent):
            return True
        self._judge = agent
        has_moved = self.step(int(self.rng.choice(envied)))
        self._judge = None
        return has_moved

    def _relief(
        self,
        actor: int,
        gain: Floats,
        donors: Indices,
        donor_gain: Floats,
        taken: Indices,
        dropped: Indices,
    ) -> Floats:
        slack = np.append(np.maximum(self.own * (1 + NOISE) - self._needs, 0), np.inf)
        donor_envy = np.maximum(-donor_gain - slack[donors], 0)
        if self._is_strict:
            return np.where((donor_envy > 0) | (-gain > slack[actor]), -np.inf, 0)
        asks = np.sort(self._asks[:, actor])
        tails = np.append(np.cumsum(asks[::-1])[::-1], 0)
        after = np.append(self.own[actor] + gain, self.own[actor])
        first = np.searchsorted(asks, after)
        envy = tails[first] - (len(asks) - first) * after
        relief = self._prices[actor] * (envy[-1] - envy[:-1]) - self._prices[donors] * donor_envy
        if (judge := self._judge) is not None:
            lowered = self.values[judge, dropped] - self.values[judge, taken]
            lowered *= self._weights[judge] / self._weights[actor]
            shortfall = self._asks[actor, judge] - self.own[judge]
            relief += self._prices[judge] * np.minimum(lowered, shortfall)
        return np.asarray(relief)

    def _accepts(self, changes: Sequence[Change]) -> bool:
        gain, agents = self._gain(changes), [change.agent for change in changes]
        if self._is_strict and gain <= 0:
            return False
        own = self.own.copy()
        own[agents] = [change.value for change in changes]
        self.work += 2000 + 10 * len(own)
        before, old_rows = self._envy(agents, self.own), self._asks[agents]
        self._asks[agents] = [self._appraised(change, own) for change in changes]
        if not self._is_additive:
            self._tighten(agents, own)
        after = self._envy(agents, own)
        if not after.any() if self._is_strict else gain + self._prices @ (before - after) > 0:
            self._needs = np.maximum(self._needs, self._asks[agents].max(axis=0))
            return True
        self._asks[agents] = old_rows
        return False

    def _envy(self, agents: list[int], own: Floats) -> Floats:
        """By judge, the envy in which these agents have a part."""
        own = own * (1 + NOISE)
        envy: Floats = np.maximum(self._asks[agents] - own, 0).sum(axis=0)
        envy[agents] = np.maximum(self._asks[:, agents] - own[agents], 0).sum(axis=0)
        return envy

    def _appraised(self, change: Change, own: Floats) -> Floats:
        owner = change.agent
        if self._is_additive:
            block = self._by_good[sorted(change.bundle)].T
            asks = best_parts(block, self._max_load[:-1], self._removal)
            asks = asks * self._weights / self._weights[owner]
        else:
            asks = np.array([self._asked(judge, change, own) for judge in self.oracle.agents])
        asks[owner] = 0
        return asks

    def _asked(self, judge: int, change: Change, own: Floats) -> float:
        oracle, unit = self.oracle, self.unit
        if judge == change.agent:
            return 0.0
        enough = in_proportion(oracle, Fraction(own[judge]) * Fraction(unit), judge, change.agent)
        worth, _ = appraise_by_queries(oracle, judge, change.bundle, self._removal, enough)
        return ratio(in_proportion(oracle, worth, change.agent, judge), unit)

    def _tighten(self, judges: list[int], own: Floats) -> None:
        """A black box's figure was only low enough for the value that the judge had then."""
        for judge in judges:
            for owner in np.flatnonzero(self._asks[:, judge] > own[judge]).tolist():
                if owner not in judges:
                    held = Change(owner, self.bundles[owner], own[owner])
                    self._asks[owner, judge] = self._asked(judge, held, own)
