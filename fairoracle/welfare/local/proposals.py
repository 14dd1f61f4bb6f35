"""Chooses the moves that are worth a query."""

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from fairoracle.oracles.weights import Floats, Indices
from fairoracle.welfare.local.penalty import Penalty
from fairoracle.welfare.local.state import Move, State

# The part of a round's moves that may be swaps. They get past full bundles and tight fairness,
# but their answers say nothing of any other move.
SWAP_SHARE = 0.15
# For how many rounds a move that failed is left alone, unless one of its bundles changes.
PATIENCE = 5
# For how many rounds a good may not go back, so that a downhill move gets its chance.
TABU_ROUNDS = 3
# A round looks at no more (agent, good) pairs than this, which trades its choice for its time.
_MAX_CELLS = 6000


class Proposal(NamedTuple):
    promise: float
    move: Move
    luck: float
    """How much welfare the temperature lets this move lose."""


class Proposer:
    def __init__(self, state: State, penalty: Penalty) -> None:
        self._state, self._penalty = state, penalty
        self._rng = state.rng
        shape = state.size, state.oracle.num_goods
        # All of these hold the number of a round.
        self._round = 0
        self._left_at, self._failed_at = np.full((2, *shape), -np.inf)
        self._changed_at = np.zeros(state.size)
        self._swap_failed_at: dict[frozenset[int], int] = {}

    def reset(self) -> None:
        self._left_at[:], self._changed_at[:], self._swap_failed_at = -np.inf, self._round, {}

    def note_failure(self, move: Move) -> None:
        if move.returned < 0:
            self._failed_at[move.taker, move.good] = self._round
        else:
            self._swap_failed_at[frozenset(move[2:])] = self._round

    def note_made(self, move: Move) -> None:
        self._changed_at[[move.giver, move.taker]] = self._round
        self._left_at[move.giver, move.good] = self._round
        if move.returned >= 0:
            self._left_at[move.taker, move.returned] = self._round

    def propose(self, count: int, temperature: float) -> list[Proposal]:
        """The most promising first. Doubt about a margin is a chance that the move is good."""
        state, rng = self._state, self._rng
        self._round += 1
        goods = np.arange(state.oracle.num_goods)
        if len(goods) > (most := max(_MAX_CELLS // state.size, 30)):
            goods = rng.choice(goods, most, replace=False)
        owners, each = state.owners[goods], np.arange(len(goods))
        expected, doubt = state.margins.beliefs(goods)
        hope = doubt * rng.standard_normal(doubt.shape)
        slopes = state.slopes
        losses = (expected - hope)[owners, each] * slopes[owners]
        luck = temperature * rng.standard_exponential(doubt.shape)
        profits = (expected + hope) * slopes[:, None] - losses + luck
        profits[owners, each] = -np.inf
        # Only a good that does harm may leave the agents.
        profits[state.oracle.num_agents :, losses >= 0] = -np.inf
        if temperature:
            profits[self._left_at[:, goods] > self._round - TABU_ROUNDS] = -np.inf
        unfairness = self._penalty.forecast(expected, goods)
        promise = profits - unfairness
        changed_at = np.maximum(self._changed_at[:, None], self._changed_at[owners])
        has_failed = self._failed_at[:, goods] > np.maximum(changed_at, self._round - PATIENCE)
        is_hopeless = (promise <= 0) & (doubt + doubt[owners, each] == 0)
        promise[has_failed | is_hopeless] = -np.inf
        moves = [
            Proposal(promise[t, g], Move(int(owners[g]), t, int(goods[g]), -1), luck[t, g])
            for t, g in _best_cells(promise, count)
        ]
        # The two halves of a swap largely undo each other's effect on fairness.
        swaps = self._swaps(profits - unfairness / 2, goods, losses, luck, 2 * count)
        wanted = max(math.ceil(SWAP_SHARE * count), count - len(moves))
        return sorted([*moves, *islice(swaps, wanted)], reverse=True)

    def _swaps(
        self, halves: Floats, goods: Indices, losses: Floats, luck: Floats, count: int
    ) -> Iterator[Proposal]:
        """Each of the best moves, with the best good to send back."""
        owners = self._state.owners[goods]
        takers, given = np.array(_best_cells(halves, count), dtype=np.intp).reshape(-1, 2).T
        givers = owners[given]
        # A good that leaves may make room for the one that comes.
        room = np.abs(losses) * self._rng.random((len(takers), len(goods))) / 2
        returns = np.where(owners == takers[:, None], halves[givers] + room, -np.inf)
        returned = returns.argmax(axis=1)
        promise = halves[takers, given] + returns.max(axis=1, initial=-np.inf)
        offered = set()
        for _, k in _best_cells(promise[None], count):
            move = Move(*map(int, (givers[k], takers[k], goods[given[k]], goods[returned[k]])))
            pair, changed_at = frozenset(move[2:]), self._changed_at[[move.giver, move.taker]].max()
            failed_at = self._swap_failed_at.get(pair, -1)
            if pair not in offered and failed_at <= max(changed_at, self._round - 10 * PATIENCE):
                offered.add(pair)
                yield Proposal(promise[k], move, luck[takers[k], given[k]])


def _best_cells(scores: Floats, count: int) -> list[tuple[int, int]]:
    """The rows and columns of the highest scores above -inf, best first."""
    flat = scores.ravel()
    best = np.argsort(-flat, kind="stable")[:count]
    return [divmod(cell, scores.shape[1]) for cell in best[flat[best] > -np.inf].tolist()]
