"""The subject analysis: whether its answer survives the loss of a few trials, and what it finds."""

from collections.abc import Iterator, Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..._core._errors import InputError
from ..._core._typing import Array
from ...sensors._groups import assign_groups, fdr_row
from ...simulation._simulate import simulate_subject
from ...stats._validate import as_generator
from ...stats.designs._sign_flips import draw_signs
from ...stats.electrodes._response import whitened_response
from ...stats.electrodes._subsets import Subsets
from ...stats.views._features import scale_features
from ...subject._categorize import categorize
from ...subject._likeness import MeanLikeness
from ...subject._result import SubjectResult
from ...subject._run import analyze_subject
from ...subject._settings import SubjectSettings
from ...trials._load import load_trials
from ...trials._trials import Trials
from .._runner import Row, Runner, rates
from ._tasks import PROTOCOL

RULES: dict[str, dict[str, Any]] = {
    "default": {},
    "release 0.1": {"seed_rule": "repeatability", "rule": "combined"},
}
_RAW = "eeglab/eeglab_data.set"
# Each set's files, event and visual field.
SETS = {
    "eeglab": ([_RAW], "square", "left"),
    "eeglab after ICA": (["eeglab/eeglab_data_epochs_ica.set"], None, "left"),
    "cueing": (["cueing/cueing-epo.fif"], "valid_left", "left"),
    "pictures": ([files[0] for files in PROTOCOL["pictures"].subjects], None, "both"),
}
# Recordings to cut at random moments: one with a task, and rest.
NOISE = [_RAW, *(f"arithmetic/sub-{number:02}_rest_raw.fif" for number in range(3))]
AMPLITUDES_UV = (3, 8, 20)
_COUNTS = {"one": 60, "pictures": 20, "noise": 50, "simulated": 40}
_FOUND = ["n_categorized", "a1_found", "fdr0", "fdr1", "fdr2"]
_HEADINGS = {
    "name": "Recordings",
    "rules": "Rules",
    "method": "Method",
    "amplitude_uv": "Peak (µV)",
    "posterior": "Posterior seed",
    "overlap": "Overlap",
    "responds": "Has a response",
    "n_categorized": "U",
    "a1_found": "A1 found",
    "fdr0": "FDR₀",
    "fdr1": "FDR₁",
    "fdr2": "FDR₂",
    "rate": "Nothing categorized",
    "low": "From",
    "high": "To",
    "n": "Runs",
}


def measure(data: Path, runner: Runner, n_repetitions: int | None) -> dict[str, pd.DataFrame]:
    """Return the tables: with a fifth of the trials left out, in noise, and simulated."""

    def repeat(task: Any, cases: list[Row], kind: str, **options: Any) -> pd.DataFrame:
        number = n_repetitions or _COUNTS[kind]
        return runner.repeat(task, cases, number, label=f"Steadiness: {kind}", **options)

    shared = {"data": data}
    runs = [
        repeat(
            _leave_out,
            [{"name": name, "file": file} for file in files],
            "pictures" if len(files) > 1 else "one",
            shared=shared,
        )
        for name, (files, _, _) in SETS.items()
    ]
    noise = repeat(_noise, [{"file": file} for file in NOISE], "noise", shared=shared)
    simulated = repeat(
        _simulate_one, [{"amplitude_uv": a} for a in AMPLITUDES_UV], "simulated", batch=4
    )
    return {
        "left_out": _means(pd.concat(runs), ["name", "rules", "method"], ["posterior", "overlap"]),
        "noise": rates(noise, ["rules"], "nothing"),
        "simulated": _means(simulated, ["amplitude_uv", "rules"], ["responds"]),
    }


def describe(tables: Mapping[str, pd.DataFrame]) -> str:
    """Return the tables as they are printed."""
    titles = {
        "left_out": (
            "With a fifth of the trials left out. A posterior seed is one in A1, A2 or A3. The "
            "overlap is the share of electrodes that the set has in common with that of all trials."
        ),
        "noise": "Windows at random moments of real recordings, with 95% intervals.",
        "simulated": (
            "Simulated subjects of the paper's size. The amplitude takes as many electrodes as the "
            "default, by the size of their ERP."
        ),
    }
    parts = [
        f"{title}\n"
        + tables[name]
        .rename(columns=_HEADINGS)
        .to_string(index=False, float_format="{:.2f}".format)
        for name, title in titles.items()
    ]
    credit = (
        "Recordings by Makeig et al. 1999 (eeglab), Matt Craddock (cueing), Henri Begleiter "
        "(pictures) and Zyma et al. 2019 (rest)."
    )
    return "\n\n".join([*parts, credit])


def _means(runs: pd.DataFrame, by: list[str], own: list[str]) -> pd.DataFrame:
    groups = runs.astype(dict.fromkeys([*own, *_FOUND], float)).groupby(by, sort=False)
    return groups[[*own, *_FOUND]].mean().assign(n=groups.size()).reset_index()


def _leave_out(rng: np.random.Generator, name: str, file: str, data: Path) -> Iterator[Row]:
    _, event, field = SETS[name]
    epochs = _epochs(data / file, event)
    kept = np.sort(rng.permutation(len(epochs))[: round(0.8 * len(epochs))])
    for rules in RULES:
        result = _analyze(epochs[kept], rules, visual_field=field, rng=rng)
        groups = dict(zip(result.electrodes["electrode"], result.electrodes["group"], strict=True))
        for method, row in _rows(result, rules):
            chosen, whole = (
                {*result.categorized[method]},
                {*_whole(data / file, event, rules)[method]},
            )
            yield row | {
                "posterior": groups.get(result.seed, "B") != "B",
                "overlap": len(chosen & whole) / max(len(chosen | whole), 1),
            }


def _noise(rng: np.random.Generator, file: str, data: Path) -> Iterator[Row]:
    raw = _read(data / file)
    # One window in each stretch of two seconds, so none overlap or keep time with a task.
    stretch = round(2 * raw.info["sfreq"])
    starts = np.sort(rng.permutation(raw.n_times // stretch - 1)[:60]) * stretch
    onsets = raw.first_samp + starts + rng.integers(stretch // 8, 7 * stretch // 8, len(starts))
    events = np.column_stack([onsets, np.zeros_like(onsets), np.ones_like(onsets)])
    for rules in RULES:
        result = _analyze(raw, rules, events=events, rng=rng)
        yield {"rules": rules, "nothing": not any(result.categorized.values())}


def _simulate_one(rng: np.random.Generator, amplitude_uv: float) -> Iterator[Row]:
    epochs = simulate_subject(amplitude_uv=amplitude_uv, tmin=0.0, tmax=0.3, rng=rng).data
    trials = load_trials(epochs, SubjectSettings.parse())
    names, chosen = np.array(trials.ch_names), default_choice(trials)
    groups, _ = assign_groups(trials.ch_names, trials.positions, "left")
    largest = np.argsort(-np.ptp(trials.data.mean(axis=0), axis=1))[: chosen.sum()]
    for rules, taken in (("default", chosen), ("amplitude", largest)):
        found = fdr_row(names[taken].tolist(), dict(zip(trials.ch_names, groups, strict=True)))
        yield {"rules": rules, "responds": chosen.any()} | found


def default_choice(trials: Trials) -> Array:
    """Return what `analyze_subject` categorizes, without the tests that the default never asks."""
    settings, (n_trials, *_) = SubjectSettings.parse(), trials.data.shape
    signs = draw_signs(as_generator(settings.rng), settings.n_permutations, n_trials)
    whole, rows = Subsets.whole(n_trials), scale_features(trials.data, "trial").swapaxes(0, 1)
    response = whitened_response(trials.data.swapaxes(0, 1), trials.sfreq, signs, map, whole)
    likeness = partial(MeanLikeness(rows, whole, response.strength, map), "rmmd")
    responsive = response.pvalue <= settings.alpha
    found = categorize(response.score, responsive, likeness, rule="margin", seed=None, n_patterns=1)
    return found.pattern == 1


def _rows(result: SubjectResult, rules: str) -> Iterator[tuple[str, dict[str, Any]]]:
    for row in result.fdr.to_dict("records"):
        yield (
            row["method"],
            {"rules": rules, "method": row["method"].upper()} | {key: row[key] for key in _FOUND},
        )


def _analyze(recording: Any, rules: str, **options: Any) -> SubjectResult:
    return analyze_subject(recording, stability=False, verbose=False, **RULES[rules], **options)


@cache
def _whole(file: Path, event: str | None, rules: str) -> dict[str, list[str]]:
    return _analyze(_epochs(file, event), rules).categorized


@cache
def _epochs(file: Path, event: str | None) -> mne.BaseEpochs:
    recording = _read(file)
    if isinstance(recording, mne.BaseEpochs):
        return recording if event is None else recording[event]
    return mne.Epochs(recording, event_id=event, tmax=0.3, preload=True, verbose="error")


@cache
def _read(file: Path) -> Any:
    if not file.exists():
        raise InputError(f"The benchmark needs {file}: name the recordings' folder with --data.")
    if "epochs" in file.name:
        return mne.read_epochs_eeglab(file, verbose="error")
    read = mne.read_epochs if file.name.endswith("epo.fif") else mne.io.read_raw
    return read(file, preload=True, verbose="error")
