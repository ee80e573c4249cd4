"""The paper's experiment on four simulated subjects."""

from pathlib import Path

import numpy as np
import pandas as pd

from .._core._folders import check_folder, write_folder
from .._core._paths import user_path
from .._core._progress import progress
from .._core._tsv import write_tsv
from .._core._typing import PathLike
from ..cohort._plot_subjects import (
    CATEGORIZED_CAPTION,
    FDR_CAPTION,
    plot_fdr_across,
    save_categorized_pages,
    summarize_fdr,
)
from ..results import _html as html
from ..subject._plot_groups import FDR_HEADINGS, FDR_MEANING
from ..subject._result import SubjectResult
from ..subject._run import analyze_subject
from ..subject._text import warnings
from ..viz._figure import offscreen, save_figure
from ._simulate import simulate_subject

# Subjects differ in how strongly they respond: each one's peak, in µV.
SUBJECTS = {"simulated-1": 5.0, "simulated-2": 7.0, "simulated-3": 9.0, "simulated-4": 12.0}
N_TRIALS, MONTAGE = 360, "biosemi64"
_FILES = (
    "electrodes.tsv",
    "fdr.tsv",
    "fdr.png",
    "fdr.svg",
    "topomap.png",
    "topomap.svg",
    "report.html",
)


def run_demo(
    out: PathLike, *, n_jobs: int = 1, rng: int = 0, verbose: bool | None = None
) -> list[SubjectResult]:
    """Simulate and analyse the subjects, and write their results and figures into ``out``."""
    folder = user_path(out)
    check_folder(folder, "demo", _FILES)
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
    with write_folder(folder, "demo") as staging:
        _write_overview(results, staging, rng)
    return results


def describe(results: list[SubjectResult]) -> str:
    """Return what was simulated, and what was found in each subject, a line each."""
    lines = [_introduction(results)]
    for result in results:
        found = [
            f"{m.upper()} {', '.join(names) or 'none'}" for m, names in result.categorized.items()
        ]
        lines.append(f"{result.name} ({SUBJECTS[result.name]:g} uV): {'; '.join(found)}")
    return "\n".join([*lines, *(f"Warning: {message}" for message in _warnings(results))])


def _write_overview(results: list[SubjectResult], folder: Path, rng: int) -> None:
    electrodes, fdr = _stack(results, "electrodes"), _stack(results, "fdr")
    write_tsv(electrodes, folder / "electrodes.tsv")
    write_tsv(fdr, folder / "fdr.tsv")
    positions = dict(zip(results[0].ch_names, results[0].positions, strict=True))
    groups = dict(zip(electrodes["electrode"], electrodes["group"], strict=True))
    seeds = electrodes["subject"].map({result.name: result.seed for result in results})
    (topomap,) = save_categorized_pages(electrodes.assign(seed=seeds), positions, folder)
    with offscreen():
        figure = plot_fdr_across(fdr, groups, positions)
        figure.suptitle(f"{len(results)} simulated subjects, left visual field")
        shares = save_figure(figure, folder, "fdr")
    subjects = pd.DataFrame(
        {
            "Subject's report": html.link(result.name, f"{result.name}/report.html"),
            "True peak (µV)": SUBJECTS[result.name],
            "Seed": result.seed,
            **{m.upper(): ", ".join(names) or "none" for m, names in result.categorized.items()},
        }
        for result in results
    )
    means = summarize_fdr(fdr).replace({"measure": FDR_HEADINGS})
    sections = {
        "Finding": [
            html.paragraph(_finding(results, fdr), lead=True),
            html.alerts(_warnings(results)),
            html.paragraph(_introduction(results)),
            html.table(subjects),
            html.image(topomap, f"Simulated data. {CATEGORIZED_CAPTION}"),
        ],
        "Groups and FDRs": [
            html.image(shares, f"Simulated data. {FDR_CAPTION} {FDR_MEANING}"),
            html.table(fdr.rename(columns=FDR_HEADINGS)),
            html.details("Means and 95% intervals", html.table(means)),
        ],
        "Methods": [
            html.paragraph(
                "The recordings come from eeg_rmmd.simulate_subject: a dipole in the right visual "
                "cortex of a spherical head, among correlated 1/f activity, alpha and blinks. They "
                "are not the paper's recordings, which are not public. This page repeats with: "
                f"eeg-rmmd demo --rng {rng} --out DIR"
            ),
            html.paragraph(
                f"For {results[0].name}, and likewise the others: ", results[0].methods()
            ),
        ],
    }
    html.write_report(folder / "report.html", "Demo on simulated subjects", sections)


def _introduction(results: list[SubjectResult]) -> str:
    first = results[0]
    return (
        f"{len(results)} simulated subjects saw a checkerboard in the left visual field "
        f"({len(first.ch_names)} electrodes, {first.n_trials} trials, {len(first.times)} samples), "
        "so the response is over the right visual cortex."
    )


def _finding(results: list[SubjectResult], fdr: pd.DataFrame) -> str:
    sets = [result.categorized["rmmd"] for result in results]
    shared = [name for name in sets[0] if all(name in names for names in sets)]
    text = (
        f"RMMD categorized electrodes in {sum(map(bool, sets))} of {len(sets)} simulated subjects"
    )
    text += f", and {', '.join(shared)} in all of them." if shared else "."
    for method, rows in fdr[fdr["n_categorized"] > 0].groupby("method", sort=False):
        total = rows["n_categorized"].sum()
        inside = round(((1 - rows["fdr0"]) * rows["n_categorized"]).sum())
        text += (
            f" Of {str(method).upper()}'s {total} electrodes, {inside} are in the expected region."
        )
    return text


def _warnings(results: list[SubjectResult]) -> list[str]:
    return [f"{result.name}: {message}" for result in results for message in warnings(result)]


def _stack(results: list[SubjectResult], table: str) -> pd.DataFrame:
    tables = {result.name: getattr(result, table) for result in results}
    return pd.concat(tables, names=["subject"]).reset_index("subject").reset_index(drop=True)
