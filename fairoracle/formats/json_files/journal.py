"""A file of JSON lines that survives its writer being killed."""

import json
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from fairoracle.errors import InputError
from fairoracle.formats.files import write_atomically
from fairoracle.formats.json_files.text import require_version


class Journal:
    """The first line is a header. A last line that has no line end was cut off, and is void."""

    def __init__(self, path: Path, format: str, version: int) -> None:
        self.path, self._format, self._version = path, format, version

    def header(self) -> dict[str, Any]:
        header = next(self._lines(), {})
        if header.get("format") != self._format:
            raise InputError(f"{self.path}: this is not a {self._format} file")
        try:
            require_version(header, self._version)
        except InputError as error:
            raise InputError(f"{self.path}: {error}") from None
        return header

    def entries(self) -> Iterator[tuple[int, dict[str, Any]]]:
        """Each entry with its line's number."""
        return (pair for pair in enumerate(self._lines(), 1) if pair[0] > 1)

    def open(
        self, settings: dict[str, Any], remedy: str, remarks: dict[str, Any] | None = None
    ) -> None:
        """Start the file, or check that it was started with these settings. Remarks may differ."""
        wanted = json.loads(json.dumps(settings))
        if not self.path.exists() or self.path.stat().st_size == 0:
            header = {"format": self._format, "version": self._version, **wanted, **(remarks or {})}
            write_atomically(self.path, json.dumps(header) + "\n")
        stored = self.header()
        for key, value in wanted.items():
            if stored.get(key) != value:
                raise InputError(
                    f"{self.path} was started with other {key}: {json.dumps(stored.get(key))[:200]}"
                    f", not {json.dumps(value)[:200]}; {remedy}"
                )
        with self._opened("rb+") as file:
            file.truncate(sum(len(line) for line in file if line.endswith(b"\n")))

    def append(self, entry: dict[str, Any], durable: bool = False) -> None:
        with self._opened("ab") as file:
            file.write(json.dumps(entry).encode() + b"\n")
            if durable:
                file.flush()
                os.fsync(file.fileno())

    def rewrite(self, header: dict[str, Any], entries: Iterable[dict[str, Any]]) -> None:
        write_atomically(self.path, "".join(json.dumps(line) + "\n" for line in (header, *entries)))

    def _opened(self, mode: str) -> Any:
        try:
            return self.path.open(mode)
        except OSError as error:
            raise InputError(f"{self.path}: cannot be opened: {error.strerror}") from error

    def _lines(self) -> Iterator[dict[str, Any]]:
        with self._opened("rb") as file:
            for number, line in enumerate(file, 1):
                if not line.endswith(b"\n"):
                    return
                try:
                    entry = json.loads(line)
                except (ValueError, RecursionError):
                    entry = None
                if not isinstance(entry, dict):
                    raise self.damaged(number)
                yield entry

    def damaged(self, line: int) -> InputError:
        return InputError(f"{self.path}: line {line} is not an entry of a {self._format} file")
