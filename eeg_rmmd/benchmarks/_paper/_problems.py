"""Simulated pairs of distributions: the paper's, and others that its tests were not made for."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import numpy as np

from ..._core._typing import Array

Sampler: TypeAlias = Callable[[np.random.Generator, int], Array]
_TURN = 2 * np.pi


@dataclass(frozen=True)
class Problem:
    """Two distributions, and how they are to be tested."""

    p: Sampler
    q: Sampler
    size: int  # of each sample, where an experiment does not vary it
    kernel: str = "gaussian"
    kappa: float = 1.0  # the paper's fixed penalty

    def draw(self, rng: np.random.Generator, m: int, n: int, *, alike: bool) -> tuple[Array, Array]:
        """Return a sample of P and one of Q or, if ``alike``, two of Q."""
        return (self.q if alike else self.p)(rng, m), self.q(rng, n)


def puni_density(angles: Array, frequency: int) -> Array:
    """Return 1 + the product of sin(frequency × angle), relative to the uniform density."""
    return 1 + np.sin(frequency * angles).prod(axis=-1)


def _on_torus(
    density: Callable[[Array], Array], n_angles: int, size: int, kernel: str, kappa: float = 1.0
) -> Problem:
    """Return the uniform distribution against one with a relative ``density`` of at most 2."""

    def uniform(rng: np.random.Generator, n: int) -> Array:
        return rng.uniform(0, _TURN, (n, n_angles))

    def perturbed(rng: np.random.Generator, n: int) -> Array:
        kept = np.empty((0, n_angles))
        while len(kept) < n:
            angles = uniform(rng, 2 * n)
            kept = np.concatenate([kept, angles[rng.uniform(0, 2, 2 * n) < density(angles)]])
        return kept[:n]

    return Problem(uniform, perturbed, size, kernel, kappa)


def _waves(frequency: int, n_angles: int, kernel: str, kappa: float = 1.0) -> Problem:
    return _on_torus(partial(puni_density, frequency=frequency), n_angles, 200, kernel, kappa)


def _many_waves(angles: Array) -> Array:
    """Twelve weak waves, none of which stands out."""
    frequencies = np.arange(1, 13)
    return np.clip(1 + np.sin(angles * frequencies + frequencies**2).sum(axis=1) / 3.5, 0, 2)


def _checks(angles: Array) -> Array:
    """Six waves across the torus, in as many directions."""
    directions = np.array([[1, 0], [0, 2], [1, -2], [3, 1], [2, 3], [4, -1]])
    return np.clip(1 + np.sin(angles @ directions.T + np.arange(6)).sum(axis=1) / 2.5, 0, 2)


def _bump(n_angles: int, width: float, share: float, size: int, kernel: str) -> Problem:
    """Return the uniform distribution against one with a ``share`` of its rows in one spot."""

    def uniform(rng: np.random.Generator, n: int) -> Array:
        return rng.uniform(0, _TURN, (n, n_angles))

    def bumped(rng: np.random.Generator, n: int) -> Array:
        spot = rng.normal(2, width, (n, n_angles))
        return np.where(rng.random((n, 1)) < share, spot, uniform(rng, n))

    return Problem(uniform, bumped, size, kernel)


def _normal(n_features: int, mean: Array | float = 0.0, scale: Array | float = 1.0) -> Sampler:
    return lambda rng, n: mean + scale * rng.standard_normal((n, n_features))


def _student(n_features: int, dof: float, mean: float = 0.0, scale: float = 1.0) -> Sampler:
    return lambda rng, n: mean + scale * rng.standard_t(dof, (n, n_features))


def _correlated(rng: np.random.Generator, n: int) -> Array:
    return np.sqrt(0.6) * rng.standard_normal((n, 10)) + np.sqrt(0.4) * rng.standard_normal((n, 1))


def _some_shifted(rng: np.random.Generator, n: int) -> Array:
    return rng.standard_normal((n, 20)) + 0.9 * (rng.random((n, 1)) < 0.2)


def _skewed(mean: float) -> Sampler:
    return lambda rng, n: rng.lognormal(mean, 1, (n, 10))


def _few_values(rng: np.random.Generator, n: int) -> Array:
    return (rng.random((n, 2)) < [0.5, 0.2]).astype(float)


_FIRST_TWO = np.arange(20) < 2
_HALVES = np.repeat([1.45, 1 / 1.45], 5)

PUNI = tuple(f"Puni{frequency}" for frequency in range(1, 7))
PROBLEMS: dict[str, Problem] = {
    # The periodic problems live on the circle: on the unit interval every test has power 1.
    "Periodic1": _waves(6, 1, "periodic-cosh", kappa=0.8),
    "Periodic2": _waves(6, 1, "periodic-log", kappa=0.8),
    "Gaussian": Problem(_normal(25, scale=1.5**0.5), _normal(25, scale=1.8**0.5), 250),
    "Mean shift": Problem(_normal(25), _normal(25, mean=0.07), 250),
    "Q4": _waves(4, 1, "periodic-cosh"),
    "Q6, Gaussian kernel": _waves(6, 1, "gaussian"),
    **{name: _waves(k, 2, "periodic-product") for k, name in enumerate(PUNI, start=1)},
    "Shift in 2 of 20 features": Problem(_normal(20), _normal(20, mean=0.5 * _FIRST_TWO), 60),
    "Shift, heavy tails": Problem(_student(10, 3), _student(10, 3, mean=0.28), 60),
    "Shift and spread": Problem(_normal(20), _normal(20, mean=0.12, scale=1.06), 60),
    "Shift of a fifth of the rows": Problem(_normal(20), _some_shifted, 60),
    "Shift of log-normal data": Problem(_skewed(0), _skewed(0.2), 60),
    "Spread in 2 dimensions": Problem(_normal(2), _normal(2, scale=1.3), 60),
    "Spread in 100 dimensions": Problem(_normal(100), _normal(100, scale=1.035), 60),
    "Spread up and down": Problem(_normal(10), _normal(10, scale=_HALVES), 60),
    "Tails alone": Problem(_normal(10), _student(10, 4, scale=0.5**0.5), 60),
    "Correlation": Problem(_normal(10), _correlated, 60),
    "12 waves on the circle": _on_torus(_many_waves, 1, 80, "periodic-log"),
    "6 waves on the torus": _on_torus(_checks, 2, 100, "periodic-product"),
    "Bump on the circle": _bump(1, 0.1, 0.2, 80, "periodic-log"),
    "Bump on the torus": _bump(2, 0.25, 0.15, 100, "periodic-product"),
    "Normal": Problem(_normal(3), _normal(3), 30),
    "Cauchy": Problem(_student(3, 1), _student(3, 1), 30),
    "Ties": Problem(_few_values, _few_values, 30),
}
