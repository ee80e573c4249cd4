"""Whitening in time and across electrodes, from the pooled trials alone."""

import numpy as np

from ..._core._typing import Array


def time_covariance(trials: Array, *, centre: bool = True) -> Array:
    """Return the covariance over time, (n_times, n_times), of trials (n_trials, ..., n_times).

    It is Toeplitz, with a unit diagonal. The trials lose their mean, if ``centre``, and are scaled
    to equal power, so that one artefact cannot set it. Any middle axes are pooled.
    """
    n_times = trials.shape[-1]
    rows = (trials - centre * trials.mean(axis=0)).reshape(-1, n_times)
    power = np.vecdot(rows, rows)
    if not power.any():
        return np.eye(n_times)
    rows /= np.sqrt(np.maximum(power, 1e-12 * power.mean()))[:, np.newaxis]
    spectra = np.fft.rfft(rows, 2 * n_times)
    # Sums over the overlap, not means: only then is the matrix positive semi-definite.
    lags = np.fft.irfft((spectra.real**2 + spectra.imag**2).sum(axis=0))[:n_times]
    samples = np.arange(n_times)
    return lags[np.abs(samples[:, np.newaxis] - samples)] / lags[0]


def whitener(covariance: Array, ridge: float) -> Array:
    """Return ``(C + ridge I)^(-1/2)``, where C is ``covariance`` at a mean eigenvalue of one."""
    values, vectors = np.linalg.eigh(covariance)
    values = np.maximum(values, 0) / (values.mean() or 1.0)
    return (vectors / np.sqrt(values + ridge)) @ vectors.T
