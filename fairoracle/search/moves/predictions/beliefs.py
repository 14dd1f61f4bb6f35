"""A Gaussian process for each agent's values, fitted to her answers. It only steers.

A bundle is a row x of zeros and ones, with the first goods of each kind. Her value, as a part of
her highest and raised to a power, is taken to be w·x plus noise with the covariance

    a·exp(−b·Σ w_g·|x_g − x'_g|) + c·Σ w_g²·x_g·x'_g.

So a good that is worth much also matters much to complements and substitutes, and one that is
worth nothing drops out. The power makes values that multiply look like values that add. All agents
are handled at once, along the first axis of every array.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from fairoracle.oracles.weights import Floats, Indices

Guess = Callable[[Floats], tuple[Floats, Floats]]
"""From bundles to their values, and to the change from turning each good over."""

# Keeps the power smooth at 0.
_OFFSET = 0.02
_NOISE, _NO_ANSWER = 1e-6, 1e9
_PARITIES = 128


class Priors:
    """Every parameter is a logarithm, with a normal prior around its typical size."""

    a, c = 0.03, 0.1
    kinds, sharing = 1.5, 0.5
    """The spread of the kinds' weights, and how far one agent's follow the others'."""
    twins = 0.4
    """The spread among identical goods, around a decline from the first to the last."""
    overall = np.array([1, 1, 1.5, 1.5, 1.5, 0.4])
    """The spreads of the weights' level, their decline, a, b, c and the power."""
    pace, damping = 0.15, 0.3


class _Fit(NamedTuple):
    weights: Floats
    reach: Floats
    """b·w: how fast the covariance falls with each good."""
    a: Floats
    slopes: Floats
    """c·w²."""
    power: Floats
    smooth: Floats
    """The first covariance, among the answers."""
    inverse: Floats
    pull: Floats
    """The inverse times the answers' distance from w·x."""


class Beliefs:
    def __init__(self, agents: int, sizes: Indices) -> None:
        self._kind = np.repeat(np.arange(len(sizes)), sizes)
        self._ranks = np.concatenate([np.arange(size) for size in sizes])
        self._members, self._has_twins = np.eye(len(sizes))[self._kind], sizes[self._kind] > 1
        self._parameters = np.zeros((agents, len(sizes) + len(self._kind) + len(Priors.overall)))
        self._mean, self._square = np.zeros((2, *self._parameters.shape))
        self._steps = 0

    def rows(self, counts: Indices) -> Floats:
        """From how many of each kind a bundle has."""
        return (counts[..., self._kind] > self._ranks).astype(float)

    def fit(self, bundles: Sequence[Indices], values: Sequence[Floats], steps: int) -> None:
        """Make the answers likelier, by Adam's method from where the last call left off."""
        shape = len(values), max(map(len, values))
        counts = np.zeros((*shape, self._members.shape[1]), dtype=np.intp)
        self._values, self._noise = np.zeros(shape), np.full(shape, _NO_ANSWER)
        for agent, size in enumerate(map(len, values)):
            counts[agent, :size], self._values[agent, :size] = bundles[agent], values[agent]
            self._noise[agent, :size] = _NOISE
        self._rows = self.rows(counts)
        self._fit = self._fitted()
        for _ in range(steps):
            gradient, self._steps = self._gradient(), self._steps + 1
            self._mean += 0.3 * (gradient - self._mean)
            self._square += 0.05 * (gradient**2 - self._square)
            scale = np.sqrt(self._square / (1 - 0.95**self._steps)) + Priors.damping
            self._parameters = np.clip(self._parameters - Priors.pace * self._mean / scale, -12, 12)
            self._fit = self._fitted()

    def _split(self) -> list[Floats]:
        return np.split(self._parameters, np.cumsum(self._members.shape[::-1]), axis=1)

    def _fitted(self) -> _Fit:
        kinds, twins, overall = self._split()
        level, decline, a, b, c, power = np.clip(overall, -5, 5).T[..., None]
        logs = kinds[:, self._kind] + twins + level - decline * np.log1p(self._ranks)
        weights = np.exp(np.minimum(logs - np.log(len(self._kind)), 2))
        reach, slopes = np.minimum(weights * np.exp(b), 20), Priors.c * np.exp(2 * c) * weights**2
        a, power, rows = Priors.a * np.exp(2 * a), np.exp(np.minimum(power, 2)), self._rows
        smooth = self._smooth(rows, a, reach)
        covariance = smooth + (rows * slopes[:, None]) @ rows.mT
        inverse = np.linalg.inv(covariance + self._noise[:, None] * np.eye(rows.shape[1]))
        pull = _apply(inverse, _warped(self._values, power) - _apply(rows, weights))
        return _Fit(weights, reach, a, slopes, power, smooth, inverse, pull)

    def _smooth(self, rows: Floats, a: Floats, reach: Floats) -> Floats:
        """The first covariance, between these rows and the answers."""
        shared = (rows * reach[:, None]) @ self._rows.mT
        apart = _apply(rows, reach)[..., None] + _apply(self._rows, reach)[:, None] - 2 * shared
        return np.asarray(a[..., None] * np.exp(-apart))

    def _gradient(self) -> Floats:
        """Of minus the logarithm of the posterior."""
        fit, rows, (kinds, twins, overall) = self._fit, self._rows, self._split()
        by_covariance = (fit.inverse - fit.pull[..., None] * fit.pull[:, None]) / 2
        by_smooth = by_covariance * fit.smooth
        by_reach = ((by_smooth @ rows) * rows).sum(axis=1) - _apply(rows.mT, by_smooth.sum(axis=2))
        by_reach *= 2 * fit.reach
        by_slopes = 2 * ((by_covariance @ rows) * rows).sum(axis=1) * fit.slopes
        by_weights = by_reach + by_slopes - _apply(rows.mT, fit.pull) * fit.weights
        by_overall = [
            by_weights,
            -by_weights * np.log1p(self._ranks),
            2 * by_smooth.sum(axis=2),
            by_reach,
            by_slopes,
            self._by_power(),
        ]
        shared = (kinds - Priors.sharing * kinds.mean(axis=0)) / (1 - Priors.sharing)
        return np.hstack(
            [
                by_weights @ self._members + shared / Priors.kinds**2,
                by_weights * self._has_twins + twins / Priors.twins**2,
                np.array([part.sum(axis=1) for part in by_overall]).T + overall / Priors.overall**2,
            ]
        )

    def _by_power(self) -> Floats:
        """The power also stretches the density of each answer, but for those at 0."""
        fit, values, nudge = self._fit, self._values, 1e-6

        def cost(power: Floats) -> Floats:
            stretch = np.log(power / _ends(power)[1]) + power * np.log(values + _OFFSET)
            return np.asarray(fit.pull * _warped(values, power) - stretch * (values > 0))

        return (cost(fit.power * (1 + nudge)) - cost(fit.power)) / nudge

    def hope(self, rows: Floats, deviations: float) -> Floats:
        """Each row's expected value, raised by that many standard deviations."""
        fit = self._fit
        covariance = self._smooth(rows, fit.a, fit.reach)
        covariance += (rows * fit.slopes[:, None]) @ self._rows.mT
        mean = _apply(rows, fit.weights) + _apply(covariance, fit.pull)
        explained = ((covariance @ fit.inverse) * covariance).sum(axis=2)
        deviation = np.sqrt(np.maximum(fit.a + _apply(rows, fit.slopes) - explained, 0))
        return np.clip(_unwarped(mean + deviations * deviation, fit.power), 0, 1)

    def guess(self, spread: float, rng: Generator) -> Guess:
        """Valuations that agree with the answers: a draw at spread 1, and the mean at 0.

        Random parities of goods have the first covariance. What they miss of the answers is added.
        """
        fit, known = self._fit, self._rows
        chances = (1 - np.exp(-fit.reach[..., None])) / 2
        members = (rng.random((*fit.reach.shape, _PARITIES)) < chances).astype(float)
        heights = spread * np.sqrt(fit.a / _PARITIES) * rng.normal(size=(len(known), _PARITIES))
        tilt = spread * np.sqrt(fit.slopes) * rng.normal(size=fit.slopes.shape)

        def parities(rows: Floats) -> Floats:
            return np.asarray((1 - 2 * ((rows @ members).astype(np.int32) & 1)) * heights[:, None])

        pull = fit.pull - _apply(fit.inverse, parities(known).sum(axis=2) + _apply(known, tilt))
        weights = (fit.weights + tilt + fit.slopes * _apply(known.mT, pull))[:, None]
        if_added, signs = np.exp(fit.reach[:, None] * (2 * known - 1)), 1 - 2 * members.mT
        if_dropped = 1 / if_added

        def values(rows: Floats) -> tuple[Floats, Floats]:
            smooth, waves = self._smooth(rows, fit.a, fit.reach) * pull[:, None], parities(rows)
            linear = (rows * weights).sum(axis=2)
            own = _unwarped(linear + smooth.sum(axis=2) + waves.sum(axis=2), fit.power)
            turned = np.where(rows > 0, smooth @ if_dropped - weights, smooth @ if_added + weights)
            turned += linear[..., None] + waves @ signs
            return own, _unwarped(turned, fit.power[..., None]) - own[..., None]

        return values


def _apply(matrices: Floats, vectors: Floats) -> Floats:
    return (matrices @ vectors[..., None])[..., 0]


def _ends(power: Floats) -> tuple[Floats, Floats]:
    return _OFFSET**power, (1 + _OFFSET) ** power - _OFFSET**power


def _warped(values: Floats, power: Floats) -> Floats:
    low, span = _ends(power)
    return ((values + _OFFSET) ** power - low) / span


def _unwarped(warped: Floats, power: Floats) -> Floats:
    low, span = _ends(power)
    return np.clip(warped * span + low, 1e-9, 10**power) ** (1 / power) - _OFFSET
