"""The best fair allocation as an integer program: each notion adds its own constraints."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from fairoracle.arithmetic import RELATIVE_TOLERANCE, show
from fairoracle.errors import TooLargeError
from fairoracle.fairness.notion import Notion, Removal
from fairoracle.oracles.formula import Formula
from fairoracle.results.incumbent import Incumbent
from fairoracle.search.requirements import Requirements
from fairoracle.solvers.rows import Linear, combined
from fairoracle.welfare.exact.encoding import attainable_value, require_no_more
from fairoracle.welfare.exact.model import OwnershipModel
from fairoracle.welfare.exact.routes import MAX_MODEL_SIZE


def require_model_size(incumbent: Incumbent, size: float) -> None:
    if size > MAX_MODEL_SIZE:
        raise TooLargeError(
            f"exact=True builds models of up to {MAX_MODEL_SIZE:,} terms, and this one would have "
            f"{size:,.0f}; without it, the search "
            + (
                f"reaches welfare {show(incumbent.best.welfare)}"
                if incumbent.found
                else "finds no fair allocation"
            )
        )


class FairModel(OwnershipModel):
    """Additive valuations have `requirements`."""

    def __init__(
        self,
        incumbent: Incumbent,
        formulas: Sequence[Formula],
        notion: Notion,
        requirements: Requirements | None,
    ) -> None:
        super().__init__(incumbent, formulas)
        self._requirements = requirements
        self._holds = self._add_partition()
        self._own = [self._add_value(agent) for agent in self._oracle.agents]
        if requirements is not None:
            self._add_floors(requirements)
        if notion.removal is not None:
            self._add_envy(notion.removal)
        elif requirements is None:
            self._add_proportional_floors(notion.fraction)
        elif notion.adds_good:
            self._add_share_with_one_good(requirements)

    def _add_partition(self) -> list[dict[int, int]]:
        oracle = self._oracle
        holds: list[dict[int, int]] = [{} for _ in oracle.agents]
        for good in range(oracle.num_goods):
            variables = []
            for agent in self._possible_owners(good):
                holds[agent][good] = self._program.variable()
                variables.append(holds[agent][good])
            self._program.at_most_one(variables)
            self._program.at_least(dict.fromkeys(variables, 1), 1)
        return holds

    def _possible_owners(self, good: int) -> Sequence[int]:
        """Nobody can have a good if that alone loses more than the incumbent does in all."""
        if self._requirements is None:
            return self._oracle.agents
        matrix = self._oracle.matrix
        others = Fraction(matrix.optimum) - Fraction(matrix.rows[matrix.best_owners[good]][good])
        needed = self._worth_beating - others
        return [agent for agent, row in enumerate(matrix.rows) if row[good] >= needed]

    def _add_value(self, agent: int) -> Linear:
        holds, formula = self._holds[agent], self._formulas[agent]
        if self._oracle.channels[agent].kind == "additive":
            weights = {min(term.goods): Fraction(term.values[0]) for term in formula.clauses[0]}
            return {holds[good]: weight for good, weight in weights.items() if good in holds}
        value, users = attainable_value(self._program, formula)
        for good, variables in users.items():
            self._program.at_least({holds[good]: 1, **dict.fromkeys(variables, -1)}, 0)
        return value

    def _unscaled(self, agent: int, numerator: float) -> Fraction:
        return Fraction(numerator) / Fraction(self._oracle.unscaled_singletons(agent).denominator)

    def _add_floors(self, requirements: Requirements) -> None:
        for agent, floor in enumerate(requirements.floors()):
            self._program.at_least(self._own[agent], self._unscaled(agent, floor))

    def _add_share_with_one_good(self, requirements: Requirements) -> None:
        for agent, target in enumerate(requirements.targets()):
            added: Linear = {}
            for term in self._formulas[agent].clauses[0]:
                added[chosen := self._program.variable()] = Fraction(term.values[0])
                if (held := self._holds[agent].get(min(term.goods))) is not None:
                    self._program.at_most_one([chosen, held])
            self._program.at_most_one(added)
            self._program.at_least(self._own[agent] | added, self._unscaled(agent, target))

    def _lenient_own(self, agent: int) -> Linear:
        is_float = isinstance(self._oracle.totals[agent], float)
        return combined((Fraction(1 + is_float * RELATIVE_TOLERANCE), self._own[agent]))

    def _add_proportional_floors(self, fraction: Fraction) -> None:
        for agent, whole in enumerate(self._oracle.totals):
            share = fraction * Fraction(whole) * self._divisors[agent] / self._oracle.num_agents
            self._program.at_least(self._lenient_own(agent), share)

    def _add_envy(self, removal: Removal) -> None:
        add = {
            Removal.NOTHING: self._without_nothing,
            Removal.BEST: self._without_one_good,
            Removal.WORST: self._without_the_least
            if self._requirements
            else self._without_each_good,
        }[removal]
        for agent, formula in enumerate(self._formulas):
            self._oracle.meter.check_time()
            for holds in self._holds[:agent] + self._holds[agent + 1 :]:
                add(formula, holds, self._lenient_own(agent))

    def _without_nothing(self, formula: Formula, holds: dict[int, int], ceiling: Linear) -> None:
        require_no_more(self._program, formula, {g: {v: 1} for g, v in holds.items()}, ceiling)

    def _without_one_good(self, formula: Formula, holds: dict[int, int], ceiling: Linear) -> None:
        removed = {g: self._program.variable() for g in sorted(formula.goods & holds.keys())}
        self._program.at_most_one(removed.values())
        rest: dict[int, Linear] = {g: {holds[g]: 1, r: -1} for g, r in removed.items()}
        for expression in rest.values():
            self._program.at_least(expression, 0)
        require_no_more(self._program, formula, rest, ceiling)

    def _without_each_good(self, formula: Formula, holds: dict[int, int], ceiling: Linear) -> None:
        """A good that the bundle does not hold asks nothing."""
        beyond = 2 * Fraction(formula.value(formula.goods))
        always: Linear = {self._program.variable(): 1}
        self._program.at_least(always, 1)
        for good, held in holds.items():
            rest = {other: variable for other, variable in holds.items() if other != good}
            excused = combined((1, ceiling), (beyond, always), (-beyond, {held: 1}))
            self._without_nothing(formula, rest, excused)

    def _without_the_least(self, formula: Formula, holds: dict[int, int], ceiling: Linear) -> None:
        """For additive values. Each step up is taken off only if no good below it is held."""
        values = {min(term.goods): Fraction(term.values[0]) for term in formula.clauses[0]}
        by_value: dict[Fraction, list[int]] = defaultdict(list)
        for good, held in holds.items():
            by_value[values.get(good, Fraction(0))].append(held)
        least: Linear = {}
        for low, high in pairwise(sorted({Fraction(0), *by_value})):
            cleared = self._program.variable()
            for held in by_value[low]:
                self._program.at_most_one([cleared, held])
            if least:
                self._program.at_least({next(reversed(least)): 1, cleared: -1}, 0)
            least[cleared] = high - low
        self._without_nothing(formula, holds, combined((1, ceiling), (1, least)))
