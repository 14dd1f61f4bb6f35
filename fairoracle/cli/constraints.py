"""The options that constrain an instance."""

from typing import Annotated, Any

import typer

from fairoracle.oracles.instance import Instance


def _option(*flags: str, help: str) -> Any:
    return typer.Option(*flags, help=help, rich_help_panel="Constraints")


Copies = Annotated[int | None, _option(help="Each good gets exactly this many owners.")]
MinCopies = Annotated[int | None, _option(help="Each good gets at least this many owners.")]
MaxCopies = Annotated[int | None, _option(help="Each good gets at most this many owners.")]
MinLoad = Annotated[int | None, _option(help="Each agent gets at least this many goods.")]
MaxLoad = Annotated[int | None, _option(help="Each agent gets at most this many goods.")]
Transpose = Annotated[
    bool,
    _option(
        "--transpose",
        help="Exchange agents and goods first, to be fair to the papers. A load is then a paper's "
        "number of reviewers, and copies are a reviewer's number of papers.",
    ),
]


def constrain(
    instance: Instance,
    transpose: bool,
    copies: int | None,
    min_copies: int | None,
    max_copies: int | None,
    min_load: int | None,
    max_load: int | None,
) -> Instance:
    """An option overrides what the file says about the same limit."""
    instance = instance.transposed() if transpose else instance
    limits = {"copies": copies, "min_copies": min_copies, "max_copies": max_copies}
    limits |= {"min_load": min_load, "max_load": max_load}
    return instance.constrained(**limits) if set(limits.values()) != {None} else instance
