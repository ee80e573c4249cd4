"""A contrast's figure files and HTML report."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from ..results import _html as html
from ..viz._figure import offscreen, save_figure
from ..viz._style import METHOD_LABELS
from . import _text as words

if TYPE_CHECKING:
    from ._result import Comparison, ContrastResult
    from ._time_result import TimeResolvedResult

_HEAD = "The head is seen from above, nose up, so its right is on the right."
_IMAGE = (
    "z score for each electrode and window. The left electrodes come first, then the midline's and "
    "the right ones, each from front to back. A cell is drawn around its window's centre, and the "
    "window reaches further."
)
_CAPTIONS = {
    "topomap": (
        "The z score of the difference at each electrode, which has no sign: it says how far the "
        f"conditions are from alike. {_HEAD}"
    ),
    "effects": (
        "MMD² is 0 for equal distributions, and does not grow with the number of trials. The "
        "entropy difference is positive where the first condition's trials vary more. The "
        "intervals are not corrected for having picked the strongest electrodes, whose effects "
        "look too large."
    ),
    "waveforms": (
        "The two conditions where RMMD is largest. A gap in the top row is a shift of the mean; "
        "one in the bottom row is a change of power or of variability."
    ),
    "image": f"RMMD's {_IMAGE}",
    "image-mmd": "The same for MMD.",
    "power": "Where the mean log power is higher (red) or lower (blue) in the first condition.",
}
_OF_CLUSTERS = {"pvalue_corrected": "its cluster's p", "significant": "in a significant cluster"}
_COLUMNS = (
    "The strongest first. pvalue is not corrected over electrodes; effect is MMD², and component "
    "says whether the distance or the entropy contrast gave the z score."
)


def write_contrast_report(result: "ContrastResult", folder: Path) -> None:
    """Write the figures and report.html into ``folder``."""
    with offscreen():
        figures = _save(
            folder,
            {
                "topomap": result.plot_topomap(),
                "effects": result.plot_effects(),
                "waveforms": result.plot_waveforms(),
            },
        )
    joint = "Each row is one test on all its electrodes together. It does not say which differ."
    _write(
        result,
        folder,
        figures["topomap"],
        {
            "What differs": [figures["effects"], figures["waveforms"], *_baseline_remark(result)],
            "Whole scalp and regions": [html.paragraph(joint), html.table(result.regions)],
            "Electrodes": [html.paragraph(_COLUMNS), *_electrode_tables(result)],
        },
    )


def write_time_report(result: "TimeResolvedResult", folder: Path) -> None:
    """Write the figures and report.html into ``folder``."""
    by_band = bool(result.settings["bands"])
    what = "power" if by_band else "waveforms"
    with offscreen():
        figures = _save(
            folder,
            {
                "image": result.plot_image(),
                "image-mmd": result.plot_image(method="mmd"),
                "topomap": result.plot_topomap(),
                what: result.plot_image(kind="power") if by_band else result.plot_waveforms(),
            },
        )
    sections = {
        "Electrodes and time": [figures["image"], html.details("MMD", figures["image-mmd"])],
        "What differs": [figures[what], *_baseline_remark(result)],
    }
    if result.settings["correction"] == "cluster":
        clusters = result.clusters.sort_values("pvalue", kind="stable")
        table = html.table(clusters.dropna(axis=1, how="all"), max_rows=40, file="clusters.tsv")
        sections["Clusters"] = [html.paragraph(words.CLUSTER_CAUTION), table]
    peaks = (
        "Each electrode's strongest window; tests.tsv has every window. pvalue is corrected over "
        "that electrode's windows only."
    )
    sections["Electrodes"] = [html.paragraph(peaks), *_electrode_tables(result)]
    _write(result, folder, figures["topomap"], sections)


def _save(folder: Path, figures: Mapping[str, Figure]) -> dict[str, str]:
    return {
        name: html.image(save_figure(figure, folder, name), _CAPTIONS[name])
        for name, figure in figures.items()
    }


def _write(
    result: "Comparison", folder: Path, topomap: str, middle: Mapping[str, list[str]]
) -> None:
    finding = [
        html.paragraph(result._finding(), lead=True),
        html.alerts(words.warnings(result)[1]),
        topomap,
        *map(html.paragraph, result._details()),
    ]
    sections: dict[str, Iterable[object]] = {
        "Finding": finding,
        **middle,
        "What was left out or changed": [html.notes_html(result.notes)],
        "Methods": [html.paragraph(result.methods())],
        "Inputs and settings": [html.provenance_html(result.settings, result.provenance)],
    }
    title = f"{result.name}: {' against '.join(result.conditions)}"
    html.write_report(folder / "report.html", title, sections)


def _electrode_tables(result: "Comparison") -> list[str]:
    parts: list[str] = []
    for method, label in METHOD_LABELS.items():
        rows = words.ranked(result.electrodes, method).drop(columns="method")
        if result.settings.get("correction") == "cluster":
            rows = rows.rename(columns=_OF_CLUSTERS)
        table = html.table(rows.dropna(axis=1, how="all"), file="electrodes.tsv")
        parts += [html.paragraph(f"{label}:"), table]
    return parts


def _baseline_remark(result: "Comparison") -> list[str]:
    if result.design != "baseline":
        return []
    remark = (
        "The tests removed each segment's own mean, so a shift that is constant over a window goes "
        "unseen. The baseline is drawn on the window's time axis."
    )
    return [html.paragraph(remark)]
