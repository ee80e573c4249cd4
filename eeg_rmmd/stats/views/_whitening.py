"""Whitening in time and across electrodes, from the pooled trials alone."""

import numpy as np
from scipy import fft

from ..._core._typing import Array

_SPATIAL_RIDGE = 0.03


def time_covariance(trials: Array, *, centre: bool = True) -> Array:
    """Return the covariance over time, (n_times, n_times), of trials (n_trials, ..., n_times).

    It is Toeplitz, with a unit diagonal. The trials lose their mean, if ``centre``, and are scaled
    to equal power, so that one artefact cannot set it. Any middle axes are pooled.
    """
    rows = (trials - centre * trials.mean(axis=0)).reshape(1, -1, trials.shape[-1])
    return time_covariances(rows)[0]


def time_covariances(rows: Array) -> Array:
    """Return `time_covariance` for each set of centred rows, (n_sets, n_rows, n_times)."""
    n_times = rows.shape[-1]
    power = np.vecdot(rows, rows)
    power = np.maximum(power, 1e-12 * power.mean(axis=-1, keepdims=True))
    padded = fft.next_fast_len(2 * n_times, real=True)
    spectra = fft.rfft(rows, padded)
    shares = 1 / np.where(power > 0, power, np.inf)[:, np.newaxis]
    # Sums over the overlap, not means: only then is the matrix positive semi-definite.
    lags = fft.irfft((shares @ (spectra.real**2 + spectra.imag**2))[:, 0], padded)
    lags[lags[:, 0] == 0, 0] = 1
    both_ways = lags[:, np.abs(np.arange(1 - n_times, n_times))] / lags[:, :1]
    return np.lib.stride_tricks.sliding_window_view(both_ways, n_times, axis=1)[:, ::-1].copy()


def mixtures(trials: Array) -> Array:
    """Return trials (n_electrodes, n_trials, ...) whitened across electrodes, in float32.

    The ridge keeps directions without variance, such as the average reference leaves, at zero.
    """
    n_electrodes, n_trials = trials.shape[:2]
    mean = trials.mean(axis=1, keepdims=True)
    rows = np.empty(trials.shape, np.float32)
    sizes = np.array([np.std(one - centre) for one, centre in zip(trials, mean, strict=True)])
    sizes[[not np.any(one != one[0]) for one in trials]] = np.inf
    for electrode, size in enumerate(sizes):
        rows[electrode] = (trials[electrode] - mean[electrode]) / size
    by_trial = rows.reshape(n_electrodes, n_trials, -1)
    # Trials count equally, so that one artefact cannot set the covariance.
    power = np.vecdot(by_trial, by_trial).sum(axis=0)
    scaled = (by_trial / np.sqrt(power + 1e-12)[:, np.newaxis]).reshape(n_electrodes, -1)
    mixing = whitener((scaled @ scaled.T).astype(float), _SPATIAL_RIDGE)
    mixed = np.tensordot(mixing.astype(np.float32), rows, 1)
    mixed += np.tensordot(mixing / sizes, mean, 1).astype(np.float32)
    return mixed


def whitener(covariance: Array, ridge: float) -> Array:
    """Return ``(C + ridge I)^(-1/2)``, where C is ``covariance`` at a mean eigenvalue of one."""
    values, vectors = np.linalg.eigh(covariance)
    values = np.maximum(values, 0) / (values.mean() or 1.0)
    return (vectors / np.sqrt(values + ridge)) @ vectors.T
