"""Warn where the electrodes' average cannot stand for a neutral reference."""

from collections.abc import Sequence

import numpy as np

from .._core._notes import Note
from .._core._typing import Array
from .._core._words import list_names
from ..sensors._names import standard_names
from ..sensors._places import locate

_FEWEST = 10
# The mean of the electrodes' directions from the head's centre has length 1 if they are all in one
# place. On whole caps it points up, and is 0.1 to 0.45 long.
_LONGEST, _LONGEST_SIDEWAYS = 0.55, 0.35


def average_warnings(names: Sequence[str], positions: Array) -> list[Note]:
    """Warn if the electrodes that make the average are too few, or on one part of the head."""
    if len(names) < _FEWEST:
        why = f"only {len(names)} electrodes ({list_names(names)})"
    elif _is_clustered(locate(standard_names(names), positions)):
        why = f"{len(names)} electrodes that cover only one part of the head"
    else:
        return []
    message = (
        f"The average reference is made of {why}. It removes what they share, so a response can "
        "shrink, or appear reversed where it is weakest. Keep the recording's own reference with "
        '--reference file (reference="file").'
    )
    return [Note("warning", "average reference", "", message)]


def _is_clustered(directions: Array) -> bool:
    known = directions[np.isfinite(directions[:, 0])]
    if 2 * len(known) < len(directions):
        return False
    mean = known.mean(axis=0)
    return bool(np.linalg.norm(mean) > _LONGEST or np.hypot(*mean[:2]) > _LONGEST_SIDEWAYS)
