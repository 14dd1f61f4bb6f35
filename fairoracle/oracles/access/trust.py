"""What a run may still assume of the valuations, after the answers that it has seen."""

from collections.abc import Sequence

from fairoracle.arithmetic import show, total
from fairoracle.oracles.access.channel import Channel
from fairoracle.oracles.access.contradictions import Answers, Goods, find_contradiction
from fairoracle.oracles.names import show_bundle

_ALWAYS_REVIEWED = 1000
# Of packed bundles, at two bytes a good.
_BYTES_A_SECOND = 400_000


class Trust:
    """One agent's declared kind, until her own answers rule it out."""

    def __init__(self, channel: Channel, goods: Sequence[str]) -> None:
        self._channel, self._goods = channel, goods
        self.kind = channel.kind
        self.warning: str | None = None
        self._reviewed = 0
        self.growth = 1.0
        """Many answers are reviewed again only once they have grown by this factor."""

    def review(self, seconds: float) -> None:
        """With little time, only the latest answers are compared."""
        channel = self._channel
        due = self._reviewed * (self.growth if self._reviewed > _ALWAYS_REVIEWED else 1)
        if self.kind in ("additive", "general") or channel.known.count <= due:
            return
        self._reviewed, answers = (
            channel.known.count,
            channel.seen_values(seconds * _BYTES_A_SECOND),
        )
        if answers and (found := find_contradiction(answers, self.kind)):
            # Whoever is wrong about a narrow kind is not believed about the ones between.
            self.kind = "general" if found.kind == "monotone" else "monotone"
            larger, smaller = (self._sum(side, answers) for side in (found.larger, found.smaller))
            self.warning = (
                f"agent {channel.name!r} is not {found.kind}: {larger} exceeds {smaller}. What "
                f'rests on her kind, {channel.kind}, is withdrawn; declare kind="{self.kind}"'
            )

    def _sum(self, bundles: list[Goods], answers: Answers) -> str:
        terms = [
            f"{'cost' if self._channel.burden else 'v'}({show_bundle(goods, self._goods)})"
            for goods in bundles
        ]
        shown = " + ".join(terms if len(terms) < 5 else [*terms[:3], "...", terms[-1]])
        return f"{shown} = {show(total(answers[goods] for goods in bundles))}"
