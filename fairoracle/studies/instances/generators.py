"""Seeded random instances. All their data is made up."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from fairoracle.arithmetic import checked_count
from fairoracle.auctions.models import MODELS, spectrum
from fairoracle.errors import InputError
from fairoracle.formats.files import require_size
from fairoracle.oracles import families
from fairoracle.oracles.access.oracle import MAX_TABLE_GOODS
from fairoracle.oracles.instance import Instance
from fairoracle.oracles.subsets import subset_sums
from fairoracle.oracles.valuation import Valuation
from fairoracle.studies.instances import value_only
from fairoracle.studies.instances.constructions import CONSTRUCTIONS, construction
from fairoracle.studies.instances.costs import COSTS


def generate(
    name: str, agents: int | None = None, goods: int | None = None, seed: int = 0
) -> Instance:
    """A random instance of a workload or a family, or one of the paper's constructions.

    Args:
        name: "uniform" and "skewed" are additive. Black boxes that answer value queries only are
            "facility" and "timetable", and with complements "bonus", "projects", "runs" and
            "recipes". The built-in families are "xos", "unit-demand", "k-demand",
            "budget-additive", "coverage", "pack-cost", "table", "single-minded", "xor" and "or".
            Chores are "skewed-costs" and the black boxes "setups", "overtime" and "tours".
            The names of `construction` and of `spectrum` work too.
        agents: How many agents. A spectrum model fixes that itself.
        goods: How many goods. A construction or a spectrum model fixes that itself.
        seed: Seeds the random draws.

    >>> generate("xos", 3, 10, seed=1)
    <Instance: 3 agents, 10 goods, xos>
    """
    require_generator(name)
    if name in MODELS:
        return spectrum(name, seed)
    if name in CONSTRUCTIONS:
        return construction(name, checked_count(agents, "agents")).instance
    n, m = checked_count(agents, "agents", minimum=1), checked_count(goods, "goods", minimum=1)
    require_size(n, m)
    rng = np.random.default_rng(checked_count(seed, "seed"))
    if name in ("skewed", "skewed-costs"):
        values = (
            rng.lognormal(0, 1, m) * rng.lognormal(0, 0.5, (n, m)) * rng.lognormal(0, 0.5, (n, 1))
        )
        build = Instance.additive if name == "skewed" else Instance.costs
        return build(np.maximum(1, np.rint(100 * values)).astype(np.int64))
    if name in COSTS:
        return Instance(COSTS[name](rng, n, m), m)
    if name in value_only.FAMILIES:
        return Instance(value_only.FAMILIES[name](rng, n, m), m)
    return Instance([_ONE_AGENT[name](rng, n, m) for _ in range(n)], m)


def require_generator(name: object, *others: str) -> None:
    if name not in GENERATORS:
        names = ", ".join((*GENERATORS, *others))
        raise InputError(f"the generator must be one of {names}, not {name!r}")


def _values(rng: Generator, *shape: int) -> NDArray[np.int64]:
    return rng.integers(1, 1001, shape)


def _share(n: int, m: int) -> int:
    return -(-m // n)


def _coverage(rng: Generator, n: int, m: int) -> Valuation:
    covers = [rng.choice(m, min(m, 3), replace=False).tolist() for _ in range(m)]
    return families.Coverage(covers, _values(rng, m))


def _pack_cost(rng: Generator, n: int, m: int) -> Valuation:
    groups = -(-m // 6)
    sizes = rng.integers(1, 4, groups).tolist()
    return families.PackCost(rng.integers(groups, size=m).tolist(), sizes, _values(rng, groups))


def _table(rng: Generator, n: int, m: int) -> Valuation:
    if m > MAX_TABLE_GOODS:
        raise InputError(f"a random table has at most {MAX_TABLE_GOODS} goods, not {m}")
    table = np.rint(subset_sums(_values(rng, m)) * rng.uniform(0.5, 1.5, 2**m)).astype(np.int64)
    for good in range(m):
        halves = table.reshape(-1, 2, 1 << good)
        np.maximum(halves[:, 1], halves[:, 0], out=halves[:, 1])
    return families.Table(table)


def _bids(rng: Generator, m: int, count: int) -> list[tuple[list[int], int]]:
    sizes = rng.integers(1, min(m, 5) + 1, count).tolist()
    return [(rng.choice(m, s, replace=False).tolist(), int(_values(rng, s).sum())) for s in sizes]


_ONE_AGENT: dict[str, Callable[[Generator, int, int], Valuation]] = {
    "uniform": lambda rng, n, m: families.Additive(_values(rng, m)),
    "xos": lambda rng, n, m: families.XOS(_values(rng, 5, m) * (rng.random((5, m)) < 0.3)),
    "unit-demand": lambda rng, n, m: families.UnitDemand(_values(rng, m)),
    "k-demand": lambda rng, n, m: families.KDemand(_values(rng, m), _share(n, m)),
    "budget-additive": lambda rng, n, m: families.BudgetAdditive(
        _values(rng, m), 750 * _share(n, m)
    ),
    "coverage": _coverage,
    "pack-cost": _pack_cost,
    "table": _table,
    "single-minded": lambda rng, n, m: families.SingleMinded(*_bids(rng, m, 1)[0], m),
    "xor": lambda rng, n, m: families.XORBids(_bids(rng, m, 5), m),
    "or": lambda rng, n, m: families.ORBids(_bids(rng, m, 5), m),
}
GENERATORS = (
    "skewed",
    *_ONE_AGENT,
    *value_only.FAMILIES,
    "skewed-costs",
    *COSTS,
    *MODELS,
    *CONSTRUCTIONS,
)
