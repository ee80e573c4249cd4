"""The paper's EEG claim, that RMMD gives smaller FDRs than MMD, on simulated subjects."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..._typing import Array
from ...analysis._categorize import apply_rule
from ...analysis._groups import fdr_row
from ...analysis._subject import analyze_subject
from ...analysis._subject_result import SubjectResult
from ...recordings._simulate import simulate_subject
from .._runner import Runner
from ._plan import Plan

AMPLITUDES_UV = (3, 8, 20)
EQUAL_NUMBERS = "as many as A1"
_SETTINGS: dict[str, dict[str, Any]] = {"default": {}, "paper": {"kappa": 1, "null": "asymptotic"}}
_MEASURES = ["n_categorized", "fdr0", "fdr1", "fdr2", "a1_found", "one_vs_all_rejections"]


def eeg_claim(runner: Runner, plan: Plan) -> pd.DataFrame:
    """Return each measure's mean over subjects, and its standard error."""
    cases = [
        {"n_trials": n_trials, "amplitude_uv": amplitude}
        for n_trials in plan.trial_counts
        for amplitude in AMPLITUDES_UV
    ]
    runs = runner.repeat(_subject, cases, plan.subjects, label="Simulated subjects", batch=1)
    runs[_MEASURES] = runs[_MEASURES].astype(float)
    groups = runs.groupby(["n_trials", "amplitude_uv", "settings", "rule", "method"], sort=False)
    counts = {"subjects": groups.size(), "subjects_with_any": groups["fdr0"].count()}
    means, errors = groups[_MEASURES].mean(), groups[_MEASURES].sem().add_suffix("_se")
    return means.join(errors).assign(**counts).reset_index()


def selections(result: SubjectResult) -> Iterator[tuple[str, str, Array]]:
    """Yield each rule and method with the electrodes it takes, as a mask.

    "amplitude" takes as many electrodes as RMMD did, by the peak-to-peak size of their ERP.
    """
    tables = dict(list(result.electrodes.groupby("method", sort=False)))
    sizes = np.ptp(result.mean, axis=-1)
    for rule in ("retained", "nearer", "combined"):
        masks = {
            str(method): apply_rule(
                rule, rows["similarity"].to_numpy(), rows["retained"].to_numpy()
            )
            for method, rows in tables.items()
        }
        masks["amplitude"] = _lowest(-sizes, masks["rmmd"].sum())
        yield from ((rule, method, mask) for method, mask in masks.items())
    # The size of A1 only sets how many are taken, so that no method gains by taking fewer.
    count = 0 if result.seed is None else (tables["rmmd"]["group"] == "A1").sum()
    for method, pairs in result.pairs.groupby("method", sort=False):
        scores = pd.Series(-np.inf, index=result.ch_names)
        for own, other in (("electrode_a", "electrode_b"), ("electrode_b", "electrode_a")):
            scores.update(pairs[pairs[own] == result.seed].set_index(other)["z"])
        yield EQUAL_NUMBERS, str(method), _lowest(scores.to_numpy(), count)
    yield EQUAL_NUMBERS, "amplitude", _lowest(-sizes, count)


def _lowest(values: Array, count: int) -> Array:
    return np.argsort(np.argsort(values)) < count


def _subject(
    rng: np.random.Generator, n_trials: int, amplitude_uv: float
) -> Iterator[dict[str, Any]]:
    epochs = simulate_subject(n_trials=n_trials, amplitude_uv=amplitude_uv, rng=rng).data
    for settings, options in _SETTINGS.items():
        result = analyze_subject(epochs, visual_field="left", verbose=False, **options)
        table, names = result.electrodes, np.array(result.ch_names)
        group_of = dict(zip(table["electrode"], table["group"], strict=True))
        rejections = table.groupby("method")["significant"].sum()
        for rule, method, mask in selections(result):
            yield (
                {"settings": settings, "rule": rule, "method": method}
                | fdr_row(names[mask].tolist(), group_of)
                | {"one_vs_all_rejections": rejections.get(method)}
            )
