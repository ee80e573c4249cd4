"""Open the files and MNE objects that a user gives, as a list of runs."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._core._errors import InputError
from .._core._notes import Note
from .._core._words import count, list_names
from ._averages import as_averages, refuse_average, stack_averages
from ._clock import GAP
from ._edf import has_gaps
from ._files import as_path, file_sha256, header_file, is_shadow, recording_files
from ._limits import check_counts
from ._read import open_recording


@dataclass(frozen=True, eq=False)
class Run:
    """One file or object. Its recording may be the caller's own, so it is never changed."""

    name: str
    recording: Any  # Raw or Epochs
    path: Path | None
    notes: tuple[Note, ...]
    averaged: bool = False  # the epochs are averages

    @property
    def continuous(self) -> bool:
        """Whether this is a Raw."""
        return isinstance(self.recording, mne.io.BaseRaw)


def open_runs(source: Any, *, averages: bool = False) -> list[Run]:
    """Open a Raw, Epochs, a path, a ``BIDSPath``, or a sequence of them.

    With ``averages``, also an Evoked, a mapping of names to Evoked, or a file of averages. Runs
    that are open already are passed on, so that an analysis need open its files only once.
    """
    single = isinstance(source, mne.io.BaseRaw | mne.BaseEpochs | str | np.ndarray | Mapping)
    sources = [source] if single or not isinstance(source, Iterable) else list(source)
    if not sources:
        raise InputError("No recording was given: the list of files is empty.")
    sources = _one_for_each_recording(sources)
    return [
        _open(item, f" {number}" if len(sources) > 1 else "", averages)
        for number, item in enumerate(sources, start=1)
    ]


def _one_for_each_recording(sources: list[Any]) -> list[Any]:
    """Leave out the files that come with another: a wildcard lists a recording's every part."""
    paths = [as_path(source) for source in sources]
    keys = [path.resolve() if path else id(item) for item, path in zip(sources, paths, strict=True)]
    for path, key in zip(paths, keys, strict=True):
        if keys.count(key) > 1:
            raise InputError(
                f"{path or 'One recording'} is given twice. Its trials would count double: give "
                "each run once."
            )
    if len(sources) == 1:
        return sources
    brought: set[object] = set()
    for path in filter(None, paths):
        if path.is_file() and not is_shadow(path) and header_file(path) == path:
            brought.update(file.resolve() for file in recording_files(path)[1:])
    kept = {
        header_file(path).resolve() if path else key: source
        for source, path, key in zip(sources, paths, keys, strict=True)
        if key not in brought and not (path and is_shadow(path))
    }
    return list(kept.values()) or sources


def label_runs(runs: list[Run]) -> list[str]:
    """Return distinct names for the runs, whose files may have one name in several folders."""
    names = [run.name for run in runs]
    return names if len(set(names)) == len(names) else [str(run.path or run.name) for run in runs]


def hash_inputs(runs: list[Run]) -> tuple[dict[str, str], ...]:
    """Return the name and SHA-256 of each file and object."""
    inputs, seen = [], set()
    for run in runs:
        if run.path is None:
            inputs.append({"name": run.name, "sha256": _object_sha256(run.recording)})
            continue
        for file in recording_files(run.path):
            if file not in seen:
                seen.add(file)
                inputs.append({"name": file.name, "sha256": file_sha256(file)})
    return tuple(inputs)


def _open(source: Any, number: str, averages: bool) -> Run:
    if isinstance(source, Run):
        return source
    notes: list[Note] = []
    if path := as_path(source):
        recording, notes = open_recording(path)
        name = path.name
    elif isinstance(source, mne.io.BaseRaw):
        recording, name = source, f"Raw object{number}"
        notes += _unmarked_gaps(source, name)
    elif isinstance(source, mne.BaseEpochs):
        if not source.preload:
            check_counts(
                len(source.events), source.get_channel_types().count("eeg"), len(source.times)
            )
        # Lazy epochs drop their bad trials when first read, which would change the caller's.
        recording = source if source.preload else source.copy().drop_bad()
        name = f"Epochs object{number}"
    elif as_averages(source):
        recording, name = source, f"Evoked object{number}"
    else:
        raise InputError(
            f"A recording is a file, an mne.Epochs or an mne.io.Raw, not {type(source).__name__}. "
            "Wrap an array of shape (trials, electrodes, times) in mne.EpochsArray."
        )
    if named := as_averages(recording):
        if not averages:
            raise refuse_average(f"{name} holds" if path else "This is")
        recording = stack_averages(named, name)
    notes += _earlier_steps(recording, name)
    return Run(name, recording, path, tuple(notes), averaged=bool(named))


def _unmarked_gaps(raw: mne.io.BaseRaw, name: str) -> list[Note]:
    """Warn of a Raw that MNE read from a file with gaps, which MNE takes for continuous."""
    file = as_path(raw.filenames[0])
    if (
        not file
        or file.suffix.lower() not in (".edf", ".bdf")
        or GAP in raw.annotations.description
    ):
        return []
    try:
        gapped = has_gaps(file)
    except (OSError, ValueError):  # the file has gone or changed since
        return []
    message = (
        f"{name} comes from {file.name}, which has gaps, and MNE puts the events after a gap on "
        "the wrong samples. Give the file's path, or open it with read_recording."
    )
    return [Note("warning", "gaps", name, message)] * gapped


def _earlier_steps(recording: Any, name: str) -> list[Note]:
    notes = []
    dropped = [log for log in getattr(recording, "drop_log", ()) if log and "IGNORED" not in log]
    if dropped:
        causes = list_names(sorted({cause for log in dropped for cause in log}))
        message = f"{count(len(dropped), 'epoch')} had already been dropped from {name} ({causes})."
        notes.append(Note("info", "dropped earlier", name, message))
    if waiting := [proj["desc"] for proj in recording.info["projs"] if not proj["active"]]:
        message = (
            f"{name} has projectors that were never applied ({list_names(waiting, 3)}), and they "
            "are not applied here. To use them, call apply_proj() first."
        )
        # The reference is an option of every analysis, so its projector is no cause for doubt.
        harmless = all("average" in description.lower() for description in waiting)
        notes.append(Note("info" if harmless else "warning", "projectors", name, message))
    return notes


def _object_sha256(recording: Any) -> str:
    info = recording.info
    digest = hashlib.sha256(repr((info["ch_names"], info["bads"], float(info["sfreq"]))).encode())
    if isinstance(recording, mne.BaseEpochs):
        digest.update(repr((float(recording.tmin), recording.events.tolist())).encode())
        digest.update(
            repr(sorted((str(k), int(v)) for k, v in recording.event_id.items())).encode()
        )
        pieces = recording.get_data(copy=False) if recording.preload else recording.copy()
    else:
        marks = recording.annotations
        digest.update(
            repr([a.tolist() for a in (marks.onset, marks.duration, marks.description)]).encode()
        )
        step = 2**20 // info["nchan"] + 1
        starts = range(0, recording.n_times, step)
        pieces = (recording.get_data(start=start, stop=start + step) for start in starts)
    for piece in pieces:
        digest.update(np.ascontiguousarray(piece).data)
    return digest.hexdigest()
