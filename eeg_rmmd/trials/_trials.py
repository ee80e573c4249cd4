"""Clean, labelled trials: what every analysis starts from."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from .._core._notes import Note
from .._core._typing import Array


@dataclass(frozen=True, eq=False)
class Trials:
    """One subject's trials, finite and free of flat channels. The caller owns no array in here."""

    data: Array  # (n_trials, n_electrodes, n_times), float64, in the recording's unit (volts)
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


def overruled(notes: Iterable[Note]) -> dict[str, Any]:
    """Return the settings that the recording overruled, as they were applied."""
    return {"reference": "file"} if any(note.kind == "bipolar" for note in notes) else {}
