"""The time and memory of every kind of analysis, each in a process of its own, as data grow."""

import json
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import mne
import numpy as np
from threadpoolctl import threadpool_limits

import eeg_rmmd as er

from ._measure import watch_python

WINDOW = 0.3
_SUBJECTS = 10

Shape = tuple[int, int, int]  # electrodes, trials and samples


def _population(epochs: Any, /, **options: Any) -> object:
    a, b = ([epochs[event][i::_SUBJECTS] for i in range(_SUBJECTS)] for event in "ab")
    return er.compare_population(a, b, **options)


# Each takes epochs with the events "a" and "b".
ANALYSES: dict[str, Callable[..., object]] = {
    "analyze_subject": lambda e, **options: er.analyze_subject(e, **options),
    "compare_conditions": lambda e, **options: er.compare_conditions(e["a"], e["b"], **options),
    "compare_over_time": lambda e, **options: er.compare_over_time(e["a"], e["b"], **options),
    "compare_many": lambda e, **options: er.compare_many(
        {str(start): e[start::3] for start in range(3)}, **options
    ),
    "relate_to": lambda e, **options: er.relate_to(
        e, np.random.default_rng(0).normal(size=len(e)), **options
    ),
    "compare_population": _population,
}


def simulate(shape: Shape, simulator: Any = None) -> Any:
    """Return simulated epochs of this shape, whose samples span the default window."""
    n_electrodes, n_trials, n_samples = shape
    options = {"montage": _cap(n_electrodes), "sfreq": (n_samples - 0.8) / WINDOW}
    options |= {"tmin": 0.0, "tmax": WINDOW}
    if simulator is None:
        return er.simulate_conditions(n_trials=n_trials // 2, **options).data
    return simulator(n_trials=n_trials, **options).data


def watch(epochs: Any, analyses: Iterable[str]) -> Iterator[dict[str, Any]]:
    """Yield each analysis's seconds on one core, and the peak memory of its whole process."""
    shape = {
        "electrodes": len(epochs.ch_names),
        "trials": len(epochs),
        "samples": len(epochs.times),
    }
    with tempfile.TemporaryDirectory(prefix="eeg-rmmd-") as folder:
        epochs.save(Path(folder, "simulated-epo.fif"), verbose="error")
        for name in analyses:
            code = f"import sys, {__name__} as growth; growth.run_one(*sys.argv[1:])"
            usage = watch_python("-c", code, name, folder)
            found = json.loads(Path(folder, "found.json").read_bytes())
            yield {"analysis": name} | shape | found | {"peak_gib": usage.main_mib / 1024}


def run_one(name: str, folder: str) -> None:
    """Run one analysis on the folder's epochs, and write there how long it took."""
    epochs = mne.read_epochs(Path(folder, "simulated-epo.fif"), verbose="error")
    start = time.process_time()
    with threadpool_limits(1):
        ANALYSES[name](epochs, tmin=0.0, tmax=WINDOW, verbose=False)
    found = {"cpu_seconds": time.process_time() - start}
    Path(folder, "found.json").write_text(json.dumps(found))


def _cap(n_electrodes: int) -> Any:
    """Return a BioSemi cap, or else a spiral of evenly spaced electrodes."""
    if (name := f"biosemi{n_electrodes}") in mne.channels.get_builtin_montages():
        return name
    up, turn = np.linspace(0.99, -0.2, n_electrodes), np.pi * (3 - 5**0.5) * np.arange(n_electrodes)
    places = np.column_stack([*np.sqrt(1 - up**2) * [np.cos(turn), np.sin(turn)], up])
    positions = {f"E{number}": 0.095 * place for number, place in enumerate(places, 1)}
    return mne.channels.make_dig_montage(positions, coord_frame="head")
