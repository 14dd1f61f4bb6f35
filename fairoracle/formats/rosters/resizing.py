"""A table of values with other goods, or with more agents."""

from collections.abc import Sequence
from typing import Any

from fairoracle.errors import InputError
from fairoracle.formats.files import require_size
from fairoracle.formats.json_files.rules import constraints_entry, with_constraints
from fairoracle.formats.options import Scores, folded
from fairoracle.formats.rankings import rank_score, ranks_meaning
from fairoracle.oracles.families import Additive
from fairoracle.oracles.instance import Instance, described, ranked, refilled


def spellings(names: Sequence[str]) -> dict[str, str]:
    """Each name by itself, and failing that whatever its case and spacing."""
    return {folded(name): name for name in reversed(names)} | {name: name for name in names}


def resized(
    instance: Instance, agents: Sequence[str], goods: Sequence[str], scores: Scores
) -> Instance:
    """What is new is worth 0. Ranks are scored again, since they go by the number of goods."""
    rows = [v.values for v in instance.valuations if type(v) is Additive]
    if len(rows) < instance.num_agents or instance.identical:
        added = {*agents, *goods} - {*instance.agents, *instance.goods}
        raise InputError(
            f"the first file has nothing on {min(added)!r}; add it there, or delete its row"
        )
    require_size(len(agents), len(goods))
    spelt, places = spellings(goods), {name: index for index, name in enumerate(goods)}
    renamed = {
        old: new for old in instance.goods if (new := spelt.get(old) or spelt.get(folded(old)))
    }
    moved = {g: places[renamed[old]] for g, old in enumerate(instance.goods) if old in renamed}
    ranks: list[dict[int, int]] = [{} for _ in agents] if instance.ranks else []
    for own, listed in zip(ranks, instance.ranks, strict=False):
        worst_first = sorted(listed.items(), key=lambda pair: -pair[1])
        own |= {moved[good]: rank for good, rank in worst_first if good in moved}
    count = max([len(goods), *(rank for own in ranks for rank in own.values())])
    table: list[list[Any]] = [[0] * len(goods) for _ in agents]
    for agent, row in enumerate(rows):
        if ranks:
            entries = {good: rank_score(rank, count, scores) for good, rank in ranks[agent].items()}
        else:
            entries = {moved[good]: value for good, value in enumerate(row)}
        for good, value in entries.items():
            table[agent][good] = value
    conflicts = {
        a: {moved[g] for g in own if g in moved} for a, own in enumerate(instance.conflicts)
    }
    by_name = {agents[agent]: own for agent, own in conflicts.items()}
    other = refilled(
        instance, Instance.additive(table, agents=agents, goods=goods, conflicts=by_name)
    )
    other = described(ranked(other, ranks), ranks_meaning(count, scores)) if ranks else other
    if instance.constraints is None:
        return other
    entry = constraints_entry(instance, instance.constraints)
    for key in ("min_copies", "max_copies"):
        if isinstance(entry.get(key), dict):
            entry[key] = {renamed[good]: n for good, n in entry[key].items() if good in renamed}
    return with_constraints(other, entry)
