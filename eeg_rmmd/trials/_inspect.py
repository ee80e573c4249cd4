"""Show what the analyses would use of a recording, without reading its trials."""

import textwrap
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._core._console import for_console
from .._core._errors import InputError
from .._core._quiet import quiet
from .._core._words import count, list_names
from ..io._events import count_events, find_events
from ..io._runs import Run, label_runs, open_runs
from ..sensors._channels import is_bipolar, likely_montages, settle_channels
from ._electrodes import choose_electrodes, group_by_reason, run_channels
from ._preparation import Preparation
from ._suggest import suggest_command

_ORIGINS = {"file": "the file", "montage": "the montage", "template": "the 10-05 template"}


@dataclass(frozen=True, repr=False)
class Inspection:
    """What `inspect_recording` found. Printing it gives the summary.

    Attributes
    ----------
    runs : list of str
        A line about each file or object.
    electrodes : list of str
        The electrodes that would be analysed, under the names that results use.
    renamed : dict of str to str
        Names in the file, and what they become.
    left_out : dict of str to str
        The other channels, each with the reason.
    positions : dict of str to ndarray, shape (3,)
        The electrodes that have a position, in metres in MNE's head frame.
    positions_from : str
        "file", "montage", "template" or "none".
    events : dict of str to int
        How often each event occurs.
    warnings : list of str
        What needs attention before an analysis.
    command : str
        A command line to start from. It is empty if none would run.
    obstacle : str
        Why no command would run, or empty.
    """

    runs: list[str]
    electrodes: list[str]
    renamed: dict[str, str]
    left_out: dict[str, str]
    positions: dict[str, Any]
    positions_from: str
    events: dict[str, int]
    warnings: list[str]
    command: str
    obstacle: str = ""

    def __repr__(self) -> str:
        placed = f"{len(self.positions)} of {len(self.electrodes)}"
        origin = _ORIGINS.get(self.positions_from)
        # A new name, such as P7 for T5, matters more than a new spelling.
        pairs = sorted(self.renamed.items(), key=lambda pair: pair[1].lower() in pair[0].lower())
        renamed = [f"{old} -> {new}" for old, new in pairs]
        events = [f"{number:>5}  {name!r}" for name, number in self.events.items()]
        sections = {
            "Recording": self.runs,
            "Electrodes": [f"{len(self.electrodes)}: {list_names(self.electrodes, 70)}"],
            "Renamed": [list_names(renamed, 12)] if renamed else [],
            "Left out": [
                f"{list_names(names, 30)}: {reason}"
                for reason, names in group_by_reason(self.left_out).items()
            ],
            "Positions": [f"{placed}, from {origin}" if self.positions else "none"],
            "Events": [*events[:60], f"and {len(events) - 60} more"][: len(events)] or ["none"],
            "Warnings": self.warnings,
            "No command": [self.obstacle] if self.obstacle else [],
        }
        lines = [
            textwrap.fill(
                _printable(entry),
                100,
                initial_indent=f"{'' if number else heading:<12}",
                subsequent_indent=" " * 14,
                break_on_hyphens=False,
            )
            for heading, entries in sections.items()
            for number, entry in enumerate(entries)
        ]
        if self.command:
            lines += ["", "Start from:", f"  {_printable(self.command)}"]
        return for_console("\n".join(lines))


def inspect_recording(source: Any, *, montage: Any = None) -> Inspection:
    """Show the electrodes, positions and events that an analysis would use.

    Only the header and the triggers are read. Flat, missing and noisy signals depend on the trials
    chosen, so the analysis itself finds and reports those.

    Parameters
    ----------
    source : path-like, mne.io.Raw, mne.Epochs, mne_bids.BIDSPath, or a list of them
        One subject's recording, or its runs.
    montage : str, path-like or mne.channels.DigMontage, optional
        Electrode positions: one of MNE's built-in montages, or a file.

    Returns
    -------
    Inspection
        Prints as a summary. Its attributes are ``electrodes``, ``renamed``, ``left_out``,
        ``positions``, ``positions_from``, ``events``, ``warnings``, ``command`` and
        ``obstacle``.

    Examples
    --------
    >>> import eeg_rmmd as er
    >>> found = er.inspect_recording(er.simulate_subject(n_trials=5, sfreq=128).data)
    >>> len(found.electrodes), found.events
    (64, {'checkerboard': 5})
    """
    preparation = Preparation.parse(montage=montage, reference="file")
    with quiet():
        runs = open_runs(source)
        settled = [run_channels(run, preparation.montage) for run in runs]
        chosen = choose_electrodes(dict(zip(label_runs(runs), settled, strict=True)), preparation)
        found = [find_events(run.recording) for run in runs]
    positions = {
        name: xyz
        for name, xyz in zip(chosen.names, chosen.positions, strict=True)
        if np.isfinite(xyz).all()
    }
    events = count_events(np.concatenate([events.names for events in found]))
    notes = [note for run in runs for note in run.notes] + chosen.notes
    notes += [note for events in found for note in events.notes]
    lacks_montage = 2 * len(positions) < len(chosen.names) and not is_bipolar(chosen.names)
    warnings = [
        note.message
        for note in dict.fromkeys(notes)
        if note.level == "warning" and not (lacks_montage and note.kind == "no position")
    ]

    given = preparation.montage
    options = {"montage": given} if isinstance(given, str) else {}
    if lacks_montage:
        guess = likely_montages(chosen.names)
        options = {"montage": guess[0]} if guess else options
        warnings.append(
            "The electrodes have neither positions nor 10-05 names, so maps need --montage, with "
            "your cap's name or a file of positions."
            + (f" {guess[0]} fits their names: make sure that it is your cap." if guess else "")
        )
        lacks_montage = not (guess and _fits(runs, guess[0]))
        options = {} if lacks_montage else options
    if not events:
        warnings.append(
            "There are no events. Put their onsets (seconds) and trial_type in a table beside the "
            "file, named NAME_events.tsv, or compare resting data with segment=."
        )
    command = obstacle = ""
    try:
        with quiet():
            command = suggest_command(runs, found, len(chosen.names), options, not lacks_montage)
    except InputError as error:
        obstacle = str(error)
    return Inspection(
        runs=[_describe(run) for run in runs],
        electrodes=chosen.names,
        renamed={old: new for channels in settled for old, new in channels.renamed.items()},
        left_out=chosen.left_out,
        positions=positions,
        positions_from=settled[0].origin,
        events=events,
        warnings=warnings,
        command=command,
        obstacle=obstacle,
    )


def _fits(runs: list[Run], montage: str) -> bool:
    try:
        return all(settle_channels(run.recording.info, montage) for run in runs)
    except InputError:
        return False


def _describe(run: Run) -> str:
    recording = run.recording
    if run.continuous:
        extent = f"continuous, {recording.duration:.1f} s"
    else:
        extent = f"{count(len(recording), 'epoch')}, {recording.tmin:.3f} to {recording.tmax:.3f} s"
    channels = count(len(recording.ch_names), "channel")
    return f"{run.name}: {extent}, {channels} at {recording.info['sfreq']:g} Hz"


def _printable(text: str) -> str:
    """Keep a file's control characters from acting on the terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
