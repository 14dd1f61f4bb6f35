"""The result as a file."""

import os
from pathlib import Path

from fairoracle.arithmetic import json_number
from fairoracle.errors import InputError
from fairoracle.formats.allocations import result_csv, result_json
from fairoracle.formats.files import write_atomically
from fairoracle.oracles.access.counted import CountedOracle, new_run
from fairoracle.oracles.instance import Instance
from fairoracle.reports.assignments import Assignments
from fairoracle.reports.page import page_html
from fairoracle.results.result import Result

_EXTENSIONS = (".json", ".csv", ".html")


def check_destinations(paths: list[Path] | None, *sources: str | Path | None) -> None:
    """Fail before the search and not after it."""
    for path in paths or ():
        if path.suffix.lower() not in _EXTENSIONS:
            raise InputError(f"--out {path}: the name must end in {', '.join(_EXTENSIONS)}")
        if path.is_dir() or not os.access(path.absolute().parent, os.W_OK):
            raise InputError(f"--out {path}: cannot be written; check that its folder exists")
        inputs = (Path(source) for source in sources if source and Path(source).exists())
        if path.exists() and any(map(path.samefile, inputs)):
            raise InputError(f"--out {path} would overwrite the input")


def write_result(
    instance: Instance | CountedOracle,
    result: Result,
    path: str | os.PathLike[str],
    *,
    title: str = "",
) -> int:
    """Write the result as .json, .csv or an .html page, and return the further queries it took.

    Only the page asks any: about n² of black boxes, to tell each person why her share is fair, and
    n·m of additive valuations.

    Args:
        instance: What the result is for. A `CountedOracle` reuses the answers that it knows.
        result: What to write.
        path: Its extension chooses the format.
        title: Stands at the top of the page. By default it is the file's name.
    """
    if not isinstance(result, Result) or not isinstance(path, str | os.PathLike):
        raise InputError("expected an Instance, a Result and a path")
    path = Path(path)
    if path.suffix.lower() not in _EXTENSIONS:
        raise InputError(f"{path}: the name must end in {', '.join(_EXTENSIONS)}")
    oracle = new_run(instance, honours_constraints=True)
    instance = oracle.instance
    if (instance.agents, instance.goods) != (result.agents, result.goods):
        raise InputError("the result is for other agents or goods than the instance has")
    if path.suffix.lower() == ".html":
        with oracle.meter.phase("explanations"):
            text = page_html(oracle, result, title or path.stem)
    elif path.suffix.lower() == ".json":
        text = result_json(result)
    elif instance.constraints or instance.ranks:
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
