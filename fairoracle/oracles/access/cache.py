"""What is remembered of the answers. It never outgrows a fixed size."""

from collections import defaultdict
from typing import Any

import attrs

from fairoracle.oracles.weights import Weights

MAX_BYTES = 128 * 2**20
_ENTRY_BYTES = 160  # The dictionary slot, the key's header and a typical answer.


@attrs.define
class Knowledge:
    """What one agent has told, beyond the answers in the cache. None of it is forgotten."""

    count: int = 0
    """How many values, from the valuation or from its transcript."""
    singletons: Weights | None = None
    denominator: int = 1
    """Of all the fractions among them."""
    has_positive_value: bool = False


class AnswerCache:
    """Answers by agent and packed query. When it is full, the older half is forgotten."""

    def __init__(self) -> None:
        self._recent: dict[int, dict[bytes, Any]] = defaultdict(dict)
        self._older: dict[int, dict[bytes, Any]] = defaultdict(dict)
        self._recent_bytes = 0

    def get(self, agent: int, query: bytes) -> Any:
        """The remembered answer, or None."""
        answer = self._recent[agent].get(query)
        if answer is None:
            answer = self._older[agent].pop(query, None)
            if answer is not None:
                self.put(agent, query, answer)
        return answer

    def put(self, agent: int, query: bytes, answer: Any) -> None:
        self._recent[agent][query] = answer
        self._recent_bytes += len(query) + _ENTRY_BYTES + answer.__sizeof__()
        if self._recent_bytes > MAX_BYTES // 2:
            self._older, self._recent, self._recent_bytes = self._recent, defaultdict(dict), 0

    def of(self, agent: int) -> dict[bytes, Any]:
        return self._older[agent] | self._recent[agent]
