"""From one entry of a list, whatever it is, to a subject's signed maps."""

import dataclasses
import hashlib
import math
import re
from dataclasses import dataclass, field
from typing import Any

import mne
import numpy as np

from .._core._errors import InputError, check_choice
from .._core._notes import Note
from .._core._quiet import quiet
from .._core._typing import Array
from .._core._words import list_names
from ..contrast._checks import _PREPARATION
from ..contrast._conditions import _common_name
from ..contrast._selection import events_for, select_trials
from ..io._files import as_path, subject_name
from ..io._runs import open_runs
from ..results import _signed as views
from ..results._notes import warning_messages
from ..results._read import read_result
from ..results._signed import Signed, SignedMap
from ..results._storage import StoredResult
from ..sensors._channels import settle_channels
from ..trials._electrodes import choose_electrodes
from ..trials._load import load_trials
from ..trials._preparation import Preparation
from ..trials._trials import Trials
from ._settings import PopulationSettings

_OF_SIGNALS = ("events", "l_freq", "h_freq", "resample", "reference", "baseline", "reject_uv")


@dataclass(frozen=True, eq=False)
class Entry:
    """A subject's maps, and what is known of where they came from."""

    signed: Signed
    name: str  # from a file's name or a result's; "" if there is none
    origin: str  # "trials", "averages", "mean power", "power of an average", or "result"
    inputs: tuple[dict[str, str], ...]
    notes: tuple[Note, ...] = ()
    person: str = ""  # the recording's own code for its subject
    span: tuple[float, float] | None = None  # of the epochs or averages, before any window
    preparation: dict[str, Any] = field(default_factory=dict)
    continuous: bool = False


def load_entry(source: Any, settings: PopulationSettings) -> Entry:
    """Open trials, averages, spectra, time-frequency power, or one subject's result."""
    if isinstance(source, Entry):
        return source
    path, name = as_path(source), subject_name(source)
    name = "" if name == "subject" else re.sub("[-_]ave$", "", name)
    if path and (path.name == "result.json" or (path / "result.json").is_file()):
        source = read_result(path)
    if isinstance(source, StoredResult):
        return _of_result(source, settings)
    if hasattr(source, "freqs"):
        return _of_power(source, name, settings)
    return _of_signals(source, name, settings)


def _of_signals(source: Any, name: str, settings: PopulationSettings) -> Entry:
    if isinstance(source, np.ndarray):
        raise InputError(
            "An array has no names and no times: wrap one of shape (electrodes, times) in "
            "mne.EvokedArray."
        )
    with quiet():
        first = (
            source
            if isinstance(source, mne.Evoked)
            else open_runs(source, averages=True)[0].recording
        )
    window = {"tmin": settings.tmin, "tmax": settings.tmax}
    if not (continuous := isinstance(first, mne.io.BaseRaw)):
        if "tmin" not in settings.model_fields_set and not first.tmin <= 0 < first.tmax:
            window["tmin"] = float(first.tmin)
        if math.isinf(settings.tmax):
            window["tmax"] = float(first.tmax)
    elif math.isinf(settings.tmax):
        raise InputError(
            "A continuous recording needs tmax or, for resting state, segment, in seconds."
        )
    events = settings.events
    if events is None and settings.conditions:
        events = events_for(source, settings.conditions, averages=True)
    options = {key: getattr(settings, key) for key in Preparation.model_fields}
    preparation = Preparation.parse(**options | window | {"events": events})
    trials = load_trials(source, preparation, averages=True, segment=settings.segment)
    if settings.conditions:
        masks = [select_trials(trials.events, trials.metadata, (c,)) for c in settings.conditions]
    elif trials.averaged and len(set(trials.events)) > 1:
        raise InputError(
            f"There are several averages, {list_names(list(map(repr, map(str, trials.events))))}: "
            "choose among them with conditions (--a and --b)."
        )
    else:
        masks = [np.ones(len(trials.data), bool)]
    names = list(settings.conditions or [_common_name(trials.events)])
    for label, mask in zip(names, masks, strict=True):
        if not mask.any():
            raise InputError(f"The condition {label!r} has no trial: leave this subject out.")
    return Entry(
        signed_trials(trials, masks, names, settings),
        name,
        "averages" if trials.averaged else "trials",
        trials.inputs,
        trials.notes,
        _person(first.info),
        trials.epoch_span,
        {step: read(first) for step, read in _PREPARATION.items()}
        | dict(zip(("high-pass filter", "low-pass filter"), trials.passband, strict=True)),
        continuous,
    )


def signed_trials(
    trials: Trials, masks: list[Array], names: list[str], settings: PopulationSettings
) -> Signed:
    """Return the maps of the conditions whose trials, or averages, ``masks`` choose."""
    counts = np.ones(len(trials.data), int)
    if trials.averaged and trials.metadata is not None:
        counts = np.maximum(trials.metadata["nave"].to_numpy(), 1)
    # A lead-in that some trial lacks is not shown.
    lead = trials.lead if np.isfinite(trials.lead).all() else trials.lead[..., :0]
    mean = np.stack(
        [
            np.hstack(
                [
                    np.average(part[mask], 0, counts[mask])
                    for part in (lead, trials.data)
                    if part.size
                ]
            )
            for mask in masks
        ]
    )
    variance, maps = None, {}
    if not trials.averaged:
        variance = np.stack([trials.data[mask].var(axis=0).mean(axis=-1) for mask in masks])
    maps[views.WAVEFORM] = views.waveform_map(
        mean,
        trials.shown_times[-mean.shape[-1] :],
        n_lead=mean.shape[-1] - len(trials.times),
        variance=variance,
        unit=trials.unit,
    )
    if not trials.averaged and views.SPECTRUM in (settings.views or [views.SPECTRUM]):
        low, high = views.FREQUENCIES
        limits = low if settings.fmin is None else settings.fmin, settings.fmax or high
        spectra = [
            views.mean_log_power(trials.data[mask], trials.sfreq, trials.passband, limits)
            for mask in masks
        ]
        maps[views.SPECTRUM] = views.spectrum_map(np.stack([p for _, p in spectra]), spectra[0][0])
    n_trials = [int(counts[mask].sum()) for mask in masks]
    return Signed(names, n_trials, list(trials.ch_names), trials.positions, _chosen(maps, settings))


def _of_power(power: Any, name: str, settings: PopulationSettings) -> Entry:
    _refuse_options(
        settings, (*_OF_SIGNALS, "conditions", "segment"), "spectra and time-frequency power"
    )
    channels = settle_channels(power.info, settings.montage)
    electrodes = choose_electrodes({name or "The power": channels}, settings)
    names = [n for n, kept in zip(electrodes.names, electrodes.analysed, strict=True) if kept]
    data, times = np.asarray(power.data), getattr(power, "times", None)
    of_trials = hasattr(power, "events")
    if np.iscomplexobj(data) or data.ndim != 2 + of_trials + (times is not None):
        raise InputError(
            "This holds complex coefficients, or each taper or segment apart: compute the power."
        )
    data = data if of_trials else data[np.newaxis]
    data = data[:, [channels.index[one] for one in names]]
    data = data[..., np.newaxis] if times is None else data
    unit, is_coherence = "dB", "coherence" in repr(power).casefold()
    # Power that was set against its baseline is signed already.
    if is_coherence or getattr(power, "baseline", None) is not None or (data < 0).any():
        unit = "a.u."
    else:
        data = 10 * np.log10(np.where(data > 0, 1e12 * data, np.nan))
    view = views.SPECTRUM if times is None else views.TIME_FREQUENCY
    whole = SignedMap(data.mean(axis=0)[np.newaxis], unit, times, np.asarray(power.freqs))
    n_trials = len(data) if of_trials else int(getattr(power, "nave", None) or 0)
    origin = "trials" if of_trials else "mean power"
    if is_coherence or "from Evoked" in repr(power):
        origin = "power of an average"
    label = _common_name(np.array(list(power.event_id))) if of_trials else ""
    signed = Signed(
        [label or getattr(power, "comment", None) or ""],
        [n_trials],
        names,
        electrodes.positions[electrodes.analysed],
        _chosen({view: _cropped(whole, settings)}, settings),
    )
    inputs = _inputs(name or f"{type(power).__name__} object", signed)
    return Entry(signed, name, origin, inputs, tuple(electrodes.notes), _person(power.info))


def _of_result(result: Any, settings: PopulationSettings) -> Entry:
    if not hasattr(result, "_signed"):
        raise InputError(
            f"A {type(result).__name__} has no signed effect to test across subjects: give each "
            "subject's contrast, trials or averages."
        )
    _refuse_options(
        settings, (*_OF_SIGNALS, "montage", "segment"), "results, which are computed already"
    )
    signed: Signed = result._signed()
    rows = list(range(len(signed.conditions)))
    if settings.conditions:
        for condition in settings.conditions:
            check_choice("conditions", condition, signed.conditions)
        rows = [signed.conditions.index(condition) for condition in settings.conditions]
    info = mne.create_info(signed.ch_names, 1.0, "eeg")
    channels = settle_channels(info)
    electrodes = choose_electrodes({result.name: channels}, settings)
    kept = [channels.index[name] for name in np.compress(electrodes.analysed, electrodes.names)]
    maps: dict[str, SignedMap] = {}
    for view, whole in _chosen(signed.maps, settings).items():
        variance = None if whole.variance is None else whole.variance[np.ix_(rows, kept)]
        part = dataclasses.replace(whole, values=whole.values[rows][:, kept], variance=variance)
        maps[view] = _cropped(part, settings, from_zero=False)
        # The other views are of the result's whole window.
        if _n_tested(maps[view]) < _n_tested(whole):
            break
    signed = Signed(
        [signed.conditions[row] for row in rows],
        [signed.n_trials[row] for row in rows],
        [signed.ch_names[index] for index in kept],
        signed.positions[kept],
        maps,
    )
    notes = tuple(Note("warning", "subject", "", text) for text in warning_messages(result.notes))
    name = "" if result.name == "subject" else result.name
    used = {step: result.settings.get(step) for step in _OF_SIGNALS if step != "events"}
    return Entry(signed, name, "result", _inputs(result.name, signed), notes, preparation=used)


def _chosen(maps: dict[str, SignedMap], settings: PopulationSettings) -> dict[str, SignedMap]:
    chosen = {
        view: one
        for view, one in maps.items()
        if view in (settings.views or maps) and one.values.size
    }
    if not chosen:
        raise InputError(
            f"These data give no {' or '.join(settings.views or maps)}. A spectrum needs single "
            "trials, and a window long enough for a frequency between fmin and fmax."
        )
    return chosen


def _cropped(
    whole: SignedMap, settings: PopulationSettings, *, from_zero: bool = True
) -> SignedMap:
    """Return a map within the frequencies and the window that were asked for."""
    values, times, freqs, n_lead = whole.values, whole.times, whole.freqs, whole.n_lead
    if freqs is not None and len(freqs):
        inside: Array = (freqs >= (settings.fmin or 0)) & (freqs <= (settings.fmax or np.inf))
        if not inside.any():
            raise InputError(
                f"No frequency lies between fmin and fmax: the data have {freqs[0]:g} to "
                f"{freqs[-1]:g} Hz."
            )
        values, freqs = values[:, :, inside], freqs[inside]
    if times is not None:
        start, step = times[n_lead], times[1] - times[0] if len(times) > 1 else 1e-6
        tmin, tmax = settings.tmin, settings.tmax if math.isfinite(settings.tmax) else times[-1]
        if "tmin" not in settings.model_fields_set and not (from_zero and start <= 0 < times[-1]):
            tmin = start
        inside = np.flatnonzero((times > max(tmin, start) - step / 2) & (times < tmax + step / 2))
        if tmin < start - 1.5 * step or tmax > times[-1] + 1.5 * step or not len(inside):
            raise InputError(
                f"The window from {tmin:g} to {tmax:g} s lies outside the data's times, "
                f"{start:.4g} to {times[-1]:.4g} s: set tmin and tmax within them, in seconds."
            )
        n_lead, values, times = (
            int(inside[0]),
            values[..., : inside[-1] + 1],
            times[: inside[-1] + 1],
        )
    return dataclasses.replace(whole, values=values, times=times, freqs=freqs, n_lead=n_lead)


def _n_tested(one: SignedMap) -> int:
    return one.values.shape[-1] - one.n_lead


def _refuse_options(settings: PopulationSettings, keys: tuple[str, ...], what: str) -> None:
    for key in keys:
        if getattr(settings, key) != PopulationSettings.model_fields[key].default:
            raise InputError(f"{key} does not apply to {what}: leave it out.")


def _person(info: mne.Info) -> str:
    return str((info["subject_info"] or {}).get("his_id") or "")


def _inputs(name: str, signed: Signed) -> tuple[dict[str, str], ...]:
    return ({"name": name, "sha256": fingerprint(signed)},)


def fingerprint(signed: Signed) -> str:
    """Return the SHA-256 of a subject's main map, whatever the order of its electrodes."""
    values = next(iter(signed.maps.values())).values[:, np.argsort(signed.ch_names)]
    return hashlib.sha256(np.ascontiguousarray(values).data).hexdigest()
