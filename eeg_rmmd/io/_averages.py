"""Averages: refused where single trials are needed, and opened as epochs for a population."""

from collections.abc import Mapping, Sequence
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._core._errors import InputError
from ._events import coded_events


def as_averages(source: Any) -> list[tuple[str, mne.Evoked]] | None:
    """Return the names and objects in an Evoked, a list or a mapping of them, or else None."""
    if isinstance(source, Mapping):
        named = [(str(name), item) for name, item in source.items()]
    else:
        items = source if isinstance(source, list | tuple) else [source]
        named = [(getattr(item, "comment", None) or "average", item) for item in items]
    return named if named and all(isinstance(item, mne.Evoked) for _, item in named) else None


def refuse_average(what: str) -> InputError:
    """Return the error for an average where single trials are needed."""
    return InputError(
        f"{what} an average (Evoked), and the tests of one subject compare single trials: give the "
        "epochs or the continuous recording that it was made from. To test averages across "
        "subjects, use compare_population."
    )


def stack_averages(named: Sequence[tuple[str, mne.Evoked]], where: str) -> mne.BaseEpochs:
    """Return averages as one epoch each, with the metadata column ``nave``."""
    named = [(name, evoked) for name, evoked in named if evoked.kind == "average"]
    if not named:
        raise InputError(f"{where} holds standard errors, and no average.")
    first, sfreq = named[0][1], named[0][1].info["sfreq"]
    for name, evoked in named:
        if set(evoked.ch_names) != set(first.ch_names) or evoked.info["sfreq"] != sfreq:
            raise InputError(
                f"In {where}, the averages {named[0][0]!r} and {name!r} differ in their channels "
                "or their sampling rate: prepare them alike."
            )
    starts = [round(evoked.times[0] * sfreq) for _, evoked in named]
    start = max(starts)
    stop = min(own + len(evoked.times) for own, (_, evoked) in zip(starts, named, strict=True))
    if stop <= start:
        raise InputError(f"The averages in {where} have no time in common: crop them alike.")
    data = [
        evoked.get_data(first.ch_names)[:, start - own : stop - own]
        for own, (_, evoked) in zip(starts, named, strict=True)
    ]
    info = first.info.copy()
    info["bads"] = sorted({name for _, evoked in named for name in evoked.info["bads"]})
    events, event_id = coded_events(range(len(named)), [name for name, _ in named])
    metadata = pd.DataFrame({"nave": [evoked.nave for _, evoked in named]})
    return mne.EpochsArray(
        np.array(data), info, events, start / sfreq, event_id, metadata=metadata, proj=False
    )
