"""Gaussian bumps in time: the shapes that an evoked difference is matched with."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..._core._typing import Array

WIDTHS = (0.0125, 0.025, 0.05, 0.1, 0.2)  # standard deviations, in seconds


class Bumps(NamedTuple):
    """A bank of bumps. ``trials @ shapes`` gives each trial's weighted mean under each."""

    shapes: Array  # (n_times, n_bumps), each column summing to one
    centres: Array  # (n_bumps,), in seconds from the first sample
    widths: Array  # (n_bumps,), in seconds


@lru_cache(maxsize=4)
def bumps(n_times: int, sfreq: float, widths: tuple[float, ...] = WIDTHS) -> Bumps:
    """Return bumps of each width that the window can tell apart, about one width from the next."""
    times = np.arange(n_times) / sfreq
    used = [width for width in widths if 0.5 / sfreq <= width <= times[-1]] or [0.5 / sfreq]
    counts = [min(round(times[-1] / width) + 1, n_times) for width in used]
    centres = np.concatenate([np.linspace(0, times[-1], number) for number in counts])
    deviations = np.repeat(used, counts)
    shapes = np.exp(-0.5 * ((times[:, np.newaxis] - centres) / deviations) ** 2)
    shapes[shapes < 1e-9] = 0  # float32 products are slow on subnormal numbers
    shapes /= shapes.sum(axis=0)
    shapes.flags.writeable = False  # callers share it
    return Bumps(shapes, centres, deviations)
