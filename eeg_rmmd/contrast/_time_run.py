"""Find when, and in which band, two sets of trials differ."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from .._core._errors import InputError
from .._core._notes import Note
from .._core._resources import threads
from .._core._settings import takes
from .._core._typing import Array
from .._core._words import list_names
from ..io._files import subject_name
from ..stats._validate import as_penalties
from ..stats.conditions._scan import Scores, maximum_pvalues, scan
from ..stats.inference._clusters import Clusters, cluster_test, grid_edges
from ..stats.inference._pvalues import TIE_SINGLE
from ..stats.views._features import band_power
from ._conditions import Conditions, load_conditions
from ._export import neighbours
from ._fused import carrier_columns, choose_views
from ._settings import TimeSettings
from ._steps import describe, draw_design, prepare, score_columns, warned
from ._time_result import TimeResolvedResult
from ._windows import Windows, fused_windows


@takes(TimeSettings, only=("window", "step", "features", "bands", "correction", "cluster_alpha"))
def compare_over_time(
    a: Any,
    b: Any = None,
    *,
    recording: Any = None,
    name: str | None = None,
    n_jobs: int | None = 1,
    verbose: bool | None = None,
    **options: Any,
) -> TimeResolvedResult:
    """Test two conditions in sliding windows at each electrode, or in each frequency band.

    Parameters
    ----------
    a, b, recording
        As for `compare_conditions`. Without ``b``, each window is compared with a baseline of its
        own length, as in `compare_to_baseline`.
    window : float or None
        Each window's length in seconds. The default is 0.05, or for band power two cycles of the
        lowest band. ``tmax - tmin`` gives one window, and so one test for each band.
    step : float or None
        The seconds from one window to the next; by default half a window, and at most a whole one.
        It is adjusted so that the first window starts at ``tmin`` and the last ends at ``tmax``.
    features : {"waveform", "band_power"}
        What describes a trial in a window: its samples, or its log power band by band.
    bands : dict or None
        For band power, names with their edges in Hz; by default theta, alpha, beta and gamma.
    correction : {"max", "cluster"}
        The maximum over all tests, which lets each significant one be read alone. Or the mass of
        clusters over MNE's adjacency and time, which suits broad effects but speaks only of whole
        clusters.
    cluster_alpha : float
        The uncorrected p-value below which a test joins a cluster.
    name, n_jobs, verbose, **options
        As for `compare_conditions` (without ``regions``) and `compare_to_baseline`.

    Returns
    -------
    TimeResolvedResult
        The tests, and methods to plot, export and save them.

    Examples
    --------
    >>> import eeg_rmmd as er
    >>> epochs = er.simulate_conditions(size=25, n_trials=40, sfreq=128, source="C3").data
    >>> result = er.compare_over_time(epochs["a"], epochs["b"], n_permutations=199)
    >>> "C3" in result.significant["rmmd"]
    True
    """
    options |= {"a": a, "b": b, "against_baseline": b is None}
    conditions, settings = prepare(TimeSettings, recording, n_jobs, options)
    name = subject_name(a if recording is None else recording) if name is None else str(name)
    return warned(compare_windows(conditions, settings, name=name, n_jobs=n_jobs, verbose=verbose))


def run_over_time(source: Any, settings: TimeSettings, **run: Any) -> TimeResolvedResult:
    """Run the contrast on one subject's recording or runs. ``run`` is as for `compare_windows`."""
    return compare_windows(load_conditions(source, settings), settings, **run)


def compare_windows(
    conditions: Conditions,
    settings: TimeSettings,
    *,
    name: str,
    n_jobs: int | None = 1,
    verbose: bool | None = None,
) -> TimeResolvedResult:
    """Test conditions that were loaded with the same settings."""
    starts, width = _plan_windows(conditions, settings)
    bands, names = settings.used_bands, conditions.ch_names
    n_bands = len(bands) or 1
    plan = draw_design(conditions, settings, n_bands * len(starts), n_jobs)
    edges = None
    if settings.correction == "cluster":
        edges = grid_edges(neighbours(conditions.source.positions), n_bands, len(starts))
        plan.notes.extend(_unplaced(conditions))
    samplings = [conditions.sampling([band]) for band in bands.values()] or [conditions.sampling()]
    views = [choose_views(settings, one, width, plan.notes) for one in samplings]

    power_db = np.full((len(names), n_bands, len(starts)), np.nan)

    def features(electrode: int) -> Iterator[Array]:
        segments = (conditions.rows(electrode, slice(start, start + width)) for start in starts)
        if not bands:
            return segments
        power = np.stack([band_power(rows, conditions.sfreq, bands) for rows in segments])
        power_db[electrode] = 10 / math.log(10) * (plan.shares @ power).T
        return (rows[:, [band]] for band in range(n_bands) for rows in power)

    penalties = as_penalties(settings.kappa)
    found = scan(
        features,
        len(names),
        plan.design,
        penalties,
        intervals=False,
        n_jobs=n_jobs,
        verbose=verbose,
    )
    windows = Windows(conditions, starts, width)
    with threads(n_jobs) as run:
        fused, carriers = fused_windows(windows, samplings, views, plan, found.methods["rmmd"], run)

    electrode, band, start = (
        index.ravel() for index in np.meshgrid(names, range(n_bands), starts, indexing="ij")
    )
    tmin, tmax = conditions.times[start], conditions.times[start + width - 1]
    grid = pd.DataFrame(
        {
            "electrode": electrode,
            "band": pd.Series(np.array([*bands] if bands else [None], object)[band], dtype=str),
            "time": (tmin + tmax) / 2,
            "tmin": tmin,
            "tmax": tmax,
        }
    )
    effects = {"effect": found.effects.ravel(), "power_db": power_db.ravel()}
    carried = carrier_columns(carriers, tmin, conditions.source.unit)
    tables = [
        _decide(grid, method, scores, effects, edges, settings)
        for method, scores in found.methods.items()
    ]
    tables.append(_decide(grid, "fused", fused, effects | carried, edges, settings))
    tests, electrodes, clusters = (
        pd.concat(part, ignore_index=True) for part in zip(*tables, strict=True)
    )
    step = float(np.diff(starts).mean() / conditions.sfreq) if len(starts) > 1 else None
    used = settings.model_copy(update={"window": width / conditions.sfreq, "step": step})
    return TimeResolvedResult(
        tests=tests,
        electrodes=electrodes,
        clusters=clusters,
        **(windows.power_map(plan.shares, bands) if bands else {}),
        **describe(conditions, plan, used, name, max(views, key=len)),
    )


def _plan_windows(conditions: Conditions, settings: TimeSettings) -> tuple[Array, int]:
    """Return each window's first sample, and their number of samples."""
    sfreq, n_times = conditions.sfreq, len(conditions.times)
    width = min(round(settings.duration * sfreq), n_times)
    if conditions.scheme == "baseline":
        width = conditions.b.shape[-1]
    elif settings.duration >= settings.tmax - settings.tmin - 1e-9:
        width = n_times
    if width < 1:
        raise InputError(
            f"A window of {settings.duration:g} s holds no sample at {sfreq:g} Hz: lengthen it. "
            "Times are in seconds."
        )
    step = max(settings.step * sfreq if settings.step else width / 2, 1)
    # Rounding must not stretch the step beyond a window's length.
    n_windows = max(round((n_times - width) / step) + 1, math.ceil((n_times - 1) / width))
    if n_windows == 1 and conditions.scheme != "baseline" and settings.window is None:
        width = n_times
    return np.linspace(0, n_times - width, n_windows).round().astype(int), width


def _decide(
    grid: pd.DataFrame,
    method: str,
    scores: Scores,
    effects: Mapping[str, Array],
    edges: Array | None,
    settings: TimeSettings,
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Return one method's tables of tests, of electrodes and of clusters."""
    if edges is None:
        clusters = Clusters(np.zeros(len(grid), int), np.empty(0), np.empty(0))
        corrected = maximum_pvalues(scores).ravel()
    else:
        threshold = -special.ndtri(settings.cluster_alpha)
        clusters = cluster_test(scores.z.reshape(len(grid), -1), edges, threshold, TIE_SINGLE)
        corrected = np.append(1, clusters.pvalue)[clusters.number]
    tests = grid.assign(
        **score_columns(scores),
        pvalue_corrected=corrected,
        significant=corrected <= settings.alpha,
        cluster=clusters.number,
    ).assign(**effects)
    tests.insert(0, "method", method)

    shape = scores.pvalue.shape
    peaks = tests.iloc[np.arange(shape[0]) * shape[1] + scores.ranked[..., 0].argmax(axis=1)]
    lowest = corrected.reshape(shape).min(axis=1)
    electrodes = peaks[
        ["method", "electrode", "band", "time", "statistic", "z", "component"]
    ].assign(
        pvalue=maximum_pvalues(scores, axis=1).min(axis=1),
        pvalue_corrected=lowest,
        significant=lowest <= settings.alpha,
        **peaks.loc[:, "latency":] if method == "fused" else {},
    )
    return tests, electrodes, _cluster_table(tests, clusters, settings.alpha)


def _cluster_table(tests: pd.DataFrame, clusters: Clusters, alpha: float) -> pd.DataFrame:
    members = tests[tests["cluster"] > 0].sort_values("z", ascending=False, kind="stable")
    table = members.groupby("cluster", as_index=False).agg(
        method=("method", "first"),
        band=("band", "first"),
        tmin=("tmin", "min"),
        tmax=("tmax", "max"),
        n_electrodes=("electrode", "nunique"),
        peak_electrode=("electrode", "first"),
        peak_time=("time", "first"),
    )
    table.insert(0, "method", table.pop("method"))
    return table.assign(
        mass=clusters.mass, pvalue=clusters.pvalue, significant=clusters.pvalue <= alpha
    )


def _unplaced(conditions: Conditions) -> list[Note]:
    names = np.array(conditions.ch_names)[~np.isfinite(conditions.source.positions).all(axis=1)]
    message = f"Without a position, {list_names(names.tolist())} can form clusters over time only."
    return [Note("warning", "no position", "", message)] if len(names) else []
