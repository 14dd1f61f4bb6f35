"""The records of a sweep, and what can be made of them."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs

from fairoracle.errors import InputError
from fairoracle.formats.files import write_atomically
from fairoracle.formats.json_files.journal import Journal
from fairoracle.formats.tables.spreadsheet_text import csv_text
from fairoracle.studies import plots
from fairoracle.studies.cells import COLUMNS, Record
from fairoracle.studies.fits import Fit, fit_exponent
from fairoracle.studies.series import series

if TYPE_CHECKING:
    from matplotlib.figure import Figure

STUDY_FORMAT = "fairoracle-study"
STUDY_VERSION = 1


@attrs.frozen(repr=False)
class Study:
    """One flat record per cell of a sweep, in the sweep's order."""

    records: tuple[dict[str, Any], ...]

    def __repr__(self) -> str:
        failed = sum(record["error"] is not None for record in self.records)
        return f"<Study: {len(self.records)} records, {failed} failed>"

    def to_dataframe(self) -> Any:
        try:
            import pandas
        except ImportError as error:
            raise InputError("a DataFrame needs pandas; install it, or use to_csv") from error
        columns, *rows = self._table()
        return pandas.DataFrame(rows, columns=columns)

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        write_atomically(Path(path), csv_text(self._table()))

    def _table(self) -> list[list[Any]]:
        phases = sorted({key for record in self.records for key in record} - set(COLUMNS))
        rows = [
            [*map(r.get, COLUMNS), *(r.get(key, None if r["error"] else 0) for key in phases)]
            for r in self.records
        ]
        return [[*COLUMNS, *phases], *rows]

    def fit(
        self, y: str = "queries", x: str = "goods", *, confidence: float = 0.95
    ) -> dict[tuple[str, str, str], Fit]:
        """The growth of `y` in "goods" or "agents", by generator, algorithm and the fixed size.

        `y` is a column, "queries" for value plus demand, or "price" for what `allocate` found with
        fairness against without. Cells that failed, or where `y` is 0, are left out.
        """
        return {
            key: fit_exponent(*zip(*points, strict=True), confidence=confidence)
            for key, points in series(self.records, x, y).items()
            if len(points) >= 3
        }

    def plot_queries(self) -> "Figure":
        """Queries against the goods and against the agents, on log-log axes."""
        return plots.queries_figure(self.records)

    def plot_welfare(self) -> "Figure":
        """Welfare, as a part of the best bound on it, against queries."""
        return plots.welfare_figure(self.records)

    def plot_price(self) -> "Figure":
        """The price of fairness against the agents, with the proven bounds for constructions."""
        return plots.price_figure(self.records)


def read_study(folder: str | os.PathLike[str]) -> Study:
    """The records that a sweep has written to `folder` so far."""
    records = stored_records(study_journal(Path(folder)))
    return Study(tuple(records[index] for index in sorted(records)))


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
