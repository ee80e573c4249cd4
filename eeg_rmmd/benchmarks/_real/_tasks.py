"""Real effects between two conditions, and random draws of a few of their trials."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ..._core._errors import InputError
from ..._core._typing import Array

CREDIT = (
    "Recordings by Matt Craddock (cueing), g.tec (flashes), the Wadsworth Center (speller), "
    "Blankertz et al. 2002 (fingers), Henri Begleiter (pictures), Schalk et al. 2004 (physionet), "
    "Kalunga et al. 2016 (ssvep), Mouček et al. 2017 (numbers) and Zyma et al. 2019 (arithmetic)."
)


@dataclass(frozen=True)
class Task:
    """Two conditions in a folder of recordings, and how they are prepared."""

    subjects: tuple[tuple[str, ...], ...]  # each subject's files
    a: tuple[str, ...]  # event names; for recordings without events, a word of the file's name
    b: tuple[str, ...]
    window: tuple[float, float]
    n: int  # trials of each condition in a draw
    role: str  # "tuning" if the fused test's constants were chosen on it, else "held out"
    band: tuple[float | None, float | None] = (0.5, 40.0)
    baseline: tuple[float | None, float] | None = (-0.1, 0.0)
    reference: bool = False  # whether to take the average reference
    sfreq: float | None = None


def _each(pattern: str, keys: Any) -> tuple[tuple[str, ...], ...]:
    return tuple((pattern.format(key),) for key in keys)


_PICTURES = _each("pictures/co2a0000{}-epo.fif", (364, 368, 370, 371, 375, 377)) + _each(
    "pictures/co2c0000{}-epo.fif", (337, 339, 341, 342, 345, 347)
)
_MOTOR = tuple(
    tuple(f"physionet/S00{subject}R{run:02}.edf" for run in runs)
    for subject, runs in {1: (3, 4, 7, 8, 11, 12), 2: (3, 4), 3: (3, 4), 4: (3, 4)}.items()
)
_SSVEP = _each("ssvep/sub-{:02}_raw.fif", range(1, 7))
_SUMS = tuple(
    tuple(f"arithmetic/sub-{subject:02}_{state}_raw.fif" for state in ("rest", "arithmetic"))
    for subject in range(12)
)
_ODDBALL = ("target",), ("nontarget",)
_AS_RECORDED: dict[str, Any] = {"band": (None, None), "baseline": None}
_SLOW: dict[str, Any] = {"band": (None, 35.0), "baseline": None, "sfreq": 128.0}
_MOVING: dict[str, Any] = {"baseline": None, "reference": True}
_FLICKER: dict[str, Any] = {"band": (1.0, 45.0), "baseline": None}
# fmt: off
PROTOCOL = {
    "cueing": Task((("cueing/cueing-epo.fif",),), ("valid_left",), ("valid_right",), (0, 0.4), 20,
                   "tuning", (None, None), (None, 0.0)),
    "flashes": Task(_each("flashes/sub-{:02}_raw.fif", range(1, 6)), *_ODDBALL, (0, 0.7), 30,
                    "held out"),
    "speller": Task((("speller/sub-01_raw.fif",),), *_ODDBALL, (0, 0.6), 50, "tuning"),
    "fingers": Task((("fingers/sub-01_epo.fif",),), ("left",), ("right",), (-0.62, -0.13), 45,
                    "held out", **_AS_RECORDED),
    "pictures": Task(_PICTURES, ("S1/obj",), ("S2/match",), (0, 0.6), 10, "held out", **_SLOW),
    "movement": Task(_MOTOR, ("T1", "T2"), ("T0",), (1, 3), 15, "tuning", (1.0, 35.0), **_MOVING),
    "flicker 13/17": Task(_SSVEP, ("13Hz",), ("17Hz",), (2, 4), 12, "tuning", **_FLICKER),
    "flicker 21/rest": Task(_SSVEP, ("21Hz",), ("rest",), (2, 4), 8, "held out", **_FLICKER),
}
FURTHER = {
    "numbers": Task(_each("numbers/sub-{:02}_raw.fif", range(1, 19)), *_ODDBALL, (0, 0.8), 10,
                    "tuning", (0.5, 20.0)),
    "arithmetic": Task(_SUMS, ("_arithmetic_",), ("_rest_",), (0, 2), 8, "tuning", **_AS_RECORDED),
    "mismatch": Task(_PICTURES, ("S2/nomatch",), ("S2/match",), (0, 0.6), 10, "held out", **_SLOW),
    "hands": Task(_MOTOR, ("T1",), ("T2",), (1, 3), 14, "held out", (8.0, 30.0), **_MOVING),
}
# fmt: on
TASKS = PROTOCOL | FURTHER


@dataclass(frozen=True)
class Subject:
    """One subject's trials of the two conditions, in the order in which they were recorded."""

    a: Array
    b: Array
    info: mne.Info


@cache
def load(data: Path, name: str) -> list[Subject]:
    """Return a task's subjects, prepared with MNE alone: every test meets the same trials."""
    task, subjects = TASKS[name], []
    with mne.use_log_level("error"):
        for files in task.subjects:
            runs = [_epochs(data / file, task) for file in files]
            a, b = (
                np.concatenate(
                    [_select(run, file, words) for run, file in zip(runs, files, strict=True)]
                )
                for words in (task.a, task.b)
            )
            subjects.append(Subject(a, b, runs[0].info))
    return subjects


def sample(
    subjects: list[Subject], turn: int, n: int, rng: np.random.Generator
) -> tuple[Array, mne.Info]:
    """Return n trials of each condition, the first condition's first, from the subject in turn."""
    enough = [one for one in subjects if min(len(one.a), len(one.b)) >= n]
    one = enough[turn % len(enough)]
    parts = [trials[rng.choice(len(trials), n, replace=False)] for trials in (one.a, one.b)]
    return np.concatenate(parts), one.info


def _epochs(file: Path, task: Task) -> mne.BaseEpochs:
    if not file.exists():
        raise InputError(f"The benchmark needs {file}: name the recordings' folder with --data.")
    read = mne.read_epochs if file.name.endswith("epo.fif") else mne.io.read_raw
    recording = read(file, preload=True).pick("eeg")
    if file.suffix == ".edf":
        mne.datasets.eegbci.standardize(recording)
        recording.set_montage("colin27_1005")
    if any(task.band):
        recording.filter(*task.band)
    if task.reference:
        recording.set_eeg_reference("average")
    if task.sfreq:
        recording.resample(task.sfreq)
    tmin, tmax = task.window
    if isinstance(recording, mne.BaseEpochs):
        return recording.apply_baseline(task.baseline).crop(tmin, tmax)
    if not len(recording.annotations):
        return mne.make_fixed_length_epochs(recording, tmax - tmin, preload=True)
    start = (task.baseline or task.window)[0]
    epochs = mne.Epochs(
        recording, tmin=start, tmax=tmax, baseline=task.baseline, preload=True, on_missing="ignore"
    )
    return epochs.crop(tmin, tmax)


def _select(epochs: mne.BaseEpochs, file: str, words: tuple[str, ...]) -> Array:
    if words[0].startswith("_"):
        return epochs.get_data()[: None if words[0] in file else 0]
    return epochs[list(words)].get_data()
