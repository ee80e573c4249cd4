"""The fused test in sliding windows, and a map of power over time and frequency."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from .._core._resources import Map
from .._core._typing import Array
from ..stats.conditions._carriers import Carrier, carrier
from ..stats.conditions._fused import Evidence, Fused, fuse_family, gather
from ..stats.conditions._scan import Scores
from ..stats.inference._evidence import chi_square_evidence
from ..stats.views._features import band_power
from ..stats.views._look import Sampling
from ..stats.views._table import VIEWS
from ._conditions import Conditions
from ._fused import explain
from ._steps import Plan

_DESCRIBED = 0.05  # the uncorrected p-value up to which a window's carrier is worked out
_KERNEL_WEIGHT = 0.5
_MAP_ROWS = 40


class Windows(NamedTuple):
    """Windows of ``width`` samples at every electrode. A test is an electrode and a window."""

    conditions: Conditions
    starts: Array
    width: int

    def rows(self, test: int) -> Array:
        """Return one test's pooled trials."""
        electrode, window = divmod(test, len(self.starts))
        start = self.starts[window]
        return self.conditions.rows(electrode, slice(start, start + self.width))

    def power_map(self, shares: Array, bands: Mapping[str, tuple[float, float]]) -> dict[str, Any]:
        """Return the difference in dB at each electrode, frequency and window, over the bands."""
        sfreq, n_electrodes = self.conditions.sfreq, len(self.conditions.ch_names)
        lowest = max(min(low for low, _ in bands.values()), sfreq / self.width / 2)
        highest = max(high for _, high in bands.values())
        n_rows = int(np.clip(highest - lowest, 1, _MAP_ROWS))
        edges = np.linspace(lowest, highest, n_rows + 1)
        edges = edges[(edges >= sfreq / self.width) | (edges == lowest)]
        rows = {str(low): (low, high) for low, high in pairwise(edges)}
        tests = range(n_electrodes * len(self.starts))
        logs = np.array([shares @ band_power(self.rows(test), sfreq, rows) for test in tests])
        return {
            "map_freqs": (edges[1:] + edges[:-1]) / 2,
            "map_db": 10 / np.log(10) * logs.reshape(n_electrodes, len(self.starts), -1).mT,
        }


def fused_windows(
    windows: Windows,
    samplings: list[Sampling],
    views: list[list[str]],
    plan: Plan,
    rmmd: Scores,
    run: Map,
) -> tuple[Scores, list[Carrier]]:
    """Return the fused tests and their carriers, by electrode, band (a sampling each) and window.

    A test sees its own window's samples only, so that a mark is a claim about that time. There is
    little to whiten in so few, and RMMD's own scores serve as the view of the distribution.
    """
    n_electrodes, n_windows = len(windows.conditions.ch_names), len(windows.starts)
    shape = n_electrodes * n_windows, len(plan.shares) * windows.width
    by_band = []
    for sampling, names in zip(samplings, views, strict=True):
        own = [VIEWS[name] for name in names if name != "distribution"]
        looks = {}
        if own or not names:
            looks = gather(
                lambda tests: np.stack(list(map(windows.rows, tests))),
                shape,
                sampling,
                own,
                plan.design,
                run,
            )
        if "distribution" in names:
            squares = np.square(np.maximum(rmmd.z.reshape(shape[0], -1), 0))
            looks["distribution"] = Evidence(
                _KERNEL_WEIGHT, chi_square_evidence(squares, 1), squares[:, :0]
            )
        by_band.append(looks)

    fused = fuse_family(by_band[0] if len(by_band) == 1 else _one_look(by_band))
    pvalue, carriers = fused.pvalue, []
    order = np.arange(len(pvalue)).reshape(len(by_band), n_electrodes, n_windows).swapaxes(0, 1)
    peaks = fused.scores[order, 0].max(axis=(1, 2))
    for place, index in enumerate(order.ravel().tolist()):
        band, test = divmod(index, shape[0])
        found = Carrier("none")
        if pvalue[index] <= _DESCRIBED or fused.scores[index, 0] == peaks[test // n_windows]:
            looks, sampling, rows = by_band[band], samplings[band], windows.rows(test)
            alone = fused.alone if len(by_band) == 1 else dict.fromkeys(looks, fused.z[:, 0])
            one = Fused(fused.scores, fused.z, looks, alone)
            found = explain(one, test, rows, plan.shares, sampling)
            if found.component == "distribution" and rmmd.component.flat[place] == "entropy":
                found = carrier("variability", {}, rows, plan.shares, sampling)
        carriers.append(found)
    grid = order.reshape(n_electrodes, -1)
    components = np.array([found.component for found in carriers]).reshape(grid.shape)
    scores, z = fused.scores[grid], fused.z[grid]
    return Scores(scores[..., 0].astype(float), pvalue[grid], components, z, scores), carriers


def _one_look(by_band: list[dict[str, Evidence]]) -> dict[str, Evidence]:
    """Return the bands' tests as one family. Each band has one look: the spectrum, or none."""
    values = np.concatenate([look.values for looks in by_band for look in looks.values()])
    return {"spectrum": Evidence(1.0, values, values[:, :0])}
