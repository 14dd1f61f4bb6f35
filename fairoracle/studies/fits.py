"""Growth exponents."""

from collections.abc import Iterable

import attrs
import numpy as np

from fairoracle.arithmetic import Amount
from fairoracle.errors import InputError


@attrs.frozen
class Fit:
    """y ≈ coefficient · x^exponent, with a confidence interval for the exponent."""

    exponent: float
    """The slope on log-log axes."""
    low: float
    """The lower end of its interval."""
    high: float
    """The upper end."""
    coefficient: float
    """The fitted y at x = 1."""

    def __str__(self) -> str:
        return f"{self.exponent:.2f} ({self.low:.2f} to {self.high:.2f})"


def fit_exponent(x: Iterable[Amount], y: Iterable[Amount], *, confidence: float = 0.95) -> Fit:
    """Least squares on log-log axes, with Student's t interval.

    The interval covers the scatter about a straight line. It says nothing of lower-order terms,
    which bend the line: check whether the exponent drifts when the smallest sizes are left out.

    Args:
        x: The sizes.
        y: What was measured at each.
        confidence: The level of the interval.

    >>> print(fit_exponent([1, 2, 4, 8], [3, 12, 48, 192]))
    2.00 (2.00 to 2.00)
    """
    from scipy import stats

    try:
        points = np.array(list(zip(x, y, strict=True)), dtype=float).reshape(-1, 2)
    except (TypeError, ValueError) as error:
        raise InputError(f"x and y must be equally long lists of numbers: {error}") from error
    if not (np.isfinite(points).all() and (points > 0).all()):
        raise InputError("a log-log fit needs positive, finite numbers")
    if len(points) < 3 or len(set(points[:, 0])) < 2:
        raise InputError("a fit needs three points, at two or more sizes")
    if not 0 < confidence < 1:
        raise InputError(f"confidence must lie between 0 and 1, not {confidence}")
    line = stats.linregress(*np.log(points.T))
    reach = float(np.nan_to_num(line.stderr) * stats.t.ppf((1 + confidence) / 2, len(points) - 2))
    slope = float(line.slope)
    return Fit(slope, slope - reach, slope + reach, float(np.exp(line.intercept)))
