"""Find flat and missing data, and choose between losing channels and losing trials."""

import numpy as np

from .._core._typing import Array

# Relative to the median trace, so that the unit does not matter. An electrode next to the
# reference can be 20 times smaller than the rest; what filters leave of a dead one is far less.
_FLAT = 1e-4


def find_damage(spread: Array) -> tuple[Array, Array]:
    """Return which traces are flat and which hold NaN, from their peak-to-peak amplitudes."""
    missing = ~np.isfinite(spread)
    alive = spread[~missing & (spread > 0)]
    return ~missing & (spread <= (_FLAT * np.median(alive) if alive.size else 0)), missing


def least_loss(damaged: Array, essential: Array) -> tuple[Array, Array]:
    """Return the trials and channels to keep: no damaged trace, and as many traces as possible.

    The candidates leave out the channels damaged in more than k trials, for every k, and then the
    trials that are still damaged. So the channels' order cannot matter. Ties keep the channels.
    """
    counts = np.where(essential, 0, damaged.sum(axis=0))
    # For each trial, the smallest k at which one of its damaged channels is kept.
    spoilt_at = np.where(damaged, counts, len(damaged) + 1).min(axis=1)

    def traces_kept(k: int) -> tuple[bool, int]:
        n_trials, n_channels = int((spoilt_at > k).sum()), int((counts <= k).sum())
        return n_trials > 1 and n_channels > 0, n_trials * n_channels

    best = max(np.unique(counts)[::-1], key=traces_kept)
    return spoilt_at > best, counts <= best


def keep_in_place(data: Array, trials: Array, channels: Array) -> Array:
    """Return ``data[trials][:, channels]`` for two masks, in ``data``'s own memory."""
    if trials.all() and channels.all():
        return data
    shape = (int(trials.sum()), int(channels.sum()), data.shape[2])
    kept = data.reshape(-1)[: np.prod(shape)].reshape(shape)
    for new, old in enumerate(np.flatnonzero(trials)):
        kept[new] = data[old, channels]
    # A view would keep the whole buffer alive.
    return kept.copy() if 4 * kept.size < data.size else kept
