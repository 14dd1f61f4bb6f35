"""A sweep's folder: its records, and the grid of choices that numbers them."""

import json
import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from fairoracle.errors import InputError
from fairoracle.formats.json_files.journal import Journal
from fairoracle.studies.cells import COLUMNS, Record

STUDY_FORMAT = "fairoracle-study"
STUDY_VERSION = 1

_AXES = ("generators", "sizes", "algorithms", "seeds")
_REMEDY = "resume with the same settings, or write to another folder"


class Grid:
    """Cells are numbered through every combination, with the seeds changing fastest."""

    def __init__(self, settings: dict[str, Any]) -> None:
        self.axes: dict[str, list[Any]] = {axis: settings[axis] for axis in _AXES}
        self._places = [
            {json.dumps(choice): place for place, choice in enumerate(choices)}
            for choices in self.axes.values()
        ]
        self._keys = list(map(list, self._places))
        self.size = math.prod(map(len, self._places))

    def number(self, cell: int, other: "Grid") -> int:
        """The number here of the other grid's cell."""
        number, step = 0, 1
        for places, keys in zip(self._places[::-1], other._keys[::-1], strict=True):
            cell, place = divmod(cell, len(keys))
            number, step = number + step * places[keys[place]], step * len(places)
        return number

    def joined(self, wanted: "Grid") -> "Grid":
        """Both grids' choices. The order is that of `wanted`, unless it adds nothing."""
        axes = {
            axis: [*new, *(c for c in self.axes[axis] if json.dumps(c) not in places)]
            for (axis, new), places in zip(wanted.axes.items(), wanted._places, strict=True)
        }
        both = Grid(axes)
        return both if both.size > self.size else self


def study_journal(folder: Path) -> Journal:
    return Journal(folder / "records.jsonl", STUDY_FORMAT, STUDY_VERSION)


def stored_records(journal: Journal) -> dict[int, Record]:
    journal.header()
    records = {}
    for line, record in journal.entries():
        if type(record.get("cell")) is not int:
            raise journal.damaged(line)
        records[record["cell"]] = dict.fromkeys(COLUMNS) | record
    return records


@contextmanager
def claimed(folder: Path, settings: dict[str, Any]) -> Iterator[tuple[Journal, Grid]]:
    """The folder's journal and its grid, grown to hold the settings, and locked for one sweep."""
    from filelock import FileLock, Timeout

    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder / ".lock").acquire(timeout=0)
    except Timeout:
        raise InputError(f"another sweep is writing to {folder}") from None
    except OSError as error:
        raise InputError(f"{folder}: cannot be used as a folder: {error.strerror}") from error
    with lock:
        journal, wanted = study_journal(folder), Grid(settings)
        fixed = {key: value for key, value in settings.items() if key not in _AXES}
        journal.open(fixed, _REMEDY, remarks=wanted.axes)
        yield journal, _grown(journal, wanted)


def _grown(journal: Journal, wanted: Grid) -> Grid:
    header = journal.header()
    try:
        stored = Grid(header)
        digests = {axis: dict(header[axis]) for axis in ("generators", "algorithms")}
    except (KeyError, TypeError, ValueError):
        raise journal.damaged(1) from None
    for axis, known in digests.items():
        for label, digest in wanted.axes[axis]:
            if known.get(label, digest) != digest:
                raise InputError(
                    f"{journal.path} was started with other {axis}: {label!r} has changed; give it "
                    f"a new label, {_REMEDY}"
                )
    grid, records = stored.joined(wanted), stored_records(journal)
    if strays := [cell for cell in records if not 0 <= cell < stored.size]:
        raise InputError(f"{journal.path}: cell {strays[0]} is not among those that line 1 lists")
    if grid is not stored:
        renumbered = (r | {"cell": grid.number(cell, stored)} for cell, r in records.items())
        journal.rewrite(header | grid.axes, renumbered)
    return grid
