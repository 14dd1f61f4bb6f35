"""How a measure grows: as a logarithm, as a power, or as m·log m."""

from collections.abc import Iterable, Mapping

import attrs
import numpy as np

from fairoracle.arithmetic import Amount
from fairoracle.errors import InputError
from fairoracle.oracles.weights import Floats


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
    errors: Mapping[str, float] = attrs.field(factory=dict, eq=False)
    """For "power", "logarithm" and "m·log m": how far the best such curve typically is from the
    mean at each size, where 0.01 is 1%. Empty with fewer than three sizes, which any curve fits."""

    @property
    def shape(self) -> str | None:
        """The curve that fits best. Trust it if its error is well below the others."""
        return min(self.errors, key=lambda name: round(self.errors[name], 9), default=None)

    @property
    def comparison(self) -> str:
        """The curves and their errors in a line, the best first."""
        ranked = sorted(self.errors.items(), key=lambda pair: round(pair[1], 9))
        return ", ".join(f"{name} {error:.1%}" for name, error in ranked)

    def __str__(self) -> str:
        return f"{self.exponent:.2f} ({self.low:.2f} to {self.high:.2f})"


def fit_exponent(x: Iterable[Amount], y: Iterable[Amount], *, confidence: float = 0.95) -> Fit:
    """Least squares on log-log axes, with Student's t interval, beside two other curves.

    The interval covers the scatter about a straight line. It says nothing of lower-order terms,
    which bend the line: check whether the exponent drifts when the smallest sizes are left out.

    Args:
        x: The sizes.
        y: What was measured at each.
        confidence: The level of the interval.

    >>> print(fit_exponent([1, 2, 4, 8], [3, 12, 48, 192]))
    2.00 (2.00 to 2.00)
    >>> fit_exponent([16, 256, 4096, 65536], [12, 20, 28, 36]).shape
    'logarithm'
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
    return Fit(slope, slope - reach, slope + reach, float(np.exp(line.intercept)), _errors(points))


def _errors(points: Floats) -> dict[str, float]:
    """Each curve has two free numbers: c·x^k, a + b·log x, and a + b·x·log x."""
    x = np.unique(points[:, 0])
    if len(x) < 3:
        return {}
    y = np.exp([np.log(points[points[:, 0] == size, 1]).mean() for size in x])
    fitted = {"power": np.exp(np.polyval(np.polyfit(np.log(x), np.log(y), 1), np.log(x)))}
    for name, term in (("logarithm", np.log(x)), ("m·log m", x * np.log(x))):
        relative = np.column_stack([1 / y, term / y])
        fitted[name] = y * (relative @ np.linalg.lstsq(relative, np.ones(len(y)), rcond=None)[0])
    return {name: float(np.sqrt(np.mean((f / y - 1) ** 2))) for name, f in fitted.items()}
