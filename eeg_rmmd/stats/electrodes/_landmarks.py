"""One low-rank feature map for paired samples, which no swap within a trial can change."""

from dataclasses import replace

import numpy as np

from ..._core._resources import Map
from ..._core._typing import Array
from ..kernels._kernels import Kernel
from ..kernels._low_rank import FeatureMap


def paired_features(
    samples: Array, kernel: Kernel, rank: int, run: Map, *, oversampling: int = 1
) -> Array:
    """Return samples (M, n, d) as at most ``rank`` float32 features a row.

    The leading components of more landmarks are closer to the kernel than that many landmarks are.
    """
    full = FeatureMap.on(kernel, landmarks(samples, oversampling * rank))
    feature_map = replace(full, basis=np.ascontiguousarray(full.basis[:, -rank:]))
    features = np.empty((*samples.shape[:2], feature_map.basis.shape[1]), np.float32)
    for e, rows in enumerate(run(feature_map, samples)):
        features[e] = rows
    return features


def landmarks(samples: Array, number: int) -> Array:
    """Return rows from evenly spaced trials, chosen within each trial by their values alone."""
    n_samples, n_trials, n_features = samples.shape
    number = min(number, n_samples * n_trials)
    trials = np.arange(number) * n_trials // number
    direction = np.random.default_rng(0).standard_normal(n_features)
    order = np.argsort([samples[:, trial] @ direction for trial in trials], axis=1, kind="stable")
    return samples[order[np.arange(number), np.arange(number) % n_samples], trials]
