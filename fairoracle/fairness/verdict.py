"""The answer of a fairness check."""

from collections.abc import Iterable

import attrs

from fairoracle.arithmetic import Number, divide, exceeds
from fairoracle.oracles.accounting.queries import Queries
from fairoracle.oracles.bundles import Bundle


@attrs.frozen
class Comparison:
    """One inequality of a fairness notion: `value` must be at least `required`."""

    agent: int
    """Whose view this is."""
    value: Number
    """What she has."""
    required: Number
    """What the notion asks for her."""
    other: int | None = None
    """The agent whose bundle was compared."""
    good: int | None = None
    """The good that was removed from that bundle (EF1, EFX), or added to her own (Prop1). It may
    also be a chore that was dropped from her own."""
    partition: tuple[Bundle, ...] | None = attrs.field(default=None, repr=False)
    """Shows that her share is too large (MMS)."""
    description: str = attrs.field(default="", repr=False, eq=False)
    """All this as a sentence."""

    @property
    def holds(self) -> bool:
        return not exceeds(self.required, self.value)

    def __str__(self) -> str:
        return self.description


@attrs.frozen
class Verdict:
    """Truthy if the allocation meets the notion."""

    notion: str
    """What was checked."""
    witnesses: tuple[Comparison, ...]
    """Every violation; empty if the notion holds."""
    closest: tuple[Comparison, ...] = attrs.field(repr=False)
    """Each agent's hardest comparison. If these hold, all do: they are the proof."""
    queries: Queries = attrs.field(repr=False)
    """What the call cost."""

    def __bool__(self) -> bool:
        return not self.witnesses

    @property
    def ratio(self) -> Number | None:
        """The least `value / required` of any agent. None for chores, or if none is required."""
        if any(min(c.value, c.required) < 0 for c in self.closest):
            return None
        return min((divide(c.value, c.required) for c in self.closest if c.required), default=None)

    def __str__(self) -> str:
        if self:
            return f"{self.notion} holds"
        return f"{self.notion} fails: {_first_few(map(str, self.witnesses), len(self.witnesses))}"


def _first_few(descriptions: Iterable[str], count: int) -> str:
    limit = 3
    shown = [text for text, _ in zip(descriptions, range(limit), strict=False)]
    return "; ".join(shown) + (f"; and {count - limit} more" if count > limit else "")
