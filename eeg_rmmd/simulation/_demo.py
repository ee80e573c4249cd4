"""The paper's experiment on four simulated subjects."""

import dataclasses

import numpy as np
import pandas as pd

from .._core._folders import check_folder, write_folder
from .._core._notes import Note
from .._core._paths import user_path
from .._core._progress import progress
from .._core._typing import PathLike
from ..cohort._report import write_cohort_report
from ..results._notes import notes_table
from ..study._cohort import cohort_of
from ..subject._result import SubjectResult
from ..subject._run import analyze_subject
from ..subject._text import warnings
from ._simulate import simulate_subject

# Subjects differ in how strongly they respond: each one's peak, in µV.
SUBJECTS = {"simulated-1": 5.0, "simulated-2": 7.0, "simulated-3": 9.0, "simulated-4": 12.0}
N_TRIALS, MONTAGE = 360, "biosemi64"


def run_demo(
    out: PathLike, *, n_jobs: int = 1, rng: int = 0, verbose: bool | None = None
) -> list[SubjectResult]:
    """Simulate and analyse the subjects, and write their results and figures into ``out``."""
    folder = user_path(out)
    check_folder(folder, "demo", ["result.json", "report.html", "electrodes.tsv"])
    for name in SUBJECTS:
        check_folder(folder / name, "subject")
    seeds = np.random.SeedSequence(rng).generate_state(len(SUBJECTS)).tolist()
    results = []
    steps = list(zip(SUBJECTS.items(), seeds, strict=True))
    for (name, amplitude), seed in progress(steps, "Simulated subjects", verbose=verbose):
        epochs = simulate_subject(
            n_trials=N_TRIALS, montage=MONTAGE, amplitude_uv=amplitude, rng=seed
        ).data
        result = analyze_subject(
            epochs, name=name, visual_field="left", n_jobs=n_jobs, rng=rng, verbose=False
        )
        result.save(folder / name)
        results.append(result)
    cohort = cohort_of(results, f"{len(results)} simulated subjects", visual_field="left")
    peaks = ", ".join(f"{peak:g}" for peak in SUBJECTS.values())
    origin = (
        f"{_introduction(results)} Its true peaks are {peaks} µV. The recordings come from "
        "eeg_rmmd.simulate_subject: a dipole in a spherical head, among correlated 1/f activity, "
        "alpha and blinks. They are not the paper's recordings, which are not public. "
        f"This page repeats with: eeg-rmmd demo --rng {rng} --out DIR"
    )
    notes = [notes_table([Note("warning", "simulated", "", origin)]), cohort.notes]
    cohort = dataclasses.replace(cohort, notes=pd.concat(notes, ignore_index=True))
    with write_folder(folder, "demo") as staging:
        cohort._write_data(staging)
        write_cohort_report(cohort, staging, links=True)
    return results


def describe(results: list[SubjectResult]) -> str:
    """Return what was simulated, and what was found in each subject, a line each."""
    lines = [_introduction(results)]
    for result in results:
        found = ", ".join(result.categorized["rmmd"]) or "none"
        lines.append(f"{result.name} ({SUBJECTS[result.name]:g} µV): {found}")
    lines += [f"Warning: {one.name}: {message}" for one in results for message in warnings(one)]
    return "\n".join(lines)


def _introduction(results: list[SubjectResult]) -> str:
    first = results[0]
    return (
        f"{len(results)} simulated subjects saw a checkerboard in the left visual field "
        f"({len(first.ch_names)} electrodes, {first.n_trials} trials, {len(first.times)} samples), "
        "so the response is over the right visual cortex."
    )
