"""What a fairness notion is: a name, a promise, and one of two shapes.

Checkers, searches, models and explanations ask a notion for its shape, and never for its name.
"""

from enum import Enum, auto
from fractions import Fraction

import attrs

from fairoracle.oracles.chores import Nature
from fairoracle.oracles.kinds import Kind


class Removal(Enum):
    """Which good is taken out of another's bundle before it is compared, by the judge's values.

    Where there are chores it may be one of her own instead: the dearest for BEST, and the cheapest
    for WORST.
    """

    NOTHING = auto()
    WORST = auto()
    BEST = auto()


@attrs.frozen
class Envy:
    """Each agent values her bundle at least as highly as any other, less the good removed."""

    removal: Removal


class Threshold(Enum):
    PROPORTIONAL = auto()
    """Her value for all the goods, divided by the number of agents."""
    MAXIMIN = auto()
    """The most that she can make sure of by dividing the goods and choosing last."""


@attrs.frozen
class Share:
    """Each agent's bundle, perhaps with a good added or a chore dropped, reaches a threshold."""

    threshold: Threshold
    fraction: Fraction = Fraction(1)
    adds_good: bool = False


@attrs.frozen(kw_only=True)
class Notion:
    name: str
    """As users pass it, and as results store it."""
    title: str
    """As it stands in a sentence."""
    promise: str
    """What it means, for someone who has never heard of it."""
    chores: str = ""
    """The same for chores. Without it, `promise` stands."""
    mixed: str = ""
    """The same for a table of goods and chores."""
    shape: Envy | Share
    kind: Kind
    """The widest kind of valuations for which `allocate` takes it."""
    position: int
    """Lists of notions are sorted by this."""

    def promise_for(self, nature: Nature) -> str:
        return {"chores": self.chores, "mixed": self.mixed}.get(nature) or self.promise

    @property
    def removal(self) -> Removal | None:
        """None for a share notion."""
        return self.shape.removal if isinstance(self.shape, Envy) else None

    @property
    def adds_good(self) -> bool:
        return isinstance(self.shape, Share) and self.shape.adds_good

    @property
    def uses_maximin_shares(self) -> bool:
        return isinstance(self.shape, Share) and self.shape.threshold is Threshold.MAXIMIN

    @property
    def fraction(self) -> Fraction:
        return self.shape.fraction if isinstance(self.shape, Share) else Fraction(1)

    @property
    def follows_from_theorem_1(self) -> bool:
        """Whether every complete EF1 allocation of additive values meets it."""
        return self.removal is Removal.BEST or (self.adds_good and self.fraction <= 1)

    @property
    def follows_from_theorem_2(self) -> bool:
        """Whether every 1/2-MMS allocation meets it."""
        return self.uses_maximin_shares and 2 * self.fraction <= 1
