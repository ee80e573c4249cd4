"""Word a command that will run on a recording, or say why none would."""

import math
import os
import shlex
import subprocess
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from .._core._errors import InputError
from .._core._folders import check_folder
from ..io._events import Events, count_events, select_events
from ..io._limits import check_size
from ..io._runs import Run
from ._cut import unusable_events
from ._preparation import Preparation
from ._window import plan_windows

# What each command needs at its default alpha.
_FEWEST_TRIALS, _FEWEST_ELECTRODES = {"subject": 6, "contrast": 4}, 3


def suggest_command(
    runs: list[Run], found: list[Events], n_electrodes: int, options: dict[str, Any], mapped: bool
) -> str:
    """Return a command line, or raise the reason why there is none.

    ``mapped`` says that the electrodes have the positions that the subject's analysis needs.
    """
    options = _timing(runs) | options
    preparation = Preparation.parse(**options)
    windows = plan_windows(runs, preparation)
    usable = [
        events[np.flatnonzero(unusable_events(run.recording, events, window, preparation) == "")]
        for run, events, window in zip(runs, found, windows, strict=True)
    ]
    names = np.concatenate([events.names for events in usable])
    moments = np.concatenate([e.samples * len(runs) + run for run, e in enumerate(usable)])
    # A name selects every event that has its tags, and those on one sample give one trial.
    trials = {name: set(moments[select_events(names, [name])]) for name in _likeliest(names)}
    enough = {k: [n for n in trials if len(trials[n]) >= few] for k, few in _FEWEST_TRIALS.items()}
    pairs = [(a, b) for a, b in combinations(enough["contrast"], 2) if not trials[a] & trials[b]]
    continuous = any(run.continuous for run in runs)
    fits = mapped and n_electrodes >= _FEWEST_ELECTRODES and len(windows[0].output) > 2
    if fits and continuous and enough["subject"]:
        kind, n_trials = "subject", len(trials[enough["subject"][0]])
        options = {"event": enough["subject"][0]} | options
    elif fits and not continuous and len(names) >= _FEWEST_TRIALS["subject"]:
        kind, n_trials = "subject", len(names)
    elif pairs:
        kind, n_trials = "contrast", sum(len(trials[name]) for name in pairs[0])
        options = dict(zip("ab", pairs[0], strict=True)) | options
    else:
        raise InputError(
            f"The analysis of a subject needs {_FEWEST_TRIALS['subject']} usable trials of one "
            f"event and {_FEWEST_ELECTRODES} electrodes with positions, and a contrast needs two "
            f"events with {_FEWEST_TRIALS['contrast']} each."
        )
    check_size(n_trials, n_electrodes, len(windows[0].output))

    files = [str(run.path or "FILE") for run in runs]
    words = ["eeg-rmmd", kind, *(os.curdir + os.sep + f if f[0] == "-" else f for f in files)]
    for option, value in (options | {"out": _free_folder(kind)}).items():
        words += [f"--{option}", value if isinstance(value, str) else f"{value:.10g}"]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def _likeliest(names: Any) -> list[str]:
    """Return the commonest events, first those that the recorder calls a stimulus."""
    counts, stimuli = count_events(names), set(names[select_events(names, ["stimulus"])])
    return sorted(counts, key=lambda name: (name not in stimuli, -counts[name]))[:20]


def _timing(runs: list[Run]) -> dict[str, Any]:
    """Return the options that give all the runs one rate, and a window inside their epochs."""
    rates = {run.recording.info["sfreq"] for run in runs}
    options = {"resample": min(rates)} if len(rates) > 1 else {}
    if epochs := [run.recording for run in runs if not run.continuous]:
        first, last = max(e.tmin for e in epochs), min(e.tmax for e in epochs)
        default = Preparation()
        if first > default.tmin or last < default.tmax:
            start = first if first > default.tmin or last <= default.tmin else default.tmin
            options |= {"tmin": math.ceil(round(start * 1e4, 6)) / 1e4}
            options |= {"tmax": math.floor(round(last * 1e4, 6)) / 1e4}
    return options


def _free_folder(kind: str) -> str:
    """Return "results", unless that holds something which this command could not replace."""
    for name in ("results", *(f"results-{number}" for number in range(2, 100))):
        try:
            check_folder(name, kind, [file.name for file in Path(name).glob("[!.]*")])
        except InputError:
            continue
        return name
    return "results"
