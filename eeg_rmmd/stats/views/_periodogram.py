"""Each trial's spectrum, and overlapping bands of several widths to sum it in."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft

from ..._core._typing import Array

WIDTHS = (1.0, 2.0, 4.0, 8.0, 16.0)  # in Hz


class Bands(NamedTuple):
    """A bank of bands. ``power @ weights`` gives each trial's mean power in each."""

    weights: Array  # (n_freqs, n_bands), each column summing to one
    edges: Array  # (n_bands, 2), in Hz
    widths: Array  # (n_bands,), as asked for


def fourier(trials: Array, sfreq: float) -> tuple[Array, Array]:
    """Return the frequencies, and the Fourier coefficients of detrended and tapered trials.

    The taper is Tukey's, flat over the middle half. Their squared size is a density, per Hz.
    """
    n_times = trials.shape[-1]
    ramp = np.linspace(-1, 1, n_times, dtype=np.result_type(trials, np.float32))
    rows = trials - trials.mean(axis=-1, keepdims=True)
    rows -= (rows @ ramp / (ramp @ ramp))[..., np.newaxis] * ramp
    inward = 1 - np.abs(ramp) * (n_times - 1) / n_times
    taper = np.sin(np.pi * np.minimum(inward, 0.5)) ** 2
    rows *= taper * np.sqrt(2 / (sfreq * taper @ taper))
    return np.fft.rfftfreq(n_times, 1 / sfreq), fft.rfft(rows)


def periodogram(trials: Array, sfreq: float) -> tuple[Array, Array]:
    """Return the frequencies, and the power per Hz: (..., n_times) to (..., n_freqs)."""
    freqs, coefficients = fourier(trials, sfreq)
    return freqs, coefficients.real**2 + coefficients.imag**2


def bands(freqs: Array, usable: Array, widths: Sequence[float] = WIDTHS) -> Bands:
    """Return half-overlapping bands over the ``usable`` ones among ``freqs``; there may be none.

    A width that the frequencies do not resolve is left out, and so is a band that repeats another.
    """
    found: dict[bytes, tuple[Array, float, float, float]] = {}
    if usable.any():
        first, last = freqs[usable][[0, -1]]
        step = float(np.diff(freqs).min()) if len(freqs) > 1 else 0.0
        for width in [w for w in widths if w >= 0.99 * step] or [step]:
            # Edges at multiples of half a width put whole frequencies in the middle of a band.
            for low in width / 2 * np.arange(2 * first // width - 1, 2 * last // width + 1):
                inside = usable & (freqs >= low - 1e-6) & (freqs < low + width - 1e-6)
                if inside.any():
                    edges = freqs[inside][0] - step / 2, freqs[inside][-1] + step / 2
                    found.setdefault(inside.tobytes(), (inside / inside.sum(), *edges, width))
    table = np.array([row[1:] for row in found.values()]).reshape(-1, 3)
    weights = np.array([row[0] for row in found.values()]).reshape(-1, len(freqs))
    return Bands(weights.T, table[:, :2], table[:, 2])
