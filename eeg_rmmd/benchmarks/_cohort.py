"""Time the ``cohort`` command on simulated subjects, and watch its memory."""

import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

from .._core._errors import InputError, import_extra
from .._core._progress import progress
from ..simulation._simulate import simulate_subject
from ._measure import watch_python

SIZE: dict[str, Any] = {"n_trials": 120, "sfreq": 256}  # with 64 electrodes and 78 samples
_N_FULL = 3  # subjects of the paper's size


def run_benchmark(
    n_small: int, n_large: int, *, paper_size: bool = True, verbose: bool | None = None
) -> pd.DataFrame:
    """Return a row for each run of the command: its seconds, and its processes' peak memory."""
    import_extra("psutil", "benchmark")
    if n_small >= n_large:
        raise InputError(
            f"The small cohort ({n_small}) must be smaller than the large ({n_large})."
        )
    with tempfile.TemporaryDirectory(prefix="eeg-rmmd-") as scratch:
        folder = Path(scratch)
        names = [f"simulated{number}" for number in range(n_large)]
        for number, name in enumerate(progress(names, "Simulating", verbose=verbose)):
            _simulate(folder / f"{name}-epo.fif", rng=number, **SIZE)
        runs = [
            ("small", names[:n_small], 2, "small"),
            ("large", names, 2, "large"),
            ("large, one worker", names, 1, "alone"),
            ("large, unchanged", names, 2, "large"),
        ]
        rows = [
            {"run": label} | _measure(folder, subjects, workers, out, reports=False)
            for label, subjects, workers, out in progress(runs, "Cohorts", verbose=verbose)
        ]
        if paper_size:
            names = [f"full{number}" for number in range(_N_FULL)]
            for number, name in enumerate(names):
                _simulate(folder / f"{name}-epo.fif", rng=number)
            rows.append({"run": "paper's size"} | _measure(folder, names, 1, "full", reports=True))
    return pd.DataFrame(rows)


def describe(table: pd.DataFrame) -> str:
    """Return the table, the ratios that follow from it, and what 10,000 subjects would need."""
    runs = table.set_index("run").to_dict("index")
    small, large, alone = runs["small"], runs["large"], runs["large, one worker"]
    lines = [
        f"Simulated subjects of 64 electrodes, {SIZE['n_trials']} trials and 78 samples, with the "
        "group report and without their own.",
        table.to_string(index=False, float_format="{:.2f}".format, na_rep="n/a"),
        f"{large['subjects']} subjects take {large['seconds'] / small['seconds']:.1f} times as "
        f"long as {small['subjects']}.",
        f"Peak memory goes from {small['main_mib']:.0f} to {large['main_mib']:.0f} MiB in the main "
        f"process, and from {small['worker_mib']:.0f} to {large['worker_mib']:.0f} in a worker.",
        f"Two workers are {alone['seconds'] / large['seconds']:.2f} times as fast as one.",
        f"An unchanged rerun takes {runs['large, unchanged']['seconds']:.1f} s.",
    ]
    if full := runs.get("paper's size"):
        hours = 10_000 * full["seconds_a_subject"] / 3600
        disk = 10_000 * full["mib_a_subject"] / 1024
        lines.append(
            "At the paper's size (360 trials, 200 samples) and with their own reports, 10,000 "
            f"subjects need {hours:.0f} core-hours ({60 * hours / 100:.0f} minutes on 100 cores), "
            f"{full['worker_mib']:.0f} MiB a worker, and {disk:.0f} GiB for the results."
        )
    return "\n".join(lines)


def _simulate(file: Path, **options: Any) -> None:
    simulate_subject(**options).data.crop(0, 0.31, verbose=False).save(file, verbose=False)


def _measure(
    folder: Path, subjects: list[str], workers: int, out: str, *, reports: bool
) -> dict[str, Any]:
    study = folder / "study.toml"
    study.write_text(
        f'files = "*-epo.fif"\nsubjects = {subjects}\nout = "{out}"\nvisual_field = "left"\n'
        f"n_jobs = {workers}\nsubject_reports = {str(reports).lower()}\n"
    )
    is_rerun = (folder / out).exists()
    usage = watch_python("-m", "eeg_rmmd", "cohort", str(study), "--quiet")
    # The gaps between one worker's results leave out its start, and the group report.
    ends = sorted((folder / out / name / "result.json").stat().st_mtime for name in subjects)
    each = (ends[-1] - ends[0]) / (len(ends) - 1) if workers == 1 and not is_rerun else None
    written = sum(file.stat().st_size for file in (folder / out / subjects[0]).iterdir())
    return {
        "subjects": len(subjects),
        "workers": workers,
        "seconds": usage.seconds,
        "seconds_a_subject": each,
        "main_mib": usage.main_mib,
        "worker_mib": usage.worker_mib,
        "mib_a_subject": written / 2**20,
    }
