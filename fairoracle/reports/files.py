"""The result as a file."""

import os
from pathlib import Path

from fairoracle.arithmetic import json_number
from fairoracle.errors import InputError
from fairoracle.formats.allocations import result_csv, result_json
from fairoracle.formats.files import write_atomically
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.instance import Instance
from fairoracle.reports.assignments import Assignments
from fairoracle.reports.page import page_html
from fairoracle.results.result import Result

_EXTENSIONS = (".json", ".csv", ".html")


def check_destinations(paths: list[Path] | None, source: Path) -> None:
    """Fail before the search and not after it."""
    for path in paths or ():
        if path.suffix.lower() not in _EXTENSIONS:
            raise InputError(f"--out {path}: the name must end in {', '.join(_EXTENSIONS)}")
        if path.is_dir() or not os.access(path.absolute().parent, os.W_OK):
            raise InputError(f"--out {path}: cannot be written; check that its folder exists")
        if path.exists() and source.exists() and path.samefile(source):
            raise InputError(f"--out {path} would overwrite the input")


def write_result(instance: Instance, result: Result, path: Path, *, title: str) -> int:
    """Write the file, and return how many further queries that took."""
    oracle = Oracle(instance, honours_constraints=True)
    if path.suffix.lower() == ".html":
        text = page_html(oracle, result, title)
    elif path.suffix.lower() == ".json":
        text = result_json(result)
    elif instance.constraints:
        details = {
            (a.agent, a.good): (None if a.value is None else json_number(a.value), a.bid)
            for held in Assignments(instance, result).by_agent.values()
            for a in held
        }
        text = result_csv(result, details)
    else:
        text = result_csv(result)
    write_atomically(path, text)
    return oracle.meter.spent
