"""Ongoing activity: one continuous, stationary record that knows nothing of the stimuli."""

import numpy as np
from scipy import fft

from .._core._typing import Array
from ._head import Head

# Shares of the variance, averaged over the electrodes.
_BACKGROUND, _ALPHA, _SENSOR = 0.72, 0.24, 0.04
_KNEE_HZ = 1.0  # the 1/f spectrum flattens below this, as after the usual high-pass filter
_ALPHA_WIDTH_HZ = 1.0
_BLINKS_PER_SECOND = 0.1
_BLINK_SIZE = 10.0  # at Fp1 and Fp2, in units of the other noise's root mean square
_BLINK_WIDTH = 0.06  # seconds: the standard deviation of a bell, which lasts about 0.3 s


class Noise:
    """Hands out consecutive pieces of one record, whose root mean square is 1 without blinks."""

    def __init__(
        self, head: Head, n_samples: int, *, blinks: bool, rng: np.random.Generator
    ) -> None:
        self._head, self._rng, self._sfreq = head, rng, head.info["sfreq"]
        self._alpha_hz = rng.uniform(9.0, 11.0)
        self._position = 0
        self._tail: Array | None = None
        # Blinks also start outside the record, so that its ends are like its middle.
        duration = n_samples / self._sfreq
        n_blinks = rng.poisson(_BLINKS_PER_SECOND * (duration + 2))
        self._blink_times = rng.uniform(-1, duration + 1, n_blinks)
        self._blink_sizes = _BLINK_SIZE * rng.lognormal(0, 0.25, n_blinks) * blinks

    def take(self, n_samples: int) -> Array:
        """Return the next piece, shape (n_electrodes, n_samples). It must last over 0.2 s."""
        n_fade = round(0.2 * self._sfreq)
        piece = self._gaussian(n_samples + n_fade)
        if self._tail is not None:
            # Sine and cosine weights join two independent pieces without a step or a loss of power.
            angle = np.linspace(0, np.pi / 2, n_fade)
            piece[:, :n_fade] = np.sin(angle) * piece[:, :n_fade] + np.cos(angle) * self._tail
        piece, self._tail = piece[:, :n_samples], piece[:, n_samples:].copy()
        self._add_blinks(piece)
        self._position += n_samples
        return piece

    def _gaussian(self, n_samples: int) -> Array:
        head = self._head
        # The transform is circular, so a spare second keeps the piece's end apart from its start.
        n_fft = fft.next_fast_len(n_samples + round(self._sfreq), real=True)
        freqs = fft.rfftfreq(n_fft, 1 / self._sfreq)
        # Power falls as 1/f, and faster above 40 Hz, as it does in recordings.
        pink = 1 / np.hypot(_KNEE_HZ, freqs) / (1 + (freqs / 40) ** 2)
        alpha = np.exp(-0.5 * ((freqs - self._alpha_hz) / _ALPHA_WIDTH_HZ) ** 2)
        # White sensor noise stays white in any orthonormal basis, so it shares the background's
        # random numbers, which are most of the simulator's time.
        pink = (_BACKGROUND * pink / pink.mean()).astype(np.float32)
        power = np.vstack(
            [head.variances.astype(np.float32)[:, None] * pink + _SENSOR]
            + [_ALPHA * alpha / alpha.mean()] * 2,
            dtype=np.float32,
        )
        maps = np.hstack([head.components - head.components.mean(axis=0), head.alpha_maps])
        return maps.astype(np.float32) @ coloured(power, n_fft, self._rng)[:, :n_samples]

    def _add_blinks(self, piece: Array) -> None:
        times = (self._position + np.arange(piece.shape[1])) / self._sfreq
        reach = 5 * _BLINK_WIDTH
        near = (self._blink_times > times[0] - reach) & (self._blink_times < times[-1] + reach)
        for time, size in zip(self._blink_times[near], self._blink_sizes[near], strict=True):
            span = slice(*np.searchsorted(times, [time - reach, time + reach]))
            course = size * np.exp(-0.5 * ((times[span] - time) / _BLINK_WIDTH) ** 2)
            piece[:, span] += np.outer(self._head.blink_map, course)


def coloured(power: Array, n_fft: int, rng: np.random.Generator) -> Array:
    """Draw Gaussian signals with the spectra in ``power``'s rows, whose means are the variances."""
    n_signals, n_freqs = power.shape
    spectrum = rng.standard_normal((n_signals, 2 * n_freqs), dtype=np.float32).view(np.complex64)
    spectrum *= np.sqrt(power / 2)
    return fft.irfft(spectrum, n_fft, norm="ortho")
