"""The types in which goods travel. A good is its index."""

from collections.abc import Collection, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Bundle: TypeAlias = frozenset[int]
Prices: TypeAlias = NDArray[np.float64]
Bundles: TypeAlias = Sequence[Collection[int]]
