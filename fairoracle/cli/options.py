"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from fairoracle.auctions.models import MODELS
from fairoracle.formats.instances import FORMATS

_EFFORT = "Effort"

File = Annotated[
    Path,
    typer.Argument(
        metavar="FILE",
        help=f"The values: {', '.join(FORMATS)}; your oracles, as model.py[:NAME]; or a spectrum "
        f"model, as {'|'.join(MODELS)}[:SEED].",
        readable=False,
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of a report.")]
Scale = Annotated[
    bool, typer.Option("--scale", help="Make each agent's value for all the goods 1.")
]
Out = Annotated[
    list[Path] | None,
    typer.Option(metavar="PATH", help="Also write a .json, .csv or .html file. May be repeated."),
]
Seed = Annotated[int, typer.Option(help="Seed for all random draws.", rich_help_panel=_EFFORT)]
TimeLimit = Annotated[
    float | None,
    typer.Option(
        metavar="SECONDS", help="Then give the best answer so far.", rich_help_panel=_EFFORT
    ),
]
MaxQueries = Annotated[
    int | None,
    typer.Option(help="The most value and demand queries to ask.", rich_help_panel=_EFFORT),
]
MaxQueriesEach = Annotated[
    int | None, typer.Option(help="The most to ask of any one agent.", rich_help_panel=_EFFORT)
]
KeepImproving = Annotated[
    bool, typer.Option("--keep-improving", help="Use all of the time limit or the query budget.")
]
