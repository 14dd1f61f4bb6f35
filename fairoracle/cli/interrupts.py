"""Turns Ctrl-C into an early answer."""

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import typer

from fairoracle.oracles.accounting.watch import Watcher, watching

INTERRUPTED = 130


@contextmanager
def interruptible() -> Iterator[Watcher]:
    watcher = Watcher()

    def interrupt(*_: object) -> None:
        watcher.interrupted = True
        # A second Ctrl-C gives up on the answer.
        signal.signal(signal.SIGINT, signal.default_int_handler)

    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            stack.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, interrupt))
        with watching(watcher):
            yield watcher


def exit_if_interrupted(watcher: Watcher) -> None:
    if watcher.interrupted:
        raise typer.Exit(INTERRUPTED)
