"""The plan of the search for welfare under constraints."""

from collections.abc import Sequence
from fractions import Fraction

import attrs

from fairoracle.arithmetic import total
from fairoracle.errors import InfeasibleError, TooLargeError
from fairoracle.oracles.access.matrix import ValueMatrix
from fairoracle.oracles.access.oracle import MAX_TABLE_GOODS, Oracle
from fairoracle.oracles.bundles import Bundle
from fairoracle.oracles.weights import Weights
from fairoracle.results.bounds import Bound, rounded_down
from fairoracle.results.conclusion import conclude, require_proof
from fairoracle.results.feasibility import breaches, require_monotone_if_constrained
from fairoracle.results.incumbent import Incumbent
from fairoracle.results.result import Result
from fairoracle.welfare.constrained.clash_bound import clash_bound
from fairoracle.welfare.constrained.exchanges import STEP_WORK, Exchanges
from fairoracle.welfare.constrained.flow import AssignmentFlow
from fairoracle.welfare.constrained.listing import list_allocations, listing_size
from fairoracle.welfare.constrained.model import AssignmentModel
from fairoracle.welfare.constrained.obstacles import require_enough_room
from fairoracle.welfare.exact.routes import EXACT_WORK, MAX_MODEL_SIZE

FLOW_ROUNDS, FLOW_CELLS = 30, 2_000_000
SOLVER_CELLS, SOLVER_WORK = 6000, 2.0
LISTED_BUNDLES, LISTED_AGENTS, LISTING_STEPS, EXACT_LISTING_STEPS = 1100, 50, 3e5, 3e7
# A black box pays m queries for a step, so each agent gets about this many.
STEPS_BY_QUERIES = 12
CLIMBING_WORK = 3e7


class ConstrainedWelfare(Incumbent):
    def __init__(self, oracle: Oracle) -> None:
        require_monotone_if_constrained(oracle.instance)
        require_enough_room(oracle)
        oracle.meter.first_answer_cost = oracle.num_agents * (oracle.num_goods + 2)
        super().__init__(oracle, lambda bundles: not breaches(oracle.instance, bundles))
        self.scope = "for allocations within the constraints, and "
        self._cells = oracle.num_agents * oracle.num_goods

    def approximate(self, start: Sequence[Bundle] | None = None) -> None:
        """It ends with a feasible allocation, or raises InfeasibleError."""
        oracle = self.oracle
        if start is not None:
            self.offer(start)
        self.attempt("the flow", self._solve_the_flow)
        if not oracle.is_within("subadditive"):
            self.attempt("the flow", self._seek_complements)
        if self.found is None:
            self._solve_for_any()
        if oracle.kind != "additive" or oracle.constraints.clashes:
            self.attempt("local search", self._climb)
        if oracle.kind == "additive" and self._cells <= SOLVER_CELLS:
            self.attempt("CP-SAT", lambda: AssignmentModel(self).solve(SOLVER_WORK))
        elif oracle.kind != "additive" and is_listable(oracle, LISTED_BUNDLES):
            self.attempt("enumerating", lambda: list_allocations(self, LISTING_STEPS))

    def prove(self) -> None:
        oracle, allowance = self.oracle, self.oracle.meter.allowance
        if not self.is_optimal:
            require_exact_size(oracle, self._cells)
        if oracle.kind == "additive":
            self.attempt("CP-SAT", lambda: AssignmentModel(self).solve(allowance(EXACT_WORK)))
        else:
            steps = allowance(EXACT_LISTING_STEPS)
            self.attempt("enumerating", lambda: list_allocations(self, steps))
        require_proof(self.best, self.bound)

    def result(self) -> Result:
        claims = [constraints_claim(self.oracle)]
        result = conclude(self.oracle, self.best, claims, self.bounds, warnings=self.notes)
        return attrs.evolve(result, history=self.history)

    def _solve_the_flow(self) -> None:
        oracle, flow, clashes = (
            self.oracle,
            AssignmentFlow(self.oracle, self.oracle.matrix),
            self.oracle.constraints.clashes,
        )
        best = flow.best(flow.usable)
        assert best is not None
        self._note_bound(
            best.bound, "the optimum of a flow" + " that ignores clashes" * bool(clashes)
        )
        self.offer(best.bundles)
        if not clashes or self.is_optimal:
            return
        near = best.holds.astype(float)
        if self._cells > SOLVER_CELLS and (relaxed := clash_bound(oracle, flow.usable)):
            self._note_bound(relaxed[0], "from the linear program with divisible goods")
            near = relaxed[1]
        for _ in range(min(FLOW_ROUNDS, max(FLOW_CELLS // self._cells, 3))):
            if not self.is_optimal and (drawn := flow.without_clashes(near)) is not None:
                self.offer(drawn.bundles)
                near = drawn.holds.astype(float)

    def _seek_complements(self) -> None:
        """A good that is worthless alone may be sorely missed from all that she is allowed."""
        oracle, rows = self.oracle, []
        with oracle.meter.phase("local search"):
            for agent, forbidden in enumerate(oracle.constraints.forbidden):
                whole = oracle.value(agent, allowed := oracle.all_goods - forbidden)
                rests = oracle.value_batch((agent, allowed - {g}) for g in range(oracle.num_goods))
                pairs = zip(oracle.singletons(agent), rests, strict=True)
                rows.append(
                    Weights.of([max(alone, total([whole, -rest])) for alone, rest in pairs])
                )
        flow = AssignmentFlow(oracle, ValueMatrix(rows))
        drawn = flow.best(flow.usable)
        if drawn is not None and oracle.constraints.clashes:
            drawn = flow.without_clashes(drawn.holds.astype(float))
        if drawn is not None:
            self.offer(drawn.bundles)

    def _note_bound(self, value: Fraction, reason: str) -> None:
        oracle = self.oracle
        if oracle.kind != "additive":
            reason += f", by single goods' values and given {oracle.kind} valuations"
        is_exact = oracle.welfare_step() is not None or not 1e-300 < value < 1e300
        bound = Bound(value if is_exact else float(value), reason, "subadditive")
        self.proven.append(rounded_down(oracle, bound))

    def _solve_for_any(self) -> None:
        """Minimums and clashes together are as hard as colouring a graph."""
        found, is_proven = None, False
        if self._cells <= MAX_MODEL_SIZE:
            work = self.oracle.meter.allowance(10 * SOLVER_WORK)
            found, is_proven = AssignmentModel(self).any_allocation(work)
        if found is None:
            self.oracle.meter.check_time()
            raise InfeasibleError(
                "the constraints cannot be met: every way to reach the minimums holds a clash"
                if is_proven
                else "no way was found to reach the minimums without a clash, though one may exist",
                is_proven,
            )
        self.offer(found)

    def _climb(self) -> None:
        exchanges = Exchanges(self.oracle)
        with self.oracle.meter.phase("local search"):
            exchanges.reset(self.best.bundles)
            try:
                exchanges.climb(search_work(self.oracle, CLIMBING_WORK))
            finally:
                with self.oracle.meter.overtime():
                    self.offer(exchanges.bundles)


def search_work(oracle: Oracle, additive_work: float) -> float:
    if oracle.kind == "additive":
        return additive_work * max(1, oracle.num_agents / 700)
    return STEPS_BY_QUERIES * oracle.num_agents * (STEP_WORK + 10 * oracle.num_goods)


def is_listable(oracle: Oracle, bundles: int) -> bool:
    return oracle.num_agents <= LISTED_AGENTS and listing_size(oracle) <= bundles


def require_exact_size(oracle: Oracle, terms: int) -> None:
    if oracle.kind == "additive" and terms > MAX_MODEL_SIZE:
        limit = f"models of {MAX_MODEL_SIZE:,} terms, not {terms:,}"
    elif oracle.kind != "additive" and not is_listable(oracle, 2**MAX_TABLE_GOODS):
        limit = f"{LISTED_AGENTS} agents with {2**MAX_TABLE_GOODS:,} possible bundles each"
    else:
        return
    raise TooLargeError(f"under constraints, exact=True reaches {limit}; leave out exact")


def constraints_claim(oracle: Oracle) -> str:
    return f"The constraints hold: {oracle.constraints}."
