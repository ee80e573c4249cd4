"""The steps before and after the tests, which every form of contrast shares."""

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np

from .._core._notes import Note
from .._core._resources import count_workers
from .._core._settings import recorded
from .._core._typing import Array
from ..results._notes import notes_table, warn_of
from ..results._storage import provenance
from ..stats._validate import as_penalties
from ..stats.conditions._scan import Scores, check_scan_memory
from ..stats.designs._trials import Design
from ..stats.inference._calibration import Calibration
from ..trials._trials import overruled
from ._checks import check_sources
from ._conditions import Conditions, join_conditions, load_conditions
from ._result import Comparison
from ._settings import ComparisonSettings

S = TypeVar("S", bound=ComparisonSettings)
R = TypeVar("R", bound=Comparison)
_IN_DOUBT = ("preparation", "runs", "pairs", "no power")


def prepare(
    kind: type[S], recording: Any, n_jobs: int | None, options: dict[str, Any]
) -> tuple[Conditions, S]:
    """Validate a public function's options, among them ``a`` and ``b``, and load the trials."""
    count_workers(n_jobs)
    if recording is not None:
        settings = kind.parse(**options)
        return load_conditions(recording, settings), settings
    a, b = options["a"], options.get("b")
    if options.get("against_baseline"):
        settings = kind.parse(**options | {"a": None})
        check_sources(a if isinstance(a, list | tuple) else [a], [])
        return load_conditions(a, settings), settings
    settings = kind.parse(**options | {"a": "a", "b": None if b is None else "b"})
    # The conditions are whole recordings, which no names select.
    return join_conditions(a, b, settings), settings.model_copy(update={"a": None, "b": None})


def draw_design(
    conditions: Conditions, settings: ComparisonSettings, n_tests: int, n_jobs: int | None
) -> Design:
    """Return the relabellings for ``n_tests`` tests an electrode, if they fit and can reject."""
    m, n = len(conditions.a), len(conditions.b)
    shape, data_bytes = (
        (len(conditions.ch_names), n_tests),
        conditions.a.nbytes + conditions.b.nbytes,
    )
    check_scan_memory(m + n, shape, settings.n_permutations, data_bytes, n_jobs)
    return conditions.design(settings)


def score_columns(scores: Scores) -> dict[str, Array]:
    """Return the columns that describe each test before any correction."""
    return {
        "statistic": scores.statistic.ravel(),
        "z": scores.z[..., 0].ravel().astype(float),
        "component": scores.component.ravel(),
        "pvalue": scores.pvalue.ravel(),
    }


def describe(
    conditions: Conditions,
    design: Design,
    settings: ComparisonSettings,
    name: str,
    notes: Sequence[Note] = (),
) -> dict[str, Any]:
    """Return the fields that every contrast's result has."""
    a, b = conditions.a, conditions.b
    if conditions.scheme == "baseline" and a.shape == b.shape:
        a, b = (part - part.mean(axis=-1, keepdims=True) for part in (a, b))
    if conditions.strata is not None:
        # The strata count as they do in the test.
        first, second = np.split(design.shares, [len(a)])
        mean = np.stack([np.tensordot(first, a, 1), np.tensordot(-second, b, 1)])
        sd = np.stack(list(map(_pooled_sd, (a, b), np.split(conditions.strata, [len(a)]))))
    elif a.shape[1:] == b.shape[1:]:
        mean = np.stack([a.mean(axis=0), b.mean(axis=0)])
        sd = np.stack([a.std(axis=0, ddof=1), b.std(axis=0, ddof=1)])
    else:
        # One short baseline serves all windows, so it has a level but no course in time.
        a = a - b.mean(axis=-1, keepdims=True)
        mean = np.stack([a.mean(axis=0), np.zeros(a.shape[1:])])
        sd = np.stack([a.std(axis=0, ddof=1), np.full(a.shape[1:], np.nan)])
    calibration = Calibration(as_penalties(settings.kappa), "permutation")
    if reason := calibration.blindness(equal_sizes=len(a) == len(b)):
        notes = [*notes, Note("warning", "no power", "", reason)]
    used = overruled(conditions.notes) | {"bands": dict(settings.used_bands) or None}
    if settings.within == "auto":
        used["within"] = "run" if conditions.scheme == "within" else None
    return {
        "name": name,
        "conditions": conditions.names,
        "n_trials": [len(a), len(b)],
        "design": conditions.scheme,
        "notes": notes_table([*conditions.notes, *notes]),
        "ch_names": conditions.ch_names,
        "positions": conditions.positions,
        "sfreq": conditions.sfreq,
        "times": conditions.times,
        "mean": mean,
        "sd": sd,
        "settings": recorded(settings.model_copy(update=used)),
        "provenance": provenance(conditions.inputs),
    }


def _pooled_sd(trials: Array, strata: Array) -> Array:
    """Return the standard deviation of the trials around their own stratum's mean."""
    parts = [trials[strata == label] for label in np.unique(strata)]
    squares = sum(len(part) * part.var(axis=0) for part in parts)
    return np.sqrt(squares / max(len(trials) - len(parts), 1))


def warned(result: R) -> R:
    """Warn of what puts a result's p-values in doubt, and return it."""
    warn_of(result.notes, _IN_DOUBT)
    return result
