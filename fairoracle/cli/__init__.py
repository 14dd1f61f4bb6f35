"""The command line."""

import signal
import threading
from collections.abc import Sequence

__all__ = ["main"]


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line, and exit with its status."""
    is_ours = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )
    # An interrupted import ends in a traceback, and there is nothing to lose yet.
    if is_ours:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        from fairoracle.cli.app import run
    finally:
        if is_ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)
    run(arguments)
