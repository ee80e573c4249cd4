"""From a recording to trials in the order of time, their values, and how to relabel those."""

import hashlib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._core._errors import InputError
from .._core._notes import Note
from .._core._quiet import quiet
from .._core._typing import Array
from .._core._words import count, list_names
from ..contrast._conditions import _strata, read_trials
from ..contrast._units import find_blocks, was_recorded
from ..contrast.general._steps import check_reach, draw_seed, refuse_spectra, take
from ..io._runs import open_runs
from ..stats.designs._drift import FlipDesign
from ..stats.designs._predictor import FEWEST_FREE, Plan, Predictor, predictor_designs
from ..stats.designs._scores import indicators
from ..trials._trials import Trials, explain_losses
from ._settings import PredictorSettings
from ._values import Values


class Sample(NamedTuple):
    """The trials that have all their values, in the order of time."""

    trials: Trials
    predictor: Predictor
    recorded: bool  # whether that order is surely a recording's
    notes: list[Note]


def load_sample(
    source: Any, settings: PredictorSettings, arrays: Mapping[str, pd.Series]
) -> Sample:
    """Return the trials with the values that ``settings`` names, some of them in ``arrays``."""
    refuse_spectra(source)
    with quiet():
        runs = open_runs(source)
    trials, name = read_trials(runs, settings, settings.events), settings.predictor
    notes = list(trials.notes)
    found = Values(trials, runs, settings, arrays, notes)
    values, covariates = found.numbers(name), {x: found.column(x) for x in settings.covariates}
    strata = _strata(trials, [np.ones(len(values), bool)], settings, True, notes)
    if strata is None or (settings.within == "auto" and not _varies(values, strata)):
        strata = np.zeros(len(values), int)
    missing = {name: np.isnan(values)} | {x: one.isna().to_numpy() for x, one in covariates.items()}
    missing |= {str(settings.within): strata < 0} if strata.min() < 0 else {}
    for key, lacking in missing.items():
        if lacking.any():
            number = int(lacking.sum())
            message = (
                f"For lack of a value of {key!r}, {count(number, 'trial')} had to be left out."
            )
            are_many = 4 * number > len(values)
            notes.append(Note("warning" if are_many else "info", "trial left out", key, message))
    rows = np.flatnonzero(~np.any(list(missing.values()), axis=0))
    rows = rows[np.lexsort((trials.onsets[rows], trials.runs[rows]))]
    columns = [row for one in covariates.values() for row in _regressors(one.iloc[rows])]
    predictor = Predictor(
        values[rows], np.reshape(columns, (len(columns), len(rows))), strata[rows]
    )
    with explain_losses(notes):
        _check(predictor, settings)
    given = (
        {"name": key, "sha256": hashlib.sha256(one.to_json().encode()).hexdigest()}
        for key, one in arrays.items()
    )
    trials = replace(take(trials, rows), inputs=(*trials.inputs, *given))
    return Sample(trials, predictor, was_recorded(runs), notes)


def _varies(values: Array, strata: Array) -> bool:
    return bool(pd.Series(values).groupby(strata).nunique().max() > 1)


def _regressors(covariate: pd.Series) -> Array:
    if covariate.dtype.kind == "f":
        return covariate.to_numpy()[np.newaxis]
    return indicators(pd.factorize(covariate)[0])[1:]


def _check(predictor: Predictor, settings: PredictorSettings) -> None:
    """Refuse values that cannot show a relation."""
    name, (values, _, strata) = settings.predictor, predictor
    if len(values) <= FEWEST_FREE:
        raise InputError(
            f"Only {count(len(values), 'usable trial')} had a value of {name!r}, too few for any "
            "p-value to reach alpha: choose more events, or give more runs."
        )
    if np.ptp(values) <= 1e-12 * np.abs(values).max():
        raise InputError(
            f"The predictor {name!r} is constant: it is {values[0]:g} in all {len(values):,} "
            "trials, so nothing can go with it. Check the column, or choose more events."
        )
    if not _varies(values, strata):
        raise InputError(
            f"The predictor {name!r} is constant within each {settings.within}, so permuting there "
            f"changes nothing. To permute those as wholes, give unit={settings.within!r} in place "
            "of within."
        )
    covariates = list(map(repr, settings.covariates))
    held = list_names(
        covariates + [f"the {settings.within}".replace("auto", "run")] * bool(np.ptp(strata))
    )
    if predictor.nuisance.freedom < FEWEST_FREE:
        raise InputError(
            f"{len(values):,} trials are too few to hold {held} equal: give fewer covariates, or "
            "more trials."
        )
    if predictor.is_explained:
        raise InputError(
            f"The predictor {name!r} follows from {held}, so nothing of it is left to test once "
            "that is held equal: leave out the covariate that repeats it."
        )


def draw_designs(sample: Sample, settings: PredictorSettings) -> tuple[Plan, Array | None]:
    """Return the relabellings, and the blocks if those are relabelled. Note which it is."""
    predictor, notes, seed = sample.predictor, sample.notes, draw_seed(settings)
    name, blocks = settings.predictor, _blocks(sample, settings)
    drift = {"trial": False, "block": True if blocks is None else None}.get(settings.unit)
    plan = predictor_designs(predictor, blocks, settings.n_permutations, seed, drift=drift)
    is_plain = plan is not None and blocks is None and not plan.drifts
    if not is_plain and (plan is None or plan.designs[0].floor > settings.alpha):
        notes.insert(0, _too_few(name, settings.alpha, sample.recorded or settings.unit != "auto"))
        plan = predictor_designs(predictor, None, settings.n_permutations, seed, drift=False)
        blocks = None
    assert plan is not None
    what = f"{len(predictor.values):,} trials with these values"
    check_reach(plan.designs[0], settings.alpha, what, notes)
    if blocks is not None:
        message = (
            f"The trials come in {len(np.unique(blocks))} blocks, so whole blocks of {name!r} were "
            "relabelled and not single trials."
        )
        scheme = "signs" if isinstance(plan.designs[0], FlipDesign) else "blocks"
        notes.insert(0, Note("info", "permuted", scheme, message))
    if plan.drifts:
        message = (
            f"{name!r} drifts with time, so single trials were not permuted: it was compared with "
            "made-up predictors that drift alike. A relation in its slowest part alone cannot be "
            "told from time."
        )
        notes.insert(0, Note("info", "permuted", "drift", message))
    return plan, blocks


def _blocks(sample: Sample, settings: PredictorSettings) -> Array | None:
    """Return each trial's block: by a column, or the stretches in which the predictor stays."""
    trials, (values, _, strata), unit = sample.trials, sample.predictor, settings.unit
    # Within a block that a column names, the predictor may vary.
    is_named = unit not in ("auto", "block", "trial")
    labels = np.unique(values, return_inverse=True)[1] * (not is_named)
    rows, segments = np.arange(len(values)), bool(settings.segment)
    blocks = find_blocks(trials, rows, labels, unit, strata=strata, segments=segments)
    if blocks is None or (not is_named and 4 * len(np.unique(blocks.index)) > 3 * len(values)):
        return None
    return blocks.index


def _too_few(name: str, alpha: float, recorded: bool) -> Note:
    message = (
        f"{name!r} changes so slowly, or in so few blocks, that one subject's data cannot tell it "
        f"from time: drift alone can give findings here. No test that keeps its drift could reach "
        f"{alpha:g}, so single trials were permuted, and the p-values may be far too small. Test "
        "across subjects with compare_population, with a course of the predictor that differs "
        "between them."
    )
    ending = " If the trials were really recorded in a random order, give unit='trial'."
    return Note("warning", "blocks" if recorded else "order", "", message + ending * (not recorded))
