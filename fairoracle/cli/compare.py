"""`fairoracle compare`."""

import sys
from contextlib import redirect_stdout

from fairoracle.cli import options
from fairoracle.cli.constraints import Rules
from fairoracle.cli.interrupts import exit_if_interrupted, interruptible
from fairoracle.cli.reading import Reading
from fairoracle.reports.files import check_destinations
from fairoracle.reports.tradeoffs import report_tradeoffs, write_tradeoffs
from fairoracle.reports.understood import print_opening
from fairoracle.search import compare


def compare_command(
    file: options.File,
    scale: options.Scale = False,
    as_json: options.Json = False,
    out: options.Out = None,
    seed: options.Seed = 0,
    time_limit: options.TimeLimit = None,
    max_queries: options.MaxQueries = None,
    max_queries_each: options.MaxQueriesEach = None,
    *,
    rules: Rules,
    reading: Reading,
) -> None:
    """Show what each fairness notion and objective would cost for the goods in FILE."""
    check_destinations(out, file, *reading.rosters, rules.quotas)
    instance = rules.applied(reading.load(file))
    instance = instance.scaled() if scale else instance
    with interruptible() as watcher, redirect_stdout(sys.stderr):
        tradeoffs = compare(
            instance,
            seed=seed,
            time_limit=time_limit,
            max_queries=max_queries,
            max_queries_each=max_queries_each,
        )
    try:
        for path in out or ():
            write_tradeoffs(tradeoffs, path, f"{file.name}: {instance.describe()}")
    finally:
        if not as_json:
            print_opening(instance)
        report_tradeoffs(tradeoffs, as_json)
    exit_if_interrupted(watcher)
