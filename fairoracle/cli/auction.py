"""`fairoracle auction`."""

from typing import Annotated

import typer

from fairoracle.auctions.payments import auction
from fairoracle.cli import options
from fairoracle.cli.answering import answer
from fairoracle.cli.constraints import Rules
from fairoracle.cli.reading import Reading
from fairoracle.errors import InputError
from fairoracle.oracles.access.counted import new_run
from fairoracle.reports.files import check_destinations
from fairoracle.results.result import Result
from fairoracle.search.schedule import checked_request

_Vcg = Annotated[bool, typer.Option("--vcg", help="Add Clarke payments, from proven optima only.")]
_Exact = Annotated[
    bool, typer.Option("--exact/--approximate", help="Prove the optimum, or only bound it.")
]


def auction_command(
    file: options.File,
    vcg: _Vcg = False,
    exact: _Exact = True,
    keep_improving: options.KeepImproving = False,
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
    """Sell the goods in FILE for the highest welfare. Ctrl-C prints the best so far."""
    if vcg and not exact:
        raise InputError("--vcg needs proven optima, so it cannot go with --approximate")
    if keep_improving and exact:
        raise InputError("--keep-improving needs --approximate")
    check_destinations(out, file)
    instance = rules.applied(reading.load(file))

    def search() -> Result:
        oracle = new_run(
            instance, seed, time_limit, max_queries, max_queries_each, honours_constraints=True
        )
        return auction(oracle, checked_request(oracle, exact, keep_improving), charge=vcg)

    answer(search, instance, file, out, as_json, winners_only=True)
