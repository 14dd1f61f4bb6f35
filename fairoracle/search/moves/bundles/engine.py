"""One round of the search by bundles: find pieces, pack them, and ask about the packing."""

import numpy as np

from fairoracle.arithmetic import ratio, total
from fairoracle.oracles.bundles import Bundle, Bundles
from fairoracle.oracles.weights import Floats, Indices
from fairoracle.search.moves.bundles.exploring import Explorer
from fairoracle.search.moves.bundles.packing import Claim, pack
from fairoracle.search.moves.bundles.pieces import Pieces
from fairoracle.search.moves.queries.engine import QueryEngine
from fairoracle.search.run import Run


class Packings:
    most_claims = 1500
    tries = 3
    """A packing that is worth less than it seemed has taught something, so another is made."""
    evenness, fair_enough = (1.0, 0.6, 1.0, 0.3), 0.97
    """While fair welfare is below that part of the best, values count to these powers in turn."""
    descent_effort = 0.25
    """Single moves follow each packing, to place the leftovers and to make it fair."""
    apt, error = 0.9, 0.03
    """Pieces are apt if their packing has that part of the best welfare, or is foreseen so well."""
    offers_each = 80
    """How many of the LP's bundles are searched for pieces."""


class BundleEngine:
    def __init__(self, run: Run) -> None:
        self._run, self._singles = run, run.tool(QueryEngine)
        self._state = state = self._singles.state
        self.pieces = [Pieces(row) for row in state.alone[:-1].tolist()]
        self._explorer = Explorer(state, self.pieces)
        self._packing: list[Claim] = []
        self._tried: set[tuple[Bundle, ...]] = set()
        self._failures = 0
        self.is_apt = True
        """Whether pieces describe these valuations, as far as the last packing shows."""
        self._has_seen_the_lp = self._is_accurate = False

    def search(self, effort: float) -> None:
        run, oracle = self._run, self._run.oracle
        if run.best.found is not None:
            for leads, bundle in zip(self._explorer.leads, run.best.best.bundles, strict=True):
                leads.append(bundle)
        if run.free.lp and run.free.lp.best and not self._has_seen_the_lp:
            self._has_seen_the_lp = True
            for offer in run.free.lp.offers()[: Packings.offers_each * oracle.num_agents][::-1]:
                self._explorer.leads[offer.agent].append(offer.bundle)
        lanes = max(1, self._singles.width // (2 * oracle.num_agents))
        with oracle.meter.phase("bundles"):
            queries = effort * self._singles.effort_unit
            self._explorer.explore(queries, self._unions(self._packing), self._prices(), lanes)
            for _ in range(Packings.tries):
                self._packing = self._packed()
                if self._holds_up(self._packing):
                    break
            self._offer(self._unions(self._packing))

    def _unions(self, claims: list[Claim]) -> list[Bundle]:
        bundles = [frozenset[int]()] * len(self.pieces)
        for agent, piece, _ in claims:
            bundles[agent] |= piece
        return bundles

    def _prices(self) -> Floats:
        """What a good earns on average in the packing."""
        prices = np.zeros(self._run.oracle.num_goods)
        for agent, piece, value in self._packing:
            prices[list(piece)] += value * self._state.worth[agent] / len(piece)
        return prices / np.maximum(self._run.oracle.rules.copies, 1)

    def _claims(self, bundles: Bundles) -> list[Claim]:
        return [
            Claim(agent, piece, pieces.values[piece])
            for agent, (pieces, bundle) in enumerate(zip(self.pieces, bundles, strict=True))
            for piece in pieces.split(frozenset(bundle))[: pieces.room]
        ]

    def _packed(self) -> list[Claim]:
        run, state, rules = self._run, self._state, self._run.oracle.rules
        best = run.best.found or run.free.found
        starts = [self._unions(self._packing), *([best.bundles] if best else [])]
        start = max(map(self._claims, starts), key=self._score)
        prices, chosen = self._prices(), set(start)
        others = [
            claim
            for agent, pieces in enumerate(self.pieces)
            for piece, value in pieces.values.items()
            if (claim := Claim(agent, piece, value)) not in chosen and rules.may_hold(agent, piece)
        ]
        if len(others) > Packings.most_claims:
            others.sort(key=lambda c: prices[list(c.piece)].sum() - c.value * state.worth[c.agent])
        claims = start + others[: Packings.most_claims]
        return pack(state, claims, len(start), [p.room for p in self.pieces], self._utility)

    def _score(self, claims: list[Claim]) -> float:
        own = np.zeros(len(self.pieces))
        for agent, _, value in claims:
            own[agent] += value
        return float(self._utility(own, np.arange(len(own))).sum())

    def _utility(self, values: Floats, agents: Indices) -> Floats:
        state, problem = self._state, self._run.problem
        most = np.inf if state.oracle.kind == "general" else 1
        shares = np.minimum(np.maximum(values, 0), most)
        power = Packings.evenness[self._failures % len(Packings.evenness)]
        if not problem.is_for_welfare:
            return state.objective.utility(shares, state.worth[agents])
        weights = state.oracle.rules.weights[agents]
        utility: Floats = weights * (shares * state.worth[agents] / weights) ** power
        return utility

    def _holds_up(self, packing: list[Claim]) -> bool:
        """Ask about each agent's pieces together, and say whether her room was judged well."""
        rooms = [pieces.room for pieces in self.pieces]
        values = self._state.ask(list(enumerate(self._unions(packing))))
        for agent, (pieces, value) in enumerate(zip(self.pieces, values, strict=True)):
            pieces.note_union([claim.value for claim in packing if claim.agent == agent], value)
        worth = self._state.worth
        expected = sum(claim.value * worth[claim.agent] for claim in packing)
        self._is_accurate = abs(values @ worth[:-1] - expected) < Packings.error * expected
        return rooms == [pieces.room for pieces in self.pieces]

    def _offer(self, wishes: list[Bundle]) -> None:
        run, bundles = self._run, self._run.fit(wishes)
        if tuple(wishes) not in self._tried:
            self._tried.add(tuple(wishes))
            welfare, best = total(run.oracle.values(bundles)), run.best.found
            self.is_apt = (
                self._is_accurate or not best or ratio(welfare, best.welfare or 1) >= Packings.apt
            )
            for candidate in (wishes, bundles) if run.oracle.kind == "general" else (bundles,):
                run.free.offer(candidate)
                run.best.offer(candidate)
            self._singles.search(bundles, Packings.descent_effort)
        best = run.best.found
        self._failures += not (best and self._singles.is_near(best, Packings.fair_enough))
