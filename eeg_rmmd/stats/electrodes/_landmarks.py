"""One low-rank feature map for all samples, which no relabelling can change."""

from dataclasses import replace

import numpy as np

from ..._core._resources import Map
from ..._core._typing import Array
from ..kernels._kernels import Kernel
from ..kernels._low_rank import FeatureMap

# The leading components of several times as many landmarks are closer to the kernel.
OVERSAMPLING = 4


def leading_map(kernel: Kernel, landmarks: Array, rank: int) -> FeatureMap:
    """Return the map onto the ``rank`` leading components of the landmarks' kernel matrix."""
    full = FeatureMap.on(kernel, landmarks)
    return replace(full, basis=np.ascontiguousarray(full.basis[:, -rank:]))


def paired_features(
    samples: Array, kernel: Kernel, rank: int, run: Map, *, oversampling: int = OVERSAMPLING
) -> Array:
    """Return samples (M, n, d) as at most ``rank`` float32 features a row."""
    feature_map = leading_map(kernel, landmarks(samples, oversampling * rank), rank)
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
