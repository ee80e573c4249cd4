"""One page with the benchmark's tables and figures."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ...results import _html as html
from ...viz._figure import offscreen, save_figure
from ._figures import draw_figures
from ._tables import readable

_HEADINGS = {
    "table1": "Power and level",
    "table2": "Relative efficiency",
    "kappa": "Power against kappa",
    "type1": "Type I error",
    "eeg": "The EEG claim",
    "levels": "Awkward data",
    "combinations": "Joining components",
    "fourier": "The Fourier component",
    "tuning": "Tuning",
    "planning": "Power planning",
}


def write_paper_report(
    folder: Path, tables: Mapping[str, pd.DataFrame], header: Mapping[str, Any]
) -> None:
    """Write the figures and report.html into ``folder``."""
    parts: dict[str, list[object]] = {name: [] for name in _HEADINGS if name in tables}
    with offscreen():
        for drawn in draw_figures(tables):
            png = save_figure(drawn.figure, folder, drawn.name)
            parts[drawn.experiment].append(html.image(png, drawn.caption))
    for shown in readable(tables):
        caption = html.paragraph(f"{shown.title}. {shown.caption} ({shown.experiment}.tsv)")
        parts[shown.experiment] += [caption, html.table(shown.table)]
    settings = header["settings"]
    opening = [
        html.paragraph(
            "The experiments of Danafar, Rancoita, Glasmachers, Whittingstall and Schmidhuber "
            f"(2013), repeated with up to {settings['main']:,} repetitions a figure. All data are "
            "simulated, except the class data sets of Table 1.",
            lead=True,
        ),
        html.alerts(f"{name} was skipped. {reason}" for name, reason in tables["skipped"].values),
        html.provenance_html(settings, header["provenance"]),
    ]
    sections = {"This run": opening} | {_HEADINGS[name]: pieces for name, pieces in parts.items()}
    html.write_report(folder / "report.html", "The paper's benchmarks", sections)
