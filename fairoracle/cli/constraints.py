"""The options that constrain an instance."""

from typing import Annotated, Any

import attrs
import typer

from fairoracle.oracles.instance import Instance


def _option(help: str, *flags: str) -> Any:
    return typer.Option(*flags, help=help, rich_help_panel="Constraints")


@attrs.frozen
class Rules:
    copies: Annotated[int | None, _option("Each good gets exactly this many owners.")] = None
    min_copies: Annotated[int | None, _option("Each good gets at least this many owners.")] = None
    max_copies: Annotated[int | None, _option("Each good gets at most this many owners.")] = None
    min_load: Annotated[int | None, _option("Each agent gets at least this many goods.")] = None
    max_load: Annotated[int | None, _option("Each agent gets at most this many goods.")] = None
    transpose: Annotated[
        bool,
        _option(
            "Exchange agents and goods first, to be fair to the papers. A load is then a paper's "
            "number of reviewers, and copies are a reviewer's number of papers.",
            "--transpose",
        ),
    ] = False

    def applied(self, instance: Instance) -> Instance:
        """An option overrides what the file says about the same limit."""
        limits = attrs.asdict(self)
        instance = instance.transposed() if limits.pop("transpose") else instance
        return instance if set(limits.values()) == {None} else instance.constrained(**limits)
