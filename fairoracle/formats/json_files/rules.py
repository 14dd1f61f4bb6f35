"""Constraints as a JSON object, whose keys are the arguments of `Instance.constrained`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from fairoracle.errors import InputError
from fairoracle.formats.files import about, decode, read_bytes
from fairoracle.formats.json_files.text import (
    expect,
    json_numbers,
    parse_json,
    require_keys,
    stored_number,
)
from fairoracle.oracles.bundles import Bundle
from fairoracle.oracles.constraining import stated_minimums
from fairoracle.oracles.constraints import Constraints
from fairoracle.oracles.instance import Instance, default_rules
from fairoracle.oracles.quotas import Quota, Tally

_BY_GOOD, _BY_AGENT = ("min_copies", "max_copies"), ("min_load", "max_load", "entitlements")
_NUMERIC = {"copies", *_BY_GOOD, *_BY_AGENT}


def with_constraints(instance: Instance, entry: Any) -> Instance:
    known = {*_NUMERIC, "forbidden", "clashes", "fixed", "quotas", "closable"}
    require_keys(expect(entry, dict, "it"), set(), known)
    given = {key: json_numbers(raw) if key in _NUMERIC else raw for key, raw in entry.items()}
    given["quotas"] = _quotas(entry.get("quotas", []))
    return instance.constrained(**given)


def _quotas(raw: Any) -> list[Quota]:
    return [_quota(entry, n) for n, entry in enumerate(expect(raw, list, '"quotas"'), 1)]


def with_quotas(instance: Instance, path: Path) -> Instance:
    """From a file with a list of them."""
    with about(path):
        raw = parse_json(decode(read_bytes(path)))
        return instance.constrained(quotas=_quotas([raw] if isinstance(raw, dict) else raw))


def _quota(raw: Any, number: int) -> Quota:
    try:
        known = {"goods", "agents", "at_least", "at_most", "each", "name"}
        require_keys(expect(raw, dict, "it"), set(), known)
        return Quota(**raw)
    except InputError as error:
        raise InputError(f"quota {number}: {error}") from None


def constraints_entry(instance: Instance, rules: Constraints) -> dict[str, Any]:
    default, goods = default_rules(instance), instance.goods
    entry: dict[str, Any] = {}
    for keys, names in ((_BY_GOOD, goods), (_BY_AGENT, instance.agents)):
        for key in keys:
            numbers = stated_minimums(rules) if key == "min_copies" else getattr(rules, key)
            if numbers != getattr(default, key) or (key == "max_copies" and rules.capped):
                stored = dict(zip(names, map(stored_number, numbers), strict=True))
                entry[key] = stored if len(set(numbers)) > 1 else stored_number(numbers[0])
    banned = [all_ - own for all_, own in zip(rules.forbidden, instance.conflicts, strict=True)]
    optional = {
        "forbidden": _named(instance, banned),
        "clashes": [[goods[good] for good in pair] for pair in rules.clashes],
        "fixed": _named(instance, rules.fixed),
        "quotas": [_quota_entry(instance, quota) for quota in rules.quotas],
        "closable": [goods[good] for good, _ in rules.closable],
    }
    return entry | {key: value for key, value in optional.items() if value}


def _named(instance: Instance, bundles: Sequence[Bundle]) -> dict[str, list[str]]:
    return {
        instance.agents[agent]: [instance.goods[good] for good in sorted(bundle)]
        for agent, bundle in enumerate(bundles)
        if bundle
    }


def _quota_entry(instance: Instance, quota: Tally) -> dict[str, Any]:
    agents, goods, low, high = quota.whole
    entry: dict[str, Any] = {"name": quota.name, "each": quota.each}
    for key, group, names in (
        ("goods", goods, instance.goods),
        ("agents", agents, instance.agents),
    ):
        entry[key] = [names[member] for member in group] if len(group) < len(names) else None
    entry |= {"at_least": low or None, "at_most": high}
    return {key: value for key, value in entry.items() if value is not None}
