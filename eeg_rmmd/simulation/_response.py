"""The time course of the simulated response, in single trials and on average."""

import numpy as np
from scipy import fft

from .._core._typing import Array
from ._noise import coloured

LATENCY_JITTER = 0.008  # seconds, the standard deviation over trials
_AMPLITUDE_JITTER = 0.25  # the standard deviation over trials, as a share of the mean
# The N75, P100, N145 and P200 of a checkerboard response: height, latency (s) and width (s).
_HEIGHTS = np.array([-0.45, 1.0, -0.7, 0.3])
_LATENCIES = np.array([0.072, 0.104, 0.148, 0.220])
_WIDTHS = np.array([0.011, 0.015, 0.019, 0.032])


def _bells(times: Array, jitter: float) -> Array:
    # A bell averaged over Gaussian delays is a wider bell of the same area.
    widths = np.hypot(_WIDTHS, jitter)
    bells = np.exp(-0.5 * ((times[..., None] - _LATENCIES) / widths) ** 2)
    return bells @ (_HEIGHTS * _WIDTHS / widths)


_PEAK = _bells(np.linspace(0.09, 0.12, 301), LATENCY_JITTER).max()


def mean_response(times: Array, jitter: float) -> Array:
    """Return the average over trials, whose peak is 1 at the usual jitter."""
    return _bells(times, jitter) / _PEAK


def draw_responses(times: Array, n_trials: int, jitter: float, rng: np.random.Generator) -> Array:
    """Return single trials' responses, shape (n_trials, n_times)."""
    delays = jitter * rng.standard_normal(n_trials)
    gains = rng.gamma(_AMPLITUDE_JITTER**-2, _AMPLITUDE_JITTER**2, n_trials)
    return gains[:, None] * _bells(times - delays[:, None], 0.0) / _PEAK


def draw_bursts(
    times: Array, n_trials: int, band: tuple[float, float], rng: np.random.Generator
) -> Array:
    """Return band-limited activity of random phase and unit variance, rising from time 0."""
    step = times[1] - times[0]
    # Long enough for several frequencies to fall in the band.
    n_fft = fft.next_fast_len(max(2 * len(times), round(4 / (band[1] - band[0]) / step)), real=True)
    freqs = fft.rfftfreq(n_fft, step)
    inside = (freqs >= band[0]) & (freqs <= band[1])
    power = np.broadcast_to(inside / inside.mean(), (n_trials, len(freqs)))
    rise = np.sin(np.pi / 2 * np.clip(times / 0.05, 0, 1)) ** 2
    return rise * coloured(power, n_fft, rng)[:, : len(times)]
