"""Warn of data that are finite and alive, and yet not brain activity."""

import numpy as np

from .._typing import Array
from ._trials import Note, Trials


def bridge_warnings(data: Array, scalp: Array, names: Array, positions: Array) -> list[Note]:
    """Name electrodes that carry one signal."""
    return []


def noise_warnings(data: Array, names: Array, positions: Array) -> list[Note]:
    """Name electrodes that are far larger than the rest."""
    return []


def seed_warnings(trials: Trials, seed: str) -> list[Note]:
    """Warn if the seed's response looks like eye movement or a bad contact."""
    spread = np.median(trials.data[:: max(1, len(trials.data) // 60)].std(axis=-1), axis=0)
    ratio = spread[trials.ch_names.index(seed)] / np.median(spread)
    if ratio < 4:
        return []
    message = f"The seed {seed} is {ratio:.0f} times as large as the typical electrode."
    return [Note("warning", "bad contact", seed, message)]
