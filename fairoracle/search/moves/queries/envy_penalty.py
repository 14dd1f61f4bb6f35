"""The price that the local search pays for envy, asking only about the pairs that are close."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from fairoracle.arithmetic import Number
from fairoracle.fairness.feasible_envy import in_proportion
from fairoracle.fairness.notion import Removal
from fairoracle.fairness.removals import Removals, Rest
from fairoracle.oracles.bundles import Bundle
from fairoracle.oracles.weights import Floats, Indices
from fairoracle.search.moves.holdings import Move
from fairoracle.search.moves.queries.penalty import WeightedPenalty
from fairoracle.search.moves.queries.state import State, Trial

# More removals tried cost more queries, and fewer overstate the envy more often.
TRIES = 3
# How much of its value alone a good may add. More asks early, and less is caught out later.
SURPRISE = 0.4
_NOISE = 1e-13


class EnvyPenalty(WeightedPenalty):
    """`_rest[i, j]` is agent i's value for bundle j less the notion's good, in her own unit.

    A move changes it by a guess, and adds to its `_doubt`. It is asked for only when the doubt
    could hide envy, so most pairs cost nothing until an allocation is confirmed.
    """

    def __init__(self, state: State, removals: Removals, removal: Removal) -> None:
        super().__init__(state)
        self._oracle, self._removals, rules = state.oracle, removals, state.oracle.rules
        removals.ranking = self._likeliest_first
        self._tries_all = removal is Removal.WORST
        has_parts = state.oracle.instance.constraints and state.oracle.kind == "general"
        self.confirming_effort = 2.0 if self._tries_all or has_parts else 0.1
        self._rest, self._doubt = np.zeros((2, state.size, state.size))
        self._is_pair = np.pad(~np.eye(state.size - 1, dtype=bool), (0, 1))
        self._factors = np.pad(rules.weights[:, None] / rules.weights, (0, 1))
        self._is_allowed = np.pad(rules.allowed, (0, 1))
        # What a good adds to another's bundle in each agent's eyes. The last column is no good.
        self._guess = np.zeros((state.size, self._oracle.num_goods + 1))
        self._has_excused = np.zeros(self._guess.shape, dtype=bool)
        self._involved = np.zeros(state.size)

    @property
    def is_clear(self) -> bool:
        return not self._shortfalls(self._rest, self._state.own).any()

    def reset(self) -> None:
        goods = np.arange(self._oracle.num_goods)
        self._update_guess(self._state.margins.beliefs(goods)[0], goods)
        self._ask(self._is_pair)

    def forecast(self, margins: Floats, goods: Indices, holders: Indices) -> Floats:
        state = self._state
        guess = self._update_guess(margins, goods)
        shortfalls = self._shortfalls(self._rest, state.own)
        self._involved = shortfalls.sum(axis=0) + shortfalls.sum(axis=1)
        excess = self._excess(self._rest, state.own)
        reach = np.maximum(state.sign * guess, state.sign * margins).max(axis=1, keepdims=True)
        judges, owners = np.nonzero(
            self._is_pair & (excess > -reach * np.maximum(self._factors, 1))
        )
        closest = np.argsort(-excess[judges, owners], kind="stable")[: 10 * state.size]
        judges, owners = judges[closest], owners[closest]
        now, weights = excess[judges, owners, None], self._weights.current[judges, None]
        members = np.eye(state.size)

        def rise(agents: Indices, shifts: Floats) -> Floats:
            return np.asarray(
                members[:, agents] @ (weights * (np.maximum(now + shifts, 0) - np.maximum(now, 0)))
            )

        envied = guess[judges] * self._factors[judges, owners, None]
        taking = rise(owners, envied) + rise(judges, -margins[judges])
        giving = rise(owners, -envied) + rise(judges, margins[judges])
        return np.asarray(taking + giving[holders, np.arange(len(goods))])

    def relief(self, move: Move) -> float:
        return float(self._involved[move.giver] + self._involved[move.taker])

    def change(self, trial: Trial) -> float:
        rest, _, own = self._after(trial)
        before = self._shortfalls(self._rest, self._state.own)
        return float((self._shortfalls(rest, own) - before).sum())

    def examine(self, trials: Sequence[Trial]) -> None:
        wanted = []
        for trial in trials:
            rest, doubt, own = self._after(trial)
            after = dict(zip(trial.move[:2], trial.bundles, strict=True))
            highest = self._excess(rest + doubt, own)
            for owner, bundle in after.items():
                for judge in np.flatnonzero(highest[:, owner] > 0).tolist():
                    hers = after.get(judge, self._state.bundles[judge])
                    value = self._oracle.value(judge, hers)
                    wanted.append((judge, bundle, in_proportion(self._oracle, value, judge, owner)))
        self._search(wanted)

    def commit(self, trial: Trial) -> None:
        self._rest, self._doubt, _ = self._after(trial)

    def adapt(self) -> None:
        state = self._state
        self._ask((self._shortfalls(self._rest, state.own) > 0) & (self._doubt > 0))
        self._adapt_to(self._shortfalls(self._rest, state.own).sum(axis=1) > 0)

    def confirm(self) -> bool:
        self._ask(self._doubt > 0)
        if self._tries_all and self.is_clear:
            self._ask(self._is_pair, tries=math.inf)
        return self.is_clear

    def note_refusal(self) -> None:
        self._ask(self._is_pair)

    def _shortfalls(self, rest: Floats, own: Floats) -> Floats:
        return np.asarray(np.maximum(self._excess(rest, own), 0) * self._weights.current[:, None])

    def _excess(self, rest: Floats, own: Floats) -> Floats:
        return np.asarray(rest * self._factors - own[:, None] * (1 + _NOISE))

    def _update_guess(self, margins: Floats, goods: Indices) -> Floats:
        """Halfway between her margin at her own bundle and what her own goods bring on average."""
        state = self._state
        average = state.own / np.maximum([len(bundle) for bundle in state.bundles], 1)
        guess = (
            (state.sign * np.maximum(state.sign * margins, 0) + average[:, None])
            / 2
            * self._is_allowed[:, goods]
        )
        self._guess[:, goods] = guess
        return np.asarray(guess)

    def _after(self, trial: Trial) -> tuple[Floats, Floats, Floats]:
        """The rests, their doubts and the own values after the move."""
        move, state = trial.move, self._state
        rest, doubt, own = self._rest.copy(), self._doubt.copy(), state.own.copy()
        out, back = self._guess[:, move.good], self._guess[:, move.returned]
        for owner, bundle, value, sign in zip(
            move[:2], trial.bundles, trial.values, (-1, 1), strict=True
        ):
            own[owner] = value
            counts = self._is_pair[:, owner] * (len(bundle) >= self._removals.smallest)
            rest[:, owner] = (rest[:, owner] + sign * (out - back)) * counts
            arriving = move.good if sign > 0 else move.returned
            surprise = SURPRISE * state.alone[:, arriving] * (arriving >= 0)
            step = np.maximum(np.maximum(np.abs(out), np.abs(back)), surprise) + 1e-100
            doubt[:, owner] = np.hypot(doubt[:, owner], step) * counts
            for judge, known in self._removals.known(bundle).items():
                if counts[judge] and known.removed is not None:
                    rest[judge, owner], doubt[judge, owner] = state.steering(judge, known.value), 0
        return rest, doubt, own

    def _ask(self, which: NDArray[np.bool_], tries: float = TRIES) -> None:
        state = self._state
        self._rest[which] = self._doubt[which] = 0
        pairs = [
            (j, o)
            for j, o in np.argwhere(which).tolist()
            if len(state.bundles[o]) >= self._removals.smallest
        ]
        own = self._oracle.values(state.allocation) if pairs else []
        rests = self._search(
            [(j, state.bundles[o], in_proportion(self._oracle, own[j], j, o)) for j, o in pairs],
            tries,
        )
        for (judge, owner), rest in zip(pairs, rests, strict=True):
            self._rest[judge, owner] = state.steering(judge, rest.value)

    def _search(
        self, wanted: Sequence[tuple[int, Bundle, Number]], tries: float = TRIES
    ) -> list[Rest]:
        wanted = [query for query in wanted if query[1]]
        with self._oracle.meter.phase("verification"):
            rests = self._removals.search(wanted, tries)
        for (judge, bundle, _), rest in zip(wanted, rests, strict=True):
            if len(bundle) - len(rest.untried) > 1 and rest.removed != -1:
                self._has_excused[judge, list(bundle)] = False
                self._has_excused[judge, rest.removed] = True
        return rests

    def _likeliest_first(self, agent: int, bundle: Bundle) -> list[int]:
        goods, sign = np.array(sorted(bundle)), 1 if self._tries_all else -1
        return list(
            goods[
                np.lexsort((sign * self._guess[agent, goods], ~self._has_excused[agent, goods]))
            ].tolist()
        )
