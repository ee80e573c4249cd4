"""How often the effect sizes' intervals hold the truth, on normal data where that is known."""

from collections.abc import Iterator

import numpy as np

from .._core._typing import Array
from ..stats.conditions._effects import distance_interval, entropy_difference, own_means
from ..stats.designs._trials import Design, PairedDesign, StratifiedDesign
from ..stats.kernels._kernels import gaussian_matrix
from ._runner import Row

# As in EEG, a few directions hold most of the variance.
_VARIANCES = 1 / np.arange(1, 31)
# The shift along the first and the tenth direction, and the gain, of the second condition.
DIFFERENCES = {
    "none": (0.0, 0.0, 1.0),
    "small shift": (0.5, 0.0, 1.0),
    "large shift": (2.0, 0.0, 1.0),
    "shift in a quiet direction": (0.0, 0.7, 1.0),
    "larger spread": (0.0, 0.0, 1.4),
}
SAMPLES: list[Row] = [
    {"design": "independent", "m": 15, "n": 15},
    {"design": "independent", "m": 30, "n": 90},
    {"design": "paired", "m": 40, "n": 40},
    {"design": "within", "m": 40, "n": 40},
]


def cover(
    rng: np.random.Generator, *, design: str, m: int, n: int, difference: str
) -> Iterator[Row]:
    """Draw two samples, and yield whether each interval holds its population value."""
    shift = np.zeros_like(_VARIANCES)
    shift[0], shift[9], gain = DIFFERENCES[difference]
    x, y = np.split(rng.standard_normal((m + n, len(shift))) * np.sqrt(_VARIANCES), [m])
    plan = Design(m, n, 1, rng)
    if design == "paired":
        y, plan = 0.6 * x + 0.8 * y, PairedDesign(n, 1, rng)
    elif design == "within":
        plan = StratifiedDesign(m, np.append(np.arange(m) % 3, np.arange(n) % 4 % 3), 1, rng)
    kernel, sigma = gaussian_matrix(np.concatenate([x, gain * y + shift]))
    a, b = (_mean_kernel(0 * shift, 2 * g**2 * _VARIANCES, sigma) for g in (1, gain))
    c = _mean_kernel(shift, (1 + gain**2) * _VARIANCES, sigma)
    means = own_means(kernel, m)
    reduced = plan.reduce(kernel)
    low, high = distance_interval(plan, reduced)
    yield {"measure": "effect", "covered": low <= a + b - 2 * c <= high}
    _, low, high = entropy_difference(plan, reduced.forms, means)
    yield {"measure": "entropy", "covered": low <= np.log(b / a) <= high}


def _mean_kernel(mean: Array, variances: Array, sigma: float) -> float:
    """Return the Gaussian kernel's mean at a normal difference with independent coordinates."""
    widened = sigma**2 + variances
    return float(np.prod(sigma / np.sqrt(widened) * np.exp(-(mean**2) / (2 * widened))))
