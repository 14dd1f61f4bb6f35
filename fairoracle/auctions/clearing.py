"""From the best allocation to winners and payments, or to the reason why nobody is charged."""

from contextlib import suppress
from typing import NamedTuple

import attrs

from fairoracle.arithmetic import RELATIVE_TOLERANCE, Number, show
from fairoracle.auctions.economies import UnprovenError
from fairoracle.auctions.payments import Rule
from fairoracle.errors import FairOracleError, OracleError
from fairoracle.results.feasibility import breaches
from fairoracle.results.result import Result
from fairoracle.search.conclusion import result_of
from fairoracle.search.run import Run

ONLY_GOODS = "an auction sells what bidders would pay for"


class Bill(NamedTuple):
    rule: Rule
    payments: list[Number] | None
    """None if they would rest on an optimum that is not proven."""

    @property
    def claim(self) -> str:
        unproven = "Nobody is charged: payments follow only from proven optima."
        return unproven if self.payments is None else self.rule.claim

    def added_to(self, result: Result) -> Result:
        if self.payments is None:
            why = result.stopped or "float prices cannot tell such close values apart"
            warnings = [f"the optima were not proven ({why}), so nobody is charged"]
        else:
            warnings = _imprecise_payments(result) if self.rule.needs_optimum else []
        return attrs.evolve(
            result,
            payments=tuple(self.payments or [0] * len(result.agents)),
            payment_rule=None if self.payments is None else self.rule.name,
            warnings=(*result.warnings, *warnings),
        )


def billed(run: Run, rule: Rule) -> Bill:
    meter = run.oracle.meter
    if run.best.is_optimal or not rule.needs_optimum:
        meter.status = "payments"
        try:
            with meter.until_limit(), meter.phase("payments"), suppress(UnprovenError):
                return Bill(rule, rule.charge(run))
        except OracleError as error:
            # It may carry the result of some other economy.
            meter.stopped, error.result = "error", None
            with suppress(FairOracleError):
                error.result = result_of(run)
            raise
    return Bill(rule, None)


def trim(run: Run) -> None:
    """Goods that add nothing to a bundle stay unsold, unless a minimum needs them."""
    oracle, best, rules = run.oracle, run.best.best, run.oracle.instance.constraints
    bundles, has_minimums = list(best.bundles), rules and rules.has_minimums
    with oracle.meter.until_limit(), oracle.meter.phase("payments"), oracle.meter.overtime():
        for agent, value in enumerate(best.values):
            if not (value or rules):
                bundles[agent] = frozenset()
            for good in sorted(bundles[agent]):
                fewer = [*bundles[:agent], bundles[agent] - {good}, *bundles[agent + 1 :]]
                is_needed = has_minimums and breaches(oracle.instance, fewer, oracle.rules)
                if not is_needed and oracle.value(agent, fewer[agent]) == value:
                    bundles = fewer
        run.best.prefer(bundles)


def _imprecise_payments(result: Result) -> list[str]:
    """With floats, each optimum is proven only to the tolerance, which a small winner may feel."""
    error = RELATIVE_TOLERANCE * result.welfare if isinstance(result.welfare, float) else 0
    return [
        f"the payment of {name!r} may be off by {show(error)}, the float tolerance at this "
        "welfare; give all values as ints or Fractions for exact payments"
        for name, value in zip(result.agents, result.values, strict=True)
        if 0 < value < 1000 * error
    ]
