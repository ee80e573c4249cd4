"""What an annotation is: an event, a mark of bad data, a break, or the recorder's own remark."""

import re
from collections.abc import Callable

import mne
import numpy as np

from .._core._typing import Array

# Exports to BrainVision put a marker's type before its text.
_TYPE = r"((comment|stimulus|status)/)?"
# A cut lies between two samples. Its duration, if any, is that of data which are no longer there.
_CUT = re.compile(
    rf"{_TYPE}((bad|edge)[_ ])?(boundary|-99(\.0*)?)$|(new segment|dc correction)(/|$)|bad_gap$",
    re.IGNORECASE,
)
_PAUSE = re.compile(rf"edge\b|{_TYPE}bad[_ ]acq_skip", re.IGNORECASE)
_BAD = re.compile(r"bad|comment/bad", re.IGNORECASE)
_HOUSEKEEPING = re.compile(r"syncstatus/|marker/impedance|\+\d+\.\d+$|$", re.IGNORECASE)


def classify(labels: Array, test: Callable[[str], bool]) -> Array:
    """Return for which labels the test holds, asking once for each kind."""
    listed = labels.tolist()
    answers = {label: test(label) for label in set(listed)}
    return np.array([answers[label] for label in listed], bool)


def is_cut(label: str) -> bool:
    """Return whether an annotation lies between two samples, whatever its duration."""
    return bool(_CUT.match(label.strip()))


def is_break(label: str) -> bool:
    """Return whether the samples on an annotation's two sides were not recorded in a row."""
    return is_cut(label) or bool(_PAUSE.match(label.strip()))


def is_bad_span(label: str) -> bool:
    """Return whether an annotation marks data that no trial may include."""
    return bool(_BAD.match(label.strip())) or is_break(label)


def is_event(label: str) -> bool:
    """Return whether an annotation can give a trial."""
    return not (is_bad_span(label) or _HOUSEKEEPING.match(label.strip()))


def annotation_spans(raw: mne.io.BaseRaw) -> tuple[Array, Array]:
    """Return the first sample of each annotation and the one after it, from the data's start."""
    marks = raw.annotations
    start = (marks.onset - raw.first_time) * raw.info["sfreq"]
    stop = start + np.nan_to_num(marks.duration) * raw.info["sfreq"]
    cut = classify(marks.description, is_cut)
    # EEGLAB puts a cut halfway between two samples.
    start[cut] = stop[cut] = np.floor(start[cut] + 0.75)
    return np.rint(start).astype(int), np.rint(stop).astype(int)


def unbroken_edges(raw: mne.io.BaseRaw) -> list[int]:
    """Return the samples that bound the unbroken parts, so that nothing runs across a jump."""
    breaks = classify(raw.annotations.description, is_break)
    starts, stops = annotation_spans(raw)
    edges = np.concatenate([[0, raw.n_times], starts[breaks], stops[breaks]])
    return np.unique(np.clip(edges, 0, raw.n_times)).tolist()
