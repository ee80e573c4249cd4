"""What carried a fused test: a latency, a band or the spread, and the difference there.

This describes a result after the fact. It reads the labels, and no p-value depends on it.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..._core._typing import Array
from ..views import _spectrum, _waveform
from ..views._look import Sampling
from ..views._periodogram import periodogram
from ._fused import Fused

_CLEAR = 1.25  # on the Gumbel scale: a corrected p-value of about 0.25


class Carrier(NamedTuple):
    """The look that spoke, and the first condition less the second where it did."""

    component: str
    latency: float = math.nan  # seconds from the first sample
    fmin: float = math.nan
    fmax: float = math.nan
    difference: float = math.nan  # of the waveforms, in the trials' unit
    decibels: float = math.nan


def speaker(fused: Fused, test: int, sampling: Sampling, n_times: int) -> str:
    """Return the name of the look that best explains a test.

    A look that can name a latency or a band is preferred whenever it sees the effect by itself.
    """
    alone = {name: values[test] for name, values in fused.alone.items()}
    best = max(alone, key=alone.__getitem__)
    squares = {
        name: look.squares[test]
        for name, look in fused.looks.items()
        if look.squares.size and alone[name] >= min(_CLEAR, alone[best])
    }
    name = max(squares, key=lambda name: squares[name].max(), default=best)
    if name == "spectrum" and "waveform" in fused.looks:
        # A larger evoked wave also has more total power, but users know it as a waveform.
        induced, total = squares[name].reshape(2, -1)
        is_rhythm = _spectrum.bank(sampling, n_times).widths[total.argmax()] <= 2
        if induced.max() < 0.6 * total.max() and not is_rhythm:
            return "waveform"
    return name


def carrier(
    name: str, squares: Mapping[str, Array], rows: Array, shares: Array, sampling: Sampling
) -> Carrier:
    """Describe a look's finding in pooled trials (n_trials, n_times), which ``shares`` contrast."""
    if name == "waveform":
        return _wave(squares[name], shares @ rows, sampling)
    if name == "spectrum":
        weights, edges, _ = _spectrum.bank(sampling, rows.shape[1])
        is_total, band = divmod(int(squares[name].argmax()), len(edges))
        power = periodogram(rows if is_total else rows - rows.mean(axis=0), sampling.sfreq)[1]
        # Rounded outwards, to hertz or, if the window resolves them, to halves.
        grain = 0.5 if rows.shape[1] > sampling.sfreq else 1.0
        outwards = np.floor(edges[band] / grain * [1, -1] + 1e-9) * grain * [1, -1]
        low, high = np.clip(outwards, *sampling.passband)
        return Carrier(name, fmin=low, fmax=high, decibels=_gain(power @ weights[:, band], shares))
    if name == "variability":
        first = (shares > 0)[:, np.newaxis]
        means = [rows.mean(axis=0, where=own) for own in (first, ~first)]
        return Carrier(
            name, decibels=_gain(np.square(rows - np.where(first, *means)).sum(1), shares)
        )
    return Carrier(name)


def _wave(squares: Array, difference: Array, sampling: Sampling) -> Carrier:
    """Return the peak of the smoothed difference under the bumps that matched best."""
    _, centres, widths = _waveform.bank(sampling, len(difference))
    good = squares >= squares.max() - 0.2 * np.ptp(squares)
    times = np.arange(len(difference)) / sampling.sfreq
    near = np.abs(times[:, np.newaxis] - centres[good]) <= widths[good] + 0.5 / sampling.sfreq
    width = widths[squares.argmax()] / 3 * sampling.sfreq
    smooth = ndimage.gaussian_filter1d(difference, width, mode="nearest")
    peak = int(np.where(near.any(axis=1), np.abs(smooth), -1).argmax())
    # The size is what a reader finds in the averages, unless noise has turned that one sample.
    size = difference[peak] if difference[peak] * smooth[peak] > 0 else smooth[peak]
    return Carrier("waveform", latency=times[peak], difference=size)


def _gain(power: Array, shares: Array) -> float:
    """Return the difference of the mean log power, in dB."""
    return float(10 * shares @ np.log10(np.maximum(power, 1e-12 * power.mean() or 1)))
