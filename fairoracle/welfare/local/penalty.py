"""How fairness reaches the local search, which knows no notion."""

from collections.abc import Sequence

from fairoracle.oracles.weights import Floats, Indices
from fairoracle.welfare.local.state import Move, Trial


class Penalty:
    """A price on unfairness, in the state's common unit. This one asks for no fairness at all."""

    @property
    def is_clear(self) -> bool:
        """Whether the allocation looks fair."""
        return True

    def reset(self) -> None:
        """Take note of a whole new allocation."""

    def forecast(self, margins: Floats, goods: Indices) -> Floats | float:
        """Its likely rise if each agent took each of these goods, given her margins for them."""
        return 0.0

    def relief(self, move: Move) -> float:
        """The most by which the move could lower it."""
        return 0.0

    def change(self, trial: Trial) -> float:
        """Its rise if the move were made, as far as that is known."""
        return 0.0

    def examine(self, trials: Sequence[Trial]) -> None:
        """Ask what `change` should know before these moves are made."""

    def commit(self, trial: Trial) -> None:
        """The move is about to be made."""

    def adapt(self) -> None:
        """Raise the price of what is unfair now, or lower all prices if nothing is."""

    def confirm(self) -> bool:
        """Replace guesses by answers, and say whether the allocation still looks fair."""
        return True
