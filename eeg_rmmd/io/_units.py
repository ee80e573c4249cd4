"""Units of voltage, as files spell them or leave them unsaid."""

import re

import numpy as np

from .._core._typing import Array

# "â" and "î" are what is left of UTF-8's two mu signs when they are read as Latin-1.
_PREFIXES = {"": 1.0, "m|milli": 1e-3, "u|µ|μ|âµ|î¼|mu|micro|mikro": 1e-6, "n|nano": 1e-9}


def volts_per(unit: str) -> float | None:
    """Return the volts in a unit, or None if it is no voltage.

    >>> [volts_per(unit) for unit in ("uv", "microvolts", "mV", "counts")]
    [1e-06, 1e-06, 0.001, None]
    """
    for prefix, volts in _PREFIXES.items():
        if re.fullmatch(rf"({prefix})[ -]?v(olts?)?", unit.strip(), re.IGNORECASE):
            return volts
    return None


def guess_volts(signals: Array) -> float:
    """Return the volts in the unit of a format that has none: microvolts, unless far too small."""
    steps = np.abs(np.diff(signals[..., :5000]))
    steps = steps[np.isfinite(steps) & (steps > 0)]
    return 1.0 if steps.size and np.median(steps) < 1e-3 else 1e-6
