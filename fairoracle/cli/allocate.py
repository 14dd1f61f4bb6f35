"""`fairoracle allocate`."""

from typing import Annotated, Any

import typer

from fairoracle.cli import options
from fairoracle.cli.answering import answer
from fairoracle.reports.files import check_destinations
from fairoracle.search.best_fair import FAIRNESS_NOTIONS, allocate

_Fairness = Annotated[str, typer.Option(help=f"One of {', '.join(FAIRNESS_NOTIONS)}.")]
_Exact = Annotated[bool, typer.Option("--exact", help="Go on until the optimum is proven.")]


def allocate_command(
    file: options.File,
    fairness: _Fairness = "ef1",
    exact: _Exact = False,
    scale: options.Scale = False,
    as_json: options.Json = False,
    out: options.Out = None,
    format: options.Format = None,
    encoding: options.Encoding = None,
    layout: options.Layout = None,
    decimal: options.DecimalMark = None,
    sheet: options.Sheet = None,
    scores: options.Scores = None,
    seed: options.Seed = 0,
    time_limit: options.TimeLimit = None,
    max_queries: options.MaxQueries = None,
) -> None:
    """Divide the goods in FILE fairly, with high welfare. Ctrl-C prints the best so far."""
    check_destinations(out, file)
    instance = options.load(file, format, encoding, layout, decimal, sheet, scores, scale)
    limits: dict[str, Any] = {"seed": seed, "time_limit": time_limit, "max_queries": max_queries}
    answer(
        lambda: allocate(instance, fairness, exact=exact, **limits), instance, file, out, as_json
    )
