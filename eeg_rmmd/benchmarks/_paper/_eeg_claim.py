"""The paper's EEG claim, that RMMD gives smaller FDRs than MMD, on simulated subjects."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..._core._typing import Array
from ...sensors._groups import fdr_row
from ...simulation._simulate import simulate_subject
from ...stats.electrodes._margin import against_seed
from ...stats.electrodes._plan import make_engine
from ...stats.inference._calibration import METHODS
from ...stats.kernels._kernels import GaussianKernel
from ...stats.views._features import scale_features
from ...subject._categorize import apply_rule
from ...subject._result import SubjectResult
from ...subject._run import analyze_subject
from ...subject._settings import SubjectSettings
from ...trials._load import load_trials
from .._runner import Runner
from ._plan import Plan

AMPLITUDES_UV = (3, 8, 20)
EQUAL_NUMBERS = "as many as A1"
_SETTINGS: dict[str, dict[str, Any]] = {"default": {}, "paper": {"kappa": 1, "null": "asymptotic"}}
# The paper's claim is about its rule. The other two that use a kernel are read off the same result.
_RULE: dict[str, Any] = {"seed_rule": "repeatability", "rule": "retained", "stability": False}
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


def selections(
    result: SubjectResult, margins: Mapping[str, Array]
) -> Iterator[tuple[str, str, Array]]:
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
    yield from ((EQUAL_NUMBERS, method, _lowest(z, count)) for method, z in margins.items())
    yield EQUAL_NUMBERS, "amplitude", _lowest(-sizes, count)


def margin_scores(epochs: Any, result: SubjectResult) -> dict[str, Array]:
    """Return each method's normal scores against the seed, which the rule "retained" cuts."""
    if result.seed is None:
        return dict.fromkeys(METHODS, np.zeros(len(result.ch_names)))
    settings = SubjectSettings.parse(kappa=result.settings["kappa"], null=result.settings["null"])
    rows = scale_features(load_trials(epochs, settings).data, "trial").swapaxes(0, 1)
    paired = make_engine(rows, GaussianKernel(result.sigma), "auto", settings.family(), map)
    seed, calibration = result.ch_names.index(result.seed), settings.family().calibration
    parts = against_seed(paired, seed, calibration, level=0)
    is_seed = np.arange(len(rows)) == seed
    return {
        method: np.where(is_seed, -np.inf, calibration.outcome(parts, method).scores[:, 0])
        for method in METHODS
    }


def _lowest(values: Array, count: int) -> Array:
    return np.argsort(np.argsort(values)) < count


def _subject(
    rng: np.random.Generator, n_trials: int, amplitude_uv: float
) -> Iterator[dict[str, Any]]:
    epochs = simulate_subject(n_trials=n_trials, amplitude_uv=amplitude_uv, rng=rng).data
    for settings, options in _SETTINGS.items():
        result = analyze_subject(epochs, visual_field="left", verbose=False, **_RULE, **options)
        table, names = result.electrodes, np.array(result.ch_names)
        group_of = dict(zip(table["electrode"], table["group"], strict=True))
        rejections = table.groupby("method")["significant"].sum()
        for rule, method, mask in selections(result, margin_scores(epochs, result)):
            yield (
                {"settings": settings, "rule": rule, "method": method}
                | fdr_row(names[mask].tolist(), group_of)
                | {"one_vs_all_rejections": rejections.get(method)}
            )
