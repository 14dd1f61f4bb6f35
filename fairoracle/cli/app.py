"""The commands, and the rule that no bad input ends in a traceback."""

import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated

import typer

from fairoracle import __version__
from fairoracle.cli.allocate import allocate_command
from fairoracle.cli.auction import auction_command
from fairoracle.cli.check import check_command
from fairoracle.cli.compare import compare_command
from fairoracle.cli.groups import with_groups
from fairoracle.cli.interrupts import INTERRUPTED
from fairoracle.cli.show import show_command
from fairoracle.cli.study import study_app
from fairoracle.errors import FairOracleError, FairOracleWarning, InfeasibleError
from fairoracle.reports.terminal import tell

BAD_INPUT, INFEASIBLE = 2, 3

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
app.command("allocate")(with_groups(allocate_command))
app.command("auction")(with_groups(auction_command))
app.command("check")(with_groups(check_command))
app.command("compare")(with_groups(compare_command))
app.command("show")(with_groups(show_command))
app.add_typer(study_app, name="study")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"fairoracle {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version)
    ] = False,
) -> None:
    """Divide indivisible goods fairly and with high welfare.

    Exit status: 0 done, 1 a check failed, 2 bad input or usage, 3 no fair allocation.
    """


def run(arguments: Sequence[str] | None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", FairOracleWarning)
            warnings.showwarning = lambda message, *_, **__: tell("warning", str(message))
            try:
                app(arguments, prog_name="fairoracle")
            finally:
                sys.stdout.flush()
    except FairOracleError as error:
        tell("error", str(error))
        sys.exit(INFEASIBLE if isinstance(error, InfeasibleError) else BAD_INPUT)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except MemoryError:
        tell("error", "there is not enough memory for this input")
        sys.exit(BAD_INPUT)
    except OSError as error:
        # Python would fail once more when it flushes standard output on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            tell("error", str(error))
        sys.exit(BAD_INPUT)
