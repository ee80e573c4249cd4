"""A batch of tests' trials, with the steps that several views share."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft
from scipy.linalg import lapack

from ..._core._typing import Array
from ._look import Sampling
from ._whitening import time_covariances

_RATE = 128.0  # Hz
_SAMPLES = (32, 192)  # the fewest to which a trial is thinned, and the most that it keeps
_RIDGE = 0.2


def thinned_length(sampling: Sampling, n_times: int) -> int:
    """Return how many samples `Batch.thinned` has."""
    rate = max(_RATE, 2.8 * sampling.frequency_range[1])
    return min(int(np.clip(round(n_times * rate / sampling.sfreq), *_SAMPLES)), n_times)


@dataclass(frozen=True, eq=False)
class Batch:
    """The pooled trials of some tests, (n_tests, n_trials, n_times). No test sees another's."""

    trials: Array
    sampling: Sampling

    @cached_property
    def varies(self) -> Array:
        """Whether each test's trials differ at all. If not, centring leaves only rounding."""
        return np.any(self.trials != self.trials[:, :1], axis=(1, 2))

    @cached_property
    def thinned(self) -> Array:
        """The trials less their mean, at about 128 Hz, in float32 and at a power of one.

        One rate for all recordings gives the ridges one meaning, and bounds the cost of whitening.
        """
        n_times = self.trials.shape[-1]
        kept = thinned_length(self.sampling, n_times)
        rows = self.trials - self.trials.mean(axis=1, keepdims=True)
        if kept < n_times:
            rows = fft.idct(fft.dct(rows)[..., :kept])
        size = np.sqrt(np.vecdot(rows, rows).mean(axis=1) / rows.shape[-1])
        rows /= np.where(self.varies, size, np.inf)[:, np.newaxis, np.newaxis]
        return rows.astype(np.float32)

    @cached_property
    def whiteners(self) -> Array:
        """Each test's ``L⁻¹``, where ``L Lᵀ`` is its covariance over time plus a ridge."""
        ridged = time_covariances(self.thinned)
        ridged += _RIDGE * np.eye(ridged.shape[-1], dtype=ridged.dtype)
        # The transpose is the same matrix, in LAPACK's order.
        return np.array([lapack.strtri(lapack.spotrf(one.T)[0])[0].T for one in ridged])

    @cached_property
    def whitened(self) -> Array:
        """`thinned`, whitened in time but for a rotation, as (n_tests, n_times, n_trials)."""
        return self.whiteners @ self.thinned.mT
