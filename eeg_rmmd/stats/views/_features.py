"""From trials to the rows that the tests compare."""

from collections.abc import Mapping

import numpy as np

from ..._core._errors import InputError
from ..._core._typing import Array

BANDS = {"theta": (4.0, 8.0), "alpha": (8.0, 13.0), "beta": (13.0, 30.0), "gamma": (30.0, 45.0)}


def band_power(data: Array, sfreq: float, bands: Mapping[str, tuple[float, float]]) -> Array:
    """Return the log of the mean power in each band: (..., n_times) to (..., n_bands)."""
    from scipy.signal import periodogram  # slow to import

    n_times = data.shape[-1]
    # Padding to 0.5 Hz steps lets the bands' edges fall where they are asked to in short windows.
    n_fft = max(n_times, round(2 * sfreq))
    freqs = np.fft.rfftfreq(n_fft, 1 / sfreq)
    averaging = np.zeros((len(freqs), len(bands)))
    for column, (name, (low, high)) in enumerate(bands.items()):
        inside = (freqs >= low) & (freqs < high)
        if not inside.any() or high > sfreq / 2:
            raise InputError(
                f"The band {name!r}, {low:g} to {high:g} Hz, must be at least 0.5 Hz wide and lie "
                f"below half the sampling rate, {sfreq / 2:g} Hz: choose other bands."
            )
        if high * n_times < sfreq:
            raise InputError(
                f"A window of {n_times / sfreq:.3g} s holds less than one cycle of the band "
                f"{name!r}, {low:g} to {high:g} Hz: use a longer window or higher bands."
            )
        averaging[inside, column] = 1 / inside.sum()
    # One slice at a time, because the padded spectra are larger than the data.
    slices = np.atleast_2d(data).reshape(-1, *np.atleast_2d(data).shape[-2:])
    power = np.stack([periodogram(part, sfreq, "hann", n_fft)[1] @ averaging for part in slices])
    floor = max(1e-20 * power.mean(), np.finfo(float).tiny)
    return np.log(np.maximum(power, floor)).reshape(*data.shape[:-1], len(bands))


def scale_features(features: Array, scaling: str) -> Array:
    """Return features (n_trials, n_electrodes, n_features) z-scored by "trial" or "electrode"."""
    if scaling == "none":
        return features
    axis = 2 if scaling == "trial" else (0, 2)
    centred = features - features.mean(axis=axis, keepdims=True)
    variance = np.vecdot(centred, centred)[..., np.newaxis] / features.shape[2]
    if scaling == "electrode":
        variance = variance.mean(axis=0, keepdims=True)
    centred /= np.sqrt(np.where(variance > 0, variance, 1))
    return centred
