"""Read BrainVision's continuous, segmented and averaged files."""

import re
import shutil
import tempfile
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._core._errors import InputError
from .._core._notes import Note
from ._events import coded_events
from ._files import brainvision_header, companion_notes, companions, named_companions
from ._formats import truncated
from ._marks import annotation_spans, is_bad_span, is_break, is_event


def read(path: Path, notes: list[Note]) -> Any:
    """Return a Raw, or for segments cut around an event, Epochs or a list of Evoked."""
    text, files = brainvision_header(path), companions(path)
    named = named_companions(text)
    for role, file in files.items():
        if not file.is_file():
            raise InputError(
                f"{path.name} is only a header, and its {role} file {file.name} is missing: keep "
                "the .vhdr, .vmrk and .eeg files in one folder."
            )
        notes += companion_notes(path, role, named[role], file)
    plain = all(file.suffix.islower() for file in (path, *files.values()))
    if plain:
        overrides = {f"{role}_fname": file.absolute() for role, file in files.items()}
        raw = mne.io.read_raw_brainvision(path, overrides=overrides)
    else:
        # MNE insists on lower-case extensions: read copies of the two small files.
        with tempfile.TemporaryDirectory() as folder:
            overrides = {"data_fname": files["data"].absolute()}
            if "marker" in files:
                overrides["marker_fname"] = shutil.copyfile(files["marker"], Path(folder, "a.vmrk"))
            copy = shutil.copyfile(path, Path(folder, "a.vhdr"))
            raw = mne.io.read_raw_brainvision(copy, overrides=overrides)

    promised = re.search(r"(?im)^DataPoints=(\d+)", text)
    if promised and int(promised[1]) > raw.n_times:
        evidence = f"it holds {raw.n_times:,} of the {int(promised[1]):,} samples in its header"
        raise truncated(files["data"], evidence)
    frame = len(raw.ch_names) * (2 if raw.orig_format == "short" else 4)
    binary = re.search(r"(?im)^DataFormat=BINARY", text)
    if binary and not promised and files["data"].stat().st_size % frame:
        raise truncated(files["data"], "it ends in the middle of a sample")

    epochs = _as_epochs(raw)
    if not re.search(r"(?im)^Averaged=YES", text):
        return raw if epochs is None or len(epochs.events) < 2 else epochs
    n_averaged = re.search(r"(?im)^AveragedSegments=(\d+)", text)
    tmin, nave = 0.0 if epochs is None else epochs.tmin, int(n_averaged[1]) if n_averaged else 1
    return [mne.EvokedArray(raw.get_data(), raw.info, tmin, path.stem, nave)]


def _as_epochs(raw: mne.io.BaseRaw) -> mne.BaseEpochs | None:
    """Return equal segments as epochs, each named after the marker at its "Time 0", or None.

    Segments can overlap, so that a stimulus is marked again inside its neighbour.
    """
    labels, samples = raw.annotations.description.tolist(), annotation_spans(raw)[0]
    is_zero = np.array([label.lower().startswith("time 0/") for label in labels], bool)
    is_start = np.array([label.lower().startswith("new segment/") for label in labels], bool)
    starts, zeros = np.union1d([0], samples[is_start]), samples[is_zero]
    length = raw.n_times // len(starts)
    regular = np.array_equal(starts, np.arange(0, raw.n_times, length))
    if not regular or len(zeros) != len(starts) or np.ptp(zeros - starts):
        return None
    locked: list[list[str]] = [[] for _ in starts]
    others: list[list[str]] = [[] for _ in starts]
    for label, sample, zero in zip(labels, samples, is_zero, strict=True):
        if is_event(label) and not zero and sample < raw.n_times:
            (locked if sample % length == zeros[0] else others)[sample // length].append(label)
    names = ["/".join(dict.fromkeys(group)) or "Time 0" for group in locked]
    events, event_id = coded_events(zeros, names)
    marks = raw.copy()
    marks.annotations.delete([i for i, s in enumerate(labels) if is_break(s) or not is_bad_span(s)])
    tmin, tmax = np.array([-zeros[0], length - 1 - zeros[0]]) / raw.info["sfreq"]
    metadata = pd.DataFrame({"other_events": ["/".join(group) for group in others]})
    options = {"baseline": None, "proj": False, "reject_by_annotation": False}
    return mne.Epochs(marks, events, event_id, tmin, tmax, metadata=metadata, **options).drop_bad()
