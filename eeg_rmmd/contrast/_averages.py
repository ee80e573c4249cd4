"""The conditions' averages, which figures show and a test across subjects takes."""

from typing import Any

import numpy as np

from .._core._typing import Array
from ..results._signed import mean_log_power
from ._conditions import Conditions


def averages(conditions: Conditions, shares: Array) -> dict[str, Any]:
    """Return a result's means and deviations. Strata count by ``shares``, as in the test."""
    a, b, lead = conditions.a, conditions.b, conditions.source.lead
    strata = np.zeros(len(shares), int) if conditions.strata is None else conditions.strata
    weights, strata_of = np.split(np.abs(shares), [len(a)]), np.split(strata, [len(a)])
    leads = np.split(lead, [len(a)]) if lead.size else [np.empty((*x.shape[:2], 0)) for x in (a, b)]
    found: dict[str, Any] = {}
    if (axes := conditions.map_axes) is not None:
        maps = [axes.shown(x).reshape(*x.shape[:2], len(axes.freqs), -1) for x in (a, b)]
        means = np.stack([np.tensordot(w, x, 1) for w, x in zip(weights, maps, strict=True)])
        mean, sd = zip(
            *map(_moments, (x.mean(axis=2) for x in maps), weights, strata_of), strict=True
        )
        return {
            "mean": np.stack(mean),
            "sd": np.stack(sd),
            "freqs": axes.freqs,
            "log_power": means.mean(axis=3) + axes.levels,
            "map_freqs": axes.freqs,
            "map_db": means[0] - means[1],
        }
    if a.shape[1:] == b.shape[1:]:
        freqs, power = zip(
            *(_log_power(conditions, *part) for part in zip((a, b), weights, strict=True)),
            strict=True,
        )
        found = {"freqs": freqs[0], "log_power": np.stack(power)} if freqs[0].size else {}
    if conditions.scheme == "baseline":
        level = (a if a.shape == b.shape else b).mean(axis=-1, keepdims=True)
        # One short baseline serves all windows over time: it has a level, but no course.
        b = b - b.mean(axis=-1, keepdims=True) if a.shape == b.shape else 0 * a
        a, leads = a - level, [lead - level, np.nan * lead]
    for prefix, parts in (("", (a, b)), ("before_", leads)):
        mean, sd = zip(*map(_moments, parts, weights, strata_of), strict=True)
        found |= {f"{prefix}mean": np.stack(mean), f"{prefix}sd": np.stack(sd)}
    if conditions.a.shape[1:] != conditions.b.shape[1:]:
        found["sd"][1] = np.nan
    return found


def _moments(trials: Array, weights: Array, strata: Array) -> tuple[Array, Array]:
    """Return the weighted mean, and the deviation around each stratum's own mean."""
    if not (known := np.isfinite(trials).all(axis=(1, 2))).all() and known.sum() > 1:
        # Before the window, the first trial of a recording may lack samples.
        trials, weights, strata = trials[known], weights[known], strata[known]
    labels = np.unique(strata)
    parts = [trials] if len(labels) == 1 else [trials[strata == label] for label in labels]
    squares = sum(len(part) * part.var(axis=0, dtype=float) for part in parts)
    mean = np.tensordot(weights / weights.sum(), trials, 1)
    return mean, np.sqrt(squares / max(len(trials) - len(parts), 1))


def _log_power(conditions: Conditions, trials: Array, weights: Array) -> tuple[Array, Array]:
    total: Any = 0
    for weight in np.unique(weights):
        own = weights == weight
        part = trials if own.all() else trials[own]
        freqs, power = mean_log_power(part, conditions.sfreq, conditions.source.passband)
        total += weights[own].sum() * power
    return freqs, total
