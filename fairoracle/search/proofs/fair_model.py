"""The best fair allocation as an integer program: each notion adds its own constraints."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise, permutations

from fairoracle.arithmetic import RELATIVE_TOLERANCE
from fairoracle.fairness.notion import Notion, Removal
from fairoracle.oracles.formula import Formula
from fairoracle.results.incumbent import Incumbent
from fairoracle.search.requirements import Requirements
from fairoracle.solvers.rows import Linear, combined
from fairoracle.welfare.exact.encoding import require_no_more, stated
from fairoracle.welfare.exact.model import WelfareModel

_Holds = dict[int, int]
"""For each good, the variable which says that it is in the bundle."""


class FairModel(WelfareModel):
    """Additive valuations have `requirements`."""

    def __init__(
        self,
        incumbent: Incumbent,
        formulas: Sequence[Formula],
        notion: Notion,
        requirements: Requirements | None,
    ) -> None:
        super().__init__(incumbent, formulas, judges_bundles=True)
        self._requirements = requirements
        self._has = [{good: held for good, (held,) in holds.items()} for holds in self._holds]
        if requirements is not None:
            self._add_floors(requirements)
        if notion.removal is not None:
            self._add_envy(notion.removal)
        elif requirements is None:
            self._add_proportional_floors(notion.fraction)
        elif notion.adds_good:
            self._add_share_with_one_good(requirements)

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
                if (held := self._has[agent].get(min(term.goods))) is not None:
                    self._program.at_most_one([chosen, held])
            self._program.at_most_one(added)
            self._program.at_least(self._own[agent] | added, self._unscaled(agent, target))

    def _lenient_own(self, agent: int) -> Linear:
        is_float = isinstance(self._oracle.totals[agent], float)
        return combined((Fraction(1 + is_float * RELATIVE_TOLERANCE), self._own[agent]))

    def _add_proportional_floors(self, fraction: Fraction) -> None:
        for agent, whole in enumerate(self._oracle.totals):
            share = (
                fraction * Fraction(whole) * self._divisors[agent] * self._oracle.rules.claim(agent)
            )
            self._program.at_least(self._lenient_own(agent), share)

    def _add_envy(self, removal: Removal) -> None:
        rules = self._oracle.rules
        for judge, owner in permutations(self._oracle.agents, 2):
            self._oracle.meter.check_time()
            if set(rules.caps[judge]) - set(rules.caps[owner]):
                # What she could hold of it is not stated. The bound holds without her envy.
                continue
            scale = Fraction(rules.entitlements[owner], rules.entitlements[judge])
            ceiling, holds = combined((scale, self._lenient_own(judge))), self._has[owner]
            seen = {
                good: held for good, held in holds.items() if good not in rules.forbidden[judge]
            }
            formula, most = self._formulas[judge], min(rules.max_load[owner], len(holds))
            if rules.max_load[judge] < most - (removal is not Removal.NOTHING):
                part = self._best_part(judge, holds, most, removal)
                self._program.at_least(combined((1, ceiling), (-1, part)), 0)
            elif removal is Removal.NOTHING:
                self._without_nothing(formula, seen, ceiling)
            elif removal is Removal.BEST:
                self._without_one_good(formula, seen, ceiling)
            elif self._requirements is None:
                self._without_each_good(formula, holds, seen, ceiling)
            else:
                least = self._least_good(self._by_value(judge, holds))
                self._without_nothing(formula, seen, combined((1, ceiling), (1, least)))

    def _without_nothing(self, formula: Formula, holds: _Holds, ceiling: Linear) -> None:
        require_no_more(self._program, formula, {g: {v: 1} for g, v in holds.items()}, ceiling)

    def _without_one_good(self, formula: Formula, holds: _Holds, ceiling: Linear) -> None:
        removed = {g: self._program.variable() for g in sorted(formula.goods & holds.keys())}
        self._program.at_most_one(removed.values())
        rest: dict[int, Linear] = {g: {holds[g]: 1, r: -1} for g, r in removed.items()}
        for expression in rest.values():
            self._program.at_least(expression, 0)
        require_no_more(self._program, formula, rest, ceiling)

    def _without_each_good(
        self, formula: Formula, holds: _Holds, seen: _Holds, ceiling: Linear
    ) -> None:
        """A good that the bundle does not hold asks nothing."""
        beyond = 2 * Fraction(formula.value(formula.goods))
        always: Linear = {self._program.variable(): 1}
        self._program.at_least(always, 1)
        for good, held in holds.items():
            rest = {other: variable for other, variable in seen.items() if other != good}
            excused = combined((1, ceiling), (beyond, always), (-beyond, {held: 1}))
            self._without_nothing(formula, rest, excused)

    def _by_value(self, judge: int, holds: _Holds) -> dict[Fraction, list[int]]:
        """The variables, by an additive judge's value. A forbidden good is worth nothing to her."""
        row, forbidden = (
            self._oracle.unscaled_singletons(judge),
            self._oracle.rules.forbidden[judge],
        )
        levels: dict[Fraction, list[int]] = {Fraction(0): []}
        for good, held in holds.items():
            levels.setdefault(Fraction(stated(row[good])) * (good not in forbidden), []).append(
                held
            )
        return dict(sorted(levels.items()))

    def _least_good(self, levels: dict[Fraction, list[int]]) -> Linear:
        """Each step up counts only if no good below it is held."""
        least: Linear = {}
        for low, high in pairwise(levels):
            cleared = self._program.variable()
            for held in levels[low]:
                self._program.at_most_one([cleared, held])
            if least:
                self._program.at_least({next(reversed(least)): 1, cleared: -1}, 0)
            least[cleared] = high - low
        return least

    def _best_part(self, judge: int, holds: _Holds, most: int, removal: Removal) -> Linear:
        """It can be as low as what an additive judge could make of the bundle, and no lower.

        The best k goods are worth the sum, over her values from the top, of the step to the next
        value times min(k, the goods at this value or above). Taking out the best good lowers each
        count by 1, and taking out the worst only the counts that the whole bundle reaches.
        """
        program, load = self._program, self._oracle.rules.max_load[judge]
        levels, worth, count = self._by_value(judge, holds), Linear(), Linear()
        for height, below in pairwise(reversed(levels)):
            variable = program.variable(most)
            program.at_least(
                combined((1, {variable: 1}), (-1, count | dict.fromkeys(levels[height], 1))), 0
            )
            count, counted, is_full = {variable: 1}, program.variable(load), program.variable()
            program.at_least({counted: 1, is_full: -load}, 0)
            kept = count | {is_full: -most}
            if removal is Removal.WORST:
                kept[has_worse := program.variable()] = 1
                program.at_least(count | dict.fromkeys(holds.values(), -1) | {has_worse: most}, 0)
            program.at_least(
                combined((1, {counted: 1}), (-1, kept)), -(removal is not Removal.NOTHING)
            )
            worth[counted] = height - below
        return worth
