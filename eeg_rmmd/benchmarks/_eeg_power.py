"""The power of contrasts on simulated EEG, beside the two tests that are usually run."""

from collections.abc import Iterator
from typing import Any

import mne
import numpy as np

from .._core._typing import Array
from ..contrast._run import compare_conditions
from ..contrast._time_run import compare_over_time
from ..simulation._simulate import simulate_conditions
from ..stats.designs._trials import Design
from ..stats.inference._pvalues import max_pvalues
from ..stats.views._features import BANDS, band_power
from ._runner import Row

ALPHA = 0.05
N_PERMUTATIONS = 199
RECORDING: dict[str, Any] = {"montage": "biosemi32", "sfreq": 128.0, "n_trials": 60}
TESTS = {
    "fused": "Fused",
    "rmmd": "RMMD",
    "mmd": "MMD",
    "rmmd_clusters": "RMMD, clusters over time",
    "mne_clusters": "MNE's cluster test on amplitudes",
    "band_tmax": "t-max on log band power",
    "tmax": "t-max on amplitudes",
}
# From a pilot run: sizes at which the best test finds the effect often, but not always. Jitter
# needs a large response to act on.
EFFECTS: list[Row] = [
    {"effect": "amplitude", "size": 9.0, "amplitude_uv": 8.0},
    {"effect": "power", "size": 10.0, "amplitude_uv": 8.0},
    {"effect": "jitter", "size": 0.03, "amplitude_uv": 20.0},
    {"effect": "partial", "size": 35.0, "amplitude_uv": 8.0},
]
NO_EFFECT: Row = {"effect": "none", "size": 0.0, "amplitude_uv": 8.0}


def detect(
    rng: np.random.Generator, *, effect: Any, size: float, amplitude_uv: float
) -> Iterator[Row]:
    """Simulate one subject, and yield whether each test finds any difference."""
    epochs = simulate_conditions(
        effect=effect, size=size, amplitude_uv=amplitude_uv, rng=rng, **RECORDING
    ).data
    epochs.apply_baseline((None, 0), verbose="error").crop(0, 0.3, verbose="error")
    a, b = epochs["a"], epochs["b"]
    options: dict[str, Any] = {"n_permutations": N_PERMUTATIONS, "rng": rng}
    whole = compare_conditions(a, b, verbose=False, **options).significant
    clusters = compare_over_time(a, b, correction="cluster", verbose=False, **options).significant
    data = np.concatenate([a.get_data(), b.get_data()])
    power = band_power(data.reshape(-1, data.shape[-1]), a.info["sfreq"], BANDS)
    found = {
        "fused": whole["fused"],
        "rmmd": whole["rmmd"],
        "mmd": whole["mmd"],
        "rmmd_clusters": clusters["rmmd"],
        "mne_clusters": (mne_cluster_pvalues(a, b, **options) <= ALPHA).any(),
        "band_tmax": tmax_pvalues(power.reshape(len(data), -1), len(a), **options).min() <= ALPHA,
        "tmax": tmax_pvalues(data.reshape(len(data), -1), len(a), **options).min() <= ALPHA,
    }
    for test, marked in found.items():
        yield {"test": test, "found": bool(marked)}


def mne_cluster_pvalues(
    a: mne.BaseEpochs, b: mne.BaseEpochs, n_permutations: int, rng: np.random.Generator
) -> Array:
    """Return the p-values of MNE's spatio-temporal cluster test, with its default F threshold."""
    with mne.use_log_level("error"):
        adjacency = mne.channels.find_ch_adjacency(a.info, "eeg")[0]
        samples = [epochs.get_data().transpose(0, 2, 1) for epochs in (a, b)]
        # MNE counts the observed labelling among its permutations.
        return mne.stats.spatio_temporal_cluster_test(
            samples, adjacency=adjacency, n_permutations=n_permutations + 1, rng=rng
        )[2]


def tmax_pvalues(values: Array, m: int, n_permutations: int, rng: np.random.Generator) -> Array:
    """Return the p-values of two-sided t-tests of the first ``m`` rows, by their maximum."""
    values = (values - values.mean(axis=0)) / values.std(axis=0)
    # With the total variance fixed, |t| is one increasing function of this sum for all columns.
    labels = Design(m, len(values) - m, n_permutations, rng).labels
    return max_pvalues(np.abs(values.T @ labels.T))
