"""An allocation under search, with its values in floats that only steer."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from fairoracle.arithmetic import Number, ratio, size_of
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.bundles import Bundle, Bundles
from fairoracle.oracles.weights import Floats
from fairoracle.results.objectives import WELFARE
from fairoracle.search.moves.holdings import Holdings, Move
from fairoracle.search.moves.queries.margins import Margins


class Trial(NamedTuple):
    """A move with the two bundles that it makes, giver's first, and their owners' values."""

    move: Move
    bundles: tuple[Bundle, Bundle]
    values: tuple[float, float]


class State:
    """Each agent's values are in a unit of her own; times `worth`, they are in a common one.

    The last owner stands for nobody.
    """

    def __init__(self, oracle: Oracle, drift: float) -> None:
        self.oracle, self.size = oracle, oracle.num_agents + 1
        self.sign = -1 if oracle.has_chores else 1
        self.unit = max(map(size_of, oracle.totals)) or 1
        self._units = [size_of(total) or self.unit for total in oracle.totals]
        self.worth = np.array([ratio(own, self.unit) for own in self._units] + [0.0])
        self.margins = Margins(self.size, oracle.num_goods, drift, self.sign)
        self.rng = np.random.default_rng(oracle.seed)
        self.holdings = Holdings(oracle.rules)
        self.alone = np.zeros((self.size, oracle.num_goods))
        """The single goods' values, or the chores' costs, once they are asked for."""
        self.objective = WELFARE
        """What the run under way maximises."""
        self.own = np.zeros(self.size)

    @property
    def bundles(self) -> list[Bundle]:
        return self.holdings.bundles

    @property
    def welfare(self) -> float:
        return float(self.own @ self.worth)

    @property
    def slopes(self) -> Floats:
        """What a little more value for each agent would add to the objective."""
        slopes = self.objective.slope(self.own[:-1], self.worth[:-1])
        return np.append(slopes * (self.worth[:-1] > 0), 0)

    def profit(self, trial: Trial) -> float:
        pair = [trial.move.giver, trial.move.taker]
        values = np.array([trial.values, self.own[pair]])
        after, before = self.objective.utility(values, self.worth[pair])
        return float((after - before).sum())

    @property
    def allocation(self) -> list[Bundle]:
        return self.bundles[: self.oracle.num_agents]

    def steering(self, agent: int, value: Number) -> float:
        return max(min(ratio(value, self._units[agent]), 1e15), -1e15)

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
            values[agent] = np.minimum(self.sign * row.relative_to(self._units[agent]), 1e100)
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

    def reset(self, bundles: Bundles) -> None:
        owned = list(enumerate(map(frozenset, bundles)))
        for (agent, bundle), value in zip(owned, self.ask(owned), strict=True):
            self._note(agent, bundle, value)
        self.holdings.reset(bundles)

    def reset_if_better(self, bundles: Bundles) -> None:
        changed = [(a, frozenset(b)) for a, b in enumerate(bundles) if b != self.bundles[a]]
        pairs = zip(changed, self.ask(changed), strict=True)
        if sum((value - self.own[a]) * self.worth[a] for (a, _), value in pairs) > 1e-12:
            self.reset(bundles)

    def make(self, trial: Trial) -> None:
        for agent, bundle, value in zip(trial.move[:2], trial.bundles, trial.values, strict=True):
            self._note(agent, bundle, value)
        self.holdings.make(trial.move)

    def _note(self, agent: int, bundle: Bundle, value: float) -> None:
        changed = bundle ^ self.bundles[agent]
        self.margins.age(agent, len(changed), len(bundle))
        if len(changed) == 1:
            (good,) = changed
            gain = value - self.own[agent]
            self.margins.measure(agent, good, gain if good in bundle else -gain)
        self.own[agent] = value
