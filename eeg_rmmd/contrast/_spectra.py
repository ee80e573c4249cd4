"""MNE's single-trial spectra and time-frequency maps, as trials."""

import hashlib
from typing import Any, NamedTuple

import mne
import numpy as np

from .._core._errors import InputError
from .._core._notes import Note
from .._core._quiet import quiet
from .._core._typing import Array
from .._core._words import count
from ..io._events import find_events, join_metadata, select_events
from ..io._runs import Run
from ..sensors._channels import settle_channels
from ..trials._electrodes import choose_electrodes
from ..trials._trials import Trials
from ._settings import ComparisonSettings

_OF_SIGNALS = ("l_freq", "h_freq", "resample", "reference", "baseline", "reject_uv", "segment")
_OF_VIEWS = ("features", "views")


class MapAxes(NamedTuple):
    """What the values of such trials are: a frequency after another, each over the times."""

    freqs: Array
    # Power is held as the cube root of its ratio to the usual, which is close to normal. Values
    # that were already logarithms or z scores are held as they are.
    is_power: bool
    levels: Array  # (n_electrodes, n_freqs): that usual power in dB of 1 µV², or else zeros

    def shown(self, values: Array) -> Array:
        """Return values as figures show them: power in dB."""
        return 30 * np.log10(np.maximum(values, 1e-4)) if self.is_power else values


def holds_spectra(source: Any) -> bool:
    """Return whether ``source`` is spectra or maps, or a list with any."""
    kinds = (
        mne.time_frequency.BaseTFR,
        mne.time_frequency.Spectrum,
        mne.time_frequency.EpochsSpectrum,
    )
    return any(isinstance(one, kinds) for one in _listed(source))


def load_spectra(source: Any, settings: ComparisonSettings) -> tuple[Trials, MapAxes, list[Run]]:
    """Return the trials, their axes, and runs of empty epochs that have their events."""
    given = _listed(source)
    _check(given, settings)
    runs = [_stand_in(one, f"{type(one).__name__} {n}") for n, one in enumerate(given, start=1)]
    with quiet():
        channels = [settle_channels(one.info, settings.montage) for one in given]
        events = [find_events(run.recording) for run in runs]
    electrodes = choose_electrodes(
        {r.name: c for r, c in zip(runs, channels, strict=True)}, settings
    )
    times, inside = _window(given[0], settings)
    parts = [
        _values(one, [own.index[name] for name in electrodes.names], inside)[found.rows]
        for one, own, found in zip(given, channels, events, strict=True)
    ]
    data, names = np.concatenate(parts), np.concatenate([found.names for found in events])
    wanted = select_events(names, settings.events) if settings.events else np.ones(len(data), bool)
    kept, notes = wanted & np.isfinite(data).all(axis=(1, 2, 3)), electrodes.notes
    if lost := int(wanted.sum() - kept.sum()):
        message = f"For values that are not finite, {count(lost, 'trial')} had to be left out."
        notes.append(Note("warning", "trial left out", "", message))
    data, is_power = data[kept], bool(np.all(data[kept] >= 0))
    levels = np.zeros(data.shape[1:3])
    if is_power and len(data):
        data = np.cbrt(data)
        usual = data.mean(axis=(0, 3), keepdims=True)
        usual[usual == 0] = 1
        data /= usual
        levels = 120 + 30 * np.log10(usual[0, ..., 0])
    metadata = join_metadata(events)
    trials = Trials(
        data=data.reshape(*data.shape[:2], data.shape[2] * data.shape[3]),
        times=times,
        sfreq=float(given[0].sfreq),
        ch_names=tuple(electrodes.names),
        positions=electrodes.positions,
        events=names[kept],
        runs=np.repeat(np.arange(len(parts)), list(map(len, parts)))[kept],
        onsets=np.concatenate([found.samples for found in events])[kept],
        metadata=None if metadata is None else metadata[kept].reset_index(drop=True),
        notes=tuple(notes),
        inputs=tuple(
            {"name": run.name, "sha256": hashlib.sha256(part.tobytes()).hexdigest()}
            for run, part in zip(runs, parts, strict=True)
        ),
        epoch_span=tuple(given[0].times[[0, -1]]) if hasattr(given[0], "times") else None,
        unit="dB" if is_power else "a.u.",
    )
    return trials, MapAxes(np.array(given[0].freqs, float), is_power, levels), runs


def _listed(source: Any) -> list[Any]:
    return list(source) if isinstance(source, list | tuple) else [source]


def _check(given: list[Any], settings: ComparisonSettings) -> None:
    kinds, first = (mne.time_frequency.EpochsTFR, mne.time_frequency.EpochsSpectrum), given[0]
    if not any(all(isinstance(one, kind) for one in given) for kind in kinds):
        names = " and ".join(dict.fromkeys(type(one).__name__ for one in given))
        raise InputError(
            f"A contrast needs single trials of one kind, and got {names}: give EpochsSpectrum, or "
            "EpochsTFR (average=False), for both conditions."
        )
    if settings.against_baseline or hasattr(settings, "window"):
        raise InputError(
            "Spectra and time-frequency maps go to compare_conditions, which tests all their times "
            "and frequencies, and outlines the region that differs."
        )
    for option in (*_OF_SIGNALS, *_OF_VIEWS):
        if getattr(settings, option) not in (type(settings).model_fields[option].default, None):
            raise InputError(
                f"{option} is for signals, and cannot be applied to spectra: leave it out, and "
                "prepare the epochs before you transform them."
            )
    for axis in ("freqs", "times"):
        axes = [getattr(one, axis, np.empty(0)) for one in given]
        if any(a.shape != axes[0].shape or not np.allclose(a, axes[0]) for a in axes):
            raise InputError(f"The spectra differ in their {axis}: compute them all alike.")
    if any(getattr(one, "method", None) != getattr(first, "method", None) for one in given):
        raise InputError("The spectra come from different methods: compute them all alike.")
    if not all(len(one.events) for one in given):
        raise InputError("One of the conditions has no trials: check how it was selected.")


def _stand_in(one: Any, name: str) -> Run:
    with quiet():
        epochs = mne.EpochsArray(
            np.zeros((len(one.events), len(one.ch_names), 1)),
            one.info,
            one.events,
            event_id=one.event_id,
            metadata=one.metadata,
            selection=one.selection,
            drop_log=one.drop_log,
            on_missing="ignore",
        )
    return Run(name, epochs, None, ())


def _window(one: Any, settings: ComparisonSettings) -> tuple[Array, Array]:
    """Return the tested times, and which they are. A spectrum has a single one."""
    if not hasattr(one, "times"):
        return np.zeros(1), np.ones(1, bool)
    times, slack = one.times, 0.5 / one.sfreq
    inside = (times >= settings.tmin - slack) & (times <= settings.tmax + slack)
    if (
        not inside.any()
        or settings.tmin < times[0] - 3 * slack
        or settings.tmax > times[-1] + 3 * slack
    ):
        raise InputError(
            f"The window, {settings.tmin:g} to {settings.tmax:g} s, reaches past the maps, which "
            f"go from {times[0]:.3g} to {times[-1]:.3g} s: set tmin and tmax."
        )
    return np.array(times[inside]), inside


def _values(one: Any, picks: list[int], inside: Array) -> Array:
    """Return power as (n_trials, n_electrodes, n_freqs, n_times)."""
    values = one.get_data(picks=picks)
    is_map = hasattr(one, "times")
    if values.ndim != 3 + is_map:
        raise InputError(
            "These spectra keep their tapers or segments apart: compute them with output='power', "
            "averaged over those."
        )
    values = values[..., inside] if is_map else values[..., np.newaxis]
    return np.abs(values) ** 2 if np.iscomplexobj(values) else values.astype(float, copy=False)
