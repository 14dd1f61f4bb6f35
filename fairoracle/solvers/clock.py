"""What a solver needs to know of the run that it serves."""

from typing import Protocol


class Clock(Protocol):
    @property
    def is_over(self) -> bool: ...

    @property
    def milliseconds_left(self) -> int | None: ...

    def check_time(self) -> None:
        """Raise if the run is over."""
