"""Read EEGLAB's continuous and epoched files."""

from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from ._limits import check_size

_HEADER_FIELDS = ["EEG", "trials", "nbchan", "pnts", "srate", "xmin", "epoch"]


def read_eeglab(path: Path) -> Any:
    """Return a Raw, or Epochs that are each named after the event at their time zero.

    MNE would name an epoch after every event in it, so that "left" would also select the trial
    before a left one.
    """
    try:
        return mne.io.read_raw_eeglab(path)
    except TypeError as error:
        if "number of trials" not in str(error):
            raise

    from pymatreader import read_mat

    header = read_mat(path, variable_names=_HEADER_FIELDS)
    header = header.get("EEG", header)
    header.pop("data", None)
    n_trials, n_times = int(header["trials"]), int(header["pnts"])
    # These files can only be read whole.
    check_size(n_trials, int(header["nbchan"]), n_times)
    fields = header.get("epoch")
    if not isinstance(fields, dict) or not {"eventtype", "eventlatency"} <= set(fields):
        return mne.read_epochs_eeglab(path)

    sample_ms = 1000 / float(header["srate"])
    rows = [_at_time_zero(fields, trial, sample_ms) for trial in range(n_trials)]
    names = [row.pop("type") for row in rows]
    event_id = {name: code for code, name in enumerate(dict.fromkeys(names), start=1)}
    samples = np.arange(n_trials) * n_times - round(float(header["xmin"]) * float(header["srate"]))
    events = np.column_stack([samples, np.zeros(n_trials, int), [event_id[n] for n in names]])
    epochs = mne.read_epochs_eeglab(path, events=events, event_id=event_id)
    epochs.metadata = pd.DataFrame(rows)
    return epochs


def _at_time_zero(fields: dict[str, Any], trial: int, sample_ms: float) -> dict[str, Any]:
    """Return the fields of the event that an epoch is locked to, and its other events' names."""
    values = {
        key.removeprefix("event"): _as_list(column[trial])
        for key, column in fields.items()
        if key.startswith("event") and key not in ("event", "eventurevent")
    }
    types = [f"{t:g}" if isinstance(t, float) else str(t) for t in values.pop("type")]
    latencies = np.abs(np.array(values.pop("latency"), dtype=float))
    locked = np.flatnonzero(latencies < sample_ms * 0.999)
    if not len(locked):  # the time axis was shifted after the epochs were cut
        locked = np.arange(len(types))
    row = {
        key: column[locked[0]]
        for key, column in values.items()
        if len(column) == len(types) > 0 and np.isscalar(column[locked[0]])
    }
    row["type"] = "/".join(dict.fromkeys(types[index] for index in locked)) or "unknown"
    row["other_events"] = "/".join(t for index, t in enumerate(types) if index not in locked)
    return row


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else np.atleast_1d(value).tolist()
