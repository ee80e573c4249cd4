"""Lay simulated trials out in time, and wrap them as MNE's Epochs or Raw."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

import mne
import numpy as np
from pydantic import Field, NonNegativeFloat, model_validator

from .._core._resources import check_memory
from .._core._settings import Settings
from .._core._typing import Array
from ._head import Head
from ._noise import Noise

_PIECE_SECONDS = 12.0  # noise is made this much at a time, which bounds the working memory
_GAP = (0.2, 0.4)  # seconds between one trial's end and the next one's start


class Session(Settings):
    """The options that both simulators share. `simulate_subject` documents them."""

    visual_field: Literal["left", "right", "both"]
    amplitude_uv: NonNegativeFloat
    noise_uv: NonNegativeFloat
    blinks: bool
    source: Any
    montage: Any
    sfreq: Annotated[float, Field(ge=50, le=20_000)]
    tmin: Annotated[float, Field(ge=-60)]
    tmax: Annotated[float, Field(le=60)]
    output: Literal["epochs", "raw"]

    @model_validator(mode="after")
    def _check_window(self) -> Self:
        if self.tmin >= self.tmax:
            raise ValueError(f"tmin ({self.tmin} s) must be before tmax ({self.tmax} s).")
        return self

    @property
    def samples(self) -> Array:
        """The samples of a trial, counted from its stimulus: all of the epoch and the response."""
        first, last = min(self.tmin, -0.2), max(self.tmax, 0.4)
        return np.arange(round(first * self.sfreq), round(last * self.sfreq) + 1)

    @property
    def epoch(self) -> slice:
        """The part of `samples` from tmin to tmax."""
        first = int(self.samples[0])
        return slice(
            round(self.tmin * self.sfreq) - first, round(self.tmax * self.sfreq) - first + 1
        )

    def check_size(self, n_trials: int, n_electrodes: int) -> None:
        """Refuse a simulation that would not fit in memory, before making any of it."""
        n_times = len(self.samples) + (self.output == "raw") * np.mean(_GAP) * self.sfreq
        check_memory(
            8 * n_trials * (n_electrodes + 12) * n_times,
            f"Simulating {n_trials:,} trials of {n_electrodes} electrodes at {self.sfreq:g} Hz",
            "lower n_trials or sfreq, or shorten the epoch",
        )


def record(
    session: Session,
    head: Head,
    scalp_map: Array,
    courses: Array,
    labels: Array,
    rng: np.random.Generator,
) -> mne.EpochsArray | mne.io.RawArray:
    """Add each trial's source activity, shape (n_trials, n_samples) in µV, to the noise."""
    samples, sfreq, epoch = session.samples, session.sfreq, session.epoch
    n_trials, n_electrodes = len(courses), len(scalp_map)
    # The gaps vary so that no rhythm locks to the stimuli. The first and last are a second longer.
    gaps = np.round(sfreq * rng.uniform(*_GAP, n_trials)).astype(int)
    gaps[0] += round(sfreq)
    ends = np.cumsum(gaps + len(samples))
    starts, n_samples = ends - len(samples), int(ends[-1]) + round(sfreq)
    onsets = starts - samples[0]

    noise = Noise(head, n_samples, blinks=session.blinks, rng=rng)
    if session.output == "raw":
        data = np.empty((n_electrodes, n_samples))
    else:
        data = np.empty((n_trials, n_electrodes, epoch.stop - epoch.start))
    for trials, first, stop in _pieces(ends, n_samples, sfreq):
        piece = noise.take(stop - first)
        piece *= session.noise_uv
        for i in trials:
            trial = piece[:, starts[i] - first : ends[i] - first]
            trial += np.outer(scalp_map.astype(np.float32), courses[i].astype(np.float32))
            if session.output == "epochs":
                data[i] = trial[:, epoch]
        if session.output == "raw":
            data[:, first:stop] = piece
    data *= 1e-6

    if session.output == "raw":
        raw = mne.io.RawArray(data, head.info.copy(), verbose="error")
        return raw.set_annotations(mne.Annotations(onsets / sfreq, 0.0, labels))
    names, codes = np.unique(labels, return_inverse=True)
    return mne.EpochsArray(
        data,
        head.info,
        events=np.column_stack([onsets, np.zeros(n_trials, int), codes + 1]),
        event_id={str(name): code for code, name in enumerate(names, 1)},
        tmin=samples[epoch.start] / sfreq,
        verbose="error",
    )


def _pieces(ends: Array, n_samples: int, sfreq: float) -> Iterator[tuple[range, int, int]]:
    """Cut the record between trials: yield each piece's trials, first sample and stop."""
    n_trials = len(ends)
    step = max(1, round(_PIECE_SECONDS * sfreq * n_trials / n_samples))
    for i in range(0, n_trials, step):
        j = min(i + step, n_trials)
        yield (
            range(i, j),
            int(ends[i - 1]) if i else 0,
            int(ends[j - 1]) if j < n_trials else n_samples,
        )
