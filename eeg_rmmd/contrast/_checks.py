"""Catch conditions that differ for reasons other than the experiment, or that are not two."""

import re
from collections.abc import Sequence
from typing import Any

import mne
import numpy as np

from .._core._errors import InputError
from .._core._notes import Note
from .._core._quiet import quiet
from .._core._typing import Array
from .._core._words import count, list_names
from ..io._files import as_path
from ..io._runs import Run
from ..sensors._channels import settle_channels
from ..sensors._names import find_name
from ._settings import ComparisonSettings

_FILE_NAME = re.compile(r"\.[a-z]\w*[/\\]?$", re.IGNORECASE)
_PREPARATION = {
    "high-pass filter": lambda recording: recording.info["highpass"],
    "low-pass filter": lambda recording: recording.info["lowpass"],
    "reference": lambda recording: int(recording.info["custom_ref_applied"]),
    "baseline correction": lambda recording: str(getattr(recording, "baseline", None)),
}


def sharing(names: list[str], n_shared: int) -> str:
    """Return the message for conditions that overlap."""
    return (
        f"The conditions {names[0]!r} and {names[1]!r} share {count(n_shared, 'trial')}. A trial "
        "can be in only one of them: choose conditions that exclude each other."
    )


def check_sources(a: Sequence[Any], b: Sequence[Any]) -> None:
    """Refuse event names where recordings are needed, and one recording given for both."""
    for source in (*a, *b):
        if isinstance(source, int | str) and not _FILE_NAME.search(str(source)):
            raise InputError(
                f"{source!r} is not a recording. To compare events or metadata queries, give the "
                "recording that holds them as recording=."
            )
        if isinstance(source, mne.BaseEpochs) and not len(source.events):
            raise InputError("One of the conditions has no trials: check how it was selected.")
    if {as_path(source) or id(source) for source in a} & {as_path(s) or id(s) for s in b}:
        raise InputError(
            "The two conditions are the same recording, so they share all their trials. Select "
            "each condition's trials, as in epochs['left'] and epochs['right']."
        )


def compare_recordings(a: list[Run], b: list[Run], settings: ComparisonSettings) -> list[Note]:
    """Refuse conditions with other rates or electrodes, and note other preparation that differs."""
    first, second = a[0].recording, b[0].recording
    if (
        not np.isclose(first.info["sfreq"], second.info["sfreq"], rtol=1e-4)
        and not settings.resample
    ):
        rates = first.info["sfreq"], second.info["sfreq"]
        raise InputError(
            f"The conditions differ in sampling rate, {rates[0]:g} and {rates[1]:g} Hz: prepare "
            f"them alike, or give resample={min(rates):g}."
        )
    with quiet():
        ours, theirs = (
            set(settle_channels(r.info, settings.montage).electrodes) for r in (first, second)
        )
    odd = sorted(ours ^ theirs)
    excluded = {name for word in settings.exclude for name in find_name(word, odd)}
    if settings.picks is None and (odd := [name for name in odd if name not in excluded]):
        raise InputError(
            f"The conditions differ in their channels: only one of them has {list_names(odd)}. "
            "Leave those out with exclude, or name the electrodes to compare with picks."
        )
    _check_spans([*a, *b], settings)
    return [
        _unlike(step)
        for step, read in _PREPARATION.items()
        if {read(run.recording) for run in a} != {read(run.recording) for run in b}
        and (step != "reference" or settings.reference == "file")
    ]


def unlike_spaces(a: Array, b: Array) -> list[Note]:
    """Note if some mixture of electrodes is zero in one condition only, as files do not tell."""
    for ours, theirs in ((a, b), (b, a)):
        # The mixtures come from half of the trials, so that too few samples cannot pass for one.
        fitted, own, other = (
            np.cov(np.concatenate(np.diff(trials[:100]), axis=-1)).reshape(a.shape[1], -1)
            for trials in (ours[::2], ours[1::2], theirs)
        )
        mixtures = np.linalg.eigh(fitted)[1]
        here, there = (np.vecdot(mixtures.T @ c, mixtures.T) / c.trace() for c in (own, other))
        if np.any((here < 1e-11) & (there > 1e-7)):
            return [_unlike("reference, removed components or interpolated electrodes")]
    return []


def _unlike(step: str) -> Note:
    message = (
        f"The two conditions differ in their {step}. That alone can make electrodes significant: "
        "prepare them alike."
    )
    return Note("warning", "preparation", "", message)


def pairing_notes(notes: Sequence[Note], settings: ComparisonSettings) -> list[Note]:
    """Warn of pairing by order where the order may have gaps."""
    if settings.paired is not True or all(note.kind != "dropped earlier" for note in notes):
        return []
    message = (
        "Trials are paired by their order, and some had been dropped before. Unless those were "
        "whole pairs, the pairs are wrong: pair by a metadata column."
    )
    return [Note("warning", "pairs", "", message)]


def check_distinct(data: Array, masks: list[Array], names: list[str]) -> None:
    """Refuse conditions that hold the same trial, known by its samples and not by its number."""
    # A projection of each trial's changes, which baseline correction does not alter.
    weights = np.random.default_rng(0).standard_normal((2, *data.shape[1:]))
    weights -= weights.mean(axis=-1, keepdims=True)
    marks = np.tensordot(data, weights, axes=((1, 2), (1, 2)))
    from scipy.spatial import KDTree  # slow to import

    gaps = KDTree(marks[masks[0]]).query(marks[masks[1]])[0]
    if shared := int(np.sum(gaps <= 1e-9 * np.median(np.abs(marks)))):
        raise InputError(sharing(names, shared))


def check_baseline(runs: list[Run], start: float, settings: ComparisonSettings) -> None:
    """Refuse epochs whose baseline is too short, or lies where a filter would distort it."""
    for run in runs:
        if run.continuous:
            continue
        times, sfreq = run.recording.times, run.recording.info["sfreq"]
        if round(start * sfreq) < round(times[0] * sfreq) - 1:
            room = settings.baseline_end - times[0]
            remedy = f"test at most {room:.3g} s at a time, or " if room * sfreq >= 2 else ""
            raise InputError(
                f"The baseline must be as long as the window that it is compared with, "
                f"{settings.duration:g} s, but the epochs of {run.name} start at {times[0]:.3g} s: "
                f"{remedy}cut epochs from {start:.3g} s."
            )
        if reach := _distorted_edge(run, start, settings):
            raise InputError(
                f"Filtering or resampling distorts the first and last {reach:.2g} s of the epochs "
                f"of {run.name}, and that alone can make the baseline differ from the window. Give "
                f"the continuous recording, or epochs from {start - reach:.2f} to "
                f"{settings.tmax + reach:.2f} s, or a shorter window, or leave out l_freq, h_freq "
                "and resample."
            )


def _check_spans(runs: list[Run], settings: ComparisonSettings) -> None:
    """Refuse to filter epochs of different lengths, whose edges would distort them differently."""
    spans = {
        None if run.continuous else tuple(run.recording.times[[0, -1]].round(2)) for run in runs
    }
    if len(spans) > 1 and any(_distorted_edge(run, settings.tmin, settings) for run in runs):
        raise InputError(
            "The conditions' epochs differ in length, so filtering or resampling would distort "
            "them differently. Crop them alike, or filter the continuous recording."
        )


def _distorted_edge(run: Run, start: float, settings: ComparisonSettings) -> float:
    """Return the seconds that filtering spoils at the epochs' ends, if they are needed, else 0."""
    if run.continuous:
        return 0
    times, sfreq = run.recording.times, run.recording.info["sfreq"]
    rate = settings.resample or sfreq
    # The resampler's filter has little weight beyond six samples of the slower rate.
    reach = 0 if rate == sfreq else 6 / min(rate, sfreq)
    # Loading says what is wrong with a frequency that is too high.
    if 0 < max(settings.l_freq or 0, settings.h_freq or 0) < sfreq / 2:
        edges = settings.l_freq, settings.h_freq
        taps = mne.filter.create_filter(None, sfreq, *edges, verbose="error")
        reach = max(reach, _reach(taps) / sfreq)
    room = min(start - times[0], times[-1] - settings.tmax) + 1 / sfreq
    return reach if reach > room else 0


def _reach(taps: Array) -> int:
    """Return how many samples to each side hold all but a thousandth of a filter's weight."""
    side = taps[len(taps) // 2 :]
    # The sum of the weights beyond a lag is what slow activity leaks in from the padding.
    beyond = np.maximum(np.cumsum(side[::-1] ** 2) / (taps @ taps), np.cumsum(side[::-1]) ** 2)
    return len(side) - int(np.argmax(beyond > 1e-3))
