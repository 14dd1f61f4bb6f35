"""The front door."""

from fairoracle.algorithms.theorem_1 import ef1_allocation
from fairoracle.errors import InputError
from fairoracle.oracles.instance import Instance
from fairoracle.oracles.result import Result


def allocate(
    instance: Instance,
    fairness: str = "ef1",
    *,
    seed: int = 0,
    time_limit: float | None = None,
    max_queries: int | None = None,
) -> Result:
    """A verified EF1 allocation with the welfare guarantee of Theorem 1; see `ef1_allocation`.

    >>> allocate(Instance.additive([[5, 2, 1], [4, 3, 3]])).welfare
    11
    """
    if fairness != "ef1":
        raise InputError(f"fairness must be 'ef1', not {fairness!r}")
    return ef1_allocation(instance, seed=seed, time_limit=time_limit, max_queries=max_queries)
