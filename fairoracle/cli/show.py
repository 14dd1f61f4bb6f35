"""`fairoracle show`."""

import warnings

from fairoracle.cli import options
from fairoracle.cli.constraints import Rules
from fairoracle.cli.reading import Reading
from fairoracle.errors import FairOracleWarning
from fairoracle.reports.understood import print_understanding


def show_command(file: options.File, *, rules: Rules, reading: Reading) -> None:
    """Say how FILE is understood, without allocating anything."""
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always", FairOracleWarning)
        instance = rules.applied(reading.load(file))
    print_understanding(instance, [str(note.message) for note in notes])
