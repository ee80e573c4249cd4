"""Read a table of samples, as headsets' recorders save it: a row a sample, a column a channel."""

import re
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._core._errors import InputError
from .._core._notes import Note
from .._core._tables import trim_cell
from .._core._typing import Array
from .._core._words import list_names
from ._clock import fit_clock, mark_gaps, rate_notes
from ._columns import Column, read_samples
from ._events import coded_events
from ._matlab import as_name
from ._metadata import as_numbers, lacks_value
from ._triggers import LONGEST_PULSE_SECONDS
from ._units import guess_volts

_STATED_RATE = re.compile(
    r"(?:sampl\w*[ _]?(?:rate|freq\w*)?|srate|sfreq|\bfs|time)(?: ?[(\[]hz[)\]])?"
    r"\"?\s*[:=,;\t]\s*\"?(?:eeg_)?(\d+(?:[.,]\d+(?= ?hz|\s*$))?)",
    re.IGNORECASE | re.MULTILINE,
)
_SLOWEST_HZ = 20
_FASTEST_HZ = 2100  # of a table whose times are taken for milliseconds


def read(path: Path, notes: list[Note]) -> Any:
    """Return a Raw, or Epochs where the time starts anew for each of equally long trials."""
    title, columns, table = read_samples(path)
    electrodes = [column for column in columns if column.role == "electrode"]
    clock = next((column for column in columns if column.role == "time"), None)
    signals = np.array([_numbers(table[column.place], column, path) for column in electrodes])
    # Some recorders give markers and other sensors rows of their own.
    is_sample = np.isfinite(signals).any(axis=0) | (clock is None)
    if is_sample.sum() < 2:
        raise InputError(f"{path.name} holds no samples under its header.")
    signals = signals[:, is_sample]
    unsaid = guess_volts(signals)
    signals *= np.array([column.scale or unsaid for column in electrodes])[:, None]
    if not all(column.scale for column in electrodes):
        message = f"The values in {path.name} are read as {'volts' if unsaid == 1 else 'µV'}."
        notes.append(Note("info", "unit", path.name, message))

    stated = next((float(m[1].replace(",", ".")) for m in _STATED_RATE.finditer(title)), None)
    stated = stated if stated and _SLOWEST_HZ <= stated <= 1e5 else None
    markers = [column for column in columns if column.role == "marker"]
    if clock is None:
        if stated is None:
            raise InputError(
                f"{path.name} has no column of times, so its sampling rate is unknown. Add a "
                "column 'time', in seconds, or a first line such as 'sampling rate = 256'."
            )
        sfreq, gaps, resumes = stated, np.array([], int), np.array([])
    else:
        stamps = _seconds(table[clock.place][is_sample], clock, stated, path, notes)
        length = _epoch_length(stamps)
        fitted = fit_clock(stamps[:length], stated, path.name)
        sfreq, gaps = fitted.sfreq, fitted.gaps
        resumes = fitted.times[gaps] - fitted.times[0]
        notes += rate_notes(fitted, stated, path.name)
        if sfreq < _SLOWEST_HZ:
            raise InputError(
                f"{path.name} has {sfreq:.3g} rows a second, too few for EEG: save every raw "
                "sample (in Mind Monitor, set the recording interval to Constant)."
            )
        if length:
            info = mne.create_info([column.name for column in electrodes], sfreq, "eeg")
            labels = [_labels(table[column.place][is_sample], column) for column in markers]
            return _as_epochs(signals, info, stamps[:length], labels)

    raw = _as_raw(signals, sfreq, columns, table, is_sample)
    notes += mark_gaps(raw, gaps, resumes, path.name)
    if unused := [c.name for c in columns if c.role == "other" and c.name not in raw.ch_names]:
        message = f"These columns of {path.name} hold no signal: {list_names(unused)}."
        notes.append(Note("info", "columns", path.name, message))
    return raw


def _numbers(cells: pd.Series, column: Column, path: Path) -> Array:
    numbers = _as_floats(cells)
    if len(wrong := cells[numbers.isna() & cells.notna()]) and not lacks_value(wrong).all():
        line, cell = next(iter(wrong[~lacks_value(wrong)].items()))
        raise InputError(
            f"Line {line} of {path.name} has {cell!r} under {column.name}, where a plain number "
            "is needed."
        )
    return numbers.to_numpy(float)


def _as_floats(cells: pd.Series) -> pd.Series:
    if not pd.api.types.is_numeric_dtype(cells):
        cells = cells.astype(str).str.strip().str.replace(",", ".").str.replace("−", "-")
    return pd.to_numeric(cells, errors="coerce").astype(float)


def _seconds(
    cells: pd.Series, column: Column, stated: float | None, path: Path, notes: list[Note]
) -> Array:
    """Return a column of numbers, times of day or dates as seconds."""
    if ":" in str(cells.iloc[0]):
        # The date's order of day and month is unsure, and only midnight needs it.
        parts = cells.astype(str).str.extract(r"(?:(\d+):)?(\d+):(\d+(?:[.,]\d+)?)")
        hours, minutes, seconds = (_as_floats(parts[part]) for part in parts)
        stamps = (3600 * hours.fillna(0) + 60 * minutes + seconds).to_numpy()
        stamps = np.unwrap(stamps, period=3600 if hours.isna().all() else 43200)
        scale: float | None = 1.0
    else:
        stamps, scale = _numbers(cells, column, path), column.scale
    if not np.isfinite(stamps).all():
        line = cells.index[np.isfinite(stamps).argmin()]
        raise InputError(f"Line {line} of {path.name} has no time under {column.name}: fill it in.")
    # Unix time, in any of its units.
    for unit in (1.0, 1e-3, 1e-6, 1e-9):
        if scale is None and 1e9 < stamps[0] * unit < 4e9:
            scale = unit
    if scale is None:
        steps = np.diff(stamps)
        step = np.median(steps) if np.median(steps) > 0 else steps.mean()
        if step < 1 / _SLOWEST_HZ:
            return stamps
        if stated and np.all(steps == 1):
            return stamps / stated
        if np.all(steps[steps > 0] == 1) or not 1000 / _FASTEST_HZ < step < 1000 / _SLOWEST_HZ:
            raise InputError(
                f"The column {column.name} of {path.name} rises by {step:g} a row, and its unit is "
                "unknown. Head it 'time (ms)' or 'time (us)', or give it in seconds."
            )
        scale = 1e-3
        message = f"The column {column.name} of {path.name} is read as milliseconds."
        notes.append(Note("info", "unit", path.name, message))
    return stamps * scale


def _epoch_length(stamps: Array) -> int | None:
    """Return the number of rows after which the same times come again and again, or None."""
    length = int(np.argmax(np.diff(stamps) < 0)) + 1
    if length < 2 or len(stamps) % length:
        return None
    return length if np.all(stamps.reshape(-1, length) == stamps[:length]) else None


def _labels(cells: pd.Series, column: Column) -> Array:
    """Return each row's marker, or "" for none."""
    codes, kinds = pd.factorize(cells)
    typed = as_numbers(pd.Series(np.asarray(kinds, object)))
    names = [
        "" if pd.isna(kind) else trim_cell(as_name(kind)).strip("/") for kind in typed.tolist()
    ]
    # Among classes, 0 is one like any other.
    labels = pd.Series([*names, ""], dtype=object)
    if not re.search("(?i)label|condition|class|state|type", column.name):
        commonest = labels.index == np.bincount(codes % len(labels)).argmax()
        idle = commonest & (lacks_value(labels) | (labels == "-1"))
        labels[idle | (labels == "0")] = ""
    return labels.to_numpy(str)[codes]


def _as_epochs(signals: Array, info: mne.Info, times: Array, markers: list[Array]) -> Any:
    zeros = np.arange(np.abs(times).argmin(), signals.shape[1], len(times))
    names = ["/".join(filter(None, (m[zero] for m in markers))) or "unknown" for zero in zeros]
    events, event_id = coded_events(zeros, names)
    data = signals.reshape(len(signals), -1, len(times)).swapaxes(0, 1)
    return mne.EpochsArray(data, info, events, times[0], event_id)


def _as_raw(
    signals: Array, sfreq: float, columns: list[Column], table: pd.DataFrame, is_sample: Array
) -> mne.io.BaseRaw:
    """Join the electrodes and the other channels, and annotate the markers."""
    channels = {column.name: "eeg" for column in columns if column.role == "electrode"}
    rows = list(signals)
    marks: list[tuple[int, int, str]] = []
    sample_of_row = np.cumsum(is_sample) - is_sample
    for column in columns:
        cells = table[column.place]
        if column.role == "other" and (numbers := _as_floats(cells[is_sample])).notna().any():
            channels[column.name] = "misc"
            rows.append(numbers.to_numpy())
        elif column.role == "marker" and (labels := _labels(cells, column)).astype(bool).any():
            # A label that is repeated row after row is one long event.
            edges = np.flatnonzero(labels != np.append("", labels[:-1]))
            lengths, kinds = np.diff(edges, append=len(labels)), labels[edges]
            codes = all(re.fullmatch(r"\d*", kind) for kind in kinds) and not any(
                labels[~is_sample]
            )
            if codes and np.percentile(lengths[kinds != ""], 25) < LONGEST_PULSE_SECONDS * sfreq:
                channels[column.name] = "stim"
                rows.append(np.where(labels == "", "0", labels)[is_sample].astype(float))
            else:
                marks += zip(sample_of_row[edges], lengths, kinds, strict=True)
    info = mne.create_info(list(channels), sfreq, list(channels.values()))
    raw = mne.io.RawArray(np.array(rows), info)
    if marks := [mark for mark in marks if mark[2]]:
        starts, lengths, names = map(np.array, zip(*marks, strict=True))
        raw.annotations.append(starts / sfreq, np.where(lengths > 1, lengths, 0) / sfreq, names)
    return raw
