"""Feasible envy between additive agents, as an integer program.

Take an agent's distinct values from the highest down. The best k goods of a bundle are worth the
sum, over these levels, of the step to the next level times min(k, the bundle's goods at this level
or above). Taking out the best good lowers each count by 1. Taking out the worst one lowers it only
at the levels that all of the bundle reaches.
"""

from fractions import Fraction
from itertools import permutations

from fairoracle.arithmetic import RELATIVE_TOLERANCE
from fairoracle.fairness.notion import Removal
from fairoracle.results.incumbent import Incumbent
from fairoracle.solvers.rows import Linear, combined
from fairoracle.welfare.constrained.model import AssignmentModel


class FairAssignmentModel(AssignmentModel):
    def __init__(self, incumbent: Incumbent, removal: Removal) -> None:
        super().__init__(incumbent)
        oracle, weights = self._oracle, self._oracle.constraints.entitlements
        for judge, owner in permutations(oracle.agents, 2):
            oracle.meter.check_time()
            leniency = 1 + Fraction(RELATIVE_TOLERANCE) * (not oracle.singletons(judge).exact)
            own = leniency * weights[owner] / weights[judge], self._own[judge]
            self._program.at_least(combined(own, (-1, self._worth(judge, owner, removal))), 0)

    def _worth(self, judge: int, owner: int, removal: Removal) -> Linear:
        """It can be as low as what the judge could make of the owner's bundle, and no lower."""
        rules, program, holds = self._oracle.constraints, self._program, self._holds[owner]
        row = self._oracle.unscaled_singletons(judge)
        levels: dict[Fraction, Linear] = {}
        for good, variable in holds.items():
            if row[good] and good not in rules.forbidden[judge]:
                levels.setdefault(Fraction(row[good]), {})[variable] = 1
        heights, most = sorted(levels, reverse=True), min(rules.max_load[owner], len(holds))
        load, worth, count = rules.max_load[judge], Linear(), Linear()
        size = (
            self._at_least(dict.fromkeys(holds.values(), 1), most)
            if removal is Removal.WORST
            else {}
        )
        for height, below in zip(heights, [*heights[1:], Fraction(0)], strict=False):
            count = self._at_least(count | levels[height], most)
            kept = dict(count)
            if removal is Removal.WORST:
                has_worse = program.variable()
                program.at_least(combined((1, count), (-1, size), (most, {has_worse: 1})), 0)
                kept[has_worse] = 1
            counted = program.variable(load)
            if most > load:
                is_full = program.variable()
                program.at_least({counted: 1, is_full: -load}, 0)
                kept[is_full] = -most
            program.at_least(
                combined((1, {counted: 1}), (-1, kept)), -(removal is not Removal.NOTHING)
            )
            worth[counted] = height - below
        return worth

    def _at_least(self, expression: Linear, limit: int) -> Linear:
        variable = self._program.variable(limit)
        self._program.at_least(combined((1, {variable: 1}), (-1, expression)), 0)
        return {variable: 1}
