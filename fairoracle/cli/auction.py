"""`fairoracle auction`."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import attrs
import typer

from fairoracle.auctions import clock_auction, iterative_auction
from fairoracle.auctions.models import MODELS
from fairoracle.auctions.payments import RULES, rule_named
from fairoracle.auctions.sealed import sell
from fairoracle.cli import options
from fairoracle.cli.answering import answer
from fairoracle.cli.constraints import Rules
from fairoracle.cli.models import model_path
from fairoracle.cli.reading import Reading, named_numbers
from fairoracle.errors import InputError, LimitError, TooLargeError
from fairoracle.oracles.access.counted import new_run
from fairoracle.oracles.instance import Instance
from fairoracle.reports.files import check_destinations
from fairoracle.results.result import Result, against_optimum
from fairoracle.search.maximize import maximize_welfare
from fairoracle.search.schedule import checked_request

SEALED = "sealed-bid"
MECHANISMS: dict[str, Callable[..., Result] | None] = {
    SEALED: None,
    "clock": clock_auction,
    "iterative": iterative_auction,
}
_YARDSTICK_SECONDS = 60


def _option(help: str, *flags: str, panel: str = "The auction") -> Any:
    return typer.Option(*flags, help=help, rich_help_panel=panel)


@attrs.frozen
class Clock:
    start_prices: Annotated[
        str | None, _option("One for all, or as in 5,2,1 or A=5,B=2.", panel="The clock")
    ] = None
    increment: Annotated[
        float | None, _option("The part by which a price rises. Default: 0.05.", panel="The clock")
    ] = None
    max_rounds: Annotated[int | None, _option("Default: 100.", panel="The clock")] = None
    bids: Annotated[str | None, _option("clock or raised, the default.", panel="The clock")] = None

    @property
    def given(self) -> dict[str, Any]:
        given = {name: value for name, value in attrs.asdict(self).items() if value is not None}
        if self.start_prices is not None:
            prices = named_numbers(self.start_prices, "--start-prices", "A=5,B=2")
            is_one = isinstance(prices, list) and len(prices) == 1
            given["start_prices"] = next(iter(prices)) if is_one else prices
        return given


def auction_command(
    file: options.File,
    mechanism: Annotated[str, _option(f"The auction's format: {', '.join(MECHANISMS)}.")] = SEALED,
    payments: Annotated[
        str | None,
        _option(f"{', '.join(RULES)}. Default: none, core and vcg for the three formats."),
    ] = None,
    vcg: Annotated[bool, _option("Short for --payments vcg.", "--vcg")] = False,
    exact: Annotated[
        bool, _option("For sealed bids: prove the optimum, or bound it.", "--exact/--approximate")
    ] = True,
    demand_queries: Annotated[
        bool, _option("For iterative: whether to ask them, beside value queries.")
    ] = True,
    keep_improving: options.KeepImproving = False,
    as_json: options.Json = False,
    out: options.Out = None,
    seed: Annotated[
        int | None, _option("Seed for all random draws, and of a spectrum model.", panel="Effort")
    ] = None,
    time_limit: options.TimeLimit = None,
    max_queries: options.MaxQueries = None,
    max_queries_each: options.MaxQueriesEach = None,
    *,
    clock: Clock,
    rules: Rules,
    reading: Reading,
) -> None:
    """Sell the goods in FILE, or a spectrum model's licences. Ctrl-C prints the best so far."""
    if reading.format in MECHANISMS:
        raise InputError(f"--format is the file's; write --mechanism {reading.format}")
    if mechanism not in MECHANISMS:
        raise InputError(f"--mechanism must be one of {', '.join(MECHANISMS)}, not {mechanism!r}")
    if vcg and payments not in (None, "vcg"):
        raise InputError(f"--vcg cannot go with --payments {payments}")
    rule = rule_named("vcg" if vcg else payments) if vcg or payments is not None else None
    settings = clock.given | ({} if demand_queries else {"demand_queries": False})
    for flags, owner in (
        (list(clock.given), "clock"),
        (["no_demand_queries"] * (not demand_queries), "iterative"),
        (["approximate"] * (not exact) + ["keep_improving"] * keep_improving, SEALED),
    ):
        if flags and mechanism != owner:
            raise InputError(f"--{flags[0].replace('_', '-')} needs --mechanism {owner}")
    if rule and rule.needs_optimum and not exact:
        flag = "--vcg" if vcg else f"--payments {rule.name}"
        raise InputError(f"{flag} needs proven optima, so it cannot go with --approximate")
    if keep_improving and exact:
        raise InputError("--keep-improving needs --approximate")
    check_destinations(out, file, *reading.rosters, rules.quotas)
    if seed is not None and str(file).lower() in MODELS and not file.is_file():
        file = Path(f"{file}:{seed}")
    instance = rules.applied(reading.load(file))
    limits: dict[str, Any] = {
        "seed": seed or 0,
        "time_limit": time_limit,
        "max_queries": max_queries,
    }
    limits |= {} if max_queries_each is None else {"max_queries_each": max_queries_each}

    def search() -> Result:
        if (run := MECHANISMS[mechanism]) is None:
            oracle = new_run(instance, **limits, honours_constraints=True)
            return sell(oracle, checked_request(oracle, exact, keep_improving), rule)
        deadline = time.monotonic() + (math.inf if time_limit is None else time_limit)
        result = run(instance, **settings, **limits, **({"payments": rule.name} if rule else {}))
        seconds = min(deadline - time.monotonic(), _YARDSTICK_SECONDS)
        # A model's queries may be dear, and none is spent on a yardstick.
        return result if model_path(file) or seconds <= 0 else _measured(instance, result, seconds)

    answer(search, instance, file, out, as_json, winners_only=True)


def _measured(instance: Instance, result: Result, seconds: float) -> Result:
    """With the true optimum as its bound, found outside the auction's count."""
    with suppress(LimitError, TooLargeError):
        best = maximize_welfare(instance, exact=True, time_limit=seconds)
        if best.optimal:
            return against_optimum(result, best.welfare)
    return result
