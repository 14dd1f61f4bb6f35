"""The types of what users pass in."""

from collections.abc import Iterable, Mapping
from typing import Any, Protocol, TypeAlias, TypeVar

from fairoracle.arithmetic import Amount

_T = TypeVar("_T")

PerName: TypeAlias = Iterable[_T] | Mapping[Any, _T]
"""One entry for each agent or good: in their order, or by name or index."""
Assignment: TypeAlias = PerName[Iterable[int | str]]
"""Some goods for each agent, by name or index."""
Counts: TypeAlias = int | PerName[int | None]


class _Sparse(Protocol):
    def toarray(self) -> object: ...


class _Frame(Protocol):
    @property
    def iloc(self) -> object: ...


ValueTable: TypeAlias = PerName[PerName[Amount]] | _Sparse | _Frame
