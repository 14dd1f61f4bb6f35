"""Finds a roster: a file of its own, or a sheet of a workbook."""

import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from fairoracle.errors import InputError
from fairoracle.formats.files import about, decode, read_bytes
from fairoracle.formats.options import Options
from fairoracle.formats.rosters.columns import AGENTS, GOODS, Side
from fairoracle.formats.rosters.joining import Joining
from fairoracle.formats.tables.grid import split_delimited
from fairoracle.formats.workbooks.opening import WORKBOOKS, Workbook
from fairoracle.oracles.instance import Instance


class RosterFile(NamedTuple):
    side: Side
    path: Path
    sheet: str | None
    book: Workbook | None
    """The first file, if the roster is one of its sheets."""

    @classmethod
    def named(
        cls, goods: object, agents: object, first: Path, book: Workbook | None
    ) -> list["RosterFile"]:
        found = []
        for side, raw in ((GOODS, goods), (AGENTS, agents)):
            if raw is None:
                continue
            if not isinstance(raw, str | os.PathLike):
                raise InputError(
                    f"the `{side.noun}s_file` option takes a path, not {type(raw).__name__}"
                )
            name = os.fsdecode(raw)
            start, _, ending = name.rpartition(":")
            path, sheet = (
                (Path(start), ending) if _format(start) in WORKBOOKS else (Path(name), None)
            )
            if book and (name in book.sheets or not (path.suffix or path.exists())):
                path, sheet = first, name
            found.append(cls(side, path, sheet, book if sheet and path == first else None))
        return found

    def joined(self, instance: Instance, options: Options) -> Joining:
        if self.book is None and _format(self.path) not in WORKBOOKS:
            if _format(self.path) == "json":
                raise InputError("it must be a table, such as a .csv file or a sheet")
            grid = split_delimited(decode(read_bytes(self.path), options.encoding))
            return Joining(instance, self.side, grid, options)
        book = self.book or Workbook(read_bytes(self.path), _format(self.path))
        if self.sheet is not None:
            return Joining(instance, self.side, book.grid(self.sheet), options)
        with book.likeliest((), f"choose one as in {self.path.name}:SHEET") as grid:
            return Joining(instance, self.side, grid, options)

    @contextmanager
    def speaking(self) -> Iterator[None]:
        """Its name goes before the errors and warnings of the block."""
        name = str(self.path) + (f":{self.sheet}" if self.sheet else "")
        with about(name), warnings.catch_warnings(record=True) as notes:
            warnings.simplefilter("always")
            yield
        for note in notes:
            warnings.warn(f"{name}: {note.message}", note.category, stacklevel=2)


def with_rosters(instance: Instance, files: Sequence[RosterFile], options: Options) -> Instance:
    joinings = []
    for file in files:
        with file.speaking():
            joinings.append(joining := file.joined(instance, options))
            instance = joining.extended(instance)
    for file, joining in zip(files, joinings, strict=True):
        with file.speaking():
            instance = joining.constrained(instance)
    return instance


def _format(path: str | Path) -> str:
    return Path(path).suffix.lower().removeprefix(".")
