"""Query transcripts, so that an expensive oracle is never asked anything twice."""

import hashlib
import os
from collections.abc import Iterable, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from fairoracle.arithmetic import Amount, Number, as_number, exact_text
from fairoracle.errors import InputError
from fairoracle.formats.files import note
from fairoracle.formats.fingerprints import oracle_fingerprint
from fairoracle.formats.json_files.journal import Journal
from fairoracle.oracles.access.counted import CountedOracle
from fairoracle.oracles.access.remembered import NotRecordedError, Remembered
from fairoracle.oracles.bundles import Bundle, Prices
from fairoracle.oracles.chores import Burden
from fairoracle.oracles.identical import checked_groups
from fairoracle.oracles.instance import Instance, revalued
from fairoracle.oracles.phrasing import Phrasing, drained
from fairoracle.oracles.scaling import unwrapped, wrapped_like
from fairoracle.oracles.valuation import Valuation, has_demand

TRANSCRIPT_FORMAT = "fairoracle-transcript"
TRANSCRIPT_VERSION = 3


def record(instance: Instance, path: str | os.PathLike[str]) -> Instance:
    """The instance, with every answer written to `path` as it comes and never asked for again.

    If the file exists it is continued, so a run that was stopped or killed resumes where it was:
    run it again with the same seed. Answers from the file count as cache hits, so `max_queries`
    limits only what is new. The file must be about the same agents, kinds, goods and
    identical goods. If an oracle's code or data is not what the file was started with, it warns.

    Args:
        instance: Whose answers to keep.
        path: The transcript, a file of JSON lines.
    """
    if isinstance(instance, CountedOracle):
        raise InputError(
            "record first and count second, as in CountedOracle(record(instance, path))"
        )
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance and then a path, not {type(instance).__name__}")
    bases = [unwrapped(valuation)[0] for valuation in instance.valuations]
    agents = [
        {
            "name": name,
            "kind": base.kind,
            "demand": has_demand(base),
            "step": None if (step := base.value_step()) is None else exact_text(step),
        }
        for name, base in zip(instance.agents, bases, strict=True)
    ]
    journal = _journal(path)
    prints = list(map(oracle_fingerprint, bases))
    settings = {"goods": instance.goods, "agents": agents}
    # Without groups or chores, older releases can read it.
    groups: dict[str, Any] = {"version": 1}
    groups |= {"version": 2, "identical": instance.identical} if instance.identical else {}
    costs = [_costs_of(valuation) for valuation in instance.valuations]
    groups |= {"version": 3, "costs_of": costs} if instance.nature != "goods" else {}
    journal.open(settings, "record to another file", remarks={"oracles": prints, **groups})
    if journal.header().get("identical", []) != list(map(list, instance.identical)):
        raise InputError(
            f"{journal.path} was started with other identical goods; record to another file"
        )
    if journal.header().get("costs_of") != groups.get("costs_of"):
        raise InputError(f"{journal.path} was started with other chores; record to another file")
    _warn_of_other_oracles(journal, instance.agents, prints)
    valuations = [
        wrapped_like(original, recorded, instance.goods)
        for recorded, original in zip(
            _Transcript(journal, bases).valuations, instance.valuations, strict=True
        )
    ]
    return revalued(instance, valuations)


def _costs_of(valuation: Valuation) -> str | list[int] | None:
    if not isinstance(valuation, Burden):
        return None
    return "all" if valuation.chores is None else sorted(valuation.chores)


def _warn_of_other_oracles(
    journal: Journal, agents: Sequence[str], prints: list[dict[str, str]]
) -> None:
    stored = journal.header().get("oracles")
    if not isinstance(stored, list):
        return  # The first release noted nothing of the oracles.
    for agent, then, now in zip(agents, stored, prints, strict=False):
        if isinstance(then, dict) and (changed := [p for p in then if then[p] != now.get(p)]):
            note(
                f"{journal.path} was made with other functions: for agent {agent!r}, "
                f"`{changed[0]}` has changed. Its answers are used all the same; if the values "
                "have changed too, record to another file"
            )
            return


def replay(path: str | os.PathLike[str]) -> Instance:
    """An unscaled instance that answers from a transcript alone, or raises OracleError.

    Args:
        path: A file that `record` wrote.
    """
    transcript = _Transcript(_journal(path), None)
    return Instance(
        transcript.signed, transcript.goods, transcript.names, identical=transcript.identical
    )


def _journal(path: str | os.PathLike[str]) -> Journal:
    return Journal(Path(path).absolute(), TRANSCRIPT_FORMAT, TRANSCRIPT_VERSION)


class _Transcript:
    """A price vector is written once, and demands refer to it by its digest."""

    def __init__(self, journal: Journal, sources: list[Valuation] | None) -> None:
        self.journal = journal
        self._written_prices: set[str] = set()
        header, line = journal.header(), 1
        try:
            self.goods, self.names = header["goods"], [agent["name"] for agent in header["agents"]]
            self.identical = checked_groups(header.get("identical", []), self.goods)
            self.valuations = [
                (_RecordedWithDemand if agent["demand"] else _Recorded)(
                    self, index, agent, sources[index] if sources else None
                )
                for index, agent in enumerate(header["agents"])
            ]
            costs = header.get("costs_of", [None] * len(self.names))
            self.signed = [
                own if of is None else Burden(own, None if of == "all" else frozenset(of))
                for own, of in zip(self.valuations, costs, strict=True)
            ]
            for line, entry in journal.entries():  # noqa: B007 (the handler names the line)
                self._load(entry)
        except (KeyError, IndexError, TypeError, ValueError, ZeroDivisionError) as error:
            raise journal.damaged(line) from error

    def _load(self, entry: dict[str, Any]) -> None:
        if "prices" in entry:
            self._written_prices.add(entry["id"])
        elif "value" in entry:
            raw = entry["value"]
            value = as_number(Fraction(raw) if isinstance(raw, str) else raw)
            self.valuations[entry["agent"]].values[frozenset(entry["bundle"])] = value
        else:
            self.valuations[entry["agent"]].demands[entry["at"]] = frozenset(entry["demand"])

    def id_of(self, prices: Prices) -> str:
        if (digest := _digest(prices)) not in self._written_prices:
            self._written_prices.add(digest)
            self.journal.append({"id": digest, "prices": np.asarray(prices, dtype=float).tolist()})
        return digest


def _digest(prices: Prices) -> str:
    return hashlib.sha256(np.asarray(prices, dtype="<f8").tobytes()).hexdigest()[:24]


class _Recorded(Remembered):
    def __init__(
        self, transcript: _Transcript, agent: int, entry: dict[str, Any], source: Valuation | None
    ) -> None:
        self._transcript, self._agent, self.source = transcript, agent, source
        self._phrasing = Phrasing(transcript.goods, source is not None and source.uses_names)
        self.kind = entry["kind"]
        self._step = None if entry["step"] is None else Fraction(entry["step"])
        self.values: dict[Bundle, Number] = {}
        self.demands: dict[str, Bundle] = {}

    def _require_source(self) -> Valuation:
        if self.source is None:
            raise NotRecordedError("the transcript does not hold this query")
        return self.source

    @property
    def size(self) -> int:
        return len(self.values)

    def known_value(self, bundle: Bundle) -> Number | None:
        return self.values.get(frozenset(bundle))

    def known_demand(self, prices: Prices) -> Bundle | None:
        return self.demands.get(_digest(prices))

    def keep_value(self, bundle: Bundle, value: Number) -> None:
        stored = exact_text(value) if isinstance(value, Fraction) else value
        self._write({"bundle": sorted(map(int, bundle)), "value": stored})
        self.values[frozenset(bundle)] = value

    def keep_demand(self, prices: Prices, bundle: Bundle) -> None:
        at = self._transcript.id_of(prices)
        self._write({"at": at, "demand": sorted(bundle)})
        self.demands[at] = bundle

    def value(self, bundle: Bundle) -> Amount:
        if (known := self.known_value(bundle)) is not None:
            return known
        answer = self._require_source().value(self._phrasing.bundle(bundle))
        try:
            value = as_number(answer)
        except InputError:
            return answer  # An impossible answer is passed on for the caller, and is not kept.
        self.keep_value(bundle, value)
        return value

    def value_step(self) -> Fraction | None:
        return self._step

    def _write(self, entry: dict[str, Any]) -> None:
        self._transcript.journal.append({"agent": self._agent, **entry})


class _RecordedWithDemand(_Recorded):
    def demand(self, prices: Prices) -> Iterable[int]:
        if (known := self.known_demand(prices)) is None:
            answer = self._require_source().demand(self._phrasing.prices(prices))
            known = self._phrasing.demanded(drained(answer, len(prices) + 1))
            self.keep_demand(prices, known)
        return known
