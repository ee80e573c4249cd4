"""The fused test and its rivals on plain arrays: trials (n_trials, n_electrodes, n_times).

The rivals take all their relabellings in one matrix product, so that thousands of draws are
affordable. The first half of the trials is one condition.
"""

from collections.abc import Sequence

import mne
import numpy as np
from scipy import special

from ..._core._errors import import_extra
from ..._core._typing import Array
from ...contrast._export import neighbours
from ...stats.conditions._fused import fuse_family, fuse_region, gather, region_evidence
from ...stats.designs._base import Relabellings
from ...stats.designs._trials import Design, StratifiedDesign
from ...stats.inference._clusters import cluster_test, grid_edges
from ...stats.inference._pvalues import TIE_SINGLE, rank_pvalue
from ...stats.views._look import Sampling
from ...stats.views._table import VIEWS, View

N_FOLDS = 5
_DECODING_RATE = 32.0  # Hz


def fused_pvalues(
    trials: Array,
    info: mne.Info,
    design: Relabellings,
    views: Sequence[View] = tuple(VIEWS.values()),
) -> tuple[Array, float]:
    """Return the electrodes' corrected p-values and the whole scalp's, as a contrast gives them."""
    rows = trials.swapaxes(0, 1)
    sampling = Sampling(info["sfreq"], (info["highpass"], info["lowpass"]))
    single = gather(rows.__getitem__, (len(rows), rows[0].size), sampling, views, design)
    joint = region_evidence(rows, sampling, views, design)
    return fuse_family(single).corrected, fuse_region(joint, single, np.arange(len(rows))).pvalue[0]


def adjacency(info: mne.Info) -> Array:
    """Return which electrodes MNE takes as neighbours."""
    return neighbours(np.array([channel["loc"][:3] for channel in info["chs"]]))


def cluster_pvalues(trials: Array, adjacent: Array, design: Design) -> Array:
    """Return the p-values of MNE's spatio-temporal cluster test, with its default F threshold.

    The trials may have an axis of frequencies before that of time.
    """
    dof, n_times = len(trials) - 2, trials.shape[-1]
    values = (trials - trials.mean(axis=0)).reshape(len(trials), -1)
    values /= np.maximum(np.linalg.norm(values, axis=0), np.finfo(float).tiny)
    explained = np.square(values.T.astype(np.float32) @ design.weights[0].T) / (dof + 1)
    f = dof * explained / np.maximum(1 - explained, 1e-6)
    edges = grid_edges(
        adjacent, values.shape[1] // len(adjacent) // n_times, n_times, across_bands=True
    )
    return cluster_test(f, edges, special.fdtri(1, dof, 0.95), TIE_SINGLE).pvalue


def waveform_features(trials: Array, sfreq: float) -> Array:
    """Return every electrode's means over stretches of about 30 ms."""
    starts = np.arange(0, trials.shape[2], max(round(sfreq / _DECODING_RATE), 1))
    means = np.add.reduceat(trials, starts, axis=2).reshape(len(trials), -1)
    return means / np.maximum(means.std(axis=0), np.finfo(float).tiny)


def tangent_features(trials: Array) -> Array:
    """Return each trial's covariance in pyRiemann's tangent space."""
    rows = trials - trials.mean(axis=2, keepdims=True)
    rows /= rows.std()
    covariances, (_, size, n_times) = rows @ rows.mT / rows.shape[2], rows.shape
    # The oracle approximating shrinkage of Chen et al. 2010, for all trials at once.
    level = covariances.trace(axis1=1, axis2=2)[:, np.newaxis, np.newaxis] / size
    squares = np.square(covariances).mean(axis=(1, 2), keepdims=True)
    shrinkage = np.minimum((squares + level**2) / (n_times + 1) / (squares - level**2 / size), 1)
    space = import_extra("pyriemann.tangentspace", "benchmark").TangentSpace(
        metric={"mean": "logeuclid", "map": "riemann"}
    )
    return space.fit_transform((1 - shrinkage) * covariances + shrinkage * level * np.eye(size))


def decoding_pvalue(features: Array, n_permutations: int, rng: np.random.Generator) -> float:
    """Return the permutation p-value of shrinkage LDA's cross-validated accuracy.

    The folds hold both conditions equally, and the labels are permuted within them. LDA then has
    the direction of a ridge regression on the labels, whose ridge is Ledoit and Wolf's.
    """
    n = len(features) // 2
    folds = np.tile(np.arange(n) % N_FOLDS, 2)
    signs = 2 * StratifiedDesign(n, folds, n_permutations, rng).labels - 1
    correct = np.zeros(len(signs))
    for fold in np.unique(folds):
        held = folds == fold
        centred = features - features[~held].mean(axis=0)
        gram, across = centred[~held] @ centred[~held].T, centred[held] @ centred[~held].T
        ridged = gram + ledoit_wolf_ridge(gram, features.shape[1]) * np.eye(len(gram))
        scores = signs[:, ~held] @ np.linalg.solve(ridged, across.T)
        correct += np.sum(scores * signs[:, held] > 0, axis=1)
    return rank_pvalue(correct)


def ledoit_wolf_ridge(gram: Array, n_features: int) -> float:
    """Return the ridge on the scatter matrix that Ledoit and Wolf's shrinkage amounts to."""
    n, squares, trace = len(gram), np.vdot(gram, gram), gram.trace()
    noise = gram.diagonal() @ gram.diagonal() - squares / n
    shrinkage = np.clip(noise / (squares - trace**2 / n_features), 1e-6, 1 - 1e-6)
    return float(shrinkage / (1 - shrinkage) * trace / n_features)
