"""An allocation under search, with its values in floats that only steer."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from fairoracle.arithmetic import Number, ratio
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.bundles import Bundle
from fairoracle.oracles.weights import Floats
from fairoracle.results.objectives import WELFARE
from fairoracle.welfare.local.margins import Margins


class Move(NamedTuple):
    """`good` goes to `taker`, and `returned`, unless it is -1, comes back to `giver`."""

    giver: int
    taker: int
    good: int
    returned: int


class Trial(NamedTuple):
    """A move with the two bundles that it makes, giver's first, and their owners' values."""

    move: Move
    bundles: tuple[Bundle, Bundle]
    values: tuple[float, float]


class State:
    """Each agent's values are in a unit of her own; times `worth`, they are in a common one.

    Where goods may do harm, there is one more owner, the pool, who stands for nobody.
    """

    def __init__(self, oracle: Oracle) -> None:
        has_pool = oracle.kind == "general"
        self.oracle, self.size = oracle, oracle.num_agents + has_pool
        self.unit = max(oracle.totals) or 1
        self._units = [total or self.unit for total in oracle.totals]
        self.worth = np.array([ratio(own, self.unit) for own in self._units] + [0.0] * has_pool)
        self.margins = Margins(self.size, oracle.num_goods)
        self.rng = np.random.default_rng(oracle.seed)
        self.bundles: list[Bundle] = [frozenset()] * self.size
        self.owners = np.zeros(oracle.num_goods, dtype=np.intp)
        self.alone = np.zeros((self.size, oracle.num_goods))
        """The single goods' values, once they are asked for."""
        self.objective = WELFARE
        """What the run under way maximises."""
        self.own = np.zeros(self.size)

    @property
    def welfare(self) -> float:
        return float(self.own @ self.worth)

    @property
    def slopes(self) -> Floats:
        """What a little more value for each agent would add to the objective."""
        return self.objective.slope(self.own, self.worth) * (self.worth > 0)

    def profit(self, trial: Trial) -> float:
        pair = [trial.move.giver, trial.move.taker]
        values = np.array([trial.values, self.own[pair]])
        after, before = self.objective.utility(values, self.worth[pair])
        return float((after - before).sum())

    @property
    def allocation(self) -> list[Bundle]:
        return self.bundles[: self.oracle.num_agents]

    def steering(self, agent: int, value: Number) -> float:
        return max(min(ratio(value, self._units[agent]), 1e100), -1e100)

    def ask(self, queries: Sequence[tuple[int, Bundle]]) -> list[float]:
        agents = self.oracle.num_agents
        answers = iter(self.oracle.value_batch([q for q in queries if q[0] < agents]))
        return [self.steering(a, next(answers)) if a < agents else 0.0 for a, _ in queries]

    def is_known(self, agent: int, bundle: Bundle) -> bool:
        return agent == self.oracle.num_agents or self.oracle.known_value(agent, bundle) is not None

    def ask_single_goods(self) -> None:
        """It costs n·m queries, once."""
        values = self.alone
        for agent, row in enumerate(self.oracle.matrix.rows):
            values[agent] = np.minimum(row.relative_to(self._units[agent]), 1e100)
        if values.size:
            self.margins.note_single_goods(values)

    def note_gain(self, agent: int, good: int, gain: Number) -> None:
        self.margins.measure(agent, good, self.steering(agent, gain))

    def measure(self, pairs: Iterable[tuple[int, int]]) -> None:
        """Ask for these agents' margins for these goods, in one round."""
        listed = list(pairs)
        values = self.ask([(agent, self.bundles[agent] ^ {good}) for agent, good in listed])
        for (agent, good), value in zip(listed, values, strict=True):
            sign = -1 if good in self.bundles[agent] else 1
            self.margins.measure(agent, good, sign * (value - self.own[agent]))

    def after(self, move: Move) -> tuple[Bundle, Bundle]:
        moved = {move.good, move.returned} - {-1}
        return self.bundles[move.giver] ^ moved, self.bundles[move.taker] ^ moved

    def reset(self, bundles: Sequence[Bundle]) -> None:
        pool = [self.oracle.all_goods.difference(*bundles)] * (self.size - len(bundles))
        owned = list(enumerate([*bundles, *pool]))
        for (agent, bundle), value in zip(owned, self.ask(owned), strict=True):
            self.assign(agent, bundle, value)

    def reset_if_better(self, bundles: Sequence[Bundle]) -> None:
        changed = [(a, bundle) for a, bundle in enumerate(bundles) if bundle != self.bundles[a]]
        pairs = zip(changed, self.ask(changed), strict=True)
        if sum((value - self.own[a]) * self.worth[a] for (a, _), value in pairs) > 1e-12:
            self.reset(bundles)

    def assign(self, agent: int, bundle: Bundle, value: float) -> None:
        changed = bundle ^ self.bundles[agent]
        self.margins.age(agent, len(changed), len(bundle))
        if len(changed) == 1:
            (good,) = changed
            self.margins.measure(
                agent, good, (value - self.own[agent]) * (1 if good in bundle else -1)
            )
        self.bundles[agent], self.own[agent] = bundle, value
        self.owners[list(bundle)] = agent
