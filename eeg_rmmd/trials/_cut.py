"""Cut one run into trials, a few at a time so that memory holds little besides the result."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import mne
import numpy as np

from .._core._resources import memory_limit
from .._core._typing import Array
from ..io._events import Events
from ..io._marks import annotation_spans, is_bad_span, is_cut, unbroken_edges
from ._preparation import Preparation
from ._window import Window, band_pass

_BATCH_SAMPLES = 2**19  # 4 MB, which stays in the processor's cache
_READ_SAMPLES = 2**15  # about as many take as long to read as a call to MNE takes
_BLOCK_SAMPLES = 2**24  # 134 MB of continuous data are filtered at once


def unusable_events(
    recording: Any, events: Events, window: Window, preparation: Preparation
) -> Array:
    """Return why each event gives no trial, worded to follow "because", or "" if it gives one."""
    reasons = np.full(len(events), "", dtype=object)
    if isinstance(recording, mne.BaseEpochs):
        _mark_bad_epochs(recording, events, window, reasons)
        return reasons
    at = events.samples - recording.first_samp
    first, stop = at + window.needed.start, at + window.needed.stop
    spans = zip(recording.annotations.description, *annotation_spans(recording), strict=True)
    for label, begin, end in spans:
        if is_bad_span(label):
            # A marked instant lies between two samples, so a trial may start on it.
            reasons[(first < end) & (stop > begin) & (end > 0)] = (
                f"of the annotation {str(label)!r}"
            )
    required = window.analysed if preparation.baseline == "auto" else window.needed
    outside = "the window runs past the {} of the recording"
    reasons[(at + required.start < 0) | (at < 0)] = outside.format("start")
    reasons[stop > recording.n_times] = outside.format("end")
    return reasons


def cut_trials(
    recording: Any,
    events: Events,
    picks: list[int],
    window: Window,
    preparation: Preparation,
    out: Array,
    lead: Array,
) -> Array:
    """Fill ``out`` (trial, channel, time), and return each trace's peak-to-peak as recorded.

    Damage is judged before filtering, which would hide a flat stretch or a gap. ``lead`` is filled
    with the samples before the window, of which it may hold none.
    """
    spread = np.empty(out.shape[:2])
    continuous = not isinstance(recording, mne.BaseEpochs)
    parts = [(window, out)]
    if lead.size:
        parts.append((window.before(lead.shape[2], continuous), lead))
    if not continuous:
        # Without picks, MNE gives a view of preloaded data rather than a copy.
        loaded = recording.get_data(copy=False) if recording.preload else None
        for batch in _batches(len(events), len(picks) * len(window.stretch)):
            rows = events.rows[batch]
            if loaded is None:
                stretches = recording.get_data(picks, item=rows)
            else:
                stretches = loaded[rows[:, None], picks]
            stretches = stretches.astype(float, copy=False)
            spread[batch] = window.spread(stretches)
            stretches = band_pass(stretches, window.sfreq, preparation)
            for part, target in parts:
                target[batch] = part.finish(stretches)
        return spread

    first = min(part.stretch.start for part, _ in parts)
    at = events.samples - recording.first_samp
    wanted = at[:, None] + np.arange(first, max(part.stretch.stop for part, _ in parts))
    samples = np.clip(wanted, 0, recording.n_times - 1)
    exists = samples == wanted

    def columns(part: Window) -> slice:
        return slice(part.stretch.start - first, part.stretch.stop - first)

    def finish(stretches: Array, batch: slice, block: slice) -> None:
        for part, target in parts:
            own = columns(part)
            target[batch, block] = part.finish(stretches[..., own], exists[batch, own])

    if preparation.l_freq is None and preparation.h_freq is None:
        for batch in _neighbours(samples, len(picks)):
            start = samples[batch][0, 0]
            signals = recording.get_data(picks, start, samples[batch][-1, -1] + 1)
            stretches = signals[:, samples[batch] - start].swapaxes(0, 1)
            spread[batch] = window.spread(stretches[..., columns(window)])
            finish(stretches, batch, slice(None))
    else:
        judged = samples[:, columns(window)]
        # The filter holds a few copies of a block, beside the trials.
        limit = min(_BLOCK_SAMPLES, memory_limit()[0] // 256)
        for block in _batches(len(picks), recording.n_times, limit):
            signals = recording.get_data(picks[block]).astype(float, copy=False)
            batches = list(_batches(len(events), len(signals) * samples.shape[1]))
            for batch in batches:
                spread[batch, block] = window.spread(signals[:, judged[batch]].swapaxes(0, 1))
            for start, stop in pairwise(unbroken_edges(recording)):
                if np.any((judged[:, 0] < stop) & (judged[:, -1] >= start)):
                    signals[:, start:stop] = band_pass(
                        signals[:, start:stop], window.sfreq, preparation
                    )
            for batch in batches:
                finish(signals[:, samples[batch]].swapaxes(0, 1), batch, block)
    if lead.size:
        # What lies before the recording's start, or before a break, did not lead up to this trial.
        breaks = np.array(unbroken_edges(recording))
        since = breaks[np.searchsorted(breaks, at + window.analysed.start, "right") - 1]
        lags = np.array(parts[1][0].output) / float(window.ratio)
        np.copyto(lead, np.nan, where=(at[:, None] + lags < since[:, None])[:, None])
    return spread


def _batches(n_items: int, item_size: int, limit: int = _BATCH_SAMPLES) -> Iterator[slice]:
    step = max(1, limit // item_size)
    return (slice(start, start + step) for start in range(0, n_items, step))


def _neighbours(samples: Array, n_channels: int) -> Iterator[slice]:
    """Group the trials that are so close that reading what lies between saves time."""
    first, last, start = samples[:, 0].tolist(), samples[:, -1].tolist(), 0
    for trial in range(1, len(samples) + 1):
        if trial < len(samples):
            size = max(last[trial] - first[start], (trial + 1 - start) * samples.shape[1])
            between = first[trial] - last[trial - 1]
            if size * n_channels < _BATCH_SAMPLES and between * n_channels < _READ_SAMPLES:
                continue
        yield slice(start, start := trial)


def _mark_bad_epochs(
    epochs: mne.BaseEpochs, events: Events, window: Window, reasons: Array
) -> None:
    labels = () if epochs.annotations is None else epochs.annotations.description
    if not any(map(is_bad_span, labels)):
        return
    first, last = window.needed[0] / window.sfreq, window.needed[-1] / window.sfreq
    per_epoch = epochs.get_annotations_per_epoch()
    for trial, row in enumerate(events.rows):
        for onset, duration, label, *_ in per_epoch[row]:
            end = onset if is_cut(label) else onset + duration
            if is_bad_span(label) and onset <= last and end > first:
                reasons[trial] = f"of the annotation {str(label)!r}"
