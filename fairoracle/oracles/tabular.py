"""Tables of additive values, in the shapes in which Python programs hold them."""

import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from fairoracle.errors import FairOracleWarning, InputError
from fairoracle.oracles.weights import listed


class NamedRows(NamedTuple):
    rows: list[Any]
    agents: list[Any] | None = None
    goods: list[Any] | None = None


def named_rows(values: Any) -> NamedRows:
    """One row per agent, with whatever names the table carries.

    DataFrames and sparse matrices are known by their methods, so pandas and SciPy stay unloaded.
    """
    if hasattr(values, "columns") and hasattr(values, "iloc"):
        # Column by column: one float column would otherwise turn every integer into a float.
        columns = [values.iloc[:, index].tolist() for index in range(len(values.columns))]
        cells = [[column[row] for column in columns] for row in range(len(values.index))]
        if len(missing := np.argwhere(values.isna().to_numpy())):
            for row, column in missing.tolist():
                cells[row][column] = 0
            agent, good = values.index[missing[0, 0]], values.columns[missing[0, 1]]
            place = f"agent {agent!r}, good {good!r}"
            message = f"{len(missing)} of the values are missing and were read as 0, first {place}"
            warnings.warn(message, FairOracleWarning, stacklevel=3)
        return NamedRows(cells, list(values.index), list(values.columns))
    if hasattr(values, "toarray"):
        values = values.toarray()
    if isinstance(values, np.ndarray):
        if values.ndim != 2:
            raise InputError(f"values must have two axes, agents and goods, not {values.ndim}")
        return NamedRows(values.tolist() if np.ma.is_masked(values) else list(np.asarray(values)))
    agents = list(values) if isinstance(values, Mapping) else None
    rows: Any = list(values.values()) if isinstance(values, Mapping) else listed(values, "values")
    if not any(isinstance(row, Mapping) for row in rows):
        return NamedRows(rows, agents)
    for agent, row in zip(agents or range(len(rows)), rows, strict=True):
        if not isinstance(row, Mapping):
            raise InputError(f"agent {agent!r} must map goods to values, as the others do")
    goods = list(dict.fromkeys(good for row in rows for good in row))
    return NamedRows([[row.get(good, 0) for good in goods] for row in rows], agents, goods)
