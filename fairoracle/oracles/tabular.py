"""Tables of additive values, in the shapes in which Python programs hold them."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fairoracle.arithmetic import NegativeError
from fairoracle.errors import FairOracleWarning, InputError
from fairoracle.oracles.chores import Burden, without_signs
from fairoracle.oracles.families import Additive
from fairoracle.oracles.names import agent_names, good_names
from fairoracle.oracles.valuation import Valuation
from fairoracle.oracles.weights import Weights, listed

_NO_COST = "the cost is missing; give one, and a conflict too if she cannot do it"


class NamedRows(NamedTuple):
    rows: list[Any]
    agents: list[Any] | None = None
    goods: list[Any] | None = None


def named_rows(values: Any, needs_all: bool = False) -> NamedRows:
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
            if needs_all:
                raise InputError(f"{place}: {_NO_COST}")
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
    for agent, row in zip(agents or range(len(rows)), rows, strict=True):
        for good in (good for good in goods if needs_all and good not in row):
            raise InputError(f"agent {agent!r}, good {good!r}: {_NO_COST}")
    return NamedRows([[row.get(good, 0) for good in goods] for row in rows], agents, goods)


class Labelled(NamedTuple):
    rows: list[Any]
    agents: tuple[str, ...]
    goods: tuple[str, ...]

    def with_places(self) -> Iterator[tuple[Any, Callable[[int], str]]]:
        for agent, row in zip(self.agents, self.rows, strict=True):
            if len(row) != len(self.goods):
                raise InputError(
                    f"agent {agent!r} has {len(row)} values, but there are {len(self.goods)} goods"
                )
            yield row, partial(self._place, agent)

    def _place(self, agent: str, good: int) -> str:
        return f"agent {agent!r}, good {self.goods[good]!r}"


def labelled(table: NamedRows, goods: Any, agents: Any) -> Labelled:
    for given, carried, what in ((goods, table.goods, "goods"), (agents, table.agents, "agents")):
        if given is not None and carried is not None:
            raise InputError(f"the table already names its {what}; leave out `{what}`")
    names = agent_names(table.agents if agents is None else agents, len(table.rows))
    rows = [
        row if getattr(row, "ndim", 0) == 1 else listed(row, f"the row of agent {name!r}")
        for name, row in zip(names, table.rows, strict=True)
    ]
    named = table.goods if goods is None else goods
    return Labelled(rows, names, good_names(len(rows[0]) if named is None else named))


def value_rows(table: Labelled) -> list[Valuation]:
    try:
        return [Additive(Weights.parse(*pair)) for pair in table.with_places()]
    except NegativeError as error:
        remedy = 'for chores, set negative="chore", or give costs of 0 or more to Instance.costs'
        raise InputError(f"{error}; {remedy}") from None


def cost_rows(table: Labelled) -> list[Valuation]:
    return [Burden(Additive(Weights.parse(*pair))) for pair in table.with_places()]


def signed_rows(table: Labelled) -> list[Valuation]:
    """With no positive number it is a table of costs, and with no negative one of values."""
    rows = [without_signs(*pair) for pair in table.with_places()]
    has_goods = any(size and g not in chores for row, chores in rows for g, size in enumerate(row))
    if not any(chores for _, chores in rows):
        return [Additive(row) for row, _ in rows]
    return [Burden(Additive(row), chores if has_goods else None) for row, chores in rows]
