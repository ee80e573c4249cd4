"""Read FieldTrip's raw and timelock structures from a MATLAB file."""

from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd
from pymatreader import read_mat

from .._core._errors import InputError
from .._core._notes import Note
from .._core._resources import check_memory
from .._core._typing import Array
from .._core._words import list_names
from ..sensors._montage import to_metres, turn_from_nose_first
from ..sensors._names import standard_names
from ._clock import place_events
from ._events import coded_events
from ._matlab import as_list, as_name, as_rows
from ._units import guess_volts, volts_per

_NOSE_FIRST = ("ctf", "4d", "bti", "yokogawa", "eeglab", "als")


def read(path: Path, notes: list[Note]) -> Any:
    """Return Epochs, a Raw if there is a single trial, or a list of Evoked for averages."""
    check_memory(3 * path.stat().st_size, f"Reading {path.name}", "resample it in FieldTrip")
    variables = read_mat(path)
    found = {name: v for name, v in {**variables, path.stem: variables}.items() if _is_data(v)}
    if not found:
        names = list_names([name for name in variables if not name.startswith("__")])
        raise InputError(
            f"{path.name} holds no FieldTrip data, which is a structure with the fields trial, "
            f"time and label. Its variables are {names or 'none'}."
        )
    with_trials = [name for name, data in found.items() if "trial" in data]
    if len(with_trials) > 1:
        raise InputError(
            f"{path.name} holds several FieldTrip structures ({list_names(with_trials)}): save "
            "each in a file of its own, or join them with ft_appenddata."
        )
    if not with_trials:
        return [_as_evoked(name, data) for name, data in found.items()]

    data = found[with_trials[0]]
    trials, times = _trials(data, "trial")
    info = _info(data, times[0])
    scales = _scales(data, info, trials[0])
    if len(trials) > 1:
        return _as_epochs(data, trials, times, info, scales, path.name, notes)
    raw = mne.io.RawArray(trials[0] * scales, info)
    events = variables.get("event", variables.get("events", _field(data, "cfg", "event")))
    if rows := [row for row in as_rows(events, "sample") if "sample" in row]:
        # Events count the samples of the file that FieldTrip read, before any resampling.
        first = np.ravel(data.get("sampleinfo", 1))[0]
        samples = np.array([row["sample"] for row in rows], float) - first
        onsets = samples / float(_field(data, "hdr", "Fs") or info["sfreq"])
        labels = [as_name(row.get("value", row.get("type", "unknown"))) for row in rows]
        notes += place_events(raw, onsets, np.zeros(len(rows)), labels, None, path.name)
    return raw


def _is_data(value: Any) -> bool:
    keys = set(value) if isinstance(value, dict) else set()
    return {"time", "label"} <= keys and bool({"trial", "avg"} & keys)


def _field(data: Any, *names: str) -> Any:
    for name in names:
        data = data.get(name) if isinstance(data, dict) else None
    return None if isinstance(data, np.ndarray) and not data.size else data


def _trials(data: dict[str, Any], key: str) -> tuple[list[Array], list[Array]]:
    """Return each trial, of shape (channel, time), and its times."""
    n_channels, values, time = len(as_list(data["label"])), data[key], data["time"]
    if not isinstance(values, list):  # one matrix, or a timelock's trial × channel × time
        values = list(np.reshape(values, (-1, n_channels, np.shape(time)[-1])))
    trials = [np.reshape(trial, (n_channels, -1)) for trial in values]
    times = [np.ravel(t) for t in time] if np.ndim(time[0]) else [np.ravel(time)] * len(trials)
    if [trial.shape[1] for trial in trials] != list(map(len, times)):
        raise ValueError("its trials and their times differ in length")
    return trials, times


def _info(data: dict[str, Any], times: Array) -> mne.Info:
    names = [str(name) for name in as_list(data["label"])]
    sfreq = (len(times) - 1) / float(times[-1] - times[0])
    # FieldTrip itself trusts the times over fsample, which it keeps for old scripts.
    stated = float(_field(data, "fsample") or round(sfreq))
    types = list(map(_channel_type, names, _from_header(data, "chantype")))
    info = mne.create_info(names, stated if abs(stated / sfreq - 1) < 1e-3 else sfreq, types)

    elec = data["elec"] if isinstance(data.get("elec"), dict) else {}
    points = next((elec[key] for key in ("chanpos", "elecpos", "pnt") if key in elec), None)
    system = str(elec.get("coordsys", "")).lower()
    # Where the axes are not named, 10-05 names are a safer guide than the positions.
    if points is not None and (system or not all(standard_names(names))):
        points = to_metres(np.reshape(points, (-1, 3)).astype(float))
        if system in _NOSE_FIRST:
            points = turn_from_nose_first(points)
        positions = dict(zip(map(str, as_list(elec["label"])), points, strict=False))
        montage = mne.channels.make_dig_montage(positions, coord_frame="head")
        info.set_montage(montage, on_missing="ignore")
    return info


def _from_header(data: dict[str, Any], key: str) -> list[str]:
    """Return what the header of the original file says of each channel, or ""."""
    header = (as_list(_field(data, "hdr", name) or []) for name in ("label", key))
    said = {str(name): str(text).lower() for name, text in zip(*header, strict=False)}
    return [said.get(str(name), "") for name in as_list(data["label"])]


def _channel_type(name: str, kind: str) -> str:
    if kind in ("eog", "ecg", "emg"):
        return kind
    if kind.startswith(("meg", "ref")) or name.upper().startswith("MEG"):
        return "misc"
    return "stim" if "trigger" in kind else "eeg"


def _scales(data: dict[str, Any], info: mne.Info, trial: Array) -> Array:
    """Return each channel's factor to volts, as a column."""
    is_eeg = np.array(info.get_channel_types()) == "eeg"
    guess = guess_volts(trial[is_eeg].astype(float))
    # A header's V and µV often outlive a conversion, and the values tell those two apart.
    stated = [volts_per(unit) for unit in _from_header(data, "chanunit")]
    return np.where(is_eeg, [s if s in (1e-3, 1e-9) else guess for s in stated], 1.0)[:, None]


def _as_evoked(name: str, data: dict[str, Any]) -> mne.Evoked:
    (average,), (times,) = _trials(data, "avg")
    info, nave = _info(data, times), int(np.max(data.get("dof", 1)))
    return mne.EvokedArray(
        average * _scales(data, info, average), info, times[0], name, max(nave, 1)
    )


def _as_epochs(
    data: dict[str, Any],
    trials: list[Array],
    times: list[Array],
    info: mne.Info,
    scales: Array,
    where: str,
    notes: list[Note],
) -> mne.BaseEpochs:
    sfreq, lengths = info["sfreq"], np.array(list(map(len, times)))
    firsts = np.rint(np.array([time[0] for time in times]) * sfreq).astype(int)
    start, stop = firsts.max(), (firsts + lengths).min()
    if stop - start < 2:
        raise InputError(
            f"The trials of {where} have no time in common: align them to an event with "
            "ft_redefinetrial."
        )
    if lengths.max() > stop - start:
        message = (
            f"The trials of {where} differ in their times, and are cut to those that all have: "
            f"{start / sfreq:.4g} to {(stop - 1) / sfreq:.4g} s."
        )
        notes.append(Note("info", "epochs", where, message))
    signals = np.array([t[:, start - f : stop - f] for t, f in zip(trials, firsts, strict=True)])

    samples = np.arange(len(trials)) * lengths.max()
    if np.size(data.get("sampleinfo", ())) == 2 * len(trials):
        recorded = np.asarray(data["sampleinfo"])[:, 0].astype(int) - 1 - firsts
        # Data that were joined count their samples anew.
        samples = recorded if np.all(np.diff(recorded) > 0) and recorded[0] >= 0 else samples
    names, metadata = _conditions(_trialinfo(data, len(trials)), len(trials), where, notes)
    events, event_id = coded_events(samples, names)
    return mne.EpochsArray(
        signals * scales, info, events, start / sfreq, event_id, metadata=metadata
    )


def _trialinfo(data: dict[str, Any], n_trials: int) -> Any:
    """Return trialinfo, which older versions left in the further columns of cfg.trl."""
    trl = _field(data, "cfg", "trl")
    fits = isinstance(trl, np.ndarray) and trl.ndim == 2 and len(trl) == n_trials
    return data.get("trialinfo", trl[:, 3:] if fits else None)


def _conditions(
    trialinfo: Any, n_trials: int, where: str, notes: list[Note]
) -> tuple[list[str], pd.DataFrame | None]:
    """Return the trials' names, from trialinfo's first column of codes, and all of it."""
    if trialinfo is None or (not isinstance(trialinfo, dict) and not np.size(trialinfo)):
        return ["unknown"] * n_trials, None
    cells = np.asarray(trialinfo)
    if cells.dtype.kind not in "biufU" or cells.shape[:1] != (n_trials,):
        message = (
            f"The trialinfo of {where} cannot be read, so its trials have no conditions. Save it "
            "as a matrix with a row for each trial; a MATLAB table needs table2array."
        )
        notes.append(Note("warning", "events", where, message))
        return ["unknown"] * n_trials, None
    table = pd.DataFrame(cells.reshape(n_trials, -1))
    table.columns = [f"trialinfo_{number + 1}" for number in table.columns]
    repeating = [name for name in table if 2 * table[name].nunique() <= n_trials]
    naming = min(repeating, key=lambda name: table[name].nunique() < 2, default="trialinfo_1")
    if len(table.columns) > 1:
        message = f"The events of {where} are named by the column {naming}."
        notes.append(Note("info", "events", where, message))
    return [as_name(code) for code in table[naming].tolist()], table
