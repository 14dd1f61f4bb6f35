"""Writes a valuation's formula into an integer program."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import TypeAlias

from fairoracle.arithmetic import Number
from fairoracle.oracles.formula import Case, Formula, Menus, Term, fee_of
from fairoracle.oracles.identical import Twins
from fairoracle.solvers.program import Program
from fairoracle.solvers.rows import Exact, Linear, combined

Users: TypeAlias = dict[int, list[int]]


def attainable_value(
    program: Program, formula: Formula, pools_twins: bool = False
) -> tuple[Linear, Users]:
    """An expression that can reach v(S) and no more, and for each good the variables that use it.

    The caller ties S down, by allowing one user of a good where the agent holds it and none else.
    If it `pools_twins`, a user may stand for any good of the same group.
    """
    users: Users = defaultdict(list)
    fee, parts, selectors = stated(fee_of(formula)), list[Linear](), []
    is_selected = fee or (formula.exclusive and len(formula.clauses) > 1)
    for clause in formula.clauses:
        if len(clause) == 1 and _needs_all(clause[0]):
            selectors.append(chosen := program.variable())
            uses = dict.fromkeys(clause[0].goods, chosen)
            parts.append({chosen: _steps(clause[0])[-1]})
        else:
            goods = sorted({good for term in clause for good in term.goods})
            uses = {good: program.variable() for good in goods}
            parts += [_at_most(program, term, uses) for term in clause]
            if is_selected:
                selectors.append(chosen := program.variable())
                for use in uses.values():
                    program.at_least({chosen: 1, use: -1}, 0)
        for good, use in uses.items():
            users[good].append(use)
    if isinstance(formula, Menus):
        selectors = [program.variable() for _ in formula.cases]
        parts = [
            _case(program, *pair, users) for pair in zip(formula.cases, selectors, strict=True)
        ]
        if not pools_twins:
            _tell_twins_apart(program, formula.twins, users)
    if formula.exclusive and len(selectors) > 1:
        program.at_most_one(selectors)
    value = combined(*((1, part) for part in parts))
    if formula.cap is not None:
        value = program.capped(value, stated(formula.cap))
    if fee:
        value = {**value, (pays := program.variable()): -fee}
        for chosen_ones in [selectors] if formula.exclusive else [[one] for one in selectors]:
            program.at_least({pays: 1, **dict.fromkeys(chosen_ones, -1)}, 0)
    return value, users


def _case(program: Program, case: Case, chosen: int, users: Users) -> Linear:
    value: Linear = {}
    for menu in case.menus:
        bids = {program.variable(): bid for bid in menu}
        program.at_least({chosen: 1, **dict.fromkeys(bids, -1)}, 0)
        for wins, (goods, price) in bids.items():
            value[wins] = stated(price)
            for good in sorted(goods):
                users[good].append(wins)
    if case.needed:
        program.at_least({**dict.fromkeys(value, 1), chosen: -case.needed}, 0)
    return value


def _tell_twins_apart(program: Program, twins: Twins, users: Users) -> None:
    for group in twins.groups:
        if wanted := Counter(wins for good in group for wins in users.pop(good, ())):
            users.update({good: [program.variable()] for good in group})
            held: Linear = {users[good][0]: 1 for good in group}
            program.at_least(combined((1, held), (-1, dict(wanted))), 0)


def require_no_more(
    program: Program, formula: Formula, holds: Mapping[int, Linear], ceiling: Linear
) -> None:
    """Require v(S) ≤ ceiling, for an exclusive formula. `holds[g]` is 1 if S holds good g."""
    excused: Linear = {}
    if formula.cap is not None:
        # Whoever has reached her cap envies nobody.
        excused = {program.variable(): 1}
        program.at_least(combined((1, ceiling), (-stated(formula.cap), excused)), 0)
    for clause in formula.clauses:
        value = combined(*((1, _at_least(program, term, holds)) for term in clause))
        if value:
            most = sum(sum(_steps(term)) for term in clause)
            program.at_least(combined((1, ceiling), (-1, value), (most, excused)), 0)


def stated(number: Number) -> Exact:
    """A float keeps 15 digits, so that prices in cents are small whole numbers to the solver."""
    return Fraction(f"{number:.15g}") if isinstance(number, float) else number


def _steps(term: Term) -> list[Exact]:
    """What the first, second, ... of its goods adds to the term."""
    levels = [0, *map(stated, term.values[: len(term.goods)])]
    return [high - low for low, high in pairwise(levels)]


def _needs_all(term: Term) -> bool:
    return 0 < len(term.goods) <= len(term.values) and not any(_steps(term)[:-1])


def _at_most(program: Program, term: Term, uses: Mapping[int, int]) -> Linear:
    """A variable for each count may be 1 only if that many goods are used."""
    steps = _steps(term)
    if len(term.goods) == 1:
        return {uses[min(term.goods)]: steps[0]}
    counts = [count for count, step in enumerate(steps, 1) if step]
    reached = [program.variable() for _ in counts]
    gaps: Linear = {
        v: low - high for v, (low, high) in zip(reached, pairwise([0, *counts]), strict=True)
    }
    program.at_least({**{uses[good]: 1 for good in term.goods}, **gaps}, 0)
    _in_order(program, reached)
    return {variable: steps[count - 1] for variable, count in zip(reached, counts, strict=True)}


def _at_least(program: Program, term: Term, holds: Mapping[int, Linear]) -> Linear:
    """A variable for each count must be 1 if that many goods are held."""
    present = [holds[good] for good in sorted(term.goods) if good in holds]
    steps = _steps(term)[: len(present)]
    if len(present) == 1:
        return combined((steps[0], present[0]))
    held = combined(*((-1, expression) for expression in present))
    value: Linear = {}
    for count, step in enumerate(steps, 1):
        if step:
            value[reached := program.variable()] = step
            program.at_least({**held, reached: len(present) - count + 1}, 1 - count)
    return value


def _in_order(program: Program, variables: Sequence[int]) -> None:
    for earlier, later in pairwise(variables):
        program.at_least({earlier: 1, later: -1}, 0)
