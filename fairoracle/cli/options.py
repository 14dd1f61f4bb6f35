"""The arguments and options that several commands share."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

import typer

from fairoracle.cli.models import load_model, model_path
from fairoracle.errors import InputError
from fairoracle.formats import read
from fairoracle.formats.instances import FORMATS
from fairoracle.formats.numerals import parse_exact
from fairoracle.formats.tables.layouts import LAYOUTS
from fairoracle.oracles import Instance

_READING, _EFFORT = "Reading the file", "Effort"

File = Annotated[
    Path,
    typer.Argument(
        metavar="FILE",
        help=f"The values: {', '.join(FORMATS)}; or your oracles, as model.py[:NAME].",
        readable=False,
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of a report.")]
Scale = Annotated[
    bool, typer.Option("--scale", help="Make each agent's value for all the goods 1.")
]
Format = Annotated[
    str | None, typer.Option(help="The format, if not the extension.", rich_help_panel=_READING)
]
Encoding = Annotated[
    str | None, typer.Option(help="The text encoding, such as cp1251.", rich_help_panel=_READING)
]
Layout = Annotated[
    str | None, typer.Option(help=f"For tables: {', '.join(LAYOUTS)}.", rich_help_panel=_READING)
]
DecimalMark = Annotated[
    str | None,
    typer.Option(help="For tables: the decimal mark, '.' or ','.", rich_help_panel=_READING),
]
Sheet = Annotated[
    str | None, typer.Option(help="For workbooks: the sheet's name.", rich_help_panel=_READING)
]
Out = Annotated[
    list[Path] | None,
    typer.Option(metavar="PATH", help="Also write a .json, .csv or .html file. May be repeated."),
]
Scores = Annotated[
    str | None,
    typer.Option(
        help="For PrefLib: the value of each category or rank, best first, such as 5,2,1,0.",
        rich_help_panel=_READING,
    ),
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


def load(
    file: Path,
    format: str | None,
    encoding: str | None,
    layout: str | None,
    decimal: str | None,
    sheet: str | None,
    scores: str | None,
    scale: bool = False,
) -> Instance:
    if model := model_path(file):
        if any(option is not None for option in (format, encoding, layout, decimal, sheet, scores)):
            raise InputError(f"{file} is run, not read, so the options for reading do not apply")
        with redirect_stdout(sys.stderr):
            instance = load_model(*model)
        return instance.scaled() if scale else instance
    try:
        numbers = None if scores is None else [parse_exact(s.strip()) for s in scores.split(",")]
    except InputError as error:
        raise InputError(f"--scores: {error}") from None
    instance = read(
        file,
        format=format,
        encoding=encoding,
        layout=layout,
        decimal=decimal,
        sheet=sheet,
        scores=numbers,
    )
    return instance.scaled() if scale else instance
