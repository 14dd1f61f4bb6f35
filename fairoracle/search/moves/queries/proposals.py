"""Chooses the moves that are worth a query."""

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from fairoracle.oracles.weights import Floats, Indices
from fairoracle.search.moves.holdings import Move
from fairoracle.search.moves.queries.penalty import Penalty
from fairoracle.search.moves.queries.state import State

# The part of a round's moves that may be swaps. They get past full bundles and tight fairness,
# but their answers say nothing of any other move.
SWAP_SHARE = 0.25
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
        holdings = state.holdings
        goods, owners = holdings.goods, holdings.owners
        if len(goods) > (most := max(_MAX_CELLS // state.size, 30)):
            slots = rng.choice(len(goods), most, replace=False)
            goods, owners = goods[slots], owners[slots]
        if "copies" in state.oracle.rules.in_use:  # The spare copies of a good are all alike.
            goods, owners = np.divmod(np.unique(goods * state.size + owners), state.size)
        each = np.arange(len(goods))
        expected, doubt = state.margins.beliefs(goods)
        hope = doubt * rng.standard_normal(doubt.shape)
        slopes = state.slopes
        losses = (expected - hope)[owners, each] * slopes[owners]
        luck = temperature * rng.standard_exponential(doubt.shape)
        profits = (expected + hope) * slopes[:, None] - losses + luck
        profits[owners, each] = -np.inf
        profits[~holdings.could_ever_take(goods)] = -np.inf
        if temperature:
            profits[self._left_at[:, goods] > self._round - TABU_ROUNDS] = -np.inf
        unfairness = self._penalty.forecast(expected, goods, owners)
        promise = profits - unfairness
        changed_at = np.maximum(self._changed_at[:, None], self._changed_at[owners])
        has_failed = self._failed_at[:, goods] > np.maximum(changed_at, self._round - PATIENCE)
        is_hopeless = (promise <= 0) & (doubt + doubt[owners, each] == 0)
        is_allowed = holdings.allows(owners, np.arange(state.size)[:, None], goods, -1)
        # A good leaves the agents only if it does harm, or if that is the best way to fairness.
        is_best = promise[-1] - luck[-1] > np.where(is_allowed, promise, 0)[:-1].max(
            axis=0, initial=0
        )
        is_allowed[-1] &= (losses < 0) | is_best
        promise[has_failed | is_hopeless] = -np.inf
        # Where the rules block the best moves, swaps take their place.
        blocked = (
            sum(not is_allowed[cell] for cell in _best_cells(promise[:-1], count))
            if state.oracle.instance.constraints
            else 0
        )
        promise[~is_allowed] = -np.inf
        moves = [
            Proposal(promise[t, g], Move(int(owners[g]), t, int(goods[g]), -1), luck[t, g])
            for t, g in _best_cells(promise, count)
        ]
        # The two halves of a swap largely undo each other's effect on fairness.
        swaps = self._swaps(profits - unfairness / 2, goods, owners, losses, luck, 2 * count)
        wanted = max(math.ceil(SWAP_SHARE * count), count - len(moves), blocked)
        return sorted([*moves, *islice(swaps, wanted)], reverse=True)

    def _swaps(
        self,
        halves: Floats,
        goods: Indices,
        owners: Indices,
        losses: Floats,
        luck: Floats,
        count: int,
    ) -> Iterator[Proposal]:
        """Each of the best moves, with the best good to send back."""
        takers, given = np.array(_best_cells(halves[:-1], count), dtype=np.intp).reshape(-1, 2).T
        givers = owners[given]
        # A good that leaves may make room for the one that comes.
        room = np.abs(losses) * self._rng.random((len(takers), len(goods))) / 2
        fits = owners == takers[:, None]
        if self._state.oracle.instance.constraints or self._state.oracle.kind == "general":
            fits &= self._state.holdings.allows(
                givers[:, None], takers[:, None], goods[given, None], goods
            )
        returns = np.where(fits, halves[givers] + room, -np.inf)
        returned = returns.argmax(axis=1) if len(goods) else given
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
