"""Says why no allocation can meet the minimums, clashes aside."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairoracle.errors import InfeasibleError
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.constraints import counted
from fairoracle.oracles.names import show_bundle
from fairoracle.solvers.flow import arcs, source_side

_MANY_PAIRS, _SAMPLED = 500_000, 20


class _Side(NamedTuple):
    """The goods or the agents, with the words for what they need."""

    noun: str
    names: Sequence[str]
    needs: Sequence[int]
    needed: str
    limits: str


def require_enough_room(oracle: Oracle) -> None:
    """If each side's minimums can be met alone, then both can be met at once."""
    rules, instance = oracle.rules, oracle.instance
    goods = _Side("good", instance.goods, rules.min_copies, "owner", "loads")
    agents = _Side("agent", instance.agents, rules.min_load, "good", "copies")
    for side, allowed, room in (
        (goods, rules.allowed.T, rules.max_load),
        (agents, rules.allowed, rules.max_copies),
    ):
        if any(side.needs) and (reason := _shortage(side, allowed, room)):
            raise InfeasibleError(f"the constraints cannot be met: {reason}", proven=True)


def _shortage(side: _Side, allowed: NDArray[np.bool_], limits: Sequence[int]) -> str | None:
    count, others = allowed.shape
    room = np.array([min(limit, count) for limit in limits], dtype=np.int64)

    def need(members: Sequence[int]) -> str:
        amount = counted(sum(side.needs[member] for member in members), side.needed)
        verb = "needs" if len(members) == 1 else "need"
        return f"{counted(len(members), side.noun)} {verb} {amount}"

    if sum(side.needs) > room.sum():
        needy = [member for member, amount in enumerate(side.needs) if amount]
        return f"{need(needy)}, and the {side.limits} allow {room.sum()}"
    options = (allowed & (room > 0)).sum(axis=1).tolist()
    if short := [member for member in range(count) if options[member] < side.needs[member]]:
        first, *rest = short
        supply = f"only {options[first]} can go with it"
        if not options[first]:
            supply = "nobody can take it" if side.noun == "good" else "can take none"
        return (
            f"{side.noun} {side.names[first]!r} needs {counted(side.needs[first], side.needed)}, "
            f"and {supply} without a conflict"
        ) + (f"; too few can also go with {show_bundle(rest, side.names)}" if rest else "")
    # A sample of the pairs nearly always shows that there is room, and far sooner.
    density = _SAMPLED * max(side.needs) / min(count, others)
    if allowed.size > _MANY_PAIRS and density < 0.5:
        sample = allowed & (np.random.default_rng(0).random(allowed.shape, np.float32) < density)
        if not _stuck(side, sample, room):
            return None
    if stuck := _stuck(side, allowed, room):
        available = np.minimum(allowed[stuck].sum(axis=0), room).sum()
        return (
            f"{need(stuck)}, and the {side.limits} allow {available} without a conflict: "
            f"{show_bundle(stuck, side.names)}"
        )
    return None


def _stuck(side: _Side, allowed: NDArray[np.bool_], room: NDArray[np.int64]) -> list[int]:
    """Those who together need more than they can reach."""
    (count, others), (rows, columns) = allowed.shape, np.nonzero(allowed)
    source, sink = count + others, count + others + 1
    network = arcs(
        (source, np.arange(count), side.needs, 0),
        (rows, count + columns, 1, 0),
        (count + np.arange(others), sink, room, 0),
    )
    return [node for node in source_side(network, source, sink) if node < count]
