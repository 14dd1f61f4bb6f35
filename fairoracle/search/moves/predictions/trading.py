"""Improves many allocations at once under guessed values, for no query."""

import numpy as np
from numpy.random import Generator

from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.bundles import Bundle, Bundles
from fairoracle.oracles.weights import Floats, Indices
from fairoracle.search.moves.predictions.beliefs import Beliefs, Guess

_MOST_STEPS, _MOVES_A_STEP = 60, 2
_NEVER, _LEAST_GAIN = -1e9, 1e-7


class Trading:
    """An allocation is each agent's count of each kind. Arrays go by agent, start and kind."""

    def __init__(self, oracle: Oracle) -> None:
        self._oracle, rules = oracle, oracle.rules
        self._kinds = oracle.twins.kinds(oracle.num_goods)
        self.sizes = np.array(list(map(len, self._kinds)))
        firsts = [kind[0] for kind in self._kinds]
        self._kind_of = {good: place for place, kind in enumerate(self._kinds) for good in kind}
        self.supply = self.sizes * rules.copies[firsts]
        self.most = np.minimum(self.sizes * rules.allowed[:, firsts], self.supply)
        self._loads = np.array(rules.max_load)[:, None]
        self._clashes = np.array([[b in rules.rivals(a) for b in firsts] for a in firsts])

    def counts(self, bundle: Bundle) -> Indices:
        kinds = np.array([self._kind_of[good] for good in bundle], dtype=np.intp)
        return np.bincount(kinds, minlength=len(self.sizes))

    def bundle(self, counts: Indices) -> Bundle:
        pairs = zip(self._kinds, counts.tolist(), strict=True)
        return frozenset(good for kind, count in pairs for good in kind[:count])

    def allocation(self, counts: Indices) -> Bundles:
        return self._oracle.twins.apart(list(map(self.bundle, counts)))

    def give(self, start: Indices, agent: int, wish: Indices, rng: Generator) -> None:
        """She gets what she may hold of it, and others give up what is then missing."""
        start[agent], wish = 0, self.holdable(agent, wish, rng)
        missing = np.maximum(start.sum(axis=0) + wish - self.supply, 0)
        for other in rng.permutation(len(start)):
            taken = np.minimum(missing, start[other])
            start[other], missing = start[other] - taken, missing - taken
        start[agent] = wish

    def holdable(self, agent: int, wish: Indices, rng: Generator) -> Indices:
        wish, load = np.minimum(wish, self.most[agent]), int(self._loads[agent, 0])
        for kind in rng.permutation(len(wish)) if self._clashes.any() else ():
            wish[kind] *= not wish[self._clashes[kind]].any()
        return wish if wish.sum() <= load else rng.multivariate_hypergeometric(wish, load)

    def climb(self, starts: Indices, beliefs: Beliefs, guess: Guess, worth: Floats) -> None:
        """Move single goods in each start, until no move gains."""
        rising, firsts = np.arange(starts.shape[1]), np.cumsum(self.sizes) - self.sizes
        for _ in range(_MOST_STEPS):
            self._oracle.meter.check_time()
            held = starts[:, rising]
            changes = guess(beliefs.rows(held))[1] * worth[:, None, None]
            more = np.take_along_axis(changes, firsts + np.minimum(held, self.sizes - 1), 2)
            less = np.take_along_axis(changes, firsts + np.maximum(held - 1, 0), 2)
            more[held >= self.most[:, None]], less[held == 0] = _NEVER, _NEVER
            if self._clashes.any():
                more[(held > 0) @ self._clashes] = _NEVER
            has_moved = self._move(held, more, less)
            starts[:, rising], rising = held, rising[has_moved]
            if not len(rising):
                return

    def _move(self, held: Indices, more: Floats, less: Floats) -> Indices:
        """The best few moves that share no agent. The last giver stands for the goods left over."""
        agents, starts = len(held), np.arange(held.shape[1])
        left = self.supply - held.sum(axis=0)
        # An agent with no room gives up the good that she would miss least.
        is_full, weakest = held.sum(axis=2) >= self._loads, less.argmax(axis=2)
        more = more + np.where(is_full, less.max(axis=2), 0)[..., None]
        # Unless goods may do harm, none stays out.
        is_harmless = ~is_full[..., None] & (more > _NEVER) & (self._oracle.kind != "general")
        spare = np.where(is_harmless, np.maximum(more, 0) + 2 * _LEAST_GAIN, more)
        gains = np.concatenate(
            [more[:, None] + less, np.where(left > 0, spare, _NEVER)[:, None]], 1
        )
        gains[np.arange(agents), np.arange(agents)] = _NEVER
        kinds, best = gains.argmax(axis=3), gains.max(axis=3)
        has_moved = np.zeros(len(starts), dtype=bool)
        for _ in range(_MOVES_A_STEP):
            taker, giver = np.divmod(best.reshape(-1, len(starts)).argmax(axis=0), agents + 1)
            kind, is_spare = kinds[taker, giver, starts], giver == agents
            is_made = (best[taker, giver, starts] > _LEAST_GAIN) & ~(
                is_spare & (left[starts, kind] < 1)
            )
            held[taker, starts, kind] += is_made
            held[taker, starts, weakest[taker, starts]] -= is_made & is_full[taker, starts]
            left[starts, kind] -= is_made & is_spare
            giver = np.where(is_spare, taker, giver)
            held[giver, starts, kind] -= is_made & ~is_spare
            for party in (taker, giver):
                best[party, :, starts] = best[:, party, starts] = _NEVER
            has_moved |= is_made
        return np.flatnonzero(has_moved)
