"""From recordings to two conditions' trials, and how those may be relabelled."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from .._core._errors import InputError
from .._core._notes import Note
from .._core._quiet import quiet
from .._core._typing import Array
from .._core._words import count
from ..io._events import find_events
from ..io._files import subject_name
from ..io._runs import Run, open_runs
from ..stats.conditions._scan import check_scan_memory
from ..stats.views._look import Sampling
from ..trials._load import load_trials
from ..trials._trials import Trials, explain_losses
from . import _checks as checks
from ._selection import choose_events, metadata_column, select_trials
from ._settings import ComparisonSettings
from ._spectra import MapAxes, holds_spectra, load_spectra
from ._units import Blocks, find_blocks, shared_clocks, was_recorded

_COPIES = 4  # of the trials, at the most: by condition, pooled, and whitened across electrodes


@dataclass(frozen=True, eq=False)
class Conditions:
    """Two conditions' trials. For a baseline, ``b`` is the segment before each trial of ``a``."""

    a: Array  # (m, n_electrodes, n_times)
    b: Array  # (n, n_electrodes, n_times); a baseline is as long as one test's segment
    names: list[str]
    times: Array
    # What describes the recording. Its data are gone, and its `lead` is that of a and then of b.
    source: Trials
    scheme: str  # "independent", "within", "paired" or "baseline"
    strata: Array | None = None  # (m + n,), for "within"
    blocks: Blocks | None = None
    notes: list[Note] = field(default_factory=list)
    map_axes: MapAxes | None = None  # if the values are given power, and not samples

    @property
    def sfreq(self) -> float:
        """The sampling rate in Hz."""
        return self.source.sfreq

    @property
    def ch_names(self) -> list[str]:
        """The electrodes' names."""
        return list(self.source.ch_names)

    def sampling(self, bands: Iterable[tuple[float, float]] = ()) -> Sampling:
        """Return how the trials were sampled, for a test of these ``bands`` or of all."""
        return Sampling(self.sfreq, self.source.passband, self.source.line_freq, tuple(bands))

    def rows(self, electrodes: Any, samples: slice = slice(None)) -> Array:
        """Return electrodes' segments, shape (..., m + n, n_samples), those of ``a`` first."""
        first, second = self.a[:, electrodes, samples], self.b[:, electrodes]
        second = second if self.scheme == "baseline" else second[..., samples]
        rows = np.concatenate([part.swapaxes(0, -2) for part in (first, second)], axis=-2)
        # Baseline correction pins the baseline's mean to zero, and would alone make the two differ.
        return rows - rows.mean(axis=-1, keepdims=True) if self.scheme == "baseline" else rows


def read_trials(
    source: Any, settings: ComparisonSettings, events: tuple[str, ...] | None
) -> Trials:
    """Return the trials of these ``events``, or their segments."""
    chosen = settings.model_copy(update={"events": events})

    def fits(shape: tuple[int, int, int]) -> None:
        tests = shape[1], settings.n_tests
        check_scan_memory(shape[0], tests, settings.n_permutations, 8 * math.prod(shape), 1)

    return load_trials(source, chosen, copies=_COPIES, segment=settings.segment, fits=fits)


def load_conditions(source: Any, settings: ComparisonSettings) -> Conditions:
    """Return the conditions that ``settings`` names in one recording, or in its runs.

    A mapping gives each condition recordings of its own, under its name.
    """
    if isinstance(source, Mapping):
        first, second = source.values()
        return replace(join_conditions(first, second, settings), names=list(source))
    axes = None
    if holds_spectra(source):
        trials, axes, runs = load_spectra(source, settings)
    else:
        with quiet():
            runs = open_runs(source)
        if settings.against_baseline:
            return _load_baseline(runs, settings)
        trials = read_trials(runs, settings, choose_events(runs, settings))
    assert settings.a is not None
    assert settings.b is not None
    names = [" or ".join(words) for words in (settings.a, settings.b)]
    with explain_losses(trials.notes):
        masks = [select_trials(trials.events, trials.metadata, w) for w in (settings.a, settings.b)]
    if shared := int(np.sum(masks[0] & masks[1])):
        raise InputError(checks.sharing(names, shared))
    places = None
    if settings.paired is True:
        listed = [_list_trials(runs, settings.events, words) for words in (settings.a, settings.b)]
        places = _places(trials, listed, names)
    return replace(_arrange(trials, masks, names, settings, places, runs), map_axes=axes)


def join_conditions(a: Any, b: Any, settings: ComparisonSettings) -> Conditions:
    """Return the conditions that are the recordings ``a`` and ``b``."""
    sources = [list(part) if isinstance(part, list | tuple) else [part] for part in (a, b)]
    both, axes, notes = sources[0] + sources[1], None, []
    checks.check_sources(*sources)
    if holds_spectra(both):
        trials, axes, opened = load_spectra(both, settings)
        runs = opened[: len(sources[0])], opened[len(sources[0]) :]
    else:
        with quiet():
            runs = open_runs(sources[0]), open_runs(sources[1])
        notes = checks.compare_recordings(*runs, settings)
        trials = read_trials(both, settings, settings.events)
    masks = [trials.runs < len(runs[0]), trials.runs >= len(runs[0])]
    names = [_common_name(trials.events[mask]) for mask in masks]
    if settings.segment and len(set(names)) == 1:
        names = list(map(subject_name, sources))
    if not all(names) or names[0] == names[1]:
        names = ["a", "b"]
    if trials.data.shape[2] > 1:
        checks.check_distinct(trials.data, masks, names)
    places = None
    if settings.paired is True:
        listed = [_list_trials(runs[0], settings.events), _list_trials(runs[1], settings.events)]
        listed[1]["run"] += len(runs[0])
        places = _places(trials, listed, names)
    conditions = _arrange(
        trials, masks, names, settings, places, [*runs[0], *runs[1]], shared_clocks(*runs)
    )
    if axes is None:
        conditions.notes.extend(notes or checks.unlike_spaces(conditions.a, conditions.b))
    return replace(conditions, map_axes=axes)


def _load_baseline(runs: list[Run], settings: ComparisonSettings) -> Conditions:
    start = settings.baseline_end - settings.duration
    checks.check_baseline(runs, start, settings)
    # Each segment loses its own mean, so a correction could only cost trials.
    longer = settings.model_copy(update={"tmin": start, "baseline": None})
    trials = read_trials(runs, longer, choose_events(runs, settings))
    chosen = np.ones(len(trials.data), bool)
    if settings.a is not None:
        with explain_losses(trials.notes):
            chosen = select_trials(trials.events, trials.metadata, settings.a)
    name = " or ".join(settings.a or ()) or _common_name(trials.events) or "response"
    _check_counts(trials, [name], [chosen.sum()])
    samples = np.rint(trials.times * trials.sfreq)
    n_before = int(np.sum(samples < round(settings.baseline_end * trials.sfreq)))
    first = int(np.sum(samples < round(settings.tmin * trials.sfreq)))
    length = min(n_before, len(samples) - first)
    if length < 2:
        raise InputError(
            f"A segment of {settings.duration:g} s holds fewer than 2 samples at {trials.sfreq:g} "
            "Hz: lengthen it. Times are in seconds."
        )
    # The baseline stops short of its end, so that the two never share a sample.
    window = slice(
        first, first + length if settings.duration == settings.tmax - settings.tmin else None
    )
    a, rows = trials.data[chosen, :, window], np.tile(np.flatnonzero(chosen), 2)
    unit = "trial" if settings.unit == "auto" else settings.unit
    return Conditions(
        a,
        trials.data[chosen, :, n_before - length : n_before],
        [name, "baseline"],
        trials.times[window],
        _without_data(trials, trials.data[chosen, :, :first].astype(np.float32)),
        "baseline",
        blocks=find_blocks(trials, rows, np.arange(len(rows)) < len(a), unit, paired=True),
        notes=list(trials.notes),
    )


def _without_data(trials: Trials, lead: Array) -> Trials:
    return replace(trials, data=np.empty((0, 0, 0)), lead=lead)


def _arrange(
    trials: Trials,
    masks: list[Array],
    names: list[str],
    settings: ComparisonSettings,
    places: Array | None,
    runs: list[Run],
    clocks: Array | None = None,
) -> Conditions:
    """Put the trials in order, and leave out those that no relabelling could move.

    ``clocks`` is from `shared_clocks`, where each condition was given as recordings of its own.
    """
    by_run = clocks is None
    _check_counts(trials, names, [mask.sum() for mask in masks])
    notes = [*trials.notes, *checks.pairing_notes(trials.notes, settings)]
    if isinstance(settings.paired, str):
        places = metadata_column(trials.metadata, settings.paired, "paired")
    groups = places if settings.paired else _strata(trials, masks, settings, by_run, notes)
    first, second = (np.flatnonzero(mask) for mask in masks)
    scheme, strata = "independent", None
    if groups is not None:
        both = np.setdiff1d(np.intersect1d(groups[first], groups[second]), [-1])
        first, second = (index[np.isin(groups[index], both)] for index in (first, second))
        lack = "a partner" if settings.paired else f"the other condition in their {settings.within}"
        _check_counts(trials, names, [len(first), len(second)], f" that have {lack}")
        if lost := int(np.sum(masks)) - len(first) - len(second):
            message = f"For lack of {lack}, {count(lost, 'trial')} had to be left out."
            notes.append(Note("warning", "trial left out", "", message))
        if settings.paired:
            if max(len(first), len(second)) > len(both):
                raise InputError(
                    f"A value of {settings.paired!r} must mark one trial in each condition, but "
                    f"some mark more. For blocks of trials use within={settings.paired!r}."
                )
            scheme = "paired"
            first, second = (index[np.argsort(groups[index])] for index in (first, second))
        else:
            scheme, strata = "within", groups[np.append(first, second)]
    rows = np.append(first, second)
    blocks = find_blocks(
        trials,
        rows,
        np.arange(len(rows)) < len(first),
        settings.unit,
        strata=strata,
        clocks=clocks,
        recorded=was_recorded(runs),
        paired=scheme == "paired",
        segments=bool(settings.segment),
    )
    source = _without_data(trials, trials.lead[rows] if trials.lead.size else trials.lead)
    a, b = trials.data[first], trials.data[second]
    return Conditions(a, b, names, trials.times, source, scheme, strata, blocks, notes)


def _strata(
    trials: Trials,
    masks: list[Array],
    settings: ComparisonSettings,
    by_run: bool,
    notes: list[Note],
) -> Array | None:
    """Return each trial's stratum (-1 for none), or None if all trials are exchangeable."""
    within, metadata = settings.within, trials.metadata
    if within is None:
        return None
    if within == "run" and by_run and (metadata is None or "run" not in metadata):
        return trials.runs
    column = None if within == "auto" else metadata_column(metadata, within, "within")
    held = [set(trials.runs[mask]) for mask in masks]
    alike, both = all(runs == held[0] for runs in held), "both" if len(masks) == 2 else "all"
    if max(map(len, held)) == 1 and (alike or not by_run):
        return column
    if alike:
        if column is None:
            return trials.runs
        # Blocks are often numbered anew in each run.
        message = f"Trials were permuted within each {within} of each run."
        notes.append(Note("info", "strata", within, message))
        return np.where(column < 0, -1, column * (trials.runs.max() + 1) + trials.runs)
    message = (
        f"Not every run holds {both} conditions, so a difference between runs counts as one "
        f"between conditions. With within='run', only the runs that hold {both} are used."
        if by_run
        else "A condition joins several recordings, so a difference between them can count as one "
        f"between conditions. If they are runs that hold {both}, give them as recording=."
    )
    notes.append(Note("warning", "runs", "", message))
    return column


def _list_trials(runs: list[Run], *choices: tuple[str, ...] | None) -> pd.DataFrame:
    """Return the run and onset of each event that all ``choices`` select, in the user's order."""
    with quiet():
        found = [find_events(run.recording) for run in runs]
    found = [
        events[np.argsort(events.rows)] if not run.continuous else events
        for run, events in zip(runs, found, strict=True)
    ]
    names = np.concatenate([events.names for events in found])
    tables = [
        pd.DataFrame(index=range(len(e))) if e.metadata is None else e.metadata for e in found
    ]
    chosen = np.ones(len(names), bool)
    for words in filter(None, choices):
        chosen &= select_trials(names, pd.concat(tables, ignore_index=True), words)
    run = np.repeat(np.arange(len(runs)), [len(events) for events in found])
    onset = np.concatenate([events.samples for events in found])
    return pd.DataFrame({"run": run, "onset": onset})[chosen].drop_duplicates()


def _places(trials: Trials, listed: list[pd.DataFrame], names: list[str]) -> Array:
    """Return each trial's place in its condition, counted before any trial was left out."""
    if len(listed[0]) != len(listed[1]):
        raise InputError(
            f"Paired conditions need the same number of trials, but {names[0]!r} has "
            f"{len(listed[0])} and {names[1]!r} has {len(listed[1])}. Pair them by a metadata "
            "column (paired='item', or --pair-by item), or leave out paired."
        )
    place = {
        key: number
        for table in listed
        for number, key in enumerate(table.itertuples(index=False, name=None))
    }
    return np.array([place.get(key, -1) for key in zip(trials.runs, trials.onsets, strict=True)])


def _check_counts(trials: Trials, names: list[str], counts: list[int], which: str = "") -> None:
    with explain_losses(trials.notes):
        for name, number in zip(names, counts, strict=True):
            if number < 2:
                raise InputError(
                    f"The condition {name!r} has {count(int(number), 'usable trial')}{which}, too "
                    "few for any p-value to reach alpha: choose more events, or give more runs."
                )


def _common_name(events: Array) -> str:
    """Return the tags that all the events have, such as "left" for left/valid and left/invalid."""
    tags = [str(name).split("/") for name in np.unique(events)] or [[]]
    return "/".join(tag for tag in tags[0] if all(tag in other for other in tags))
