"""Simulated annealing where every value costs a query.

A round ranks the moves by what is believed of them, asks about the most promising together, and
makes those that hold up. It looks at neither the budget nor the clock, so a run with a larger
budget continues the run with a smaller one.
"""

from collections.abc import Iterator

from fairoracle.arithmetic import ratio
from fairoracle.oracles.bundles import Bundle, Bundles
from fairoracle.results.allocation import Allocation
from fairoracle.results.bounds import gap_between
from fairoracle.results.incumbent import Incumbent
from fairoracle.results.objectives import WELFARE
from fairoracle.search.moves.queries.chore_penalty import ChorePenalty
from fairoracle.search.moves.queries.envy_penalty import EnvyPenalty
from fairoracle.search.moves.queries.penalty import Penalty
from fairoracle.search.moves.queries.proposals import Proposal, Proposer
from fairoracle.search.moves.queries.share_penalty import SharePenalty
from fairoracle.search.moves.queries.state import State, Trial
from fairoracle.search.run import Run

_NOISE = 1e-12


class Queries:
    """The engine's settings. Efforts are in multiples of n·m queries."""

    polish, explore = (2.5, 0.1), (4.0, 0.4)
    """Effort and heat. A cool run improves the best so far, and a hot one can leave it."""
    total_effort, papers_effort = 28.0, 4.0
    """Annealing ends in time to leave room for the paper's algorithms, where those follow."""
    most_cells = 10_000
    """Beyond this many pairs of an agent and a good, effort stops growing: time matters too."""
    cooling = 0.06
    """The last temperature of a run over its first."""
    narrowest, widest, widening = 4, 48, 4
    """A narrow round learns from each answer before it asks the next, and a wide one keeps an
    executor busy. So rounds start narrow, and reach their full width after that effort."""
    drift, free_drift = 0.2, 0.4
    """How far a margin may have moved once its bundle has wholly changed, as a part of its highest
    value. More re-asks more, and misses less, which pays where no fairness must be verified."""
    sharpness = 10
    """How much more than the next values the least one counts, under leximin."""
    idle_rounds = 5
    """With no heat, a run ends after so many rounds without a move."""
    small_gap = 0.002
    """After the LP, annealing follows only if fairness has cost more than this part."""


class QueryEngine:
    """What it learns of the margins serves the search with fairness and the one without."""

    def __init__(self, run: Run) -> None:
        self._run, problem = run, run.problem
        self.state = State(run.oracle, Queries.drift if problem.notion else Queries.free_drift)
        self.effort_unit = max(min(problem.cells, Queries.most_cells), 1)
        self._free = self._asked = _Walk(self.state, run.free, run.free, Penalty())
        if problem.removal and problem.has_chores:
            self._asked = _Walk(
                self.state, run.best, run.free, ChorePenalty(self.state, problem.removal)
            )
        elif problem.removal:
            penalty: Penalty = EnvyPenalty(self.state, problem.removals, problem.removal)
            self._asked = _Walk(self.state, run.best, run.free, penalty)
        elif problem.notion:
            self._asked = _Walk(
                self.state, run.best, run.free, SharePenalty(self.state, problem.notion)
            )
        self._last_try: Bundles | None = None

    @property
    def last_try(self) -> Bundles:
        """Where the search for what was asked has got to, fair or not."""
        return self._last_try or self._run.fit()

    def promising_start(self, part: float) -> Bundles:
        """A fair allocation below that part of the best unfair one may be a trap."""
        best = self._run.best.found
        return best.bundles if best and self.is_near(best, part) else self.last_try

    def is_near(self, fair: Allocation, part: float) -> bool:
        """Whether it has that part of the best welfare found without fairness."""
        free = self._run.free.found
        return free is None or 1 - gap_between(fair.welfare, free.welfare) >= part

    @property
    def width(self) -> int:
        """How many queries a round should hold by now."""
        return self._asked.width

    def search(
        self, start: Bundles, effort: float, heat: float = 0, until_answer: bool = False
    ) -> None:
        """From a feasible start, for about that effort, or with no heat until nothing helps.

        `heat` is the first temperature, as a part of the welfare that an average good brings.
        """
        unit = self._run.problem.cells if until_answer else self.effort_unit
        self._asked.run(start, effort * unit, heat, until_answer)
        self._last_try = self.state.allocation

    def search_without_fairness(self, start: Bundles, effort: float) -> None:
        self._free.run(start, effort * self.effort_unit)


class _Walk:
    """It offers what it finds to `incumbent`, and fair or not, to `free`."""

    def __init__(
        self, state: State, incumbent: Incumbent, free: Incumbent, penalty: Penalty
    ) -> None:
        self._state, self._incumbent, self._free = state, incumbent, free
        self._oracle, self._penalty = state.oracle, penalty
        self._proposer = Proposer(state, penalty)
        self._cells = state.oracle.num_agents * state.oracle.num_goods
        self._confirmed_at = 0

    def run(
        self, start: Bundles, queries: float, heat: float = 0, until_answer: bool = False
    ) -> None:
        oracle, state, incumbent = self._oracle, self._state, self._incumbent
        with oracle.meter.phase("local search"):
            state.reset(start)
            values = (state.own * state.worth)[:-1]
            state.objective = incumbent.objective.focused(values, Queries.sharpness)
            self._penalty.reset()
            self._proposer.reset()
            self._keep(is_urgent=True)
            richest = min(ratio(self._free.best.welfare, state.unit), 1e15)
            if incumbent.objective is not WELFARE:
                richest = float(state.own @ state.slopes) / 4
            first_temperature = heat * abs(richest) / max(state.holdings.sizes.sum(), 1)
            spent, idle = 0.0 if self._cells else queries, 0
            while spent < queries and idle < Queries.idle_rounds and not incumbent.is_optimal:
                if until_answer and incumbent.found is not None:
                    return
                oracle.meter.check_time()
                before, width = oracle.learnt, self.width
                moved = self._step(width, first_temperature * Queries.cooling ** (spent / queries))
                self._penalty.adapt()
                idle = 0 if moved or heat or not self._penalty.is_clear else idle + 1
                self._keep(is_urgent=not moved and self._penalty.confirming_effort < 1)
                # A round that the cache answers must count too, or the run would never end.
                spent += max(oracle.learnt - before, width / 3)
            self._keep(is_urgent=True)

    @property
    def width(self) -> int:
        widest = max(Queries.widest, 2 * self._oracle.num_agents)
        ripeness = max(self._oracle.learnt / self._cells - 2, 0) / Queries.widening
        return int(min(max(Queries.narrowest, self._cells / 100) + widest * ripeness, widest))

    def _keep(self, is_urgent: bool) -> None:
        if self._beats(self._free):
            self._free.offer(self._state.allocation)
        is_due = (
            self._oracle.learnt - self._confirmed_at
            >= self._penalty.confirming_effort * self._cells
        )
        is_wanted = is_urgent or is_due or self._incumbent.found is None
        if (
            is_wanted
            and self._beats(self._incumbent)
            and self._penalty.is_clear
            and self._penalty.confirm()
        ):
            self._incumbent.offer(self._state.allocation)
            self._confirmed_at = self._oracle.learnt
            if self._beats(self._incumbent):
                self._penalty.note_refusal()

    def _beats(self, incumbent: Incumbent) -> bool:
        if incumbent.found is None:
            return True
        if incumbent.objective is not WELFARE:
            values = self._oracle.values(self._state.allocation)
            return incumbent.objective.is_better(values, incumbent.best.values)
        record = ratio(incumbent.best.welfare, self._state.unit)
        return self._state.welfare > record + _NOISE * abs(record)

    def _step(self, width: int, temperature: float) -> bool:
        """One round. Moves that share no agent are made together."""
        penalty, noise = self._penalty, _NOISE * abs(self._state.welfare)
        hopeful = []
        for profit, trial in self._tried(self._proposer.propose(2 * width, temperature), width):
            is_possible = profit + penalty.relief(trial.move) > noise
            if is_possible and (net := profit - penalty.change(trial)) > noise:
                hopeful.append((net, profit, trial))
            else:
                self._proposer.note_failure(trial.move)
        busy: set[int] = set()
        chosen = []
        for _, profit, trial in sorted(hopeful, key=lambda entry: -entry[0]):
            if busy.isdisjoint(claims := self._state.holdings.claims(trial.move)):
                busy |= claims
                chosen.append((profit, trial))
        penalty.examine([trial for _, trial in chosen])
        moved = False
        for profit, trial in chosen:
            if profit - penalty.change(trial) > noise:
                self._make(trial)
                moved = True
            else:
                self._proposer.note_failure(trial.move)
        return moved

    def _tried(self, proposals: list[Proposal], width: int) -> Iterator[tuple[float, Trial]]:
        """As many of the moves as `width` queries can settle, each with its profit."""
        state = self._state
        unknown: set[tuple[int, Bundle]] = set()
        queries: list[tuple[int, Bundle]] = []
        for proposal in proposals:
            pair = list(zip(proposal.move[:2], state.holdings.after(proposal.move), strict=True))
            queries += pair
            unknown.update(query for query in pair if not state.is_known(*query))
            if len(unknown) >= width - 1:
                break
        answers = state.ask(queries)
        for index, (_, move, luck) in enumerate(proposals[: len(queries) // 2]):
            (_, given), (_, taken) = queries[2 * index : 2 * index + 2]
            trial = Trial(move, (given, taken), (answers[2 * index], answers[2 * index + 1]))
            loss, gain = (
                state.own[move.giver] - trial.values[0],
                trial.values[1] - state.own[move.taker],
            )
            if move.returned < 0:
                state.margins.measure(move.giver, move.good, loss)
                state.margins.measure(move.taker, move.good, gain)
            yield state.profit(trial) + luck, trial

    def _make(self, trial: Trial) -> None:
        self._penalty.commit(trial)
        self._proposer.note_made(trial.move)
        self._state.make(trial)
