"""Shows a long run's progress on a terminal, and turns Ctrl-C into an early answer."""

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import typer
from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from fairoracle.oracles.accounting.watch import Watcher, watching
from fairoracle.reports.terminal import console

INTERRUPTED = 130


@contextmanager
def followed() -> Iterator[Watcher]:
    watcher = Watcher()

    def interrupt(*_: object) -> None:
        watcher.interrupted = True
        # A second Ctrl-C gives up on the answer.
        signal.signal(signal.SIGINT, signal.default_int_handler)

    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            stack.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, interrupt))
        if (terminal := console(stderr=True)).is_terminal:
            columns = (
                SpinnerColumn(),
                TimeElapsedColumn(),
                TextColumn("{task.description}", markup=False),
            )
            progress = stack.enter_context(Progress(*columns, console=terminal, transient=True))
            task = progress.add_task("starting")
            watcher.report = lambda status: progress.update(task, description=status)
        with watching(watcher):
            yield watcher


def exit_if_interrupted(watcher: Watcher) -> None:
    if watcher.interrupted:
        raise typer.Exit(INTERRUPTED)
