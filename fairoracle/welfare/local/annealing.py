"""Simulated annealing where every value costs a query.

A round ranks the moves by what is believed of them, asks about the most promising together, and
makes those that hold up. It looks at neither the budget nor the clock, so a run with a larger
budget continues the run with a smaller one.
"""

from collections.abc import Iterator, Sequence

from fairoracle.arithmetic import ratio
from fairoracle.oracles.bundles import Bundle
from fairoracle.results.incumbent import Incumbent
from fairoracle.results.objectives import WELFARE
from fairoracle.welfare.local.penalty import Penalty
from fairoracle.welfare.local.proposals import Proposal, Proposer
from fairoracle.welfare.local.state import State, Trial

# The last temperature of a run over its first.
COOLING = 0.06
# A narrow round learns from each answer before it asks the next, and a wide one keeps an executor
# busy. So rounds start narrow, and reach their full width after this many times n·m queries.
NARROWEST, WIDEST, WIDENING = 4, 32, 4
# How much more than the next values the least one counts, under leximin.
SHARPNESS = 10
_IDLE_ROUNDS = 5
_NOISE = 1e-12


class LocalSearch:
    """It offers what it finds to `incumbent`, and fair or not, to `without_fairness`."""

    def __init__(
        self,
        state: State,
        incumbent: Incumbent,
        penalty: Penalty | None = None,
        without_fairness: Incumbent | None = None,
    ) -> None:
        self._state, self._incumbent, self._without_fairness = state, incumbent, without_fairness
        self._oracle, self._penalty = state.oracle, penalty or Penalty()
        self._proposer = Proposer(state, self._penalty)
        self._cells = state.oracle.num_agents * state.oracle.num_goods
        self._confirmed_at = 0

    def run(
        self, start: Sequence[Bundle], effort: float, heat: float = 0, until_answer: bool = False
    ) -> None:
        """Search for about `effort` times n·m queries, or with no heat until nothing helps.

        `heat` is the first temperature, as a part of the welfare that an average good brings.
        """
        oracle, state, incumbent = self._oracle, self._state, self._incumbent
        with oracle.meter.phase("local search"):
            state.reset(start)
            state.objective = incumbent.objective.focused(state.own * state.worth, SHARPNESS)
            self._penalty.reset()
            self._proposer.reset()
            self._keep(is_urgent=True)
            richest = ratio((self._without_fairness or incumbent).best.welfare, state.unit)
            if incumbent.objective is not WELFARE:
                richest = float(state.own @ state.slopes) / 4
            first_temperature = heat * richest / max(oracle.num_goods, 1)
            queries, spent, idle = effort * self._cells * (state.size > 1), 0.0, 0
            while spent < queries and idle < _IDLE_ROUNDS and not incumbent.is_optimal:
                if until_answer and incumbent.found is not None:
                    return
                oracle.meter.check_time()
                before, width = oracle.learnt, self._width
                moved = self._step(width, first_temperature * COOLING ** (spent / queries))
                self._penalty.adapt()
                idle = 0 if moved or heat or not self._penalty.is_clear else idle + 1
                self._keep(is_urgent=not moved and self._penalty.confirming_effort < 1)
                # A round that the cache answers must count too, or the run would never end.
                spent += max(oracle.learnt - before, width / 3)
            self._keep(is_urgent=True)

    @property
    def _width(self) -> int:
        widest = max(WIDEST, 2 * self._state.size)
        ripeness = max(self._oracle.learnt / self._cells - 2, 0) / WIDENING
        return int(min(max(NARROWEST, self._cells / 100) + widest * ripeness, widest))

    def _keep(self, is_urgent: bool) -> None:
        if self._without_fairness is not None and self._beats(self._without_fairness):
            self._without_fairness.offer(self._state.allocation)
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
            self._confirmed_at = self._oracle.learnt
            self._incumbent.offer(self._state.allocation)

    def _beats(self, incumbent: Incumbent) -> bool:
        if incumbent.found is None:
            return True
        if incumbent.objective is not WELFARE:
            values = self._oracle.values(self._state.allocation)
            return incumbent.objective.is_better(values, incumbent.best.values)
        return self._state.welfare > ratio(incumbent.best.welfare, self._state.unit) * (1 + _NOISE)

    def _step(self, width: int, temperature: float) -> bool:
        """One round. Moves that share no agent are made together."""
        penalty, noise = self._penalty, _NOISE * self._state.welfare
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
            if busy.isdisjoint(trial.move[:2]):
                busy.update(trial.move[:2])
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
            pair = list(zip(proposal.move[:2], state.after(proposal.move), strict=True))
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
        for agent, bundle, value in zip(trial.move[:2], trial.bundles, trial.values, strict=True):
            self._state.assign(agent, bundle, value)
