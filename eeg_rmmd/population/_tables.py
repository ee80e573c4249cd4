"""Describe the subjects' effects as a paper prints them: means, intervals and effect sizes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from .._core._typing import Array
from ..results._signed import SignedMap
from ..stats.subjects._population import Points
from ._sample import Sample

CLUSTER_COLUMNS = (
    "view cluster tmin tmax fmin fmax n_electrodes peak_electrode peak_time peak_frequency "
    "peak_difference unit mass pvalue significant"
)


def estimate(arms: Sequence[Array]) -> dict[str, Array]:
    """Return one arm's mean, or the first's less the second's, with its 95% t interval."""
    n = [np.isfinite(arm).sum(axis=0) for arm in arms]
    means = [np.nanmean(arm, axis=0) for arm in arms]
    variances = [np.nanvar(arm, axis=0, ddof=1) for arm in arms]
    errors = [variance / size for variance, size in zip(variances, n, strict=True)]
    difference, error = means[0] - sum(means[1:]), np.sqrt(sum(errors))
    with np.errstate(divide="ignore", invalid="ignore"):
        if len(arms) == 1:
            df = n[0] - 1.0
            share = (arms[0] * difference > 0).sum(axis=0) / n[0]
            sizes = {"d_z": difference / np.sqrt(variances[0]), "share": share}
        else:
            df = sum(errors) ** 2 / (errors[0] ** 2 / (n[0] - 1) + errors[1] ** 2 / (n[1] - 1))
            pooled = ((n[0] - 1) * variances[0] + (n[1] - 1) * variances[1]) / (sum(n) - 2)
            sizes = {"d": difference / np.sqrt(pooled)}
        margin = _quantile(df) * error
        bounds = {"low": difference - margin, "high": difference + margin}
        return {"difference": difference} | bounds | {"t": difference / error, "df": df} | sizes


def extent(one: SignedMap, rows: Any, samples: Any) -> dict[str, float]:
    """Return the first and last of some tested samples and of some frequencies, or NaN."""
    times = [np.nan] if one.times is None else one.times[one.n_lead :][samples]
    freqs = [np.nan] if one.freqs is None else one.freqs[rows]
    return {"tmin": min(times), "tmax": max(times), "fmin": min(freqs), "fmax": max(freqs)}


def averages(sample: Sample, view: str, effects: Array, label: str) -> pd.DataFrame:
    """Return each condition's grand average with its 95% interval, and last the difference's.

    Several conditions get Cousineau and Morey's within-subject intervals.
    """
    one, curves = sample.maps[view], []
    n_conditions = len(sample.conditions)
    for arm, values in zip(sample.arms or [""], sample.split(one.values), strict=True):
        level = values.mean(axis=1) if n_conditions > 1 else 0
        factor = np.sqrt(n_conditions / max(n_conditions - 1, 1))
        for index, condition in enumerate(sample.conditions):
            within = estimate([values[:, index] - level])
            mean = np.nanmean(values[:, index], axis=0)
            margin = factor * (within["high"] - within["difference"])
            name = ": ".join(filter(None, [arm, condition * (n_conditions > 1 or not arm)]))
            curves.append((name, mean, mean - margin, mean + margin))
    found = estimate(sample.split(effects))
    if len(curves) == 1:
        curves.clear()
    curves.append((label, found["difference"], found["low"], found["high"]))
    grid = _grid(sample, view, 0)
    return pd.concat(
        [
            grid.assign(condition=name, mean=mean.ravel(), low=low.ravel(), high=high.ravel())
            for name, mean, low, high in curves
        ],
        ignore_index=True,
    ).assign(unit=one.unit)


def points(
    sample: Sample, view: str, found: Points, difference: Array, alpha: float
) -> pd.DataFrame:
    """Return a row for the test at each electrode and point."""
    statistic = {"t": found.t} if len(sample.contrasts) == 1 else {"F": found.t**2}
    columns = {"difference": difference} | statistic
    columns |= {
        "pvalue": found.pvalue,
        "pvalue_corrected": found.corrected,
        "significant": found.corrected <= alpha,
        "cluster": found.cluster,
    }
    grid = _grid(sample, view, sample.maps[view].n_lead)
    return grid.assign(**{name: values.ravel() for name, values in columns.items()})


def clusters(tests: pd.DataFrame, units: dict[str, str]) -> pd.DataFrame:
    """Return a row for each cluster of ``tests``, whose peak is its largest difference."""
    inside = tests[tests["cluster"] > 0]
    statistic = inside["t"] if "t" in inside else np.sqrt(inside["F"])
    groups = inside.assign(statistic=statistic, size=inside["difference"].abs()).groupby(
        ["view", "cluster"], sort=False
    )
    table = groups.agg(
        tmin=("time", "min"),
        tmax=("time", "max"),
        fmin=("frequency", "min"),
        fmax=("frequency", "max"),
        n_electrodes=("electrode", "nunique"),
        mass=("statistic", "sum"),
        pvalue=("pvalue_corrected", "min"),
        significant=("significant", "any"),
    ).reset_index()
    peaks = inside.loc[groups["size"].idxmax(), ["electrode", "time", "frequency", "difference"]]
    table = table.join(peaks.add_prefix("peak_").reset_index(drop=True))
    table = table.assign(unit=table["view"].map(units), order=table["view"].map(list(units).index))
    return table.sort_values(["order", "cluster"], ignore_index=True)[CLUSTER_COLUMNS.split()]


def _grid(sample: Sample, view: str, start: int) -> pd.DataFrame:
    one = sample.maps[view]
    axes = {
        "electrode": sample.ch_names,
        "frequency": [np.nan] if one.freqs is None else one.freqs,
        "time": [np.nan] if one.times is None else one.times[start:],
    }
    grid = pd.MultiIndex.from_product([[view], *axes.values()], names=["view", *axes])
    return grid.to_frame(index=False)


def _quantile(df: Array) -> Array:
    # Each value is costly, and most are the same.
    distinct, index = np.unique(np.round(df, 3), return_inverse=True)
    return special.stdtrit(distinct, 0.975)[index].reshape(np.shape(df))
