"""An upper bound on welfare for submodular valuations, from value queries alone.

For any base S, v(T) ≤ v(S) + the sum over g in T − S of g's gain to S (Nemhauser and Wolsey). Mix a
few such cuts for each agent, give each good to whoever the mixture says gains most, and the total
bounds every allocation. The work is in finding good bases and mixtures.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairoracle.arithmetic import ratio
from fairoracle.oracles.bundles import Bundle
from fairoracle.oracles.weights import Floats
from fairoracle.results.bounds import Bound, rounded_down
from fairoracle.results.incumbent import Incumbent
from fairoracle.search.moves.queries.engine import QueryEngine
from fairoracle.search.run import Run, stage
from fairoracle.welfare.market import Market

# In multiples of n·m queries.
EFFORT = 3.0
ROUNDS = 12
# A gain is asked for only where it may be this close to the highest bid for the good.
CONTENDER = 0.8
# Higher makes smaller bases, which are worth less and leave larger gains.
BASE_SHARE = 0.35
_MIXING_STEPS = 120


@stage("the bound from gains", lambda problem: not problem.is_table and problem.cells)
def bound_by_gains(run: Run) -> None:
    """It starts from the best allocation without fairness, which is first improved."""
    engine = run.tool(QueryEngine)
    if run.problem.notion is not None:
        engine.search_without_fairness(run.free.best.bundles, 1)
        run.best.offer(run.free.best)
    if run.oracle.lacks("submodular") is None:
        SubmodularBound(run.free).tighten(max(EFFORT * engine.effort_unit / run.problem.cells, 2))


class _Cut(NamedTuple):
    agent: int
    base: Bundle
    value: float
    gains: Floats
    """Where not `is_asked`, the gain to a subset of the base, which is no smaller."""
    is_asked: NDArray[np.bool_]


class SubmodularBound:
    def __init__(self, incumbent: Incumbent) -> None:
        self._incumbent, self._oracle = incumbent, incumbent.oracle
        self._unit = max(self._oracle.totals) or 1
        self._cuts: list[_Cut] = []
        self._lowest = math.inf

    def tighten(self, effort: float) -> None:
        """Add bounds to the incumbent, for about `effort` times n·m queries."""
        oracle = self._oracle
        alone = np.array([row.relative_to(self._unit) for row in oracle.matrix.rows])
        asked = np.ones(oracle.num_goods, dtype=bool)
        for agent, (gains, whole) in enumerate(zip(alone, oracle.totals, strict=True)):
            self._cuts.append(_Cut(agent, frozenset(), 0.0, gains, asked))
            self._cuts.append(
                _Cut(agent, oracle.all_goods, ratio(whole, self._unit), 0 * gains, asked)
            )
        shares = np.zeros(alone.shape)
        for agent, bundle in enumerate(self._incumbent.best.bundles):
            shares[agent, list(bundle)] = 1
        floors, weights = np.zeros(alone.shape), np.ones(len(self._cuts))
        last = oracle.learnt + effort * alone.size
        with oracle.meter.phase("bound"):
            for _ in range(ROUNDS):
                used = [cut for cut, w in zip(self._cuts, weights, strict=True) if w > 0.03]
                self._ask_gains([*used, *self._new_cuts(shares)], floors)
                weights, prices, shares = self._mix()
                floors = CONTENDER * prices
                if oracle.learnt >= last or self._incumbent.is_optimal:
                    return

    def _new_cuts(self, shares: Floats) -> list[_Cut]:
        """An agent's base is the goods of which she wins a fair part."""
        known = {cut[:2] for cut in self._cuts}
        won = (frozenset(np.flatnonzero(row > BASE_SHARE).tolist()) for row in shares)
        bases = [base for base in enumerate(won) if base not in known]
        for (agent, base), value in zip(bases, self._oracle.value_batch(bases), strict=True):
            gains = np.min(
                [c.gains for c in self._cuts if c.agent == agent and c.base <= base], axis=0
            )
            is_asked = np.zeros(len(gains), dtype=bool)
            gains[list(base)], is_asked[list(base)] = 0, True
            self._cuts.append(_Cut(agent, base, ratio(value, self._unit), gains, is_asked))
        return self._cuts[len(self._cuts) - len(bases) :]

    def _ask_gains(self, cuts: list[_Cut], floors: Floats) -> None:
        pairs = [
            (cut, good)
            for cut in cuts
            for good in np.flatnonzero(~cut.is_asked & (cut.gains > floors[cut.agent])).tolist()
        ]
        values = self._oracle.value_batch((cut.agent, cut.base | {good}) for cut, good in pairs)
        for (cut, good), value in zip(pairs, values, strict=True):
            cut.gains[good], cut.is_asked[good] = max(ratio(value, self._unit) - cut.value, 0), True

    def _mix(self) -> tuple[Floats, Floats, Floats]:
        """Weights for the cuts, and by agent and good the price to beat and the part that she wins.

        Weight moves to the cuts that are lowest for what their agent wins. Any weights are a proof.
        """
        oracle = self._oracle
        agents = np.array([cut.agent for cut in self._cuts])
        values, gains = (
            np.array([cut.value for cut in self._cuts]),
            np.array([cut.gains for cut in self._cuts]),
        )
        members = (agents == np.arange(oracle.num_agents)[:, None]).astype(float)
        scores, average = np.zeros(len(agents)), np.zeros((oracle.num_agents, oracle.num_goods))
        lowest, best, market = math.inf, (scores, average), Market(oracle.rules)
        for step in range(_MIXING_STEPS):
            oracle.meter.check_time()
            weights = np.exp(scores - np.where(members, scores, -np.inf).max(axis=1)[agents])
            weights /= (members @ weights)[agents]
            bids = (members * weights) @ gains
            if (
                bound := weights @ values + market.clear(bids) + 1e-12 * market.rounding_size
            ) < lowest:
                lowest, best = bound, (weights, market.prices + market.load_prices[:, None])
            shares = market.shares(0.2 * 0.1 ** (step / _MIXING_STEPS) * bids.max(axis=0) + 1e-100)
            average += (shares - average) / min(step + 1, 20)
            levels = values + (gains * shares[agents]).sum(axis=1)
            typical = (members @ (weights * levels))[agents] + 1e-300
            scores -= 1.5 * np.clip(levels / typical - 1, -0.5, 0.5)
        self._report(lowest)
        return *best, average

    def _report(self, bound: float) -> None:
        oracle = self._oracle
        if bound < self._lowest:
            self._lowest = bound
            # Each gain is a difference of two rounded floats of at most 1.
            safe = Fraction(bound + 1e-14 * (oracle.num_goods + len(self._cuts)) * max(bound, 1))
            value = float(safe) * self._unit if isinstance(self._unit, float) else safe * self._unit
            reason = "from gains of single goods, given submodular valuations"
            self._incumbent.proven.append(rounded_down(oracle, Bound(value, reason, "submodular")))
