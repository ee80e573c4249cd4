"""What a view is given, and what it gives."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._core._typing import Array

_USUAL_RANGE = (2.0, 45.0)  # Hz: above drift, and below the mains and most muscle activity
_MAINS = (50.0, 60.0)


@dataclass(frozen=True)
class Sampling:
    """How trials were sampled and filtered."""

    sfreq: float
    passband: tuple[float, float] = (0.0, np.inf)
    line_freq: float | None = None
    bands: tuple[tuple[float, float], ...] = ()  # the only frequencies to look at, if given

    @property
    def frequency_range(self) -> tuple[float, float]:
        """The usual range within the passband; for data filtered to gamma, the whole passband."""
        low, high = self.passband[0], min(self.passband[1], self.sfreq / 2)
        return max(low, _USUAL_RANGE[0]), high if low >= 30 else min(high, _USUAL_RANGE[1])

    def usable(self, freqs: Array) -> Array:
        """Return which of a periodogram's frequencies to look at."""
        step = freqs[1] - freqs[0] if len(freqs) > 1 else 0.0
        low, high = self.frequency_range
        inside = (freqs >= low) & (freqs <= high)
        if self.bands:
            # A band that is narrower than the resolution gets its nearest frequency.
            near = [np.abs(freqs - (a + b) / 2) <= max(b - a, step) / 2 for a, b in self.bands]
            inside = (
                np.any(near, axis=0) & (freqs >= self.passband[0]) & (freqs <= self.passband[1])
            )
        for mains in (self.line_freq,) if self.line_freq else _MAINS:
            harmonic = mains * np.maximum(np.round(freqs / mains), 1)
            inside &= np.abs(freqs - harmonic) > max(2.0, step)
        return inside & (freqs > 0)


class Look(NamedTuple):
    """One way to see a batch of tests' trials: as many features, or as rows for a kernel."""

    name: str
    weight: float  # its share of the level, beside the other looks'
    values: Array  # (n_tests, n_features, n_trials), float32
    prior: Array | None  # (n_features,), summing to one; None for one Gaussian kernel on them all


def scale_prior(widths: Array, evenness: float) -> Array:
    """Return weights for features of several widths: from equal (0) to equal for each width (1)."""
    _, index, counts = np.unique(widths, return_inverse=True, return_counts=True)
    weights = counts[index] ** -evenness
    return (weights / weights.sum()).astype(np.float32)
