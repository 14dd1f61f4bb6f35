"""`fairoracle check`."""

from pathlib import Path
from typing import Annotated

import typer

from fairoracle.cli import options
from fairoracle.cli.constraints import Rules
from fairoracle.cli.reading import Reading
from fairoracle.fairness.catalogue import NOTIONS, notion_named
from fairoracle.fairness.notions.ef1 import EF1
from fairoracle.formats.allocations import read_allocation
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.reports.audit import report_audit

CHECK_FAILED = 1


_Allocation = Annotated[
    Path,
    typer.Argument(
        metavar="ALLOCATION",
        help="A stored result, JSON from agents to lists of goods, or a CSV of agent and good.",
        readable=False,
    ),
]
_Required = Annotated[
    list[str] | None,
    typer.Option(
        "--fairness",
        help=f"What must hold for exit status 0; may be repeated: {', '.join(NOTIONS)}. "
        "By default, what the stored result claims, or else ef1.",
    ),
]


def check_command(
    file: options.File,
    allocation: _Allocation,
    required: _Required = None,
    scale: options.Scale = False,
    as_json: options.Json = False,
    time_limit: options.TimeLimit = None,
    *,
    rules: Rules,
    reading: Reading,
) -> None:
    """Audit ALLOCATION against every fairness notion, for the values in FILE."""
    instance = rules.applied(reading.load(file))
    instance = instance.scaled() if scale else instance
    bundles, claimed = read_allocation(allocation, instance)
    notions = [notion_named(name) for name in required or [claimed or EF1.name]]
    oracle = Oracle(instance, time_limit=time_limit, honours_constraints=True)
    if not report_audit(oracle, bundles, notions, as_json):
        raise typer.Exit(CHECK_FAILED)
