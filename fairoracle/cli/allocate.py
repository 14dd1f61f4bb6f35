"""`fairoracle allocate`."""

from functools import partial
from typing import Annotated, Any, cast

import typer

from fairoracle.auctions import envy_free_payments
from fairoracle.cli import options
from fairoracle.cli.answering import answer
from fairoracle.cli.constraints import Rules
from fairoracle.cli.models import model_path
from fairoracle.cli.reading import Reading, signed_number
from fairoracle.errors import InputError
from fairoracle.fairness.catalogue import Fairness
from fairoracle.fairness.notions.ef1 import EF1
from fairoracle.reports.files import check_destinations
from fairoracle.reports.tradeoffs import fairer_option
from fairoracle.results.objectives import OBJECTIVES, WELFARE, ObjectiveName
from fairoracle.results.result import Result
from fairoracle.search.best_fair import FAIRNESS_CHOICES, allocate

_Fairness = Annotated[
    str | None, typer.Option(help=f"One of {', '.join(FAIRNESS_CHOICES)}. The default is ef1.")
]
_Objective = Annotated[str, typer.Option(help=f"What to maximise: {', '.join(OBJECTIVES)}.")]
_Exact = Annotated[bool, typer.Option("--exact", help="Go on until the optimum is proven.")]
_Money = Annotated[
    str | None,
    typer.Option(
        metavar="TOTAL",
        help="End all envy by payments with this sum: a rent, or 0 among heirs. The values must "
        "be in money.",
    ),
]


def allocate_command(
    file: options.File,
    fairness: _Fairness = None,
    objective: _Objective = "welfare",
    exact: _Exact = False,
    keep_improving: options.KeepImproving = False,
    scale: options.Scale = False,
    money: _Money = None,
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
    """Divide the goods in FILE fairly, with high welfare. Ctrl-C prints the best so far."""
    others = {"--fairness": fairness, "--objective": objective != WELFARE.name, "--exact": exact}
    others |= {"--keep-improving": keep_improving, "--scale": scale}
    for flag in (flag for flag, is_given in others.items() if is_given and money is not None):
        raise InputError(f"--money seeks the highest welfare and ends all envy; leave out {flag}")
    check_destinations(out, file, *reading.rosters, rules.quotas)
    instance = rules.applied(reading.load(file))
    instance = instance.scaled() if scale else instance
    limits: dict[str, Any] = {"seed": seed, "time_limit": time_limit, "max_queries": max_queries}
    if money is not None:
        limits |= {"total": signed_number(money, "--money"), "max_queries_each": max_queries_each}
        answer(partial(envy_free_payments, instance, **limits), instance, file, out, as_json)
        return
    search = partial(
        allocate,
        instance,
        # `allocate` checks both, with the message that library users get.
        cast(Fairness, fairness or EF1.name),
        objective=cast(ObjectiveName, objective),
        exact=exact,
        keep_improving=keep_improving,
        max_queries_each=max_queries_each,
        **limits,
    )

    def hints(result: Result) -> list[tuple[str, str]]:
        is_default = fairness is None and objective == WELFARE.name and not as_json
        # A model's queries may be dear, and none is spent on a hint.
        is_plain = not (model_path(file) or instance.constraints)
        hint = fairer_option(instance, result, seed) if is_default and is_plain else None
        return [("Fairer", hint)] if hint else []

    answer(search, instance, file, out, as_json, hints=hints)
