"""One cell of a sweep: one algorithm on one instance, and its record."""

import importlib
import inspect
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import attrs

import fairoracle.algorithms as algorithms
import fairoracle.auctions as auctions
import fairoracle.welfare as welfare
from fairoracle.algorithms.few_queries import most_ef1_queries, most_prop1_queries
from fairoracle.arithmetic import Number, json_number, total
from fairoracle.errors import InputError
from fairoracle.fairness.audit import Audit
from fairoracle.fairness.notions.half_mms import HALF_MMS
from fairoracle.fairness.notions.prop1 import PROP1
from fairoracle.fairness.removals import find_ef1_violation
from fairoracle.oracles.access.counted import CountedOracle
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.instance import Instance
from fairoracle.results.allocation import Allocation
from fairoracle.results.bounds import totals_bound
from fairoracle.results.conclusion import conclude
from fairoracle.results.feasibility import breaches
from fairoracle.results.result import Result
from fairoracle.search.best_fair import allocate
from fairoracle.search.maximize import maximize_welfare
from fairoracle.studies.baselines import hill_climb
from fairoracle.studies.instances.adversaries import Adversary

Record = dict[str, Any]

_OURS: list[Callable[..., Result]] = [
    allocate,
    algorithms.ef1_absolute,
    algorithms.ef1_high_welfare,
    algorithms.ef1_allocation,
    algorithms.half_mms_absolute,
    algorithms.half_mms_high_welfare,
    algorithms.half_mms_allocation,
    algorithms.envy_cycle_elimination,
    algorithms.round_robin,
    algorithms.double_round_robin,
    algorithms.ef1_few_queries,
    algorithms.prop1_few_queries,
    welfare.greedy_welfare,
    welfare.lazy_greedy,
    maximize_welfare,
    auctions.vcg,
    auctions.sealed_bid_auction,
    auctions.clock_auction,
    auctions.iterative_auction,
]
ALGORITHMS: dict[str, Callable[..., Any]] = {
    **{function.__name__: function for function in _OURS},
    "allocate_half_mms": partial(allocate, fairness="half-mms"),
    "allocate_efx": partial(allocate, fairness="efx"),
    "allocate_prop1": partial(allocate, fairness="prop1"),
    "hill_climb": hill_climb,
}
_MOST_QUERIES: dict[Callable[..., Result], Callable[[int, int], int]] = {
    algorithms.ef1_few_queries: most_ef1_queries,
    algorithms.prop1_few_queries: most_prop1_queries,
}
COLUMNS = (
    *("cell", "generator", "agents", "goods", "algorithm", "seed"),
    *("value_queries", "demand_queries", "cache_hits", "seconds"),
    *("welfare", "upper_bound", "optimal", "unconstrained_welfare"),
    *("complete", "ef1", "prop1", "half_mms", "stopped", "error", "version"),
)


@attrs.frozen(kw_only=True)
class Cell:
    labels: Record
    """The record's first columns, which say which cell it is."""
    generator: Callable[..., Instance | Adversary]
    algorithm: Callable[..., Any]
    scale: bool
    time_limit: float | None
    max_queries: int | None

    def run(self) -> Record:
        record = self.blank()
        try:
            self._fill(record)
        except (Exception, SystemExit) as error:
            record["error"] = describe(error)
        return record

    def blank(self) -> Record:
        return dict.fromkeys(COLUMNS) | self.labels

    def _fill(self, record: Record) -> None:
        seed = record["seed"]
        made = self.generator(record["agents"], record["goods"], seed)
        instance = made.instance if isinstance(made, Adversary) else made
        if not isinstance(instance, Instance):
            raise InputError(f"the generator returned {type(instance).__name__}, not an Instance")
        record.update(agents=instance.num_agents, goods=instance.num_goods)
        instance = instance.scaled() if self.scale else instance
        options = {"seed": seed, "time_limit": self.time_limit, "max_queries": self.max_queries}
        function = getattr(self.algorithm, "func", self.algorithm)
        if function in _OURS:
            _load_solvers()
            if "progress" in inspect.signature(self.algorithm).parameters:
                options["progress"] = False  # The sweep has its own bar.
            options |= getattr(self.algorithm, "keywords", {})
            answer, seconds = _timed(lambda: self.algorithm(instance, **options))
            queries = answer.queries
            if function in _MOST_QUERIES:
                record["most_queries"] = _MOST_QUERIES[function](record["agents"], record["goods"])
        else:
            oracle = CountedOracle(instance, **options)
            answer, seconds = _timed(lambda: self.algorithm(oracle))
            queries = oracle.queries
        if isinstance(made, Adversary):
            record.update(fewest_queries=made.lower_bound, goal_met=made.meets_goal(answer))
            instance = made.settle().scaled() if self.scale else made.settle()
        # The verdicts are found outside the algorithm's account.
        referee = Oracle(instance, honours_constraints=True)
        result = answer if function in _OURS else _refereed(referee, answer)
        record.update(
            value_queries=queries.value,
            demand_queries=queries.demand,
            cache_hits=queries.cache_hits,
            seconds=seconds,
            welfare=_plain(result.welfare),
            upper_bound=_plain(result.upper_bound),
            optimal=result.optimal,
            unconstrained_welfare=_plain(result.unconstrained_welfare),
            stopped=result.stopped,
        )
        if result.payments is not None:
            record["revenue"] = _plain(total(result.payments))
        for phase, count in queries.by_phase.items():
            record[f"value_queries: {phase}"] = count.value
            record[f"demand_queries: {phase}"] = count.demand
        audit = Audit(referee, result.bundles)
        record.update(
            complete=not result.unallocated,
            ef1=find_ef1_violation(referee, [sorted(bundle) for bundle in result.bundles]) is None,
            prop1=audit.finding(PROP1).holds,
            half_mms=audit.finding(HALF_MMS, with_ratio=False).holds,
        )


def _refereed(referee: Oracle, answer: Any) -> Result:
    bundles = answer.bundles if isinstance(answer, Result) else answer
    referee.meter.stopped = answer.stopped if isinstance(answer, Result) else None
    allocation = Allocation.of(referee, referee.instance.bundles(bundles))
    if broken := breaches(referee.instance, allocation.bundles):
        raise InputError(f"the answer breaks the constraints: {broken[0].description}")
    return conclude(referee, allocation, [], [totals_bound(referee)])


def describe(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"


def _timed(call: Callable[[], Any]) -> tuple[Any, float]:
    start = time.perf_counter()
    return call(), time.perf_counter() - start


def _plain(number: Number | None) -> int | float | None:
    return None if number is None else json_number(number)


def _load_solvers() -> None:
    """So that a process's first cell is not billed for the imports."""
    for name in ("scipy.optimize", "ortools.linear_solver.pywraplp", "ortools.sat.python.cp_model"):
        importlib.import_module(name)
