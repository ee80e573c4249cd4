"""A population's figure files and HTML report."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..results import _html as html
from ..results._glossary import Column, fixed, percent
from ..results._signed import SPECTRUM, TIME_FREQUENCY, WAVEFORM
from ..viz._figure import offscreen, save_figure
from ..viz._images import ORDER_CAPTION
from ..viz._maps import HEAD_CAPTION
from . import _text as words

if TYPE_CHECKING:
    from ._result import PopulationResult

_SHOWN = {
    WAVEFORM: "The waveforms, with 95% intervals,",
    SPECTRUM: "The spectra, with 95% intervals,",
    TIME_FREQUENCY: "The difference in power, with what is significant outlined,",
}
_COLUMNS: dict[str, Column | str] = {
    "view": "Carried by",
    "where": "Where",
    "d": Column("Effect size (d)", fixed(2), "the groups' difference over the SD within them"),
    "share": Column("Subjects with that sign", percent),
    "peak_electrode": "Peak at",
    "peak_difference": "Peak difference",
    "fewest_trials": "Fewest trials in a condition",
}


def write_population_report(result: "PopulationResult", folder: Path) -> None:
    """Write the figures and report.html."""
    with offscreen():
        sections = {
            "Finding": [
                *html.opening(
                    words.finding(result),
                    words.warnings(result),
                    overview(result, folder, "overview"),
                    limits=words.limits(result),
                ),
                html.paragraph(words.strongest(result)),
            ],
            "Where": where(result, folder, "topomap", "electrodes.tsv"),
            "When": when(result, folder, "{}"),
        }
    sections |= {
        "Subjects": [
            html.table(
                _with_unit(result.subjects, result._row()["unit"]),
                columns=_COLUMNS,
                file="subjects.tsv",
            )
        ],
        "Notes": [html.notes_html(result.notes)],
        "Methods": [html.paragraph(result.methods())],
        "Inputs and settings": [html.provenance_html(result.settings, result.provenance)],
    }
    html.write_report(folder / "report.html", result.name, sections)


def overview(result: "PopulationResult", folder: Path, file: str) -> Any:
    """Write the main figure, and return it with its caption."""
    row = result._row()
    curves = "The difference, with what is significant outlined"
    if row["view"] != TIME_FREQUENCY:
        within = " within-subject" * (len(result.conditions) > 1)
        curves = f"Grand averages with 95%{within} intervals, and the difference with its own"
        curves = curves if len(result._curves()) > 1 else "The grand average with its 95% interval"
    caption = (
        f"{curves}, at the strongest electrode. Dots are subjects, beside their mean and its 95% "
        "interval. Shading is from the test of single times or frequencies. The first map is the "
        "difference in the dots' window, and marks the electrodes that are significant over the "
        f"whole tested window. The others are at the significant stretches' peaks. {HEAD_CAPTION}"
    )
    return html.image(save_figure(result.plot(), folder, file), caption)


def where(result: "PopulationResult", folder: Path, file: str, table: str) -> list[Any]:
    """Write the maps, and return them with the tables of electrodes and regions."""
    caption = (
        "Left: the mean difference, in the window where the strongest electrode shows it. Right: "
        f"each electrode's test over the whole window. Rings mark significance. {HEAD_CAPTION}"
    )
    ranked = result._ranked()
    ranked = ranked.assign(
        where=[words.place(row).replace(" to ", "–") for _, row in ranked.iterrows()]
    )
    sizes = ["difference", "low", "high", "unit", "d", "d_z", "share"]
    counted = ["n_subjects"] * bool((ranked["n_subjects"] < sum(result.n_subjects)).any())
    parts = [
        html.image(save_figure(result.plot_topomap(), folder, file), caption),
        _table(
            ranked,
            ["electrode", *counted, "pvalue_corrected", "significant", "where", *sizes],
            table,
        ),
        html.paragraph(words.OPTIMISTIC),
    ]
    if len(result.regions) > 1:
        parts += [
            html.paragraph("Each region's difference is its mean over the whole window."),
            _table(result.regions, ["region", "pvalue_corrected", "significant", "view", *sizes]),
        ]
    return parts


def when(result: "PopulationResult", folder: Path, file: str) -> list[Any]:
    """Write each view's curves and image, named by the template ``file``, with their tables."""
    parts: list[Any] = []
    for view, line in zip(result.views, words.details(result), strict=False):
        rows = result.clusters[result.clusters["significant"] & (result.clusters["view"] == view)]
        curves = save_figure(result.plot_waveforms(view=view), folder, file.format(view))
        parts += [
            html.paragraph(line),
            html.image(curves, f"{_SHOWN[view]} at the strongest electrodes."),
        ]
        if len(result.ch_names) > 3:
            image = save_figure(result.plot_image(view=view), folder, file.format(f"{view}_image"))
            caption = f"The difference, with what is significant outlined. {ORDER_CAPTION}"
            parts.append(html.image(image, caption))
        if len(rows):
            shown = "tmin tmax fmin fmax n_electrodes peak_electrode peak_difference unit pvalue"
            parts.append(_table(rows.dropna(axis=1), shown.split()))
    return parts


def _table(rows: pd.DataFrame, columns: list[str], file: str | None = None) -> Any:
    rows = rows[[name for name in columns if name in rows]]
    rows = rows.rename(columns={"low": "difference_low", "high": "difference_high"})
    own = dict(_COLUMNS)
    if rows["unit"].nunique() == 1:
        unit, rows = rows["unit"].iloc[0], rows.drop(columns="unit")
        own |= {
            "difference": f"Difference ({unit})",
            "peak_difference": f"Peak difference ({unit})",
        }
    return html.table(rows, columns=own, file=file)


def _with_unit(subjects: pd.DataFrame, unit: str) -> pd.DataFrame:
    return subjects.rename(columns={"difference": f"Value at the strongest electrode ({unit})"})
