"""How the trials were prepared, as a methods section says it."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..trials._window import AUTO_BASELINE


def joined(items: Sequence[str]) -> str:
    """Return "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def preparation(settings: Mapping[str, Any], continuous: bool | None = None) -> str:
    """Return what follows "The data were", from a result's recorded settings.

    ``continuous`` says whether the trials were cut from continuous data. None is for unknown.
    """
    low, high, reference = (settings.get(key) for key in ("l_freq", "h_freq", "reference"))
    steps = []
    if low and high:
        steps.append(f"filtered between {low:g} and {high:g} Hz")
    elif low or high:
        steps.append(f"{'high' if low else 'low'}-pass filtered at {low or high:g} Hz")
    if rate := settings.get("resample"):
        steps.append(f"resampled to {rate:g} Hz")
    if reference in (None, "file"):
        steps.append("kept on the recording's reference")
    else:
        sites = [reference] if isinstance(reference, str) else list(reference or ())
        steps.append(f"re-referenced to {'the average' if sites == ['average'] else joined(sites)}")
    baseline = settings.get("baseline")
    if settings.get("against_baseline") or settings.get("segment"):
        baseline = None
    proviso = " unless already epoched" if baseline == "auto" and continuous is None else ""
    if baseline == "auto":
        baseline = None if continuous is False else AUTO_BASELINE
    if baseline:
        start, end = ("the epoch's edge" if time is None else f"{time:g} s" for time in baseline)
        steps.append(f"corrected for the baseline from {start} to {end}{proviso}")
    limit = settings.get("reject_uv")
    return joined(steps) + (
        f", and trials above {limit:g} µV peak to peak were dropped" if limit else ""
    )
