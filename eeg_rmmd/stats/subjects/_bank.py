"""The smooth shapes in time and frequency that a subject's signed map is matched with."""

from dataclasses import dataclass

import numpy as np

from ..._core._typing import Array
from ..views._bumps import WIDTHS, bumps
from ..views._periodogram import bands

_SHORTEST_IN_POWER = 0.05  # seconds: power at a frequency changes no faster


@dataclass(frozen=True, eq=False)
class Bank:
    """Every product of a band and a bump. An axis that a map lacks has one point."""

    bands: Array  # (n_freqs, n_bands)
    bumps: Array  # (n_times, n_bumps)
    families: Array  # (n_bands * n_bumps,): features of one family have about the same noise

    def apply(self, values: Array) -> Array:
        """Return the features: (..., n_freqs, n_times) to (..., n_features)."""
        in_time = values.reshape(-1, values.shape[-1]) @ self.bumps
        in_time = in_time.reshape(*values.shape[:-1], -1)
        if len(self.bands) > 1:
            in_time = np.moveaxis(np.tensordot(in_time, self.bands, (-2, 0)), -1, -2)
        return in_time.reshape(*values.shape[:-2], -1)

    def fit(self, strongest: int, squares: Array, variances: Array) -> int:
        """Return the feature that best describes the effect around the ``strongest`` one.

        That is often a narrow part of a broad effect. Among those near it that are about as
        consistent across subjects, this one accounts for most of the mean's size.
        """
        band, bump = divmod(strongest, self.bumps.shape[1])
        norms = np.outer(*(np.vecdot(s.T, s.T) for s in (self.bands, self.bumps))).ravel()
        overlap = np.outer(self.bands[:, band] @ self.bands, self.bumps[:, bump] @ self.bumps)
        near = overlap.ravel() > 0.25 * np.sqrt(norms * norms[strongest])
        consistent = squares * variances[strongest] >= 0.75 * squares[strongest] * variances
        return int(np.argmax(np.where(near & consistent, squares / norms, -1)))

    def extent(self, feature: int) -> tuple[slice, slice]:
        """Return a feature's frequencies and samples: its band, and its bump within one width."""
        band, bump = divmod(feature, self.bumps.shape[1])
        shapes = self.bands[:, band], self.bumps[:, bump]
        rows, columns = (np.flatnonzero(shape >= 0.6 * shape.max()) for shape in shapes)
        return slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)


def make_bank(freqs: Array | None, times: Array | None) -> Bank:
    """Return the bank for a waveform, a spectrum, or power over time."""
    shapes = weights = np.ones((1, 1))
    of_bump = of_band = np.zeros(1)
    if freqs is not None and len(freqs) > 1:
        weights, _, of_band = bands(freqs, np.ones(len(freqs), bool))
    if times is not None and len(times) > 1:
        widths = tuple(w for w in WIDTHS if freqs is None or w >= _SHORTEST_IN_POWER)
        shapes, _, of_bump = bumps(len(times), 1 / (times[1] - times[0]), widths)
        # Over time, each band has a noise of its own.
        of_band = np.arange(len(of_band), dtype=float)
    pairs = np.column_stack([of_band.repeat(len(of_bump)), np.tile(of_bump, len(of_band))])
    return Bank(weights, shapes, np.unique(pairs, axis=0, return_inverse=True)[1])
