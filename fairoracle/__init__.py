"""Fair, high-welfare division of indivisible goods from value and demand queries."""

import importlib
from typing import TYPE_CHECKING

__version__ = "0.2.0"

if TYPE_CHECKING:
    from fairoracle.exports import *  # noqa: F403
else:
    # Nothing is loaded before its first use, so that the command line can prepare for Ctrl-C.

    def __getattr__(name: str) -> object:
        exports = importlib.import_module("fairoracle.exports")
        globals().update({key: getattr(exports, key) for key in ("__all__", *exports.__all__)})
        if name not in globals():
            raise AttributeError(f"module 'fairoracle' has no attribute {name!r}")
        return globals()[name]

    def __dir__() -> list[str]:
        __getattr__("__all__")
        return list(globals())
