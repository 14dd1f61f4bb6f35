"""Exact winner determination: chooses among its three routes."""

from fairoracle.errors import TooLargeError
from fairoracle.oracles.access.oracle import MAX_TABLE_GOODS, Oracle
from fairoracle.results.conclusion import require_proof
from fairoracle.welfare.exact.branch_and_price import BranchAndPrice
from fairoracle.welfare.exact.dynamic_programming import solve_by_tables
from fairoracle.welfare.exact.winner_model import WinnerModel
from fairoracle.welfare.search import WelfareSearch

# In CP-SAT's deterministic seconds. A time limit replaces these allowances.
EXACT_WORK = 100.0
EXACT_NODES = 5000
MAX_MODEL_SIZE = 300_000

_GLANCE_WORK, _GLANCE_NODES = 1.0, 30
_SMALL_GOODS, _TINY_CELLS = 10, 4096


def require_a_route(oracle: Oracle) -> None:
    """Refuse at once, before any query is spent on an instance that no route can solve."""
    agents = oracle.without_demand()
    if agents and oracle.num_goods > MAX_TABLE_GOODS and oracle.formulas() is None:
        raise TooLargeError(
            f"agent {oracle.channels[agents[0]].name!r} has no demand oracle, and exact=True "
            f"enumerates up to {MAX_TABLE_GOODS} goods, not {oracle.num_goods}"
        )


def prove_optimum(search: WelfareSearch) -> None:
    """Close the gap, or raise: TooLargeError beyond the default effort, LimitError at a limit."""
    require_a_route(search.oracle)
    meter = search.oracle.meter
    _solve(search, meter.allowance(EXACT_WORK), meter.allowance(EXACT_NODES))
    if not search.is_optimal and search.oracle.num_goods <= MAX_TABLE_GOODS:
        solve_by_tables(search)
    require_proof(search.best, search.bound)


def try_optimum(search: WelfareSearch) -> None:
    """Close the gap if that is cheap."""
    _solve(search, _GLANCE_WORK, _GLANCE_NODES)


def _solve(search: WelfareSearch, work: float, nodes: float) -> None:
    oracle = search.oracle
    if search.is_optimal:
        return
    is_tiny = (
        oracle.num_goods <= _SMALL_GOODS and oracle.num_agents << oracle.num_goods <= _TINY_CELLS
    )
    formulas = None if is_tiny or oracle.has_tables else oracle.formulas()
    if formulas is not None and sum(formula.size for formula in formulas) <= MAX_MODEL_SIZE:
        model = WinnerModel(search, formulas)
        # On bids the solver is fastest alone. Elsewhere it needs the search's head start.
        if all(channel.kind == "monotone" for channel in oracle.channels):
            model.solve(min(work, EXACT_WORK / 5))
        search.approximate()
        model.solve(work)
    elif oracle.num_goods <= _SMALL_GOODS or oracle.has_tables:
        solve_by_tables(search)
    elif not oracle.without_demand() and oracle.is_within("monotone"):
        search.approximate()
        BranchAndPrice(search).solve(nodes)
    else:
        search.approximate()
