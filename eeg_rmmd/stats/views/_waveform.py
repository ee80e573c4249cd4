"""The waveform: a trial matched with bumps of several widths, against its own background."""

import numpy as np

from ._batch import Batch, thinned_length
from ._bumps import Bumps, bumps
from ._look import Look, Sampling, scale_prior

_EVENNESS = 0.3
# No trial weighs more than one with this share of the median power.
_QUIET = 0.7


def bank(sampling: Sampling, n_times: int) -> Bumps:
    """Return the bumps, on the times of the thinned trials."""
    kept = thinned_length(sampling, n_times)
    return bumps(kept, sampling.sfreq * kept / n_times)


def looks(batch: Batch) -> list[Look]:
    """Return the outputs of the matched filters, in which noisy trials count for less."""
    shapes, _, widths = bank(batch.sampling, batch.trials.shape[-1])
    values = shapes.T.astype(np.float32) @ (batch.whiteners.mT @ batch.whitened)
    # A few samples cannot tell a trial's noise from its effect.
    if len(shapes) >= 24:
        power = np.square(batch.whitened).mean(axis=1, keepdims=True) + 1e-12
        values /= np.maximum(power / np.median(power, axis=-1, keepdims=True), _QUIET)
    return [Look("waveform", 1.0, values, scale_prior(widths, _EVENNESS))]
