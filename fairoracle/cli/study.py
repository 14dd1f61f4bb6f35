"""`fairoracle study`."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from fairoracle.auctions.models import MODELS
from fairoracle.auctions.payments import RULES, rule_named
from fairoracle.cli import options
from fairoracle.cli.interrupts import INTERRUPTED
from fairoracle.errors import InputError
from fairoracle.reports.terminal import tell
from fairoracle.studies.auctions import CAPS, run_auction_study
from fairoracle.studies.ready_made import (
    BUDGET_ALGORITHMS,
    BUDGET_GENERATORS,
    BUDGETS,
    QUERY_ALGORITHMS,
    run_budget_study,
    run_price_study,
    run_query_study,
)

study_app = typer.Typer(no_args_is_help=True, help="Run a study, and draw its figures.")

_Out = Annotated[
    Path,
    typer.Option(
        metavar="DIR", help="For records and figures. A later run does only what is new there."
    ),
]
_Jobs = Annotated[int, typer.Option(help="How many local processes to use.")]
_Seeds = Annotated[int, typer.Option(help="How many instances of each size.")]
_Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster of this scheduler.")
]


def _repeated(defaults: Sequence[object]) -> Any:
    return typer.Option(help=f"May be repeated. Default: {', '.join(map(str, defaults))}.")


@study_app.command("budget")
def budget_command(
    out: _Out = Path("study-budget"),
    generator: Annotated[list[str] | None, _repeated(BUDGET_GENERATORS)] = None,
    algorithm: Annotated[list[str] | None, _repeated(BUDGET_ALGORITHMS)] = None,
    budget: Annotated[list[float] | None, _repeated(BUDGETS)] = None,
    size: Annotated[str, typer.Option(metavar="NxM", help="Agents by goods.")] = "8x64",
    seeds: _Seeds = 3,
    jobs: _Jobs = 1,
    scheduler: _Scheduler = None,
    as_json: options.Json = False,
) -> None:
    """What welfare each algorithm reaches within a budget of queries per agent and good."""
    choices = generator, _parse_size(size), algorithm, budget
    with _resumable(out):
        run_budget_study(*choices, seeds, out, as_json, jobs=jobs, client=scheduler)


@study_app.command("queries")
def queries_command(
    out: _Out = Path("study-queries"),
    generator: Annotated[list[str] | None, _repeated(["xos"])] = None,
    algorithm: Annotated[list[str] | None, _repeated(QUERY_ALGORITHMS)] = None,
    size: Annotated[
        list[str] | None, typer.Option(metavar="NxM", help="Agents by goods. May be repeated.")
    ] = None,
    seeds: _Seeds = 3,
    jobs: _Jobs = 1,
    scheduler: _Scheduler = None,
    as_json: options.Json = False,
) -> None:
    """How many queries each algorithm asks as the instance grows, and what welfare they buy."""
    sizes = list(map(_parse_size, size or ()))
    with _resumable(out):
        run_query_study(
            generator, sizes, algorithm, seeds, out, as_json, jobs=jobs, client=scheduler
        )


@study_app.command("price-of-fairness")
def price_command(
    out: _Out = Path("study-price-of-fairness"),
    fairness: Annotated[
        list[str] | None,
        typer.Option(help="May be repeated: ef1, prop1 and half-mms (the defaults), or efx."),
    ] = None,
    agents: Annotated[list[int] | None, typer.Option(help="May be repeated.")] = None,
    jobs: _Jobs = 1,
    scheduler: _Scheduler = None,
    as_json: options.Json = False,
) -> None:
    """Solve the paper's constructions, and fit how the price of each notion grows."""
    with _resumable(out):
        run_price_study(fairness, agents, out, as_json, jobs=jobs, client=scheduler)


@study_app.command("auctions")
def auctions_command(
    out: _Out = Path("study-auctions"),
    model: Annotated[list[str] | None, _repeated(list(MODELS))] = None,
    budget: Annotated[list[int] | None, _repeated(CAPS)] = None,
    payments: Annotated[str, typer.Option(help=f"One of {', '.join(RULES)}.")] = "vcg",
    seeds: Annotated[int, typer.Option(help="How many instances, from seed 101 on.")] = 2,
    jobs: _Jobs = 1,
    scheduler: _Scheduler = None,
    as_json: options.Json = False,
) -> None:
    """How efficient each format of auction is on the spectrum models, by queries per bidder."""
    rule = rule_named(payments).name
    with _resumable(out):
        run_auction_study(model, budget, seeds, rule, out, as_json, jobs=jobs, client=scheduler)


def _parse_size(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"\s*([0-9]{1,9})\s*[x×]\s*([0-9]{1,9})\s*", text.lower())):
        raise InputError(f"--size must look like 10x200, not {text!r}")
    return int(match[1]), int(match[2])


@contextmanager
def _resumable(out: Path) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        tell("warning", f"interrupted; the same command resumes from {out}")
        raise typer.Exit(INTERRUPTED) from None
