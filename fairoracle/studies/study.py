"""The records of a sweep, and what can be made of them."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import attrs

from fairoracle.errors import InputError
from fairoracle.formats.files import write_atomically
from fairoracle.formats.tables.spreadsheet_text import csv_text
from fairoracle.studies import plots
from fairoracle.studies.cells import COLUMNS, Record
from fairoracle.studies.fits import Fit, fit_exponent
from fairoracle.studies.series import chosen, series
from fairoracle.studies.storage import stored_records, study_journal

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame


@attrs.frozen(repr=False)
class Study:
    """One flat record per cell of a sweep, in the sweep's order."""

    records: tuple[dict[str, Any], ...]
    """Each maps a column's name to its entry."""

    def __repr__(self) -> str:
        failed = sum(record["error"] is not None for record in self.records)
        return f"<Study: {len(self.records)} records, {failed} failed>"

    def to_dataframe(self) -> "DataFrame":
        """One row for each record. It needs pandas."""
        try:
            import pandas
        except ImportError as error:
            raise InputError("a DataFrame needs pandas; install it, or use to_csv") from error
        columns, *rows = self._table()
        return pandas.DataFrame(rows, columns=columns)

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write one row for each record.

        Args:
            path: The file.
        """
        write_atomically(Path(path), csv_text(self._table()))

    def _table(self) -> list[list[Any]]:
        extras = sorted({key for record in self.records for key in record} - set(COLUMNS))
        columns = [*COLUMNS, *extras]
        # A phase that a run never entered cost it nothing.
        rows = [
            [r.get(key, 0 if "queries: " in key and not r["error"] else None) for key in columns]
            for r in self.records
        ]
        return [columns, *rows]

    def fit(
        self,
        y: str = "queries",
        x: Literal["goods", "agents"] = "goods",
        *,
        confidence: float = 0.95,
    ) -> dict[tuple[str, str, str], Fit]:
        """The growth of `y` in "goods" or "agents", by generator, algorithm and the fixed size.

        Args:
            y: A column, "queries" for value plus demand, or "price" for what `allocate` found
                without fairness against with it. Cells that failed, or where it is 0, are left out.
            x: The size that grows.
            confidence: The level of each exponent's interval.
        """
        return {
            key: fit_exponent(*zip(*points, strict=True), confidence=confidence)
            for key, points in series(self.records, x, y).items()
            if len(points) >= 3
        }

    def plot_queries(
        self,
        *,
        x: Literal["goods", "agents"] | None = None,
        generators: str | Iterable[str] | None = None,
        algorithms: str | Iterable[str] | None = None,
        agents: int | Iterable[int] | None = None,
        goods: int | Iterable[int] | None = None,
        ax: "Axes | None" = None,
    ) -> "Figure":
        """Queries against size on log-log axes, with a panel for each generator and fixed size.

        Args:
            x: The size that grows. By default both, or with `ax` the first that the records vary.
            generators: Draw only these.
            algorithms: Draw only these.
            agents: Draw only these numbers of agents.
            goods: Draw only these numbers of goods.
            ax: Draw everything into these matplotlib axes, and return their figure.
        """
        records = chosen(
            self.records, generator=generators, algorithm=algorithms, agents=agents, goods=goods
        )
        return plots.queries_figure(records, x, ax)

    def plot_welfare(
        self,
        *,
        generators: str | Iterable[str] | None = None,
        algorithms: str | Iterable[str] | None = None,
        agents: int | Iterable[int] | None = None,
        goods: int | Iterable[int] | None = None,
        ax: "Axes | None" = None,
    ) -> "Figure":
        """Welfare, as a part of the best bound on it, against queries, with a panel a generator.

        Args:
            generators: Draw only these.
            algorithms: Draw only these.
            agents: Draw only these numbers of agents.
            goods: Draw only these numbers of goods.
            ax: Draw everything into these matplotlib axes, and return their figure.
        """
        records = chosen(
            self.records, generator=generators, algorithm=algorithms, agents=agents, goods=goods
        )
        return plots.welfare_figure(records, self.records, ax)

    def plot_price(
        self,
        *,
        generators: str | Iterable[str] | None = None,
        algorithms: str | Iterable[str] | None = None,
        agents: int | Iterable[int] | None = None,
        goods: int | Iterable[int] | None = None,
        ax: "Axes | None" = None,
    ) -> "Figure":
        """The price of fairness against the agents, with the proven bounds for constructions.

        Args:
            generators: Draw only these.
            algorithms: Draw only these.
            agents: Draw only these numbers of agents.
            goods: Draw only these numbers of goods.
            ax: Draw everything into these matplotlib axes, and return their figure.
        """
        records = chosen(
            self.records, generator=generators, algorithm=algorithms, agents=agents, goods=goods
        )
        return plots.price_figure(records, ax)


def read_study(folder: str | os.PathLike[str]) -> Study:
    """The records that a sweep has written to `folder` so far.

    Args:
        folder: The sweep's `out`.
    """
    return study_of(stored_records(study_journal(Path(folder))))


def study_of(by_cell: Mapping[int, Record]) -> Study:
    return Study(tuple(by_cell[cell] for cell in sorted(by_cell)))
