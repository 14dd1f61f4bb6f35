"""The options that constrain an instance."""

from pathlib import Path
from typing import Annotated, Any

import attrs
import typer

from fairoracle.formats.allocations import with_fixed
from fairoracle.formats.json_files.rules import with_quotas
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
    closable: Annotated[
        bool, _option("A good may have no owner despite its minimum.", "--closable")
    ] = False
    fixed: Annotated[
        Path | None, _option("Assignments to keep: an earlier result, or a CSV of agent and good.")
    ] = None
    quotas: Annotated[Path | None, _option("A JSON file of limits over groups.")] = None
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
        del limits["fixed"], limits["quotas"]
        limits["closable"] = self.closable or None
        if set(limits.values()) != {None}:
            instance = instance.constrained(**limits)
        instance = with_fixed(instance, self.fixed) if self.fixed else instance
        return with_quotas(instance, self.quotas) if self.quotas else instance
