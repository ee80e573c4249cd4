"""The cohorts that the test across subjects is measured on, loaded once."""

import dataclasses
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..._core._errors import InputError
from ..._core._typing import Array
from ...contrast._selection import select_trials
from ...population._entries import Entry, signed_trials
from ...population._sample import Sample, load_sample
from ...population._settings import PopulationSettings
from ...results._signed import WAVEFORM
from ...simulation._simulate import simulate_conditions
from ...trials._load import load_trials
from ...trials._preparation import Preparation
from ...trials._trials import Trials

CREDIT = (
    "numbers: Mouček et al. 2017, Sci Data 4:160121. pictures: Henri Begleiter, SUNY Health Center "
    "at Brooklyn; Zhang et al. 1995, Brain Res Bull 38:531."
)
_PICTURES = [f"co2a0000{n}" for n in (364, 368, 370, 371, 375, 377)]
_PICTURES += [f"co2c0000{n}" for n in (337, 339, 341, 342, 345, 347)]
_REAL: dict[str, tuple[list[str], dict[str, Any]]] = {
    # One subject has artefacts of many volts, which would leave a t-test with no power at all.
    "numbers": (
        [f"sub-{n:02d}_raw.fif" for n in range(1, 19)],
        {"tmax": 0.8, "l_freq": 0.5, "h_freq": 20, "reject_uv": 200},
    ),
    "pictures": (
        [f"{name}-epo.fif" for name in _PICTURES],
        {"tmax": 0.6, "h_freq": 35, "resample": 128, "exclude": ["Cz", "O2"]},
    ),
}
# Each effect's mean size, chosen so that the best test is neither hopeless nor perfect.
_SIMULATED = {"amplitude": 7.0, "partial": 25.0, "jitter": 0.035, "power": 9.0}
_N_SIMULATED = 30
_SETTINGS = PopulationSettings()


class Task(NamedTuple):
    """Two conditions of a cohort, and how many trials of each a subject gives at most."""

    cohort: str
    a: str
    b: str
    n_trials: int | None = None
    view: str = WAVEFORM  # what the rivals test


def load_cohort(name: str, data: Path) -> list[Trials]:
    """Return a real cohort's trials, or those of a simulated one with this kind of effect."""
    if name in _SIMULATED:
        return _simulate(name)
    files, options = _REAL[name]
    if missing := [file for file in files if not (data / name / file).is_file()]:
        raise InputError(f"This part needs {data / name / missing[0]}.")
    events = ["target", "nontarget"] if name == "numbers" else None
    preparation = Preparation.parse(reference="file", events=events, **options)
    return [load_trials(data / name / file, preparation, lead_in=False) for file in files]


def of_event(trials: Trials, name: str) -> Array:
    """Return the places of an event's trials."""
    return np.flatnonzero(select_trials(trials.events, None, (name,)))


def make_sample(cohort: Sequence[Trials], chosen: Sequence[Sequence[Array]]) -> Sample:
    """Return what `compare_population` makes of each subject's ``chosen`` trials of a and of b."""
    entries = [
        Entry(signed_trials(trials, list(own), ["a", "b"], _SETTINGS), "", "trials", ())
        for trials, own in zip(cohort, chosen, strict=True)
    ]
    return load_sample([{"": entries}], _SETTINGS, is_mapping=False, verbose=False)


def as_averages(sample: Sample) -> Sample:
    """Return the sample as Evoked would have given it: no spectrum, and no trials' noise."""
    waveform = dataclasses.replace(sample.maps[WAVEFORM], variance=None)
    return dataclasses.replace(sample, maps={WAVEFORM: waveform}, origins={"averages"})


def _simulate(effect: Any) -> list[Trials]:
    rng, cohort = np.random.default_rng(0), []
    preparation = Preparation.parse(reference="file", tmax=0.5, baseline=(None, 0))
    for _ in range(_N_SIMULATED):
        # Subjects differ in their effect's size, in their noise, and in where the source lies.
        epochs = simulate_conditions(
            effect=effect,
            size=_SIMULATED[effect] * max(rng.normal(1, 0.4), 0),
            noise_uv=10 * rng.lognormal(0, 0.3),
            source=str(rng.choice(["PO4", "P4", "O2", "P8"])),
            n_trials=30,
            montage="biosemi32",
            sfreq=128,
            tmax=0.5,
            rng=rng,
        ).data
        cohort.append(load_trials(epochs, preparation, lead_in=False))
    return cohort
