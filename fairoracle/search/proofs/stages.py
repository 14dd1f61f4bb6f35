"""Which proof is tried where, and for how long."""

import math
from collections.abc import Iterator
from fractions import Fraction

from fairoracle.arithmetic import show
from fairoracle.errors import TooLargeError
from fairoracle.fairness.maximin import narrow_all
from fairoracle.fairness.notion import Removal
from fairoracle.oracles.access.oracle import MAX_TABLE_GOODS
from fairoracle.oracles.formula import Formula, Menus
from fairoracle.results.conclusion import require_proof
from fairoracle.search.problem import Problem
from fairoracle.search.proofs.additive_tree import AdditiveTree
from fairoracle.search.proofs.chore_model import ChoreModel
from fairoracle.search.proofs.chore_tree import ChoreTree
from fairoracle.search.proofs.enumeration import WelfareEnumeration, WelfareTree
from fairoracle.search.proofs.fair_model import FairModel
from fairoracle.search.proofs.listing import list_allocations, listing_size
from fairoracle.search.proofs.objectives import ObjectiveProof
from fairoracle.search.proofs.settings import Patience, Proofs
from fairoracle.search.proofs.table_tree import TableTree
from fairoracle.search.run import Run, Stage, stage
from fairoracle.welfare.exact.branch_and_price import BranchAndPrice
from fairoracle.welfare.exact.dynamic_programming import MAX_TABULATED_GOODS, solve_by_tables
from fairoracle.welfare.exact.model import MAX_MODEL_SIZE, WelfareModel


def is_shallow(run: Run) -> bool:
    """Under rules the tree's bound on welfare is weak, so the solver gets its turn."""
    problem = run.problem
    is_small = (
        _cells(problem) <= Proofs.small_cells and run.oracle.num_goods <= Proofs.shallow_goods
    )
    return problem.is_table and is_small and not (problem.has_rules and problem.is_for_welfare)


def glances(run: Run) -> Iterator[Stage]:
    """For a table, once the annealing has given something to beat."""
    problem = run.problem
    if problem.is_table and problem.notion:
        yield branch_and_bound(Proofs.default.tree_work)
        # With rules there is no other way to an answer, or to the proof that there is none.
        urgency = 1 + 9 * (problem.has_rules and run.best.found is None)
        is_small = problem.cells <= Proofs.solver_cells * urgency
        if is_small and _model_size(run) <= Proofs.solver_size * min(urgency, 2):
            yield solve(Proofs.default.solver_work * urgency)


def every_bundle(run: Run, if_affordable: bool = False) -> Iterator[Stage]:
    """For black boxes with few goods."""
    oracle, problem = run.oracle, run.problem
    if problem.is_table:
        return
    if problem.has_rules:
        if _is_listable(problem, Proofs.default) and (
            not if_affordable or oracle.can_afford(oracle.num_agents * listing_size(oracle))
        ):
            # The early try has little to beat, so most of the steps wait for the later one.
            yield list_bundles(Proofs.default.listing_steps / (10 if if_affordable else 1))
    elif oracle.has_tables or (
        oracle.num_goods <= Proofs.small_goods
        and (not if_affordable or oracle.can_afford(oracle.num_agents << oracle.num_goods))
    ):
        yield branch_and_bound(2 * Proofs.default.tree_work)
        if problem.has_chores:
            yield tabulate()


def tables_within_budget(run: Run) -> Iterator[Stage]:
    oracle = run.oracle
    if not run.problem.is_table and oracle.can_afford(
        oracle.num_agents * oracle.table_size - oracle.learnt
    ):
        yield tabulate()
        yield branch_and_bound(Proofs.default.tree_work)


def last_glances(run: Run) -> Iterator[Stage]:
    if run.problem.is_table and not (run.problem.is_for_welfare or is_shallow(run)):
        yield branch_and_bound(Proofs.default.tree_work)
    yield from every_bundle(run)
    if run.oracle.instance.identical and run.oracle.table_size <= 2**Proofs.small_goods:
        yield from tables_within_budget(run)
    is_small = run.problem.notion and not run.problem.is_table and run.oracle.num_goods <= 40
    if is_small and not run.best.is_optimal and _model_size(run) <= Proofs.formula_size:
        yield solve(Proofs.default.solver_work)


def proofs_that_need_no_start(run: Run, patience: Patience) -> Iterator[Stage]:
    oracle = run.oracle
    if run.problem.notion or run.problem.is_table:
        return
    is_small = oracle.num_goods <= Proofs.small_goods
    is_tiny = is_small and oracle.num_agents << oracle.num_goods <= Proofs.tiny_cells
    # Branch and price would try every order of identical goods.
    if oracle.instance.identical and oracle.table_size <= Proofs.tiny_cells:
        is_tiny |= oracle.can_afford(oracle.num_agents * oracle.table_size)
    if is_tiny or oracle.has_tables or (is_small and _model_size(run) > MAX_MODEL_SIZE):
        yield tabulate()
        yield from every_bundle(run)
    # On bids the solver is fastest alone. Elsewhere it needs the search's head start.
    is_bids = all(channel.kind in ("monotone", "additive") for channel in oracle.channels)
    if is_bids and not run.best.is_optimal and _model_size(run) <= MAX_MODEL_SIZE:
        yield solve(min(patience.solver_work, Proofs.exact.solver_work / 5))


def has_few_prices(run: Run) -> bool:
    """Branch and price is then often done before a local search would be."""
    problem = run.problem
    is_small = problem.cells <= Proofs.small_cells and not run.oracle.twins.groups
    return is_small and problem.has_demand and not problem.notion and _model_size(run) == math.inf


def patient_proofs(run: Run, patience: Patience) -> Iterator[Stage]:
    problem, is_exact = run.problem, patience is Proofs.exact
    if run.best.is_optimal:
        return
    allow = run.oracle.meter.allowance if is_exact else float
    size, work = _model_size(run), allow(patience.solver_work)
    has_solver = size <= MAX_MODEL_SIZE and (problem.is_for_welfare or run.best.found is None)
    yield settle_the_shares()
    if not problem.is_table:
        # Some of the time must be left for the solver.
        yield branch_and_bound(patience.tree_work if has_solver else allow(patience.tree_work))
    gap, is_large = run.best.gap, problem.is_table and size > Proofs.solver_size
    if has_solver and is_large and run.best.found and work < math.inf and gap > Proofs.hopeful_gap:
        yield solve(Proofs.trial_work)
        has_solver = run.best.gap < gap / 2
    if has_solver:
        yield solve(work)
    elif problem.has_demand and not (is_exact and run.oracle.twins.groups and _has_tables(problem)):
        yield branch_and_price(allow(patience.nodes))
    if problem.is_table and not problem.is_for_welfare:
        yield branch_and_bound(allow(patience.tree_work))
    if problem.has_rules and _is_listable(problem, patience):
        yield list_bundles(allow(patience.listing_steps))
    if is_exact:
        yield tabulate()


def require_a_route(problem: Problem) -> None:
    """Refuse at once, before any query is spent on black boxes that nothing could prove."""
    oracle = problem.oracle
    if problem.is_table or problem.has_rules or _has_tables(problem) or _has_a_tree(problem):
        return
    if problem.notion is None and not problem.has_demand and _formulas(problem) is None:
        raise TooLargeError(
            f"agent {oracle.channels[oracle.without_demand()[0]].name!r} has no demand oracle, and "
            f"exact=True enumerates up to {MAX_TABULATED_GOODS} goods, not {oracle.num_goods}"
        )
    if problem.notion is not None and not (problem.is_for_welfare and _formulas(problem)):
        raise TooLargeError(
            f"exact=True enumerates black boxes of up to {MAX_TABLE_GOODS} goods, and here are "
            f"{oracle.num_goods}; leave out exact, or for welfare give each valuation a formula"
            " method"
        )


def require_settled(run: Run) -> None:
    problem, best = run.problem, run.best
    if best.is_optimal:
        return
    size = _model_size(run) if problem.is_for_welfare or best.found is None else 0
    reach = (
        f"reaches welfare {show(best.best.welfare)}" if best.found else "finds no fair allocation"
    )
    if MAX_MODEL_SIZE < size < math.inf:
        raise TooLargeError(
            f"exact=True builds models of up to {MAX_MODEL_SIZE:,} terms, and this one would have "
            f"{size:,.0f}; without it, the search {reach}"
        )
    is_opaque = problem.has_rules and not problem.is_table and size in (0, math.inf)
    if is_opaque and not _is_listable(problem, Proofs.exact):
        raise TooLargeError(
            f"under constraints, exact=True lists up to {Proofs.exact.listed_bundles:,} bundles "
            f"for each of {Proofs.listed_agents} black boxes; without it, the search {reach}"
        )
    if best.found is not None and problem.is_for_welfare:
        require_proof(best.best, best.bound)
    elif best.found is not None:
        raise TooLargeError(
            f"proving the best allocation for {best.objective.name} is beyond the default "
            "effort. Set a time limit to get the best found in that time, or leave out exact"
        )


def _cells(problem: Problem) -> int:
    return problem.oracle.num_agents * int(problem.oracle.rules.copies.sum())


def _has_a_tree(problem: Problem) -> bool:
    if problem.notion is None or problem.is_table:
        return bool(problem.notion) and _cells(problem) <= Proofs.tree_cells
    return not problem.has_rules and problem.oracle.num_goods <= MAX_TABLE_GOODS


def _tree(run: Run) -> WelfareTree:
    problem = run.problem
    assert problem.notion is not None
    if problem.is_table and problem.has_chores:
        return ChoreTree(problem.requirements)
    return (
        AdditiveTree(problem.requirements)
        if problem.is_table
        else TableTree(run.oracle, problem.notion)
    )


def _for_welfare(run: Run) -> WelfareEnumeration:
    return WelfareEnumeration(run.tool(_tree), run.best)


def _for_the_objective(run: Run) -> ObjectiveProof:
    return ObjectiveProof(run.tool(_tree), run.best)


@stage("enumerating", _has_a_tree, chores=True)
def branch_and_bound(run: Run, work: float) -> None:
    problem, best = run.problem, run.best
    is_proof = not problem.is_table or problem.requirements.is_known_exactly
    if problem.is_for_welfare or best.found is None:
        run.tool(_for_welfare).search(work, is_proof)
    if not problem.is_for_welfare and best.found is not None:
        run.tool(_for_the_objective).search(work, is_proof)


@stage("shares", lambda problem: problem.notion and problem.notion.uses_maximin_shares, chores=True)
def settle_the_shares(run: Run) -> None:
    requirements = run.problem.requirements
    if not requirements.is_known_exactly:
        narrow_all(run.oracle, requirements.shares, Fraction(0))
        # What was built on the shares' bounds asked too much.
        run.forget(_tree, _for_welfare, _for_the_objective)


def _formulas(problem: Problem) -> list[Formula] | None:
    """Envy needs a value bounded from above, which only exclusive clauses allow."""
    formulas, loads = problem.oracle.formulas(), problem.oracle.rules.max_load
    if formulas is None or problem.notion is None or (problem.is_table and problem.has_chores):
        return formulas
    # Only for additive values can the model find the part of a bundle that fits a load.
    has_parts = problem.removal and min(loads) < max(loads) - (
        problem.removal is not Removal.NOTHING
    )
    is_bounded = all(f.exclusive and not isinstance(f, Menus) for f in formulas)
    is_stated = problem.is_table or (is_bounded and not has_parts)
    return formulas if is_stated else None


def _stated(run: Run) -> list[Formula] | None:
    return _formulas(run.problem)


def _model_size(run: Run) -> float:
    problem, oracle = run.problem, run.oracle
    if problem.is_table:
        rows = oracle.num_agents * (2 if problem.has_chores else 1)
        return problem.cells * (rows if problem.removal else 1)
    if (formulas := run.tool(_stated)) is None:
        return math.inf
    size = sum(formula.size for formula in formulas)
    copies = oracle.num_goods if problem.removal is Removal.WORST else 1
    return size if problem.notion is None else copies * oracle.num_agents * size / 2


@stage("CP-SAT", chores=True)
def solve(run: Run, work: float) -> None:
    """For another objective than welfare, the model only settles whether anything is fair."""
    problem, formulas = run.problem, run.tool(_stated) or []
    model = ChoreModel if problem.has_chores else FairModel
    if problem.notion is None:
        WelfareModel(run.best, formulas).solve(work)
    elif problem.is_for_welfare or run.best.found is None:
        # With a share only bracketed, the model could discard an allocation that is in fact fair.
        requirements = problem.requirements if problem.is_table else None
        if requirements is None or requirements.is_known_exactly:
            model(run.best, formulas, problem.notion, requirements).solve(work)


def _is_listable(problem: Problem, patience: Patience) -> bool:
    oracle = problem.oracle
    return (
        oracle.num_agents <= Proofs.listed_agents
        and listing_size(oracle) <= patience.listed_bundles
    )


@stage("listing", lambda problem: problem.has_rules and not problem.is_table, chores=True)
def list_bundles(run: Run, steps: float) -> None:
    list_allocations(run.best, run.problem.notion, steps)


def _has_tables(problem: Problem) -> bool:
    is_plain = not (problem.notion or problem.has_rules)
    return is_plain and problem.oracle.table_size <= 2**MAX_TABULATED_GOODS


@stage("dynamic programming", _has_tables, chores=True)
def tabulate(run: Run) -> None:
    solve_by_tables(run.best)


def _has_plain_columns(problem: Problem) -> bool:
    rules = problem.oracle.rules
    return problem.notion is None and "copies" not in rules.in_use and not rules.has_side_rules


@stage("branch and price", _has_plain_columns)
def branch_and_price(run: Run, nodes: float) -> None:
    if run.oracle.is_within("monotone"):
        BranchAndPrice(run.free).solve(nodes)
