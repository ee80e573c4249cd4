"""A relation to a predictor in words."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from .._core._typing import Array
from ..contrast._text import _higher, hertz
from ..results._glossary import number

_THIRDS = {2: ("low", "high"), 3: ("low", "middle", "high")}


def tercile_names(values: Array, terciles: Array) -> list[str]:
    """Return a name for each tercile, with the range of its values."""
    ranges = (np.sort(values[terciles == label])[[0, -1]] for label in np.unique(terciles))
    spans = [" to ".join(dict.fromkeys(map(number, ends))) for ends in ranges]
    return [f"{name}: {span}" for name, span in zip(_THIRDS[len(spans)], spans, strict=True)]


def step_of(note_kinds: Iterable[str]) -> str:
    """Return what a slope is per. Only the time until an event, which gets a note, has a unit."""
    return "second" if "predictor" in set(note_kinds) else "unit"


def carried(row: Any, predictor: str, unit: str, step: str) -> str | None:
    """Return in words what carried a test."""
    if row.component == "distribution":
        return f"the trials' distribution, in a {row.shape} relation"
    if row.component == "waveform":
        what, unit = f"waveform near {1000 * row.latency:z.0f} ms", f"µ{unit}"
        slope, bend = row.slope_uv, row.difference_uv
    elif row.component in ("spectrum", "variability"):
        what = (
            f"power at {hertz(row.fmin, row.fmax)}" if row.component == "spectrum" else "variance"
        )
        slope, bend, unit = row.slope_db, row.difference_db, "dB"
    else:
        return None
    if np.isnan(slope):
        return f"{what}, {_higher(bend, unit)} at both ends of {predictor!r} than in its middle"
    way = "rising" if slope > 0 else "falling"
    return f"{what}, {way} by {number(abs(slope))} {unit} per {step} of {predictor!r}"
