"""The pieces of figures and reports that several conditions and a predictor share."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..._core._typing import Array
from ...results import _html as html
from ...viz._maps import draw_evidence_map
from .. import _text as words
from .._plots import _AROUND, Z_LABEL, Z_TOP
from .._report import _LIMITS, _save, _select, _table
from ._result import General

TESTED = ["z", "pvalue", "pvalue_corrected", "significant"]


def at_carrier(
    result: General, row: Any, waves: Array, power: Array | None
) -> tuple[Array, str, str]:
    """Return ``waves`` or ``power``, (..., n_electrodes), where a test was carried.

    Then come a title and the unit. If neither carried it, this is where the waves differ most.
    """
    if row["component"] in ("spectrum", "variability") and power is not None:
        assert result.freqs is not None
        low, high = result.freqs[[0, -1]] if np.isnan(row["fmin"]) else row[["fmin", "fmax"]]
        gaps = np.maximum(low - result.freqs, result.freqs - high)
        title = f"Power at {words.hertz(low, high)}"
        return power[..., gaps <= max(gaps.min(), 0)].mean(axis=-1), title, "dB"
    if np.isnan(latency := row["latency"]):
        own = waves[..., result.ch_names.index(row["electrode"]), :]
        latency = result.times[np.abs(np.atleast_2d(own)).max(axis=0).argmax()]
    near = np.abs(result.times - latency) <= _AROUND + 0.5 / result.sfreq
    title = f"Waveform near {1000 * latency:z.0f} ms"
    return 1e6 * waves[..., near].mean(axis=-1), title, f"µ{result.data_unit}"


def draw_evidence(ax: Axes, result: General, *, small: bool = False) -> None:
    """Draw the fused test's z scores, with the marked electrodes ringed."""
    z, marked = (result.electrodes[column].to_numpy() for column in ("z", "significant"))
    head = result.positions, result.ch_names
    draw_evidence_map(ax, z, *head, label=Z_LABEL, marked=marked, at_least=Z_TOP, small=small)
    ax.set_title(f"{marked.sum()} marked" + " (ringed)" * (not small))


def averages_shown(result: General, folder: Path) -> list[str]:
    """Write the waveforms if the trials have an event, and the spectra if power is of interest."""
    strongest = words.ranked(result.electrodes, "fused")["component"].head(3)
    has_event = not result.settings["segment"]
    figures = [_save(result.plot_waveforms(), folder, "waveforms")] if has_event else []
    if result.log_power is not None and not (has_event and strongest.eq("waveform").all()):
        figures.append(_save(result.plot_spectra(), folder, "spectra"))
    return figures


def write_report(
    result: General,
    folder: Path,
    title: str,
    figure: str,
    middle: Mapping[str, Iterable[object]],
    limits: Iterable[str],
) -> None:
    """Write report.html, with the ``middle`` sections between the finding and the tables."""
    first, later = words.warnings(result)
    limits = [*words.remarks(result), *limits, _LIMITS[-1]]
    electrodes, regions = (
        table.assign(carried_by=[result._how(row)[2:] for row in table.to_dict("records")])
        for table in (words.ranked(result.electrodes, "fused"), result.regions)
    )
    electrodes = _select(electrodes, ["electrode", *TESTED])
    regions = _select(regions, ["region", "n_electrodes", *TESTED[1:]])
    joint = "Each row is one test on all its electrodes together. It does not say at which."
    sections: dict[str, Iterable[object]] = {
        "Finding": [
            html.alerts(first),
            *html.opening(result._finding(), later, figure, limits=limits),
            *map(html.paragraph, result._details()),
        ],
        **middle,
        "Electrodes": [_table(electrodes, "electrodes.tsv")],
        "Whole scalp and regions": [html.paragraph(joint), _table(regions, "regions.tsv")],
        "What was left out or changed": [html.notes_html(result.notes)],
        "Methods": [html.paragraph(result.methods())],
        "Inputs and settings": [html.provenance_html(result.settings, result.provenance)],
    }
    html.write_report(folder / "report.html", f"{result.name}: {title}", sections)
