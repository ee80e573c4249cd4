"""Bring values to volts, and warn of sizes that EEG does not have."""

import numpy as np

from .._core._notes import Note
from .._core._typing import Array

# The median peak-to-peak of a trial, in volts. Public recordings have 3 to 500 µV.
_SMALLEST, _LARGEST = 1e-7, 1e-2
_MICROVOLTS_ABOVE, _SCALED_TWICE = 0.5, (1e-13, 1e-9)
# How many times larger one run, or one event's trials, can be than another by nature.
_RUN_RATIO, _EVENT_RATIO = 8, 100


def settle_units(
    arrays: list[Array], spread: Array, runs: Array, events: Array, names: list[str], volts: bool
) -> list[Note]:
    """Rescale the runs that are off by a million, in place, and warn of what else looks wrong.

    ``spread`` has each trace's peak-to-peak, ``runs`` and ``events`` each trial's, and ``names``
    each run's name. ``volts`` is False for current source density, which has no usual size.
    """
    notes = []
    for run, size in _sizes(spread, runs).items() if volts else ():
        name, factor = names[run], 1.0
        if size > _MICROVOLTS_ABOVE:
            factor, verdict = 1e-6, "large, so its values are taken as microvolts"
        elif _SCALED_TWICE[0] < size < _SCALED_TWICE[1]:
            factor, verdict = 1e6, "small, so its values are taken as converted to volts twice"
        if factor != 1:
            rows = slice(*np.searchsorted(runs, [run, run + 1]))
            for array in (*arrays, spread):
                array[rows] *= factor
            message = (
                f"Run {run + 1} is about a million times too {verdict}. Check the unit of {name}, "
                f"in which a typical trial spans {size:.3g} V."
            )
            notes.append(Note("warning", "unit", name, message))
        if not _SMALLEST < size * factor < _LARGEST:
            message = (
                f"A typical trial of {name} spans {_rounded(1e6 * size * factor)} µV, where EEG "
                "has 10 to 200 µV. If its unit is wrong, so are its amplitudes and any threshold."
            )
            notes.append(Note("warning", "unit", name, message))
    by_run = {names[run]: size for run, size in _sizes(spread, runs).items()}
    by_event = {f"the event {str(name)!r}": size for name, size in _sizes(spread, events).items()}
    return notes + (_unlike(by_run, _RUN_RATIO) or _unlike(by_event, _EVENT_RATIO))


def _rounded(number: float) -> str:
    return f"{float(f'{number:.2g}'):,.10g}"


def _sizes(spread: Array, groups: Array) -> dict[int, float]:
    """Return the median peak-to-peak of each group's traces that are alive."""
    order = np.argsort(groups, kind="stable")
    keys, starts = np.unique(groups[order], return_index=True)
    parts = (part[np.isfinite(part) & (part > 0)] for part in np.split(spread[order], starts[1:]))
    return {k: float(np.median(part)) for k, part in zip(keys, parts, strict=True) if part.size}


def _unlike(sizes: dict[str, float], limit: float) -> list[Note]:
    if not sizes:
        return []
    small, large = min(sizes, key=sizes.__getitem__), max(sizes, key=sizes.__getitem__)
    if (ratio := sizes[large] / sizes[small]) < limit:
        return []
    message = (
        f"The trials of {large} are about {_rounded(ratio)} times as large as those of "
        f"{small}. If they differ in their unit or gain, that alone makes them differ in any test: "
        "bring them to one unit."
    )
    return [Note("warning", "unit", "", message)]
