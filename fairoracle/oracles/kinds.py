"""The classes of valuations that an agent can declare."""

from fairoracle.errors import InputError

# Each kind contains the ones before it.
KINDS = ("additive", "submodular", "xos", "subadditive", "monotone", "general")


def is_within(kind: str, wider: str) -> bool:
    """Whether every valuation of `kind` is also of kind `wider`."""
    return KINDS.index(kind) <= KINDS.index(wider)


def checked_kind(kind: object) -> str:
    if not isinstance(kind, str) or kind not in KINDS:
        raise InputError(f"kind must be one of {', '.join(KINDS)}, not {kind!r}")
    return kind
