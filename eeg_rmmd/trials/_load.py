"""From a subject's files or MNE objects to clean trials."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._core._errors import InputError
from .._core._notes import Note
from .._core._quiet import as_notes, quiet
from .._core._resources import memory_limit
from .._core._typing import Array
from .._core._words import count, list_names
from ..io._events import Events, join_metadata
from ..io._limits import check_counts, check_size
from ..io._runs import Run, hash_inputs, label_runs, open_runs
from ..io._triggers import trigger_channels
from ._amplitudes import settle_units
from ._choice import choose_events
from ._clean import Tally, clean_trials
from ._cut import cut_trials, unusable_events
from ._electrodes import choose_electrodes, run_channels
from ._preparation import Preparation
from ._trials import Trials, explain_losses
from ._window import Window, plan_windows

_MAX_LEAD_VALUES = 2**26  # beyond 268 MB, or a tenth of the memory, figures start at the window


def load_trials(
    source: Any,
    preparation: Preparation,
    *,
    event_array: Array | None = None,
    event_id: Mapping[str, int] | None = None,
    segment: float | None = None,
    lead_in: bool = True,
    averages: bool = False,
    copies: int = 2,
    fits: Callable[[tuple[int, int, int]], None] | None = None,
) -> Trials:
    """Return the clean trials of Epochs, a Raw, a path, a ``BIDSPath``, or a sequence of them.

    ``event_array`` replaces one Raw's own events with an MNE events array. ``event_id`` names its
    codes, or those of a trigger channel, and chooses them unless ``preparation.events`` does.
    ``segment`` cuts the chosen annotations, or else all the data, into pieces of so many seconds.
    Each piece is a trial's whole window, without a baseline: see `cut_segments` for its metadata.
    ``averages`` also admits an Evoked, a mapping of names to Evoked and a file of averages. Each
    counts as a trial, whose event is its name or else its comment.
    ``lead_in=False`` saves reading the samples before the window, which only figures show.
    ``copies`` is how often the analysis will hold the trials, which must fit in memory. ``fits``
    is given the largest shape that the trials can have before any is read, and may refuse it.
    """
    with quiet() as caught:
        runs = open_runs(source, averages=averages)
        where = list_names([run.name for run in runs], 3)
        notes = [note for run in runs for note in run.notes]
        channels = [run_channels(run, preparation.montage) for run in runs]
        electrodes = choose_electrodes(
            dict(zip(label_runs(runs), channels, strict=True)), preparation
        )
        notes += electrodes.notes
        windows = plan_windows(runs, preparation, segment)
        shape = (len(electrodes.names), len(windows[0].output))
        if any(run.continuous and trigger_channels(run.recording) for run in runs):
            check_counts(0, *shape)  # finding the triggers takes a pass over the whole file
        choice = preparation.events, event_array, event_id
        events = choose_events(runs, windows, *choice, notes, segments=segment is not None)
        check_size(sum(map(len, events)), *shape, copies)
        if fits:
            fits((sum(map(len, events)), int(electrodes.analysed.sum()), shape[1]))

        reasons = [
            unusable_events(run.recording, chosen, window, preparation)
            for run, chosen, window in zip(runs, events, windows, strict=True)
        ]
        tally = Tally(
            np.repeat(np.arange(len(runs)), [len(chosen) for chosen in events]),
            np.concatenate([np.arange(len(chosen)) + 1 for chosen in events]),
            np.concatenate(reasons),
            fewest=1 if averages else 2,
        )
        with explain_losses(notes):
            tally.require_enough(where)
        data = np.empty((tally.kept.sum(), *shape))
        room = min(w.room_before(run.continuous) for run, w in zip(runs, windows, strict=True))
        most = min(_MAX_LEAD_VALUES, memory_limit()[0] // 40)
        wanted = lead_in and segment is None and len(data) * shape[0] * room <= most
        lead = np.empty((*data.shape[:2], room if wanted else 0), np.float32)
        spreads, start = [], 0
        for index, run in enumerate(runs):
            usable = events[index][np.flatnonzero(reasons[index] == "")]
            picks = [channels[index].index[name] for name in electrodes.names]
            rows = slice(start, start := start + len(usable))
            out = data[rows], lead[rows]
            spreads.append(
                cut_trials(run.recording, usable, picks, windows[index], preparation, *out)
            )
            notes += _timing_notes(run, usable, windows[index])
        inputs = hash_inputs(runs)
    notes += as_notes(caught, where)

    described = _describe(runs, preparation, windows[0].output_sfreq)
    names, spread = np.concatenate([chosen.names for chosen in events]), np.concatenate(spreads)
    in_volts = described["unit"] == "V"
    if preparation.reject_uv and not in_volts:
        raise InputError("Current source density is not in µV: leave out reject_uv.")
    notes += settle_units(
        [data, lead], spread, tally.runs[tally.kept], names[tally.kept], label_runs(runs), in_volts
    )
    data, lead, kept = clean_trials(
        data, lead, spread, electrodes, preparation, tally, where, notes
    )
    metadata = join_metadata(events)
    notes += [] if averages else _averages_as_trials(runs)
    return Trials(
        data=data,
        times=np.array(windows[0].output) / windows[0].output_sfreq,
        sfreq=windows[0].output_sfreq,
        ch_names=tuple(name for name, keep in zip(electrodes.names, kept, strict=True) if keep),
        positions=electrodes.positions[kept],
        events=names[tally.kept],
        runs=tally.runs[tally.kept],
        onsets=np.concatenate([chosen.samples for chosen in events])[tally.kept],
        metadata=None if metadata is None else metadata[tally.kept].reset_index(drop=True),
        notes=tuple(dict.fromkeys(notes + tally.notes(runs))),
        inputs=inputs,
        lead=lead,
        **described,
    )


def _describe(runs: list[Run], preparation: Preparation, sfreq: float) -> dict[str, Any]:
    """Return what holds for all the runs: the fields of `Trials` that come from their headers."""
    infos = [run.recording.info for run in runs]
    low = max(preparation.l_freq or 0, *(info["highpass"] or 0 for info in infos))
    high = min(sfreq / 2, preparation.h_freq or np.inf, *(i["lowpass"] or np.inf for i in infos))
    units = {"V/m²" if "csd" in info.get_channel_types() else "V" for info in infos}
    if len(units) > 1:
        raise InputError(
            "Some of the recordings hold current source density and others voltages: prepare them "
            "alike."
        )
    epochs = [run.recording for run in runs if not run.continuous]
    span = epochs and (max(e.tmin for e in epochs), min(e.tmax for e in epochs))
    return {
        "passband": (float(low), float(high)),
        "line_freq": next((float(i["line_freq"]) for i in infos if i["line_freq"]), None),
        "epoch_span": tuple(map(float, span)) or None,
        "unit": units.pop(),
        "averaged": any(run.averaged for run in runs),
    }


def _averages_as_trials(runs: list[Run]) -> list[Note]:
    """Warn of epochs that say, by a column or an attribute ``nave``, that they are averages."""
    for run in runs:
        table = getattr(run.recording, "metadata", None)
        nave = getattr(table, "nave", getattr(run.recording, "nave", 1))
        if np.any(pd.to_numeric(pd.Series(np.ravel(nave)), errors="coerce") > 1):
            message = (
                f"The epochs of {run.name} are averages (nave is above 1), and are tested as one "
                "subject's trials. If they are several subjects', use compare_population."
            )
            return [Note("warning", "averages", run.name, message)]
    return []


def _timing_notes(run: Run, events: Events, window: Window) -> list[Note]:
    if not run.continuous:
        return []
    notes = []
    at = events.samples - run.recording.first_samp
    if short := int((at + window.needed.start < 0).sum()):
        message = (
            f"The start of {run.name} cuts short the baseline of {count(short, 'trial')}: the "
            "samples that exist are used."
        )
        notes.append(Note("info", "short baseline", run.name, message))
    if overlapping := int((np.diff(at) < len(window.analysed) - 1).sum()):
        message = (
            f"In {run.name}, the window of {count(overlapping, 'trial')} overlaps the next one. "
            "The tests take trials as independent, so p-values may be too small: shorten the "
            "window, or choose fewer events."
        )
        notes.append(Note("warning", "overlapping trials", run.name, message))
    return notes
