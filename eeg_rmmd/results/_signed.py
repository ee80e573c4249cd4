"""One subject's signed maps: all that a test across subjects needs to know of them.

A result of any kind reaches `compare_population`, and a study's test of the population, by having a
method ``_signed()`` that returns a `Signed`.
"""

from dataclasses import dataclass

import numpy as np

from .._core._typing import Array
from ..stats.views._periodogram import periodogram

WAVEFORM, SPECTRUM, TIME_FREQUENCY = "waveform", "spectrum", "time-frequency"
FREQUENCIES = (2.0, 45.0)  # Hz: what the spectrum of single trials covers, by default


@dataclass(frozen=True, eq=False)
class SignedMap:
    """Means whose expected values do not depend on the number of trials."""

    values: Array  # (n_conditions, n_electrodes, n_freqs, n_times); an axis that it lacks has 1
    unit: str  # as a figure shows it, such as "µV" or "dB"
    times: Array | None = None
    freqs: Array | None = None
    n_lead: int = 0  # the first samples, which figures show and no test sees
    # (n_conditions, n_electrodes): single trials' mean squared distance from the tested values
    variance: Array | None = None


@dataclass(frozen=True, eq=False)
class Signed:
    """A subject's maps by their view, the main one first. A slope is one "condition"."""

    conditions: list[str]
    n_trials: list[int]  # 0 where it is not known
    ch_names: list[str]
    positions: Array
    maps: dict[str, SignedMap]


def waveform_map(
    mean: Array, times: Array, *, n_lead: int = 0, variance: Array | None = None, unit: str = "V"
) -> SignedMap:
    """Return means (n_conditions, n_electrodes, n_times) in millionths of ``unit``, such as µV."""
    scaled = None if variance is None else 1e12 * variance
    return SignedMap(1e6 * mean[:, :, np.newaxis], f"µ{unit}", times, None, n_lead, scaled)


def spectrum_map(log_power: Array, freqs: Array) -> SignedMap:
    """Return the conditions' `mean_log_power`, (n_conditions, n_electrodes, n_freqs), as a map."""
    return SignedMap(log_power[..., np.newaxis], "dB", None, freqs)


def mean_log_power(
    trials: Array,
    sfreq: float,
    passband: tuple[float, float],
    limits: tuple[float, float] = FREQUENCIES,
    weights: Array | None = None,
) -> tuple[Array, Array]:
    """Return the frequencies, and the trials' mean power at them in dB of 1 µV²/Hz.

    ``trials`` is (n_trials, n_electrodes, n_times) in volts. The logarithm comes before the mean:
    that of a mean power would fall with fewer trials. ``weights``, (n_sums, n_trials), give
    weighted sums in place of the mean.
    """
    freqs = np.fft.rfftfreq(trials.shape[-1], 1 / sfreq)
    low, high = max(passband[0], limits[0], 1e-9), min(passband[1], limits[1], 0.499 * sfreq)
    kept = (freqs >= low) & (freqs <= high)
    weights = np.full(len(trials), 1 / len(trials)) if weights is None else weights
    total = np.zeros((*weights.shape[:-1], trials.shape[1], kept.sum()))
    step = 2**20 // trials[0].size + 1
    for start in range(0, len(trials) if kept.any() else 0, step):
        power = 1e12 * periodogram(trials[start : start + step], sfreq)[1][..., kept]
        floor = 1e-12 * power.mean(axis=(0, 2))[:, np.newaxis] + 1e-300
        decibels = 10 * np.log10(np.maximum(power, floor))
        total += np.tensordot(weights[..., start : start + step], decibels, 1)
    return freqs[kept], total
