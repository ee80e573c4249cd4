"""Choose the electrodes to read, to analyse and to refer to, across a subject's runs."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._core._errors import InputError
from .._core._notes import Note
from .._core._typing import Array
from .._core._words import list_names
from ..io._runs import Run
from ..sensors._channels import Channels, is_bipolar, settle_channels
from ..sensors._names import resolve_names
from ._preparation import Preparation


@dataclass(frozen=True, eq=False)
class Electrodes:
    """The channels to read, with masks of shape (n_channels,) for their roles."""

    names: list[str]
    positions: Array
    scalp: Array  # good EEG electrodes
    analysed: Array
    reference: Array  # their mean is subtracted; none keeps the file's reference
    average: bool
    left_out: dict[str, str]  # name -> the reason
    notes: list[Note]


def run_channels(run: Run, montage: Any) -> Channels:
    """Settle a run's channels, and leave out those without a place that only count upwards."""
    recording = run.recording
    channels = settle_channels(recording.info, montage)
    unplaced = [name for name, xyz in channels.electrodes.items() if np.isnan(xyz).any()]
    if not unplaced or not len(recording):
        return channels
    picks = [channels.index[name] for name in unplaced]
    if run.continuous:
        start = recording.get_data(picks, stop=min(recording.n_times, 2**21 // len(picks), 8000))
    else:
        start = recording.get_data(picks, item=[0])[0]
    with np.errstate(invalid="ignore"):
        steps = np.diff(start)
    # A counter falls only when it wraps around, and a clock never. EEG falls as often as it rises.
    rises, falls = (steps > 0).sum(axis=1), (steps < 0).sum(axis=1)
    counts = (rises > 8 * falls + 2) & (falls < 0.1 * steps.shape[1])
    if not counts.any() or 2 * counts.sum() > len(channels.electrodes):
        return channels
    counters = dict.fromkeys(np.array(unplaced)[counts].tolist(), "it counts upwards, like a clock")
    info = recording.info.copy()
    info["bads"] += [info["ch_names"][channels.index[name]] for name in counters]
    channels = settle_channels(info, montage)
    return replace(channels, left_out=channels.left_out | counters)


def choose_electrodes(runs: dict[str, Channels], preparation: Preparation) -> Electrodes:
    """Apply exclude, picks and reference to the electrodes that all runs (by name) have."""
    settled = list(runs.values())
    everything = list(dict.fromkeys(name for channels in settled for name in channels.index))
    renamed = {old: new for channels in settled for old, new in channels.renamed.items()}

    def resolve(wanted: tuple[str, ...], option: str) -> list[str]:
        spelt = [name if name in everything else renamed.get(name, name) for name in wanted]
        return resolve_names(spelt, everything, option=option)

    left_out = _left_out(runs, everything)
    left_out |= dict.fromkeys(resolve(preparation.exclude, "exclude"), "it was excluded")
    good = [name for name in everything if name not in left_out]
    if not good:
        raise InputError(
            f"No EEG electrode is left in {list_names(list(runs), 3)}: {summarize(left_out)}."
        )
    notes = [note for channels in settled for note in channels.notes]
    notes += [
        Note(
            "warning" if reason.startswith("it is missing") else "info",
            "channel left out",
            name,
            f"{name} is left out because {reason}.",
        )
        for name, reason in left_out.items()
    ]

    analysed = good
    # MNE's users write picks="eeg".
    if preparation.picks not in (None, ("eeg",), ("all",), ("data",)):
        picked = resolve(preparation.picks or (), "picks")
        analysed = [name for name in picked if name in good]
        if not analysed:
            raise InputError(
                f"None of the picks is usable: {summarize({n: left_out[n] for n in picked})}."
            )

    average = preparation.reference == "average"
    if any(note.kind == "csd" for note in notes):
        if not isinstance(preparation.reference, str):
            raise InputError("Current source density has no reference: leave that option out.")
        average = False
    if average and is_bipolar(good):
        average = False
        message = "The channels are bipolar, so they are not referred to their average."
        notes.append(Note("info", "bipolar", "", message))
    reference = good if average else []
    if not isinstance(preparation.reference, str):
        reference = resolve(preparation.reference, "reference")
        for name in reference:
            # Mastoids are often on auxiliary inputs, so a reference need not be a scalp electrode.
            if left_out.get(name, "").startswith(("it is marked bad", "it is missing")):
                raise InputError(
                    f"{name} cannot be the reference because {left_out[name]}: choose another."
                )
    if len(reference) == 1 and analysed == reference:
        raise InputError(
            f"{analysed[0]} would be its own reference, and so zero: use --reference file."
        )

    names = [name for name in everything if name in {*analysed, *reference}]
    positions = np.array([_position(name, settled) for name in names])
    scalp, is_analysed, is_reference = (
        np.isin(names, chosen) for chosen in (good, analysed, reference)
    )
    return Electrodes(names, positions, scalp, is_analysed, is_reference, average, left_out, notes)


def group_by_reason(left_out: dict[str, str]) -> dict[str, list[str]]:
    """Return the channels that are left out for each reason."""
    groups: dict[str, list[str]] = {}
    for name, reason in left_out.items():
        groups.setdefault(reason, []).append(name)
    return groups


def summarize(left_out: dict[str, str]) -> str:
    """Return the channels and why they are left out, for an error message."""
    groups = group_by_reason(left_out).items()
    return "; ".join(f"{list_names(names, 6)} ({reason})" for reason, names in groups)


def _left_out(runs: dict[str, Channels], everything: list[str]) -> dict[str, str]:
    left_out: dict[str, str] = {}
    for run, channels in runs.items():
        for name in everything:
            if name not in channels.index:
                left_out[name] = f"it is missing from {run}"
            elif name in channels.left_out and not left_out.get(name, "").startswith("it is"):
                left_out[name] = channels.left_out[name]
    fewest = min(len(channels.electrodes) for channels in runs.values())
    if 2 * (len(everything) - len(left_out)) < fewest:
        caps = "; ".join(
            f"{run} has {list_names(list(c.electrodes), 4)}" for run, c in runs.items()
        )
        raise InputError(
            f"The runs share only {len(everything) - len(left_out)} electrodes ({caps}). Runs are "
            "joined by electrode name: give the runs of one subject and one cap."
        )
    return left_out


def _position(name: str, runs: list[Channels]) -> Array:
    known = (c.electrodes[name] for c in runs if np.isfinite(c.electrodes.get(name, np.nan)).all())
    return next(known, np.full(3, np.nan))
