"""Draws the moves that the engine for tables judges."""

import numpy as np

from fairoracle.oracles.access.matrix import row_orders
from fairoracle.oracles.weights import Floats, Indices
from fairoracle.search.moves.holdings import Holdings
from fairoracle.search.run import Guide, Run

# Swaps keep the bundles' sizes and so their fairness, but only moves can change those sizes.
SWAP_SHARE = 0.6
# Under a guide, the good that goes back is the best of so many.
RETURNS_TRIED = 6


class Proposer:
    def __init__(self, run: Run, holdings: Holdings, shares: Floats) -> None:
        """`shares` are by good and owner: the parts of her value for all the goods."""
        oracle, rules = run.oracle, run.oracle.rules
        self._holdings, self._copies, self._agents = holdings, rules.copies, oracle.num_agents
        self._may_leave_out = (run.problem.removal or oracle.has_chores) and any(
            rules.min_copies < rules.copies
        )
        self.rng, self._meter = np.random.default_rng(oracle.seed), oracle.meter
        self.members = np.zeros((self._agents + 1, max(rules.max_load) + 1), dtype=np.int32)
        """Each agent's goods, which the engine keeps up to date."""
        self.scores: Floats | None = None
        """The guide's, by good and owner."""
        self._guide: Guide | None = None
        bids = (
            oracle.matrix.relative * rules.allowed
            if run.problem.is_for_welfare
            else shares[:-1, :-1].T
        )
        self._chore_share = {"goods": 0, "chores": 1, "mixed": 0.5}[oracle.nature]
        if run.guide is None and oracle.has_chores:
            bids = np.where(rules.allowed, bids, -2)
            self._rank((bids.max(axis=0) - bids) / np.maximum(np.abs(bids).mean(axis=0), 1e-300))
        elif run.guide is None:
            self._rank(1 - bids / np.maximum(bids.max(axis=0), 1e-300))

    def follow(self, guide: Guide | None) -> None:
        if guide is not None and guide is not self._guide:
            self._guide, self.scores = guide, np.pad(guide.scores.T, (0, 1))
            self._rank(guide.scores.max(axis=0) - guide.scores)

    def _rank(self, regrets: Floats) -> None:
        """Each good's agents, keenest first, and each agent's goods, cheapest to give her first."""
        self._bidders = row_orders(regrets.T, self._meter).astype(np.int32)
        self._wishes = row_orders(regrets, self._meter).astype(np.int32)

    def propose(
        self, count: int, suffered: Floats, caused: Floats
    ) -> tuple[Indices, Indices, Indices, Indices]:
        """Givers, takers, goods, and goods in return. The rules may not allow them all."""
        holdings = self._holdings
        if self._chore_share and self.rng.random() < self._chore_share:
            # Whoever is envious gives a chore away, and whoever is envied takes one.
            suffered, caused = caused, suffered * (holdings.sizes > 0)
        goods, agents, ranks, coins, swaps, returns = self.rng.random((6, count))
        slots = _scaled(goods, len(holdings.goods))
        given, giver = holdings.goods[slots], holdings.owners[slots]
        if len(envied := np.flatnonzero(caused)):
            # A quarter of the goods come from envied bundles.
            giver[::4] = envied[_scaled(agents[::4], len(envied))]
            given[::4] = self._any_good(giver[::4], goods[::4])
        # Any agent may be the taker, but most often one who values the good highly.
        ranks = ranks if self.scores is None else ranks**2
        copies = self._copies[given]
        rank = _scaled(coins, 2 * copies) + _scaled((self._agents / copies) ** ranks - 1, copies)
        taker = self._bidders[given, np.minimum(rank, self._agents - 1)].astype(np.intp)
        if self._may_leave_out and (len(envied) or self._chore_share):
            taker[::32] = holdings.nobody
        if len(needy := np.flatnonzero(suffered)):
            # In another quarter, an agent who is short takes a good that costs little to move.
            taker[1::4] = needy[_scaled(agents[1::4], len(needy))]
            wished = self._wishes[taker[1::4], _scaled(goods[1::4] ** 3, len(self._copies))]
            slots = holdings.first_slots[wished] + _scaled(coins[1::4], self._copies[wished])
            slots = np.minimum(slots, len(holdings.goods) - 1)
            given[1::4], giver[1::4] = holdings.goods[slots], holdings.owners[slots]
        is_swap = ((swaps < SWAP_SHARE) | ~holdings.has_room(giver, taker)) & (
            holdings.sizes[taker] > 0
        )
        return (
            giver,
            taker,
            given,
            np.where(is_swap, self._good_to_return(taker, giver, returns), -1),
        )

    def _good_to_return(self, taker: Indices, giver: Indices, draws: Floats) -> Indices:
        if self.scores is None:
            return self._any_good(taker, draws)
        options = self._any_good(taker[:, None], self.rng.random((len(taker), RETURNS_TRIED)))
        fit = self.scores[options, giver[:, None]] - self.scores[options, taker[:, None]]
        return np.asarray(options[np.arange(len(taker)), fit.argmax(axis=1)])

    def _any_good(self, agents: Indices, draws: Floats) -> Indices:
        return self.members[agents, _scaled(draws, self._holdings.sizes[agents])].astype(np.intp)


def _scaled(draws: Floats, counts: int | Indices) -> Indices:
    return (draws * counts).astype(np.intp)
