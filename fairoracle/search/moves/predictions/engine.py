"""Rounds of one query to each agent, about her part of the allocation that looks best."""

from collections.abc import Iterator

import numpy as np

from fairoracle.arithmetic import ratio
from fairoracle.oracles.bundles import Bundle
from fairoracle.oracles.weights import Floats, Indices
from fairoracle.results.allocation import Allocation
from fairoracle.results.feasibility import breaches
from fairoracle.search.moves.predictions.beliefs import Beliefs
from fairoracle.search.moves.predictions.trading import Trading
from fairoracle.search.run import Run


class Predicting:
    rounds, most_answers = 150, 200
    """A round's time grows with the cube of an agent's answers, and each teaches less."""
    most_goods, most_cells = 200, 3000
    price_rounds, least_budget = 20, 60
    """Rounds of demand queries come first, for an agent who may be asked that often."""
    piece_queries, patience = 40, 10
    """Where single goods are worthless: each agent's queries for the search by bundles, which
    comes first, and takes over again after so many rounds without a gain."""
    first_answers = 10
    """So many are about random bundles."""
    first_steps, steps = 40, 6
    starts = 24
    spread, deviations = 0.7, 2.0
    """Every other round explores: it climbs under drawn values, and prefers what is uncertain."""
    curiosity = 2.0
    """In choosing an agent's question, her own uncertainty counts that many times."""


class PredictionEngine:
    def __init__(self, run: Run) -> None:
        self._run, self._oracle = run, run.oracle
        self._trading = Trading(run.oracle)
        self._beliefs = Beliefs(run.oracle.num_agents, self._trading.sizes)
        self._rng = np.random.default_rng([run.oracle.seed, run.oracle.learnt])
        self._unit = max(run.oracle.totals) or 1
        self._answers: list[dict[tuple[int, ...], float]] = [{} for _ in run.oracle.agents]
        is_general = run.oracle.kind == "general"
        self._keen = [a for a, whole in enumerate(run.oracle.totals) if whole or is_general]
        for agent, channel in enumerate(run.oracle.channels):
            seen = map(frozenset, channel.seen_values() if agent in self._keen else ())
            known = [*seen, run.oracle.all_goods]
            self._answers[agent][(0,) * len(self._trading.sizes)] = 0
            self._ask([(agent, bundle) for bundle in known[-Predicting.most_answers :]])
        self._last = self._best()

    def search(self, patience: float) -> None:
        """It ends after `patience` rounds without a gain."""
        oracle, steps, record, gained = self._oracle, Predicting.first_steps, None, 0
        with oracle.meter.phase("predictions"):
            for number in range(Predicting.rounds):
                if self._run.best.found is not record:
                    record, gained = self._run.best.found, number
                if number - gained > patience:
                    return
                sizes = [len(self._answers[agent]) for agent in self._keen]
                if (
                    self._run.best.is_optimal
                    or not 0 < max(sizes, default=0) < Predicting.most_answers
                ):
                    return
                candidates, interest = self._last[:, None][:, :0], np.zeros((oracle.num_agents, 0))
                if max(sizes) >= Predicting.first_answers:
                    candidates, interest = self._candidates(number, steps)
                    steps = Predicting.steps
                self._offer(candidates)
                if not (queries := list(self._queries(candidates, interest, max(sizes)))):
                    return
                self._ask(queries)
                self._offer(candidates)

    def _ask(self, queries: list[tuple[int, Bundle]]) -> None:
        for (agent, bundle), value in zip(queries, self._oracle.value_batch(queries), strict=True):
            key = tuple(self._trading.counts(bundle).tolist())
            self._answers[agent][key] = min(ratio(value, self._unit), 1e100)

    def _is_known(self, agent: int, counts: Indices) -> bool:
        return tuple(counts.tolist()) in self._answers[agent]

    def _best(self) -> Indices:
        return np.array(list(map(self._trading.counts, self._run.best.best.bundles)))

    def _candidates(self, number: int, steps: int) -> tuple[Indices, Floats]:
        """Allocations, the most promising first, and how much each agent's answer would tell."""
        beliefs, rng, explores = self._beliefs, self._rng, number % 2
        bundles = [np.array(list(own)) for own in self._answers]
        values = [np.array(list(own.values())) for own in self._answers]
        worth = np.array([own.max() for own in values])
        worth /= worth.max() or 1
        beliefs.fit(bundles, [own / (own.max() or 1) for own in values], steps)
        starts = self._starts(bundles, worth)
        self._trading.climb(
            starts, beliefs, beliefs.guess(Predicting.spread * explores, rng), worth
        )
        rows = beliefs.rows(starts)
        means = worth[:, None] * beliefs.hope(rows, 0)
        upsides = worth[:, None] * beliefs.hope(rows, Predicting.deviations * explores) - means
        order = np.argsort(-(means + upsides).sum(axis=0), kind="stable")
        interest = means.sum(axis=0) + Predicting.curiosity * upsides
        return starts[:, order], interest[:, order]

    def _starts(self, bundles: list[Indices], worth: Floats) -> Indices:
        """The best so far, as it is or changed by whole bundles, and some at random."""
        trading, rng, agents = self._trading, self._rng, len(worth)
        starts = np.repeat(self._best()[:, None], Predicting.starts, axis=1)
        starts[:, 1] = self._last
        for number in range(2, Predicting.starts):
            start = starts[:, number]
            if number % 3 == 0:
                dealt = rng.multinomial(trading.supply, rng.dirichlet(2 * worth + 0.05)).T
                start[:] = [trading.holdable(agent, wish, rng) for agent, wish in enumerate(dealt)]
                continue
            for agent in rng.integers(agents, size=1 + number % 2).tolist():
                anothers = start[rng.integers(agents)] * (rng.random(len(trading.sizes)) < 0.6)
                wish = rng.choice(bundles[agent]) if number % 3 == 1 else start[agent] + anothers
                trading.give(start, agent, wish, rng)
        return starts

    def _queries(
        self, candidates: Indices, interest: Floats, most: int
    ) -> Iterator[tuple[int, Bundle]]:
        """Each is asked about her first bundle that is new. Whoever is behind catches up."""
        trading, rng = self._trading, self._rng
        fresh = (
            c
            for c in candidates.swapaxes(0, 1)
            if not all(self._is_known(a, c[a]) for a in self._keen)
        )
        self._last = next(fresh, self._last)
        for agent in self._keen:
            wishes = list(candidates[agent, np.argsort(-interest[agent], kind="stable")])
            chances = rng.uniform(0.15, 0.7, (8, 1))
            wishes += [
                trading.holdable(agent, w, rng) for w in rng.binomial(trading.sizes, chances)
            ]
            new = dict.fromkeys(trading.bundle(w) for w in wishes if not self._is_known(agent, w))
            for bundle in list(new)[: 1 + (len(self._answers[agent]) < most)]:
                yield agent, bundle

    def _offer(self, candidates: Indices) -> None:
        """Those that are known to be better."""
        for counts in candidates.swapaxes(0, 1):
            known = [self._answers[a].get(tuple(counts[a].tolist()), -np.inf) for a in self._keen]
            if sum(known) > ratio(self._run.best.best.welfare, self._unit):
                oracle, bundles = self._oracle, self._trading.allocation(counts)
                if oracle.rules.has_minimums and breaches(oracle.instance, bundles, oracle.rules):
                    bundles = self._run.fit(bundles)
                self._run.best.offer(Allocation.of_winners(oracle, bundles))
