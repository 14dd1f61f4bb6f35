"""The best fair allocation of a table with chores, as an integer program."""

from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from itertools import permutations

from fairoracle.arithmetic import RELATIVE_TOLERANCE
from fairoracle.fairness.notion import Removal
from fairoracle.search.proofs.fair_model import FairModel
from fairoracle.search.requirements import Requirements
from fairoracle.solvers.rows import Linear, combined
from fairoracle.welfare.exact.encoding import stated

_Items = list[tuple[Fraction, int]]
"""Sizes, each with the variable that says whether that item is there to be taken out."""


class ChoreModel(FairModel):
    def _row(self, agent: int) -> list[Fraction]:
        sizes, signs = self._oracle.unscaled_singletons(agent), self._oracle.singletons(agent)
        return [
            Fraction(stated(n)) * (-1 if s < 0 else 1) for n, s in zip(sizes, signs, strict=True)
        ]

    def _leniency(self, agent: int, row: list[Fraction]) -> Fraction:
        is_float = not self._oracle.singletons(agent).exact
        return Fraction(RELATIVE_TOLERANCE) * is_float * sum(map(abs, row))

    def _chores(self, agent: int, row: list[Fraction]) -> _Items:
        is_pure = self._oracle.nature == "chores"
        return [(-row[g], held) for g, held in self._has[agent].items() if is_pure or row[g] < 0]

    def _largest(self, items: _Items, absent: _Items | None = None) -> Linear:
        """It can reach the size of any one item that is there, or of one that is `absent`."""
        program, chosen = self._program, Linear()
        for size, held in items:
            chosen[taken := program.variable()] = size
            program.at_least({held: 1, taken: -1}, 0)
        for size, held in absent or ():
            chosen[taken := program.variable()] = size
            program.at_most_one([held, taken])
        program.at_most_one(chosen)
        return chosen

    def _least(self, items: _Items, beyond: Fraction) -> Linear:
        levels: dict[Fraction, list[int]] = {Fraction(0): [], beyond: []}
        for size, held in items:
            levels.setdefault(size, []).append(held)
        return self._least_good(dict(sorted(levels.items())))

    def _add_share_with_one_good(self, requirements: Requirements) -> None:
        for agent, target in enumerate(requirements.targets()):
            row, has = self._row(agent), self._has[agent]
            goods = [(value, has[good]) for good, value in enumerate(row) if value > 0]
            extra = self._largest(self._chores(agent, row), goods)
            floor = self._unscaled(agent, target) - self._leniency(agent, row)
            self._program.at_least(self._own[agent] | extra, floor)

    def _add_envy(self, removal: Removal) -> None:
        oracle, weights, rows = self._oracle, self._oracle.rules.entitlements, cache(self._row)
        spread = Fraction(max(weights), min(weights))

        def beyond(judge: int) -> Fraction:
            return (spread + 1) * (sum(map(abs, rows(judge))) + 1)

        @cache
        def relief(judge: int) -> Linear:
            chores = self._chores(judge, rows(judge))
            return (
                self._least(chores, beyond(judge))
                if removal is Removal.WORST
                else self._largest(chores)
            )

        for judge, owner in permutations(oracle.agents, 2):
            oracle.meter.check_time()
            row, factor = rows(judge), Fraction(weights[judge], weights[owner])
            seen: Linear = {held: factor * row[good] for good, held in self._has[owner].items()}
            goods = [(Fraction(worth), held) for held, worth in seen.items() if worth > 0]
            excuses: list[Linear] = [{}]
            if removal is Removal.BEST:
                excuses = [
                    self._largest(self._chores(judge, row) + goods) if goods else relief(judge)
                ]
            elif removal is Removal.WORST:
                excuses = [relief(judge), *([self._least(goods, beyond(judge))] if goods else [])]
            exempt = dict.fromkeys(self._out_of_reach(judge, owner), 2 * beyond(judge))
            for excuse in excuses:
                margin = combined((1, self._own[judge]), (-1, seen), (1, excuse), (1, dict(exempt)))
                self._program.at_least(margin, -self._leniency(judge, row) * (factor + 1))

    def _out_of_reach(self, judge: int, owner: int) -> Iterator[int]:
        """Variables that can be 1 only if she could not hold the owner's bundle whole."""
        rules, holds = self._oracle.rules, self._has[owner]
        yield from (held for good, held in holds.items() if good in rules.forbidden[judge])
        caps = [cap for cap in rules.caps[judge] if cap not in rules.caps[owner]]
        if rules.max_load[judge] < rules.max_load[owner]:
            caps.append((self._oracle.all_goods, rules.max_load[judge]))
        for goods, most in caps:
            yield (is_larger := self._program.variable())
            count: Linear = {held: 1 for good, held in holds.items() if good in goods}
            self._program.at_least(count | {is_larger: -most - 1}, 0)
