"""Query transcripts, so that an expensive oracle is never asked anything twice."""

import hashlib
import numbers
import os
from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from fairoracle.arithmetic import Number, as_number, exact_text
from fairoracle.errors import InputError, OracleError
from fairoracle.formats.json_files.journal import Journal
from fairoracle.oracles.bundles import Bundle, Prices
from fairoracle.oracles.instance import Instance
from fairoracle.oracles.remembered import Remembered
from fairoracle.oracles.scaling import Scaled, scale
from fairoracle.oracles.valuation import Valuation, has_demand

TRANSCRIPT_FORMAT = "fairoracle-transcript"
TRANSCRIPT_VERSION = 1


def record(instance: Instance, path: str | os.PathLike[str]) -> Instance:
    """The instance, with every answer written to `path` as it comes and never asked for again.

    If the file exists it is continued, so a run that was stopped or killed resumes where it was:
    run it again with the same seed. Answers from the file count as cache hits, so `max_queries`
    limits only what is new. The file must be about the same agents, kinds and goods.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance and then a path, not {type(instance).__name__}")
    bases = [v.base if isinstance(v, Scaled) else v for v in instance.valuations]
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
    journal.open({"goods": instance.goods, "agents": agents}, "record to another file")
    valuations = [
        scale(recorded, instance.num_goods) if isinstance(original, Scaled) else recorded
        for recorded, original in zip(
            _Transcript(journal, bases).valuations, instance.valuations, strict=True
        )
    ]
    return Instance(valuations, instance.goods, instance.agents, conflicts=instance.conflicts)


def replay(path: str | os.PathLike[str]) -> Instance:
    """An unscaled instance that answers from a transcript alone, or raises OracleError."""
    transcript = _Transcript(_journal(path), None)
    return Instance(transcript.valuations, transcript.goods, transcript.names)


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
            self.valuations = [
                (_RecordedWithDemand if agent["demand"] else _Recorded)(
                    self, index, agent, sources[index] if sources else None
                )
                for index, agent in enumerate(header["agents"])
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
        self._transcript, self._agent, self._given_source = transcript, agent, source
        self.kind = entry["kind"]
        self._step = None if entry["step"] is None else Fraction(entry["step"])
        self.values: dict[Bundle, Number] = {}
        self.demands: dict[str, Bundle] = {}

    @property
    def _source(self) -> Valuation:
        if self._given_source is None:
            raise OracleError("the transcript does not hold this query")
        return self._given_source

    def known_value(self, bundle: Bundle) -> Number | None:
        return self.values.get(frozenset(bundle))

    def known_demand(self, prices: Prices) -> Bundle | None:
        return self.demands.get(_digest(prices))

    def value(self, bundle: Bundle) -> Number:
        if (answer := self.known_value(bundle)) is None:
            answer = self._source.value(bundle)
            # An impossible answer is passed on for the run to report, and is not kept.
            with suppress(InputError):
                answer = self.values[frozenset(bundle)] = as_number(answer)
            if self.known_value(bundle) is not None:
                stored = exact_text(answer) if isinstance(answer, Fraction) else answer
                self._write({"bundle": sorted(map(int, bundle)), "value": stored})
        return answer

    def value_step(self) -> Fraction | None:
        return self._step

    def _write(self, entry: dict[str, Any]) -> None:
        self._transcript.journal.append({"agent": self._agent, **entry})


class _RecordedWithDemand(_Recorded):
    def demand(self, prices: Prices) -> Iterable[int]:
        if (known := self.known_demand(prices)) is not None:
            return known
        goods = list(islice(self._source.demand(np.array(prices)), len(prices) + 1))
        indices = {
            int(g) for g in goods if isinstance(g, numbers.Integral) and not isinstance(g, bool)
        }
        if len(indices) == len(goods) and indices <= set(range(len(prices))):
            at = self._transcript.id_of(prices)
            self._write({"at": at, "demand": sorted(indices)})
            self.demands[at] = frozenset(indices)
        return goods
