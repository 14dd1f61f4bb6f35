"""What `allocate` and `auction` do around their search."""

import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from pathlib import Path

from fairoracle.cli.interrupts import exit_if_interrupted, interruptible
from fairoracle.errors import OracleError
from fairoracle.oracles.instance import Instance
from fairoracle.reports.files import write_result
from fairoracle.reports.terminal import tell
from fairoracle.reports.text import report
from fairoracle.results.result import Result


def answer(
    search: Callable[[], Result],
    instance: Instance,
    file: Path,
    out: list[Path] | None,
    as_json: bool,
    winners_only: bool = False,
    hints: Callable[[Result], list[tuple[str, str]]] = lambda result: [],
) -> None:
    """Write and print the result, also the best so far after Ctrl-C or an oracle's error."""
    failure, is_saved = None, False
    # What an oracle prints must not end up in the JSON.
    with interruptible() as watcher, redirect_stdout(sys.stderr):
        try:
            result = search()
        except OracleError as error:
            if error.result is None:
                raise
            result, failure = error.result, error
        # In here, Ctrl-C costs only the hint, and not the report.
        notes = [] if result.stopped else hints(result)
    try:
        with redirect_stdout(sys.stderr):
            # The page asks further queries, so it goes last, and its failure costs no other file.
            for path in sorted(out or (), key=lambda path: path.suffix.lower() == ".html"):
                queries = write_result(instance, result, path, title=file.name)
                is_saved = True
                if queries and instance.kind != "additive":
                    tell("note", f"{path} took {queries:,} further value queries")
    finally:
        report(instance, result, as_json, winners_only, notes, is_saved)
    if failure is not None:
        raise failure
    exit_if_interrupted(watcher)
