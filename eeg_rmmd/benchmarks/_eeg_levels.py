"""How often each form of contrast marks an electrode when there is nothing to find."""

import dataclasses
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._core._errors import InputError
from ..contrast._comparison import Comparison
from ..contrast._conditions import Conditions, load_conditions
from ..contrast._run import compare_conditions, compare_to_baseline, compare_trials
from ..contrast._settings import ContrastSettings
from ..contrast._time_run import compare_over_time
from ..io._read import read_recording
from ..simulation._simulate import simulate_conditions, simulate_subject
from ._runner import Row

# With 99 permutations, an exact test's level at 0.05 is 0.05 itself.
N_PERMUTATIONS = 99
_RECORDING: dict[str, Any] = {"montage": "biosemi16", "sfreq": 128.0}
FORMS = {
    "unequal": "15 against 45 trials",
    "paired": "30 pairs that share their noise",
    "blocks": "Within 3 unbalanced blocks that differ in gain",
    "blocks_ignored": "The same, with the blocks ignored (should fail)",
    "max": "Over time, maximum",
    "cluster": "Over time, clusters",
    "bands": "By band, maximum",
    "baseline": "Against the baseline",
    "baseline_corrected": "Against the baseline, baseline-corrected",
    "baseline_cluster": "Against the baseline over time, clusters, baseline-corrected",
}
REAL_FORMS = {
    "cueing": "Cueing, left and right shuffled",
    "physionet": "PhysioNet S001, task and rest shuffled",
    "eeglab": "EEGLAB, against the baseline at 40 random times",
}
MOTOR: dict[str, Any] = {"reference": "average", "l_freq": 8, "h_freq": 30, "tmin": 1, "tmax": 3}


def mark_nothing(rng: np.random.Generator, *, form: str) -> Iterator[Row]:
    """Run one form on simulated data without an effect, and yield whether it marks anything."""
    options: dict[str, Any] = {"n_permutations": N_PERMUTATIONS, "rng": rng, "verbose": False}
    with mne.use_log_level("error"):
        test = _against_baseline if form.startswith("baseline") else _two_conditions
        yield from _rows(test(form, rng, options))


def _against_baseline(form: str, rng: np.random.Generator, options: dict[str, Any]) -> Comparison:
    epochs = simulate_subject(n_trials=40, amplitude_uv=0, tmin=-0.3, rng=rng, **_RECORDING).data
    if form != "baseline":
        epochs.apply_baseline((None, 0))
    if form == "baseline_cluster":
        return compare_over_time(epochs, window=0.1, correction="cluster", **options)
    return compare_to_baseline(epochs, **options)


def _two_conditions(form: str, rng: np.random.Generator, options: dict[str, Any]) -> Comparison:
    n_trials = (15, 45) if form == "unequal" else 30
    epochs = simulate_conditions(effect="none", n_trials=n_trials, rng=rng, **_RECORDING).data
    a, b = epochs["a"], epochs["b"]
    if form == "paired":
        shared = simulate_subject(n_trials=30, rng=rng, **_RECORDING).data.get_data()
        a, b = (mne.EpochsArray(e.get_data() + shared, e.info, tmin=e.tmin) for e in (a, b))
        options["paired"] = True
    elif form.startswith("blocks"):
        a, b = _in_blocks(a, [16, 10, 4]), _in_blocks(b, [4, 10, 16])
        options["within"] = "block" if form == "blocks" else None
    elif form == "bands":
        return compare_over_time(a, b, features="band_power", **options)
    elif form in ("max", "cluster"):
        options["correction"] = form
        return compare_over_time(a, b, window=0.1, **options)
    return compare_conditions(a, b, **options)


def _in_blocks(epochs: mne.BaseEpochs, sizes: list[int]) -> mne.BaseEpochs:
    block = np.repeat(np.arange(len(sizes)), sizes)
    data = epochs.get_data() * (1 + block / 2)[:, np.newaxis, np.newaxis]
    return mne.EpochsArray(
        data, epochs.info, tmin=epochs.tmin, metadata=pd.DataFrame({"block": block})
    )


def real_files(folder: Path) -> tuple[list[Path], list[Path]]:
    """Return the cueing and EEGLAB files in ``folder``, and the PhysioNet subject's runs."""
    files = [folder / "cueing" / "cueing-epo.fif", folder / "eeglab" / "eeglab_data.set"]
    runs = sorted((folder / "physionet").glob("S001R*.edf"))
    if not runs or not all(file.is_file() for file in files):
        raise InputError(
            f"{folder} must hold cueing/cueing-epo.fif, eeglab/eeglab_data.set and "
            "physionet/S001R*.edf. Without --data, the benchmark runs on simulated data alone."
        )
    return files, runs


def load_real(folder: Path) -> dict[str, Any]:
    """Return the public recordings in ``folder``, as `mark_real` needs them."""
    files, runs = real_files(folder)
    raw = read_recording(files[1])
    return {
        "cueing": load_conditions(
            files[0], ContrastSettings.parse(a="valid_left", b="valid_right")
        ),
        "physionet": load_conditions(runs, ContrastSettings.parse(a=["T1", "T2"], b="T0", **MOTOR)),
        "eeglab": raw.load_data(verbose="error"),
    }


def mark_real(rng: np.random.Generator, *, form: str, real: Mapping[str, Any]) -> Iterator[Row]:
    """Run a contrast on a real recording whose labels or events are random."""
    options: dict[str, Any] = {"n_permutations": N_PERMUTATIONS, "rng": rng}
    if form == "eeglab":
        raw = real[form].copy()
        # A random time in each of 40 stretches of 2 s, so that no two trials overlap.
        onsets = 2 * rng.choice(int(raw.times[-1] / 2) - 1, 40, replace=False) + rng.uniform(
            0.4, 1.6, 40
        )
        raw.set_annotations(mne.Annotations(onsets, 0, "random"))
        yield from _rows(compare_to_baseline(raw, verbose=False, **options))
    else:
        settings = ContrastSettings.parse(a="a", b="b", **options)
        yield from _rows(
            compare_trials(shuffled(real[form], rng), settings, name=form, verbose=False)
        )


def shuffled(conditions: Conditions, rng: np.random.Generator) -> Conditions:
    """Return the conditions with their trials dealt out anew, within any runs."""
    data = np.concatenate([conditions.a, conditions.b])
    strata = np.zeros(len(data)) if conditions.strata is None else conditions.strata
    order = np.arange(len(data))
    for stratum in np.unique(strata):
        order[strata == stratum] = rng.permutation(order[strata == stratum])
    a, b = np.split(data[order], [len(conditions.a)])
    return dataclasses.replace(conditions, a=a, b=b)


def _rows(result: Comparison) -> Iterator[Row]:
    for method, names in result.significant.items():
        yield {"test": method, "found": bool(names)}
