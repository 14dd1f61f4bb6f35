"""Bounds on fair welfare, from the least that fairness owes each agent."""

from fractions import Fraction

import numpy as np

from fairoracle.algorithms.algorithm_4 import DEFAULT_EPSILON
from fairoracle.arithmetic import ratio
from fairoracle.oracles.access.matrix import bundles_from_owners
from fairoracle.results.incumbent import Incumbent
from fairoracle.search.problem import Problem
from fairoracle.search.run import Run, stage
from fairoracle.welfare.turns import take_turns

# Covers the rounding of floats in sums over a whole allocation.
MARGIN = 1e-12
_MAX_ASSIGNMENT_CELLS = 4_000_000
_MAX_LAGRANGIAN_CELLS = 40_000_000
_SHARE_STEPS = 2_000_000


@stage("shares", lambda problem: problem.notion and problem.notion.uses_maximin_shares, chores=True)
def narrow_shares(run: Run) -> None:
    oracle, requirements = run.oracle, run.problem.requirements
    if requirements.notion.follows_from_theorem_2:
        requirements.narrow_shares(Fraction(str(DEFAULT_EPSILON)), _SHARE_STEPS)
    requirements.narrow_shares(Fraction(0), _SHARE_STEPS)
    run.best.offer(take_turns(oracle, oracle.agents))
    run.best.offer(run.free.best)


@stage("matching", lambda problem: problem.is_table and problem.notion)
def count_the_goods(run: Run) -> None:
    """Each agent needs so many goods for her floor, and a matching finds the cheapest ones.

    The matching, with the other goods left to those who value them most, is also a good guess.
    """
    incumbent, matrix, floors = run.best, run.oracle.matrix, run.problem.requirements.floors()
    seats = []
    for agent, (row, floor) in enumerate(zip(matrix.rows, floors, strict=True)):
        if floor > 0:
            sums = row.numerators[matrix.preferences[agent]].cumsum()
            seats += [agent] * (int((sums < floor).sum()) + 1)
    goods = incumbent.oracle.num_goods
    if len(seats) > goods:
        incumbent.bound_the_rest(None, "counting the goods that each agent needs")
    if not 0 < len(seats) <= goods or len(seats) * goods > _MAX_ASSIGNMENT_CELLS:
        return
    from scipy.optimize import linear_sum_assignment

    highest = matrix.relative.max(axis=0)
    regrets = highest - matrix.relative[seats]
    # A good that she does not value is no help to an agent, however cheap.
    regrets[matrix.numerators[seats] == 0] = 2 * highest.sum()
    rows, chosen = linear_sum_assignment(regrets)
    owners = matrix.best_owners.copy()
    owners[chosen] = np.array(seats)[rows]
    incumbent.offer(bundles_from_owners(owners, len(floors)))
    _report(incumbent, highest.sum() * (1 + MARGIN) - regrets[rows, chosen].sum(), "a matching")


@stage("matching", lambda p: p.removal and 0 < p.oracle.num_goods <= p.oracle.num_agents)
def match(run: Run) -> None:
    """If m ≤ n, at most one good each is EF1 and EFX, and often the best that is.

    If everyone also values every good, and is monotone, EF1 allows no bundle of two.
    """
    rules, matrix = run.oracle.rules, run.oracle.matrix
    is_bound = bool(matrix.numerators.all()) and min(rules.max_load) > 0
    is_bound = is_bound and not {"copies", "forbidden", "quotas"} & set(rules.in_use)
    if is_bound or (run.problem.is_table and run.problem.cells <= _MAX_ASSIGNMENT_CELLS):
        from scipy.optimize import linear_sum_assignment

        goods, owners = linear_sum_assignment(matrix.relative.T, maximize=True)
        run.best.offer(bundles_from_owners(owners, run.oracle.num_agents))
        if is_bound:
            _report(run.best, matrix.relative[owners, goods].sum() * (1 + MARGIN), "a matching")


def _is_plain(problem: Problem) -> bool:
    """The bound hands out each item once, which need not be best where a chore may stay out."""
    return not problem.has_chores or all(problem.oracle.rules.min_copies)


@stage(
    "the bound from shares",
    lambda p: p.is_table and p.notion and p.is_for_welfare and not p.removal and _is_plain(p),
    chores=True,
)
def weigh_the_shares(run: Run) -> None:
    """For any μ ≥ 0, welfare ≤ Σ_g max_i (1 + μ_i)·v_ig − Σ_i μ_i·floor_i.

    An agent's μ rises while those maxima leave her short. They end as an allocation that nearly
    reaches the floors, and floors are all that a share notion asks.
    """
    oracle, matrix, floors = run.oracle, run.oracle.matrix, run.problem.requirements.floors()
    values = matrix.relative
    needs = np.array(
        [ratio(r.number(f), matrix.unit) for r, f in zip(matrix.rows, floors, strict=True)]
    )
    by_good, goods = np.ascontiguousarray(values.T), np.arange(oracle.num_goods)
    weights, lowest, best = np.ones(len(needs)), np.inf, matrix.best_owners
    paces, was_short = np.full(len(needs), 0.2), np.zeros(len(needs), dtype=bool)
    for _ in range(min(150, _MAX_LAGRANGIAN_CELLS // values.size + 20)):
        oracle.meter.check_time()
        owners = (by_good * weights).argmax(axis=1)
        own = np.bincount(owners, by_good[goods, owners], len(needs))
        sizes = np.bincount(owners, np.abs(by_good[goods, owners]), len(needs)) + np.abs(needs)
        if (bound := own @ weights + MARGIN * sizes @ weights - needs @ (weights - 1)) < lowest:
            lowest, best = bound, owners
        is_short = own < needs
        paces *= np.where(is_short == was_short, 1.15, 0.6)
        paces, was_short = np.minimum(paces, 0.5), is_short
        weights = np.clip(weights * np.exp(np.where(is_short, paces, -paces)), 1, 1e6)
    _report(run.best, lowest, "a Lagrangian relaxation")
    run.suggestion = bundles_from_owners(best, len(needs))


def _report(incumbent: Incumbent, relative: float, method: str) -> None:
    incumbent.bound_the_rest(Fraction(relative) * Fraction(incumbent.oracle.matrix.unit), method)
