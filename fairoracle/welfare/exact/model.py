"""The best allocation as an integer program, for valuations that state themselves."""

from collections.abc import Sequence
from fractions import Fraction

from fairoracle.arithmetic import RELATIVE_TOLERANCE, divide, show, total
from fairoracle.errors import InfeasibleError, OracleError
from fairoracle.oracles.formula import Formula, Menus, misstates
from fairoracle.results.allocation import Allocation
from fairoracle.results.incumbent import Incumbent
from fairoracle.solvers.program import Program
from fairoracle.solvers.rows import Linear, combined
from fairoracle.welfare.collisions import collision, require_no_collision
from fairoracle.welfare.exact.encoding import attainable_value

MAX_MODEL_SIZE = 300_000
_FEASIBILITY_WORK, _EXPLAINED_CELLS = 20.0, 2000


class WelfareModel:
    """`_own[i]` can reach agent i's unscaled value, and `_holds[i][g]` sums to 1 if she gets g.

    Where only the goods that are used matter, they need no variable of their own. For bids that is
    the plain set-packing model. With no formulas, it only holds the rules.
    """

    def __init__(
        self, incumbent: Incumbent, formulas: Sequence[Formula], judges_bundles: bool = False
    ) -> None:
        self._incumbent, self._formulas = incumbent, formulas
        self._oracle = oracle = incumbent.oracle
        self._divisors = [Fraction(oracle.divisor(agent)) for agent in oracle.agents]
        has_menus = any(isinstance(formula, Menus) for formula in formulas)
        self._program = Program(probes=not has_menus)
        has_rules = oracle.instance.constraints is not None
        self._owns_goods = (
            judges_bundles or oracle.has_chores or (has_rules and oracle.rules.has_minimums)
        )
        # Counting twins is several times faster than telling them apart.
        self._pools_twins = (
            has_menus
            and not (self._owns_goods or {"copies", "clashes", "quotas"} & set(oracle.rules.in_use))
            and all(f.twins.groups == oracle.twins.groups for f in formulas if isinstance(f, Menus))
        )
        self._holds: list[dict[int, list[int]]] = []
        self._own: list[Linear] = []
        for agent in oracle.agents:
            oracle.meter.check_time()
            self._add_agent(agent, formulas[agent] if formulas else Formula([]))
        for agents, goods, low, high in oracle.rules.rows():
            if self._pools_twins and agents == oracle.agents and len(goods) == 1:
                if goods[0] != (goods := oracle.twins.of(goods[0]))[0]:
                    continue
                high *= len(goods)
            held = [v for a in agents for g in goods for v in self._holds[a].get(g, ())]
            self._program.count(held, low * self._owns_goods, high)
        for good, least in oracle.rules.quorums.items():
            owners: Linear = {v: 1 for holds in self._holds for v in holds.get(good, ())}
            is_open, most = self._program.variable(), int(oracle.rules.copies[good])
            self._program.at_least(owners | {is_open: -least}, 0)
            self._program.at_least(combined((-1, owners), (most, {is_open: 1})), 0)

    def _possible_goods(self, agent: int) -> list[int]:
        oracle, rules = self._oracle, self._oracle.rules
        goods = sorted(oracle.all_goods - rules.forbidden[agent])
        if oracle.kind != "additive":
            return goods
        row, matrix = oracle.singletons(agent), oracle.matrix
        goods = [good for good in goods if rules.has_minimums or oracle.has_chores or row[good]]
        if "copies" in rules.in_use or oracle.has_chores:
            return goods
        # She cannot have a good if that alone loses more than the incumbent does in all.
        spare = Fraction(matrix.optimum) - self._worth_beating
        best = (Fraction(matrix.rows[matrix.best_owners[good]][good]) for good in goods)
        return [g for g, value in zip(goods, best, strict=True) if row[g] >= value - spare]

    def _add_agent(self, agent: int, formula: Formula) -> None:
        program, goods = self._program, self._possible_goods(agent)
        if self._formulas and self._oracle.channels[agent].kind == "additive":
            values = {min(term.goods): Fraction(term.values[0]) for term in formula.clauses[0]}
            if self._oracle.has_chores:
                values = {
                    g: -v if self._oracle.singletons(agent)[g] < 0 else v for g, v in values.items()
                }
            holds = {g: [program.variable()] for g in goods if self._owns_goods or g in values}
            value: Linear = {holds[g][0]: worth for g, worth in values.items() if g in holds}
        else:
            value, users = attainable_value(program, formula, self._pools_twins)
            holds = {g: [program.variable()] if self._owns_goods else users[g] for g in goods}
            for good, variables in users.items():
                if self._owns_goods and good in holds:
                    program.at_least({holds[good][0]: 1, **dict.fromkeys(variables, -1)}, 0)
                elif good not in holds or self._oracle.rules.copies[good] > 1:
                    program.count(variables, 0, int(good in holds))
        self._holds.append(holds)
        self._own.append(value)

    def _hint(self, allocation: Allocation) -> dict[int, int]:
        return {
            variable: int(good in bundle)
            for holds, bundle in zip(self._holds, allocation.bundles, strict=True)
            for good, variables in holds.items()
            for variable in variables
            if self._owns_goods or good not in bundle
        }

    def _bundles(self, values: list[int]) -> list[list[int]]:
        bundles = [
            [good for good, variables in holds.items() if any(values[v] for v in variables)]
            for holds in self._holds
        ]
        if self._pools_twins:
            bundles = list(map(sorted, self._oracle.twins.apart(bundles)))
        if self._oracle.rules.has_minimums and not self._owns_goods:
            # A good that nobody uses goes to the first agent; it cannot hurt her.
            bundles[0] += self._oracle.all_goods.difference(*bundles)
        return bundles

    def any_allocation(self, work: float) -> tuple[list[list[int]] | None, bool]:
        """A feasible one, or else whether it is proven that there is none."""
        solution = self._program.maximize({}, self._oracle.meter, work, seed=self._oracle.seed)
        found = None if solution.values is None else self._bundles(solution.values)
        return found, solution.bound is None

    def solve(self, work: float) -> None:
        """Improve the incumbent and its bound, until they meet or the work is done."""
        incumbent, oracle = self._incumbent, self._oracle
        welfare = combined(
            *((1 / d, own) for d, own in zip(self._divisors, self._own, strict=True))
        )
        if incumbent.is_optimal:
            return
        found = incumbent.found
        if found or not oracle.has_chores:
            self._program.at_least(welfare, self._worth_beating)
        solution = self._program.maximize(
            welfare,
            oracle.meter,
            work,
            seed=oracle.seed,
            hint=None if found is None or self._pools_twins else self._hint(found),
            tolerance=isinstance(found.welfare if found else total(oracle.totals), float)
            * RELATIVE_TOLERANCE
            / 2,
        )
        if solution.values is not None:
            # The values of a solution are still asked for after the time has run out.
            with oracle.meter.overtime():
                allocation = Allocation.of(oracle, self._bundles(solution.values))
                self._require_true_formulas(allocation)
                incumbent.offer(allocation)
        incumbent.bound_the_rest(solution.bound, "CP-SAT", assumes="general")
        if not incumbent.is_optimal:
            oracle.meter.check_time()

    @property
    def _worth_beating(self) -> Fraction:
        """Floats that add up differently in the oracle and here must not cut a solution off."""
        welfare = self._incumbent.found.welfare if self._incumbent.found else 0
        return Fraction(
            welfare - abs(welfare) * RELATIVE_TOLERANCE if isinstance(welfare, float) else welfare
        )

    def _require_true_formulas(self, allocation: Allocation) -> None:
        oracle = self._oracle
        for agent, formula in enumerate(() if oracle.has_chores else self._formulas):
            value = allocation.values[agent]
            stated = divide(formula.value(allocation.bundles[agent]), oracle.divisor(agent))
            if misstates(formula, stated, value):
                raise OracleError(
                    f"agent {oracle.instance.agents[agent]!r}: her formula gives {show(stated)} "
                    f"for a bundle that she values at {show(value)}"
                )


def any_feasible(incumbent: Incumbent) -> list[list[int]]:
    """Minimums and clashes together are as hard as colouring a graph."""
    oracle, found, is_proven = incumbent.oracle, None, False
    if oracle.rules.has_side_rules:
        require_no_collision(oracle)
    if oracle.num_agents * oracle.num_goods <= MAX_MODEL_SIZE:
        work = oracle.meter.allowance(_FEASIBILITY_WORK)
        found, is_proven = WelfareModel(incumbent, []).any_allocation(work)
    if found is None:
        oracle.meter.check_time()
        if not is_proven:
            raise InfeasibleError("no way was found to meet the constraints, though one may exist")
        reason = collision(oracle) if oracle.rules.allowed.size <= _EXPLAINED_CELLS else None
        cause = ": every way to reach the minimums holds a clash" * (
            not oracle.rules.has_side_rules
        )
        ending = f". These collide: {reason}" if reason else ""
        raise InfeasibleError(f"the constraints cannot be met{cause}{ending}", True)
    return found
