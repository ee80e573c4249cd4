"""The spectrum: a trial's power in overlapping bands of several widths."""

from functools import lru_cache

import numpy as np

from ._batch import Batch
from ._look import Look, Sampling, scale_prior
from ._periodogram import Bands, bands, fourier

_SHORTEST = 0.125  # seconds, which resolve 8 Hz
_EVENNESS = 0.5
_SHARES = (0.7, 0.3)  # of induced and of total power


def lack(sampling: Sampling, n_times: int) -> str | None:
    """Say why the view cannot be taken, if so."""
    seconds = n_times / sampling.sfreq
    if n_times < 4 or (seconds < _SHORTEST and not sampling.bands):
        return f"a window of {1000 * seconds:.0f} ms is too short to resolve frequencies"
    if not sampling.usable(np.fft.rfftfreq(n_times, 1 / sampling.sfreq)).any():
        return "no frequency that the window resolves lies in the passband and off the mains"
    return None


@lru_cache(maxsize=8)
def bank(sampling: Sampling, n_times: int) -> Bands:
    """Return the bands, on the frequencies of the trials' periodogram."""
    freqs = np.fft.rfftfreq(n_times, 1 / sampling.sfreq)
    return bands(freqs, sampling.usable(freqs))


def looks(batch: Batch) -> list[Look]:
    """Return the cube root of each band's power, which is close to normal: induced, then total.

    The induced power is without the pooled mean, whose evoked response only adds noise. The total
    is needed too: without that mean, a flicker that is locked to one condition would be in both.
    """
    weights, _, widths = bank(batch.sampling, batch.trials.shape[-1])
    used = weights.any(axis=1)
    total = fourier(batch.trials, batch.sampling.sfreq)[1][..., used].mT
    size = np.where(batch.varies, np.abs(total).max(axis=(1, 2)) + 1e-30, np.inf)
    total = (total / size[:, np.newaxis, np.newaxis]).astype(np.complex64)
    parts, summing = (total - total.mean(axis=-1, keepdims=True), total), weights[used].T
    power = np.hstack([summing.astype(np.float32) @ (c.real**2 + c.imag**2) for c in parts])
    prior = np.outer(_SHARES, scale_prior(widths, _EVENNESS)).ravel().astype(np.float32)
    return [Look("spectrum", 1.0, np.cbrt(power), prior)]
