"""Additive agents on a small budget: an LP divides the lots, and contested lots are halved.

Asking two or three rivals about half of a lot tells more than asking everyone about a new one.
"""

from typing import Any

import numpy as np

from fairoracle.arithmetic import ratio
from fairoracle.fairness.removals import violations_without
from fairoracle.oracles.weights import Floats
from fairoracle.search.moves.queries.engine import QueryEngine
from fairoracle.search.run import Run

_ROUNDS, _RIVALS, _ATTEMPTS = 4, 3, 4
# The envy that the LP stays clear of, as a part of a proportional share: most values are estimates.
_MARGIN = 0.015
_MOST_ENTRIES = 600_000


def suits_splitting(run: Run, allowance: float) -> bool:
    oracle, problem = run.oracle, run.problem
    return (
        all(channel.is_additive for channel in oracle.channels)
        and (
            problem.is_plain_ef1 or not (problem.notion or problem.has_rules or problem.has_chores)
        )
        and problem.is_for_welfare
        and all(oracle.totals)
        and 20 * oracle.num_agents**2 < allowance < 2 * oracle.num_goods
        and allowance * oracle.num_agents**2 < _MOST_ENTRIES * _RIVALS
    )


def split_lots(run: Run, allowance: float) -> list[list[int]] | None:
    """Bundles that are likely to be EF1. None if the agents are too alike to leave a margin."""
    oracle, agents = run.oracle, run.oracle.num_agents
    with oracle.meter.phase("lots"):
        last = oracle.learnt + allowance - bool(run.problem.notion) * (_ATTEMPTS - 2) * agents**2
        market = _Market(run, int(allowance / 2 / agents))
        for rounds_left in range(_ROUNDS, 0, -1):
            if not market.solve():
                return None
            market.halve(int((last - oracle.learnt) / rounds_left / min(_RIVALS, agents)))
    for _ in range(_ATTEMPTS):
        market.solve()
        bundles = market.bundles()
        with oracle.meter.phase("verification"):
            ends = {bundle[-1] for bundle in bundles if bundle}
            envious = violations_without(oracle, bundles, ends) if run.problem.notion else []
        if not envious:
            break
        for pair in envious:
            excess = ratio(pair.required, oracle.totals[pair.agent]) - ratio(
                pair.value, oracle.totals[pair.agent]
            )
            market.margins[pair.agent, pair.other] += excess * agents + _MARGIN / 2
    return bundles


class _Market:
    """`_values` holds each agent's value for each lot, asked or estimated, with 1 for her share."""

    def __init__(self, run: Run, count: int) -> None:
        self._oracle, self._state = run.oracle, run.tool(QueryEngine).state
        self._is_fair, agents = run.problem.notion is not None, run.oracle.num_agents
        self._lots = np.array_split(self._state.rng.permutation(run.oracle.num_goods), count)
        self._values = np.array([self._ask(range(agents), lot.tolist()) for lot in self._lots]).T
        self.margins = np.full((agents, agents), _MARGIN)
        self._regrets = np.zeros_like(self._values)
        self._shares = np.zeros_like(self._values)

    def _ask(self, agents: range | list[int], lot: list[int]) -> Floats:
        goods = frozenset(lot)
        return np.multiply(self._state.ask([(a, goods) for a in agents]), self._oracle.num_agents)

    def solve(self) -> bool:
        """Whether the margins can be kept. `_regrets` is the welfare lost by giving her the lot."""
        from scipy import sparse
        from scipy.optimize import linprog

        self._oracle.meter.check_time()
        (agents, count), unit = self._values.shape, np.eye(len(self._values))
        gains = self._values * self._state.worth[:-1, None]
        if not self._is_fair or agents == 1:
            self._shares, self._regrets = unit[gains.argmax(axis=0)].T, gains.max(axis=0) - gains
            return True
        judges, owners = np.nonzero(1 - unit)
        envy: Any = sparse.vstack(
            [
                sparse.kron(sparse.csr_array([unit[owner] - unit[judge]]), self._values[[judge]])
                for judge, owner in zip(judges, owners, strict=True)
            ]
        )
        once: Any = sparse.kron(np.ones((1, agents)), sparse.eye(count))
        costs = -gains.ravel() / (gains.mean() or 1)
        answer = linprog(costs, envy, -self.margins[judges, owners], once, np.ones(count))
        if answer.x is None or not answer.success:
            return False
        self._shares = answer.x.reshape(agents, count)
        self._regrets = answer["lower"]["marginals"].reshape(agents, count)
        return True

    def halve(self, count: int) -> None:
        """Those lots whose halves are likeliest to go to different agents."""
        sizes = np.array(list(map(len, self._lots)))
        spread = self._values.mean(axis=0) / np.sqrt(sizes) + 1e-12
        lead = np.sort(self._regrets, axis=0)[min(1, len(self._regrets) - 1)] / spread
        promise = spread * np.exp(-np.abs(lead) / (np.median(np.abs(lead)) + 1e-12))
        chosen = [lot for lot in np.argsort(-promise, kind="stable") if sizes[lot] > 1]
        chosen = chosen[: max(count, 0)]
        rests = self._values[:, chosen].copy()
        for place, lot in enumerate(chosen):
            self._lots[lot], rest = np.array_split(self._lots[lot], 2)
            self._lots.append(rest)
            rivals = np.argsort(self._regrets[:, lot], kind="stable")[:_RIVALS].tolist()
            asked, wholes = self._ask(rivals, self._lots[lot].tolist()), rests[rivals, place]
            self._values[:, lot] *= min(asked.sum() / wholes.sum(), 1) if wholes.sum() > 0 else 0.5
            self._values[rivals, lot] = asked
        self._values = np.hstack([self._values, np.maximum(rests - self._values[:, chosen], 0)])
        self._shares = np.hstack([self._shares, self._shares[:, chosen]])

    def bundles(self) -> list[list[int]]:
        """A lot that the LP shares out is cut in those proportions."""
        bundles: list[list[int]] = [[] for _ in self._values]
        for shares, lot in zip(self._shares.T, self._lots, strict=True):
            cuts = np.rint(np.cumsum(shares[:-1]) * len(lot)).astype(np.intp)
            for bundle, part in zip(bundles, np.split(lot, cuts), strict=True):
                bundle += part.tolist()
        return bundles
