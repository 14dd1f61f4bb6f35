"""`fairoracle compare`."""

import sys
from contextlib import redirect_stdout

from fairoracle.cli import options
from fairoracle.cli.interrupts import exit_if_interrupted, interruptible
from fairoracle.reports.files import check_destinations
from fairoracle.reports.tradeoffs import report_tradeoffs, write_tradeoffs
from fairoracle.search import compare


def compare_command(
    file: options.File,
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
    """Show what each fairness notion and objective would cost for the goods in FILE."""
    check_destinations(out, file)
    instance = options.load(file, format, encoding, layout, decimal, sheet, scores, scale)
    with interruptible() as watcher, redirect_stdout(sys.stderr):
        tradeoffs = compare(instance, seed=seed, time_limit=time_limit, max_queries=max_queries)
    try:
        for path in out or ():
            write_tradeoffs(tradeoffs, path, file.name)
    finally:
        report_tradeoffs(tradeoffs, as_json)
    exit_if_interrupted(watcher)
