"""`fairoracle auction`."""

from typing import Annotated

import typer

from fairoracle.cli import options
from fairoracle.cli.progress import exit_if_interrupted, followed
from fairoracle.errors import InputError
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.reports.files import check_destinations, write_result
from fairoracle.reports.text import report
from fairoracle.welfare.payments import auction

_Vcg = Annotated[bool, typer.Option("--vcg", help="Add Clarke payments, from proven optima only.")]
_Exact = Annotated[
    bool, typer.Option("--exact/--approximate", help="Prove the optimum, or only bound it.")
]


def auction_command(
    file: options.File,
    vcg: _Vcg = False,
    exact: _Exact = True,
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
    """Sell the goods in FILE for the highest welfare. Ctrl-C prints the best so far."""
    if vcg and not exact:
        raise InputError("--vcg needs proven optima, so it cannot go with --approximate")
    check_destinations(out, file)
    instance = options.load(file, format, encoding, layout, decimal, sheet, scores)
    with followed() as watcher:
        oracle = Oracle(instance, seed=seed, time_limit=time_limit, max_queries=max_queries)
        result = auction(oracle, exact, charge=vcg)
    try:
        write_result(out, instance, result, file.name)
    finally:
        report(result, as_json, winners_only=True)
    exit_if_interrupted(watcher)
