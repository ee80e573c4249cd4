"""The steps around the tests: what is looked at, the tables, and the averages."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._core._errors import InputError
from ..._core._notes import Note
from ..._core._resources import check_memory, count_workers
from ..._core._settings import recorded
from ..._core._typing import Array
from ...results._notes import notes_table
from ...results._signed import mean_log_power
from ...results._storage import trial_provenance
from ...sensors._names import resolve_names
from ...stats._validate import as_generator
from ...stats.conditions._fused import Fused
from ...stats.conditions._general import Lead, Question, Tested
from ...stats.designs._base import Relabellings
from ...stats.views._look import Sampling
from ...stats.views._table import VIEWS
from ...trials._trials import Trials, explain_losses, overruled
from .._averages import _moments
from .._fused import choose_views, fused_columns
from .._settings import SCALP
from .._spectra import holds_spectra
from .._steps import _window_notes
from ._settings import GeneralSettings


def refuse_spectra(source: Any) -> None:
    """Refuse power that is computed already, which only a contrast of two conditions takes."""
    if holds_spectra(source):
        raise InputError(
            "This analysis takes epochs or a recording, and computes their spectra itself. For "
            "power alone, give the epochs and views='spectrum'."
        )


def take(trials: Trials, rows: Array) -> Trials:
    """Return some of the trials."""
    if np.array_equal(rows, np.arange(len(trials.data))):
        return trials
    arrays = {key: getattr(trials, key)[rows] for key in ("data", "events", "runs", "onsets")}
    metadata = None if trials.metadata is None else trials.metadata.iloc[rows]
    lead = trials.lead[rows] if trials.lead.size else trials.lead
    return replace(trials, metadata=metadata, lead=lead, **arrays)


def draw_seed(settings: GeneralSettings) -> int:
    """Return the seed of all an analysis's relabellings."""
    return int(as_generator(settings.rng).integers(2**62))


def check_reach(design: Relabellings, alpha: float, what: str, notes: list[Note]) -> None:
    """Refuse a design of ``what`` trials in which no effect could be significant."""
    if (short := design.shortfall(alpha)) is None:
        return
    remedy = "It takes more trials, or larger strata."
    if short.of_resamples:
        what = f"{design.n_resamples:,} permutations"
        remedy = f"Use at least {short.enough_resamples:,}."
    with explain_losses([] if short.of_resamples else notes):
        raise InputError(
            f"With {what} the smallest possible p-value is {min(short.smallest, 1):.2g}, so "
            f"nothing could reach alpha = {alpha:g}. {remedy}"
        )


def check_fit(
    trials: Trials, settings: GeneralSettings, n_scores: int, n_families: int, n_jobs: int | None
) -> None:
    """Refuse relabellings of ``n_scores``, and families of tests, that would not fit in memory."""
    (n_trials, n_electrodes, _), number = trials.data.shape, settings.n_permutations
    each = 16 * n_trials * n_scores + 60 * n_electrodes * n_families
    check_memory(
        4 * trials.data.nbytes + number * (each + 40_000 * count_workers(n_jobs)),
        f"{n_electrodes * n_families:,} tests of {n_trials:,} trials with {number:,} permutations",
        "use fewer trials, permutations or jobs",
    )


def ask(trials: Trials, settings: GeneralSettings, notes: list[Note]) -> Question:
    """Return what the tests look at, and note the views that the trials do not allow."""
    names, bands = list(trials.ch_names), tuple(settings.used_bands.values())
    regions = [
        np.array([names.index(x) for x in resolve_names(own, names, option=f"the region {key!r}")])
        for key, own in (settings.regions or {}).items()
    ]
    sampling = Sampling(trials.sfreq, trials.passband, trials.line_freq, bands)
    views = [VIEWS[name] for name in choose_views(settings, sampling, len(trials.times), notes)]
    return Question(trials.data, sampling, views, [np.arange(len(names)), *regions])


def tables(
    tested: Tested,
    question: Question,
    trials: Trials,
    settings: GeneralSettings,
    explain: Callable[[list[Lead]], dict[str, Any]],
    corrected: tuple[Array, Array] | None = None,
) -> dict[str, pd.DataFrame]:
    """Return the tables ``electrodes`` and ``regions``. ``explain`` says what carried the tests."""

    def table(units: dict[str, Any], family: Fused, which: int) -> pd.DataFrame:
        pvalues = family.corrected if corrected is None else corrected[which]
        decided = {"pvalue_corrected": pvalues, "significant": pvalues <= settings.alpha}
        how = explain(tested.leads[which])
        return pd.DataFrame({"method": "fused"} | units | fused_columns(family) | decided | how)

    regions = {
        "region": [SCALP, *(settings.regions or ())],
        "n_electrodes": list(map(len, question.regions)),
        "peak_electrode": [trials.ch_names[lead.electrode] for lead in tested.leads[1]],
    }
    return {
        "electrodes": table({"electrode": list(trials.ch_names)}, tested.electrodes, 0),
        "regions": table(regions, tested.regions, 1),
    }


def averages(trials: Trials, weights: Array) -> dict[str, Any]:
    """Return the weighted sums of the trials, of their lead-in and of their log power."""
    mean = np.tensordot(weights, trials.data, 1)
    before = np.empty((*mean.shape[:2], 0))
    if trials.lead.size and (known := np.isfinite(trials.lead).all(axis=(1, 2))).any():
        # The first trial of a recording may lack samples before the window.
        level = trials.lead[known].mean(axis=0)
        before = np.tensordot(weights[:, known], trials.lead[known] - level, 1)
        before += np.multiply.outer(weights.sum(axis=1), level)
    freqs, power = mean_log_power(trials.data, trials.sfreq, trials.passband, weights=weights)
    spectra = {"freqs": freqs, "log_power": power} if freqs.size else {}
    return {"mean": mean, "before_mean": before, **spectra}


def describe(
    trials: Trials,
    labels: Array,
    strata: Array,
    question: Question,
    settings: GeneralSettings,
    notes: list[Note],
    **used: Any,
) -> dict[str, Any]:
    """Return the fields that every result has, but for its averages. ``used`` amends settings."""
    used |= overruled(notes) | {"bands": dict(settings.used_bands) or None}
    used["views"] = [name for name, view in VIEWS.items() if view in question.views]
    is_stratified = np.ptp(strata) > 0
    if settings.within == "auto":
        used["within"] = "run" if is_stratified and not settings.paired else None
    design = "paired" if settings.paired else "within" if is_stratified else "independent"
    groups = [labels == label for label in np.unique(labels)]
    # A set of partners holds one trial of each condition, and so has no spread of its own.
    strata = strata * (not settings.paired)
    sd, before_sd = (
        np.stack([_moments(part[own], np.ones(own.sum()), strata[own])[1] for own in groups])
        for part in (trials.data, trials.lead if trials.lead.size else trials.data[..., :0])
    )
    return {
        "n_trials": [int(own.sum()) for own in groups],
        "design": design,
        "notes": notes_table([*notes, *_window_notes(settings, trials.epoch_span)]),
        "ch_names": list(trials.ch_names),
        "positions": trials.positions,
        "sfreq": trials.sfreq,
        "data_unit": trials.unit,
        "times": trials.times,
        "sd": sd,
        "before_sd": before_sd,
        "settings": recorded(settings.model_copy(update=used)),
        "provenance": trial_provenance(trials),
    }
