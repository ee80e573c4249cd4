"""Read EEGLAB's continuous and epoched files, with what they flag as rejected."""

import shutil
import tempfile
import warnings
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd
from pymatreader import read_mat

from .._core._errors import InputError
from .._core._notes import Note
from .._core._words import count
from ._clock import outside_notes, place_events
from ._events import coded_events
from ._files import any_case, companion_notes, companions
from ._formats import truncated
from ._limits import check_size
from ._marks import is_break
from ._matlab import as_list, as_name, as_rows

_FIELDS = ["EEG", "trials", "nbchan", "pnts", "srate", "xmin", "epoch", "event", "reject"]
_REJECTIONS = ("manual", "thresh", "const", "jp", "kurt", "freq", "global")
_NO_METADATA = {"type", "latency", "duration", "urevent", "onset", "description", "ch_names"}


def read(path: Path, notes: list[Note]) -> Any:
    """Return a Raw or Epochs, with the samples of the header's own data file."""
    data_file = companions(path)["data"]
    # "data" is the data file's name, or else all the samples, which need not be read twice.
    names_a_file = any(file.suffix.lower() == ".fdt" for file in path.parent.iterdir())
    header = read_mat(path, variable_names=_FIELDS + ["data"] * names_a_file)
    header = header.get("EEG", header)
    named = header.pop("data", None)
    plain = path.suffix.islower()
    if isinstance(named, str) and named.lower().endswith(".fdt"):
        inside = path.parent / named
        if not data_file.is_file() and any_case(inside).is_file():
            data_file = any_case(inside)
        if data_file.is_file():
            notes += companion_notes(path, "data", named, data_file)
            found_by_mne = inside if inside.exists() else path.with_suffix(".fdt")
            plain &= found_by_mne.exists() and found_by_mne.samefile(data_file)
    reader = _read_epochs if int(header.get("trials", 1)) > 1 else _read_raw
    try:
        if plain:
            recording = reader(path, header, path.name, notes)
        else:
            # MNE insists on lower-case extensions, and prefers the name inside to the file's own.
            with tempfile.TemporaryDirectory() as folder:
                for file in filter(Path.is_file, (path, data_file)):
                    shutil.copyfile(file, Path(folder, "copy" + file.suffix.lower()))
                recording = reader(Path(folder, "copy.set"), header, path.name, notes).load_data()
    except FileNotFoundError as error:
        raise InputError(
            f"{path.name} is only a header, and its data file {data_file.name} is missing: keep "
            "the .set and .fdt files in one folder."
        ) from error
    except ValueError as error:
        if "cannot reshape" in str(error):
            raise truncated(path, f"{data_file.name} holds fewer samples than it says") from error
        raise
    if n_flagged := int(_flags(header, "gcompreject").sum()):
        message = (
            f"{path.name} has {count(n_flagged, 'ICA component')} flagged for rejection and still "
            "in the data. To be rid of them, remove them in EEGLAB and save again."
        )
        notes.append(Note("warning", "flagged components", path.name, message))
    return recording


def _flags(header: dict[str, Any], name: str) -> Any:
    reject = header.get("reject")
    values = reject.get(name) if isinstance(reject, dict) else None
    return np.nan_to_num(np.ravel([] if values is None else values).astype(float)) != 0


def _read_raw(path: Path, header: dict[str, Any], where: str, notes: list[Note]) -> Any:
    """Return a Raw whose events keep their other fields, as the trials' metadata."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Omitted|.*onset that is NaN")
        raw = mne.io.read_raw_eeglab(path).set_annotations(None)
    rows, sfreq = as_rows(header.get("event"), "latency"), raw.info["sfreq"]
    labels = np.array([as_name(row.get("type", "unknown")) for row in rows], str)
    samples = np.array([row.get("latency", np.nan) - 1 for row in rows], float)
    inside = (samples >= -0.5) & (samples < raw.n_times)
    # Data that were cut from either end leave a boundary just outside.
    notes += outside_notes(sum(not is_break(label) for label in labels[~inside]), where)
    rows = [row for row, keep in zip(rows, inside, strict=True) if keep]
    durations = np.array([row.get("duration", 0) for row in rows], float) / sfreq
    extras = [{key: row[key] for key in row if key not in _NO_METADATA} for row in rows]
    onsets = np.maximum(samples[inside], 0) / sfreq
    notes += place_events(raw, onsets, durations, labels[inside].tolist(), extras, where)
    return raw


def _read_epochs(path: Path, header: dict[str, Any], where: str, notes: list[Note]) -> Any:
    """Return Epochs that are each named after the event at their time zero.

    MNE would name an epoch after every event in it, so that "left" would also select the trial
    before a left one.
    """
    n_trials, n_times, sfreq = int(header["trials"]), int(header["pnts"]), float(header["srate"])
    # These files can only be read whole.
    check_size(n_trials, int(header["nbchan"]), n_times)
    fields = header.get("epoch")
    if isinstance(fields, dict) and {"eventtype", "eventlatency"} <= set(fields):
        rows = [_at_time_zero(fields, trial, 1000 / sfreq) for trial in range(n_trials)]
        names = [row.pop("type") for row in rows]
        samples = np.arange(n_trials) * n_times - round(float(header["xmin"]) * sfreq)
        events, event_id = coded_events(samples, names)
        epochs = mne.read_epochs_eeglab(path, events=events, event_id=event_id)
        epochs.metadata = pd.DataFrame(rows)
    else:
        epochs = mne.read_epochs_eeglab(path)

    # Latencies count through the epochs, laid end to end.
    rows = as_rows(header.get("event"), "latency")
    cuts = np.array([row["latency"] - 1 for row in rows if is_break(as_name(row.get("type")))])
    trials, samples = np.divmod(cuts, n_times)
    if (inside := (trials >= 0) & (trials < n_trials) & (samples < n_times - 1)).any():
        zeros = epochs.events[trials[inside].astype(int), 0]
        onsets = (zeros + samples[inside]) / sfreq + epochs.tmin
        epochs.set_annotations(mne.Annotations(onsets, 0, "boundary"))

    flagged = np.zeros(n_trials, bool)
    for name in (f"{data}rej{method}" for data in ("", "ica") for method in _REJECTIONS):
        if len(flags := _flags(header, name)) == n_trials:
            flagged |= flags
        elif flags.any():
            message = (
                f"{where} has {count(n_trials, 'epoch')} and {len(flags)} rejection flags in "
                f"{name}, so those flags are not used."
            )
            notes.append(Note("warning", "flagged epochs", where, message))
    return epochs.drop(flagged, reason="flagged for rejection in EEGLAB")


def _at_time_zero(fields: dict[str, Any], trial: int, sample_ms: float) -> dict[str, Any]:
    """Return the fields of the event that an epoch is locked to, and its other events' names."""
    values = {
        key.removeprefix("event"): as_list(column[trial])
        for key, column in fields.items()
        if key.startswith("event") and key not in ("event", "eventurevent")
    }
    types = [as_name(kind) for kind in values.pop("type")]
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
