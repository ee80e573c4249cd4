"""The fused test of a whole window, at each electrode and in each region."""

from typing import Any

import numpy as np

from .._core._resources import Map
from .._core._typing import Array
from ..stats.conditions._carriers import Carrier, carrier, speaker
from ..stats.conditions._fused import (
    Fused,
    fuse_family,
    fuse_region,
    gather,
    join_families,
    region_evidence,
)
from ..stats.conditions._maps import significant_cells
from ..stats.views import _map
from ..stats.views._look import Sampling
from ..stats.views._table import VIEWS
from ._conditions import Conditions
from ._fused import carrier_columns, fused_columns
from ._steps import Plan


def fused_tests(
    conditions: Conditions,
    sampling: Sampling,
    names: list[str],
    plan: Plan,
    regions: list[Array],
    alpha: float,
    run: Map,
) -> tuple[dict[str, Any], dict[str, Any], Array | None]:
    """Return the electrodes' columns, the regions', and for given power the significant cells."""
    (_, n_electrodes, n_values), axes = conditions.a.shape, conditions.map_axes
    views, shape = [VIEWS[name] for name in names], (0, len(conditions.times))
    if axes is not None:
        shape = len(axes.freqs), len(conditions.times)
        views = [_map.map_view(*shape)]

    def explain(fused: Fused, test: int, electrode: int) -> Carrier:
        squares = {name: look.squares[test] for name, look in fused.looks.items()}
        if axes is not None:
            return _box(conditions, electrode, squares[_map.NAME], plan.shares)
        name = speaker(fused, test, sampling, n_values)
        return carrier(name, squares, conditions.rows(electrode), plan.shares, sampling)

    size = n_electrodes, len(plan.shares) * n_values
    looks = gather(conditions.rows, size, sampling, views, plan.design, run)
    single = fuse_family(looks)
    corrected, carriers = single.corrected, [explain(single, e, e) for e in range(n_electrodes)]
    tests, peaks, joint_carriers = [], [], []
    for members in regions:
        joint = region_evidence(conditions.rows(members), sampling, views, plan.design, run)
        tests.append(test := fuse_region(joint, looks, members))
        # A marked electrode explains its region too. Else the mixtures say what to look at.
        peak = members[single.scores[members, 0].argmax()]
        name = _map.NAME if axes else speaker(test, 0, sampling, n_values)
        found = carriers[peak]
        if name in joint and corrected[peak] > alpha:
            peak = members[looks[name].squares[members, joint[name].squares.argmax()].argmax()]
            found = explain(test, 0, peak)
        peaks.append(conditions.ch_names[peak])
        joint_carriers.append(found)
    family, words = join_families(tests), (conditions.times[0], conditions.source.unit)
    cells = None
    if axes is not None:
        cells = significant_cells(looks[_map.NAME], corrected <= alpha, _map.boxes(*shape), alpha)
    return (
        fused_columns(single) | {"pvalue_corrected": corrected} | carrier_columns(carriers, *words),
        fused_columns(family)
        | {"pvalue_corrected": family.corrected, "peak_electrode": peaks}
        | carrier_columns(joint_carriers, *words),
        cells,
    )


def _box(conditions: Conditions, electrode: int, squares: Array, shares: Array) -> Carrier:
    """Describe the box of given power that differs most."""
    axes, times = conditions.map_axes, conditions.times
    assert axes is not None
    freqs, moments = _map.boxes(len(axes.freqs), len(times)).cells(int(squares.argmax()))
    values = conditions.rows(electrode)[:, np.outer(freqs, moments).ravel()]
    return Carrier(
        _map.NAME,
        latency=times[moments].mean() - times[0] if len(times) > 1 else np.nan,
        fmin=axes.freqs[freqs].min(),
        fmax=axes.freqs[freqs].max(),
        decibels=shares @ axes.shown(values).mean(axis=1),
    )
