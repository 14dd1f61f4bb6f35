"""The versioned JSON format for instances of the built-in families."""

import json
from collections.abc import Callable
from typing import Any, NamedTuple

from fairoracle.arithmetic import Number, checked_count
from fairoracle.errors import InputError
from fairoracle.formats.files import require_size
from fairoracle.formats.json_files.rules import constraints_entry, with_constraints
from fairoracle.formats.json_files.text import (
    expect,
    json_value,
    require_keys,
    require_version,
    stored_number,
)
from fairoracle.oracles import families
from fairoracle.oracles.chores import Burden
from fairoracle.oracles.instance import Instance, ranked, worded
from fairoracle.oracles.names import checked_names, index_of
from fairoracle.oracles.scaling import scale, unwrapped
from fairoracle.oracles.valuation import Valuation

INSTANCE_FORMAT = "fairoracle-instance"
INSTANCE_VERSION = 5

Positions = dict[str, int]


class _Field(NamedTuple):
    """How one argument of a family's constructor is stored."""

    read: Callable[[Any, Positions], Any]
    write: Callable[[Any, tuple[str, ...]], Any]


def _per_good(raw: Any, goods: Positions, missing: Any) -> list[Any]:
    """A list with one entry per good, from such a list or from an object keyed by good."""
    if not isinstance(raw, dict):
        if len(expect(raw, list, "it")) != len(goods):
            raise InputError(f"it has {len(raw)} entries, but there are {len(goods)} goods")
        return list(raw)
    if unknown := raw.keys() - goods.keys():
        raise InputError(f"there is no good {min(unknown)!r}")
    return [raw.get(good, missing) for good in goods]


def _read_values(raw: Any, goods: Positions) -> list[Number]:
    entries = zip(goods, _per_good(raw, goods, 0), strict=True)
    return [json_value(entry, f"good {good!r}") for good, entry in entries]


def _write_values(values: list[Number], goods: tuple[str, ...]) -> dict[str, Any]:
    return {good: stored_number(value) for good, value in zip(goods, values, strict=True) if value}


def _read_clauses(raw: Any, goods: Positions) -> list[list[Number]]:
    require_size(len(expect(raw, list, "it")), len(goods))
    return [_read_values(clause, goods) for clause in raw]


def _read_covers(raw: Any, goods: Positions) -> list[list[str]]:
    return [
        [
            expect(element, str, f"an element of {good!r}")
            for element in expect(cover, list, repr(good))
        ]
        for good, cover in zip(goods, _per_good(raw, goods, []), strict=True)
    ]


def _read_bid(raw: Any, goods: Positions) -> tuple[list[int], Number]:
    require_keys(expect(raw, dict, "a bid"), {"goods", "price"}, set())
    names = [expect(good, str, "a good") for good in expect(raw["goods"], list, "a bid's goods")]
    if unknown := set(names) - goods.keys():
        raise InputError(f"there is no good {min(unknown)!r}")
    return [goods[name] for name in names], json_value(raw["price"], f"the bid for {names}")


def _write_weights(weights: dict[Any, Number], _: object) -> dict[str, Any]:
    return dict(
        zip(
            checked_names(list(weights), "element"),
            map(stored_number, weights.values()),
            strict=True,
        )
    )


_AS_IS = _Field(lambda raw, _: raw, lambda value, _: value)
_NUMBER = _Field(lambda raw, _: json_value(raw, "it"), lambda number, _: stored_number(number))
_NUMBERS = _Field(
    lambda raw, _: [json_value(e, f"entry {i}") for i, e in enumerate(expect(raw, list, "it"))],
    lambda numbers, _: list(map(stored_number, numbers)),
)
_VALUES = _Field(_read_values, _write_values)
_CLAUSES = _Field(_read_clauses, lambda rows, goods: [_write_values(row, goods) for row in rows])
_COVERS = _Field(
    _read_covers,
    lambda covers, goods: {g: sorted(map(str, c)) for g, c in zip(goods, covers, strict=True) if c},
)
_WEIGHTS = _Field(
    lambda raw, _: {e: json_value(w, repr(e)) for e, w in expect(raw, dict, "it").items()},
    _write_weights,
)
_GROUPS = _Field(
    lambda raw, goods: _per_good(raw, goods, None),
    lambda groups, goods: {g: t for g, t in zip(goods, groups, strict=True) if t is not None},
)
_BIDS = _Field(
    lambda raw, goods: [_read_bid(bid, goods) for bid in expect(raw, list, "it")],
    lambda bids, goods: [
        {"goods": [goods[g] for g in sorted(bundle)], "price": stored_number(price)}
        for bundle, price in bids
    ],
)

# A field's name is both the constructor's argument and the attribute that gives it back.
_FAMILIES: dict[str, tuple[type[Valuation], dict[str, _Field]]] = {
    "additive": (families.Additive, {"values": _VALUES}),
    "unit-demand": (families.UnitDemand, {"values": _VALUES}),
    "k-demand": (families.KDemand, {"values": _VALUES, "k": _AS_IS}),
    "budget-additive": (families.BudgetAdditive, {"values": _VALUES, "budget": _NUMBER}),
    "coverage": (families.Coverage, {"covers": _COVERS, "weights": _WEIGHTS}),
    "xos": (families.XOS, {"clauses": _CLAUSES}),
    "table": (families.Table, {"values": _NUMBERS, "kind": _AS_IS}),
    "xor": (families.XORBids, {"bids": _BIDS}),
    "or": (families.ORBids, {"bids": _BIDS}),
    "pack-cost": (families.PackCost, {"groups": _GROUPS, "sizes": _AS_IS, "costs": _NUMBERS}),
}


def stored_instance(document: dict[str, Any]) -> Instance:
    require_version(document, INSTANCE_VERSION)
    require_keys(
        document,
        {"format", "version", "goods", "agents"},
        {"description", "constraints", "words", "identical"},
    )
    names = [expect(good, str, "a good") for good in expect(document["goods"], list, '"goods"')]
    goods = {good: index for index, good in enumerate(checked_names(names, "good"))}
    agents = expect(document["agents"], dict, '"agents"')
    require_size(len(agents), len(goods))
    valuations, conflicts, ranks = {}, {}, []
    for name, entry in agents.items():
        try:
            valuations[name] = _read_valuation(expect(entry, dict, "it"), goods)
            conflicts[name] = expect(entry.get("conflicts", []), list, '"conflicts"')
            ranks.append(_read_ranks(entry.get("ranks", {}), goods))
        except InputError as error:
            raise InputError(f"agent {name!r}: {error}") from None
    words = expect(document.get("words", {}), dict, '"words"')
    instance = worded(
        Instance(
            valuations,
            names,
            conflicts=conflicts,
            identical=expect(document.get("identical", []), list, '"identical"'),
        ),
        {json_value(value, f"the word {word!r}"): word for word, value in words.items()},
    )
    instance = ranked(instance, ranks if any(ranks) else ())
    if "constraints" not in document:
        return instance
    try:
        return with_constraints(instance, expect(document["constraints"], dict, "it"))
    except InputError as error:
        raise InputError(f'"constraints": {error}') from None


def _read_ranks(raw: Any, goods: Positions) -> dict[int, int]:
    return {
        index_of(good, goods, "good"): checked_count(rank, f"the rank of {good!r}", 1)
        for good, rank in expect(raw, dict, '"ranks"').items()
    }


def _read_valuation(entry: dict[str, Any], goods: Positions) -> Valuation:
    family = entry.get("family")
    if not isinstance(family, str) or family not in _FAMILIES:
        raise InputError(f'"family" must be one of {", ".join(_FAMILIES)}, not {family!r}')
    build, fields = _FAMILIES[family]
    if family == "table":
        entry = {"kind": "monotone"} | entry
    require_keys(entry, {"family", *fields}, {"scaled", "conflicts", "costs_of", "ranks"})
    arguments = {"num_goods": len(goods)} if "bids" in fields else {}
    for key, field in fields.items():
        try:
            arguments[key] = field.read(entry[key], goods)
        except InputError as error:
            raise InputError(f'"{key}": {error}') from None
    valuation = build(**arguments)
    if valuation.num_goods != len(goods):
        raise InputError(f"it values {valuation.num_goods} goods, but there are {len(goods)}")
    if not isinstance(scaled := entry.get("scaled", False), bool):
        raise InputError('"scaled" must be true or false')
    valuation = scale(valuation, list(goods)) if scaled else valuation
    if (chores := entry.get("costs_of")) is None or chores == "all":
        return Burden(valuation) if chores else valuation
    names = [expect(name, str, "a chore") for name in expect(chores, list, '"costs_of"')]
    if family != "additive" or not goods.keys() >= set(names):
        raise InputError('"costs_of" must be "all", or for the family additive a list of goods')
    return Burden(valuation, frozenset(map(goods.__getitem__, names)))


def instance_text(instance: Instance) -> str:
    def dumps(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False)

    entries = [_agent_entry(instance, agent) for agent in range(instance.num_agents)]
    # The values tell which goods were listed, unless one of those scores 0.
    needs_ranks = any(
        instance.goods[good] not in entry["values"]
        for entry, ranks in zip(entries, instance.ranks, strict=False)
        for good in ranks
    )
    for entry, ranks in zip(entries, instance.ranks if needs_ranks else (), strict=False):
        entry["ranks"] = {instance.goods[good]: rank for good, rank in ranks.items()}
    agents = ",\n".join(
        f"    {dumps(name)}: {dumps(entry)}"
        for name, entry in zip(instance.agents, entries, strict=True)
    )
    extras = ""
    if instance.words:
        extras += f'  "words": {dumps({w: stored_number(v) for v, w in instance.words.items()})},\n'
    if instance.constraints:
        extras += f'  "constraints": {dumps(constraints_entry(instance, instance.constraints))},\n'
    # What needs nothing new stays readable by older releases.
    version = 4 if instance.nature != "goods" else 3 if instance.identical else 2 if extras else 1
    rules = instance.constraints
    if needs_ranks or (rules and (rules.has_side_rules or rules.closable)):
        version = 5
    if instance.identical:
        groups = [[instance.goods[good] for good in group] for group in instance.identical]
        extras += f'  "identical": {dumps(groups)},\n'
    return (
        f'{{\n  "format": "{INSTANCE_FORMAT}",\n  "version": {version},\n'
        f'  "goods": {dumps(instance.goods)},\n{extras}  "agents": {{\n{agents}\n  }}\n}}\n'
    )


def _agent_entry(instance: Instance, agent: int) -> dict[str, Any]:
    valuation, is_scaled = unwrapped(outer := instance.valuations[agent])
    extras: dict[str, Any] = {"scaled": True} if is_scaled else {}
    if isinstance(outer, Burden):
        chores = outer.chores
        extras["costs_of"] = (
            "all" if chores is None else [instance.goods[g] for g in sorted(chores)]
        )
    if instance.conflicts[agent]:
        extras["conflicts"] = [instance.goods[good] for good in sorted(instance.conflicts[agent])]
    stored_as = families.XORBids if type(valuation) is families.SingleMinded else type(valuation)
    for family, (build, fields) in _FAMILIES.items():
        if stored_as is build:
            stored = {k: f.write(getattr(valuation, k), instance.goods) for k, f in fields.items()}
            return {"family": family, **stored, **extras}
    raise InputError(
        f"agent {instance.agents[agent]!r} has a valuation of her own, and only the built-in "
        "families can be written"
    )
