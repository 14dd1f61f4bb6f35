"""The price that the local search pays for envy of another's chores."""

import math
from collections.abc import Sequence

import numpy as np

from fairoracle.fairness.burdens import comparable
from fairoracle.fairness.notion import Removal
from fairoracle.fairness.removals import Removals
from fairoracle.oracles.bundles import Bundle
from fairoracle.oracles.weights import Floats, Indices
from fairoracle.search.moves.queries.envy_penalty import TRIES, EnvyPenalty
from fairoracle.search.moves.queries.state import State, Trial


class ChorePenalty(EnvyPenalty):
    """Others' bundles count whole, and her own counts with the relief of dropping one chore."""

    def __init__(self, state: State, removal: Removal) -> None:
        super().__init__(
            state, Removals(state.oracle, lambda *_: [], Removal.NOTHING), Removal.NOTHING
        )
        self._removal = removal
        self._reliefs: list[dict[Bundle, dict[int, float]]] = [{} for _ in range(state.size)]
        """By agent, bundle and chore, as far as they were asked."""
        self._margins = np.zeros((state.size, state.oracle.num_goods))
        self._credit, self._counts = np.zeros(state.size), self._is_pair

    def reset(self) -> None:
        super().reset()
        self._relieve(self._state.allocation, self._rest, self._state.own, TRIES)
        self._note(self._state.bundles)

    def forecast(self, margins: Floats, goods: Indices, holders: Indices) -> Floats:
        self._margins[:, goods] = margins
        return super().forecast(margins, goods, holders)

    def change(self, trial: Trial) -> float:
        now, kept = self._shortfalls(self._rest, self._state.own), (self._credit, self._counts)
        rest, _, own = self._after(trial)
        self._note(self._bundles_after(trial), trial.move[:2])
        after, (self._credit, self._counts) = self._shortfalls(rest, own), kept
        return float((after - now).sum())

    def examine(self, trials: Sequence[Trial]) -> None:
        kept = self._credit, self._counts
        for trial in trials:
            rest, doubt, own = self._after(trial)
            self._relieve(self._bundles_after(trial), rest + doubt, own, 1, trial.move[:2])
            self._note(self._bundles_after(trial), trial.move[:2])
        super().examine(trials)
        self._credit, self._counts = kept

    def commit(self, trial: Trial) -> None:
        super().commit(trial)
        self._note(self._bundles_after(trial), trial.move[:2])
        for agent, bundle in zip(trial.move[:2], trial.bundles, strict=True):
            self._reliefs[agent] = {bundle: self._reliefs[agent].get(bundle, {})}

    def adapt(self) -> None:
        self._relieve(self._state.bundles, self._rest, self._state.own, TRIES)
        self._note(self._state.bundles)
        super().adapt()

    def confirm(self) -> bool:
        if super().confirm():
            self._relieve(self._state.bundles, self._rest, self._state.own, math.inf)
            self._note(self._state.bundles)
        return self.is_clear

    def note_refusal(self) -> None:
        super().note_refusal()
        self._relieve(self._state.bundles, self._rest, self._state.own, math.inf)
        self._note(self._state.bundles)

    def _bundles_after(self, trial: Trial) -> list[Bundle]:
        after = dict(zip(trial.move[:2], trial.bundles, strict=True))
        return [after.get(agent, bundle) for agent, bundle in enumerate(self._state.bundles)]

    def _excess(self, rest: Floats, own: Floats) -> Floats:
        excess = rest * self._factors - (own * (1 - 1e-13) + self._credit)[:, None]
        return np.where(self._counts, excess, -1)

    def _note(self, bundles: Sequence[Bundle], changed: Sequence[int] | None = None) -> None:
        """Each agent's relief is what she has been asked, or else what her margins suggest."""
        self._credit = self._credit.copy()
        for agent in self._oracle.agents if changed is None else changed:
            asked = self._reliefs[agent].get(bundles[agent])
            sizes = list(asked.values()) if asked else -self._margins[agent, list(bundles[agent])]
            if self._removal is Removal.BEST:
                self._credit[agent] = max([0, *sizes])
            elif self._removal is Removal.WORST:
                self._credit[agent] = min(sizes, default=0)
        if self._oracle.instance.constraints:
            self._counts = np.pad(
                comparable(self._oracle, bundles[: self._oracle.num_agents]), (0, 1)
            )

    def _relieve(
        self,
        bundles: Sequence[Bundle],
        rest: Floats,
        own: Floats,
        tries: float,
        agents: Sequence[int] | None = None,
    ) -> None:
        """Ask about dropping the likeliest chores, where an agent's envy depends on it."""
        envy = np.where(self._counts, rest * self._factors, -np.inf).max(axis=1) - own
        is_best, state = self._removal is Removal.BEST, self._state
        pending = [a for a in agents or self._oracle.agents if envy[a] > 0]
        while pending and self._removal is not Removal.NOTHING:
            queries = []
            for agent in pending:
                asked = self._reliefs[agent].setdefault(bundles[agent], {})
                is_settled = any((size >= envy[agent]) == is_best for size in asked.values())
                if not is_settled and len(asked) < min(tries, len(bundles[agent])):
                    chores = sorted(bundles[agent] - asked.keys())
                    margins = self._margins[agent, chores]
                    queries.append((agent, chores[(margins if is_best else -margins).argmin()]))
            with self._oracle.meter.phase("verification"):
                values = state.ask([(agent, bundles[agent] - {chore}) for agent, chore in queries])
            for (agent, chore), value in zip(queries, values, strict=True):
                self._reliefs[agent][bundles[agent]][chore] = value - own[agent]
                self._margins[agent, chore] = own[agent] - value
                if bundles[agent] == state.bundles[agent]:
                    state.margins.measure(agent, chore, own[agent] - value)
            pending = [agent for agent, _ in queries]
