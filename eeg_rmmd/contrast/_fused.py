"""The fused test's place in a contrast: which views it takes, and its columns."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from .._core._errors import InputError
from .._core._notes import Note
from .._core._typing import Array
from ..stats.conditions._carriers import Carrier, carrier, speaker
from ..stats.conditions._fused import Fused
from ..stats.views._look import Sampling
from ..stats.views._table import VIEWS
from ._settings import ComparisonSettings
from ._text import carried


def choose_views(
    settings: ComparisonSettings, sampling: Sampling, n_times: int, notes: list[Note]
) -> list[str]:
    """Return the views that trials of ``n_times`` samples allow, and note those that they don't.

    With bands, the default is the spectrum alone. Segments have no event, and so no waveform.
    """
    asked = settings.views
    usual = [name for name in VIEWS if not (settings.segment and name == "waveform")]
    names = asked or (["spectrum"] if sampling.bands else usual)
    lacks = {name: lack for name in names if (lack := VIEWS[name].lack(sampling, n_times))}
    where = "".join(f" at {low:g}-{high:g} Hz" for low, high in sampling.bands[:1])
    messages = [
        f"The fused test leaves out the {name}{where * (len(sampling.bands) == 1)}: {lack}."
        for name, lack in lacks.items()
    ]
    if asked and not sampling.bands and len(lacks) == len(names):
        raise InputError(f"{' '.join(messages)} Lengthen the window, or choose other views.")
    notes += [Note("info", "view", *pair) for pair in zip(lacks, messages, strict=True)]
    return [name for name in names if name not in lacks]


def explain(fused: Fused, test: int, rows: Array, shares: Array, sampling: Sampling) -> Carrier:
    """Return what carried one of the tests, whose pooled trials are ``rows``."""
    squares = {name: look.squares[test] for name, look in fused.looks.items()}
    return carrier(speaker(fused, test, sampling, rows.shape[1]), squares, rows, shares, sampling)


def fused_columns(fused: Fused) -> dict[str, Array]:
    """Return the columns that describe each test before any correction."""
    statistic = fused.scores[:, 0].astype(float)
    return {"statistic": statistic, "z": fused.z[:, 0], "pvalue": fused.pvalue}


def carrier_columns(carriers: Iterable[Carrier], starts: Any, unit: str) -> dict[str, Any]:
    """Return what carried the tests, whose windows begin at ``starts``, as numbers and in words."""
    found = pd.DataFrame(list(carriers), columns=Carrier._fields)
    table = found[["component", "latency", "fmin", "fmax"]].assign(
        latency=found["latency"] + starts,
        difference_uv=1e6 * found["difference"],
        difference_db=found["decibels"],
    )
    words = [carried(row, unit) for row in table.itertuples()]
    return {name: np.asarray(column) for name, column in table.items()} | {
        "carried_by": pd.array(words, dtype=str)
    }
