"""Clean, labelled trials: what every analysis starts from."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from .._core._errors import InputError
from .._core._notes import Note
from .._core._typing import Array

_LOSSES = ("trial left out", "dropped earlier", "events outside", "few segments", "long annotation")


@dataclass(frozen=True, eq=False)
class Trials:
    """One subject's trials, finite and free of flat channels. The caller owns no array in here."""

    data: Array  # (n_trials, n_electrodes, n_times), float64, in `unit`
    times: Array  # (n_times,), seconds; tmin to tmax inclusive, to the nearest sample
    sfreq: float
    ch_names: tuple[str, ...]
    positions: Array  # (n_electrodes, 3), metres in MNE's head frame; NaN where there is none
    events: Array  # (n_trials,), each trial's event name
    runs: Array  # (n_trials,), the index of the file or object that each trial came from
    onsets: Array  # (n_trials,), the event's sample in its run: with `runs`, a trial's identity
    metadata: pd.DataFrame | None  # one row a trial
    notes: tuple[Note, ...]
    inputs: tuple[dict[str, str], ...]  # {"name", "sha256"} for each file or object that was read
    # For figures only: the samples that lead up to the window, from at most 0.2 s before the event.
    # (n_trials, n_electrodes, n_lead), float32, prepared like `data`; NaN where a trial lacks one.
    lead: Array = field(default_factory=lambda: np.empty((0, 0, 0), np.float32))
    passband: tuple[float, float] = (0.0, np.inf)  # Hz, after the file's filters and ours
    line_freq: float | None = None  # the mains, where the file says
    epoch_span: tuple[float, float] | None = None  # seconds that all epochs cover; None for a Raw
    unit: str = "V"  # or "V/m²", for current source density
    averaged: bool = False  # each "trial" is an average, of metadata["nave"] trials

    @property
    def shown_times(self) -> Array:
        """The times of `lead` and then of the window, evenly spaced."""
        return np.append(self.times[0] + np.arange(-self.lead.shape[2], 0) / self.sfreq, self.times)

    def shown(self, which: Any = slice(None)) -> tuple[Array, Array]:
        """Return some trials' mean and its standard error, shape (n_electrodes, n_shown_times).

        Both are finite, but for a sample before the window that none of the trials has.
        """
        rows = np.arange(len(self.data))[which]
        shape = (len(self.ch_names), len(self.shown_times))
        mean, error = np.empty(shape), np.empty(shape)
        for electrode in range(shape[0]):
            traces = self.data[rows, electrode]
            if self.lead.size:
                traces = np.hstack([self.lead[rows, electrode], traces])
            known = np.isfinite(traces)
            n = known.sum(axis=0)
            with np.errstate(invalid="ignore"):
                mean[electrode] = traces.sum(axis=0, where=known) / n
                squares = np.square(traces - mean[electrode]).sum(axis=0, where=known)
                error[electrode] = np.sqrt(squares / (n * np.maximum(n - 1, 1)))
        return mean, error


def overruled(notes: Iterable[Note]) -> dict[str, Any]:
    """Return the settings that the recording overruled, as they were applied."""
    own_reference = any(note.kind in ("bipolar", "csd") for note in notes)
    return {"reference": "file"} if own_reference else {}


@contextmanager
def explain_losses(notes: Iterable[Note]) -> Iterator[None]:
    """Add to a refusal for too few trials, raised inside the block, where the others went."""
    try:
        yield
    except InputError as error:
        said = [re.sub(r" \(number [^)]*\)", "", n.message) for n in notes if n.kind in _LOSSES]
        if not (said := [text for text in dict.fromkeys(said) if text not in str(error)]):
            raise
        rest = [f"There are {len(said) - 5} more such causes."] * (len(said) > 5)
        raise InputError(" ".join([str(error), *said[:5], *rest])) from None
