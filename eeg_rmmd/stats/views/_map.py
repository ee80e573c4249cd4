"""A trial's given map of power, over frequency and time: its means in boxes of several sizes."""

from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from ..._core._typing import Array
from ._batch import Batch
from ._bumps import Bumps, bumps
from ._look import Look, scale_prior
from ._table import View

NAME = "spectrum"
_STEPS = (24, 200)  # the most bumps of one width along an axis: of a map, and of a spectrum
_EVENNESS = 0.5


class Boxes(NamedTuple):
    """Products of a bump over frequency and one over time, in units of the map's own cells."""

    freqs: Bumps
    times: Bumps
    prior: Array

    def cells(self, feature: int | Array) -> tuple[Array, Array]:
        """Return the frequencies and the times at which a box has more than half its height."""
        row, column = divmod(feature, len(self.times.widths))
        first, second = self.freqs.shapes[:, row], self.times.shapes[:, column]
        return first > first.max(axis=0) / 2, second > second.max(axis=0) / 2


@lru_cache(maxsize=2)
def boxes(n_freqs: int, n_times: int) -> Boxes:
    """Return the boxes of a map. They go by its cells, whose spacing its maker chose."""
    finest = (max(size / _STEPS[n_times == 1], 0.6) for size in (n_freqs, n_times))
    freqs, times = (
        bumps(size, 1.0, tuple(width * 2.5 ** np.arange(6)))
        for size, width in zip((n_freqs, n_times), finest, strict=True)
    )
    prior = np.outer(*(scale_prior(axis.widths, _EVENNESS) for axis in (freqs, times)))
    return Boxes(freqs, times, prior.ravel())


def map_view(n_freqs: int, n_times: int) -> View:
    """Return the view of trials whose values are such a map, a frequency after another."""
    return View(partial(_looks, boxes(n_freqs, n_times)))


def _looks(bank: Boxes, batch: Batch) -> list[Look]:
    lead = batch.trials.shape[:2]
    maps = batch.trials.reshape(*lead, len(bank.freqs.shapes), -1)
    values = bank.freqs.shapes.T @ (maps @ bank.times.shapes)
    return [Look(NAME, 1.0, values.reshape(*lead, -1).mT.astype(np.float32, order="C"), bank.prior)]
