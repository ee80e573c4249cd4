"""A contrast's figure files and HTML report."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd
from matplotlib.figure import Figure

from ..results import _html as html
from ..viz._figure import offscreen, save_figure
from ..viz._images import ORDER_CAPTION
from ..viz._maps import HEAD_CAPTION
from . import _text as words

if TYPE_CHECKING:
    from ._comparison import Comparison
    from ._result import ContrastResult
    from ._time_result import TimeResolvedResult

_CAPTIONS = {
    "topomap": (
        "Left: the difference in what carried the strongest test. Right: the evidence at each "
        f"electrode, which has no sign. Marked electrodes are ringed. {HEAD_CAPTION}"
    ),
    "maps": f"The difference in some windows, with the significant tests ringed. {HEAD_CAPTION}",
    "methods": "The evidence of the paper's two tests, which compare the trials as they are.",
    "effects": (
        "MMD² is 0 for equal distributions, and does not grow with the number of trials. The "
        "entropy difference is positive where the first condition's trials vary more. The "
        "intervals are not corrected for having picked the strongest electrodes, whose effects "
        "look too large."
    ),
    "waveforms": (
        "The strongest electrodes. A gap in the top row is a shift of the mean; one in the bottom "
        "row is a change of power or of variability."
    ),
    "spectra": "The mean power in the window, at the strongest electrodes.",
    "bands": "The difference in power by band. A marked electrode is ringed in the bands that "
    "carried its finding; the other bands may differ too.",
    "image": f"The difference, with the significant tests outlined. {ORDER_CAPTION}",
    "evidence": "The evidence in each window. A cell lies at its window's centre, and the window "
    "reaches further.",
    "image-rmmd": "The evidence of RMMD, which compares the trials as they are.",
    "image-mmd": "The same for MMD.",
    "power": "The difference in power at the strongest electrodes, with the significant region "
    "outlined. The conditions differ within an outline, but not surely at each of its points.",
}
_LIMITS = (
    "The test finds any difference between the conditions, also one in blinks or muscle activity: "
    "look at what carried it, and where.",
    "This is one subject. A claim about people in general needs a test across subjects.",
)
_BASELINE = (
    "The tests removed each segment's own mean, so a shift that is constant over a window goes "
    "unseen."
)
_HEADINGS = {"carried_by": "Carried by, in the first condition"}
_OF_CLUSTERS = {"pvalue_corrected": "Its cluster's p", "significant": "In a significant cluster"}
_WHAT_DIFFERS = ("power", "waveforms", "spectra", "bands")
_TESTED = ["z", "pvalue", "pvalue_corrected", "significant"]


def write_contrast_report(result: "ContrastResult", folder: Path) -> None:
    """Write the figures and report.html into ``folder``."""
    with offscreen():
        drawn = {
            "topomap": result.plot_topomap(),
            "effects": result.plot_effects(),
            "methods": result.plot_topomap(kind="methods"),
        }
        strongest = words.ranked(result.electrodes, result._lead)["component"].head(3)
        has_event = not (result._is_given_power or result.settings.get("segment"))
        of_power = not has_event or strongest.isin(["spectrum", "variability"]).any()
        if result.map_db is not None and len(result.times) > 1:
            drawn["power"] = result.plot_time_frequency()
        if result.log_power is not None and of_power:
            drawn |= {"spectra": result.plot_spectra(), "bands": result.plot_bands()}
        if has_event:
            drawn["waveforms"] = result.plot_waveforms()
        figures = {name: _save(figure, folder, name) for name, figure in drawn.items()}
    joint = "Each row is one test on all its electrodes together. It does not say which differ."
    leading = result.regions.sort_values("method", key=lambda m: m != result._lead, kind="stable")
    regions = _select(leading, ["method", "region", "n_electrodes", *_TESTED[2:]])
    sections = {
        "What differs": [figures[name] for name in _WHAT_DIFFERS if name in figures],
        "Electrodes": [_electrodes(result, result._lead)],
        "Whole scalp and regions": [html.paragraph(joint), _table(regions, "regions.tsv")],
        "Effect sizes": [figures["effects"]],
        "RMMD and MMD": [figures["methods"], *_plain_tables(result)],
    }
    _write(result, folder, figures["topomap"], sections)


def write_time_report(result: "TimeResolvedResult", folder: Path) -> None:
    """Write the figures and report.html into ``folder``."""
    what = "waveforms" if result.map_db is None or result.map_db.shape[2] < 2 else "power"
    with offscreen():
        drawn = {
            "image": result.plot_image(),
            "evidence": result.plot_image(kind="z"),
            what: result.plot_waveforms() if what == "waveforms" else result.plot_time_frequency(),
            "image-rmmd": result.plot_image(kind="z", method="rmmd"),
        }
        agree = (result._grid("significant", "rmmd") == result._grid("significant", "mmd")).all()
        if not agree:
            drawn["image-mmd"] = result.plot_image(kind="z", method="mmd")
        figures = {name: _save(figure, folder, name) for name, figure in drawn.items()}
        maps = _save(result.plot_topomap(), folder, "topomap", _CAPTIONS["maps"])
    sections = {"What differs": [figures[what], maps], "Evidence": [figures["evidence"]]}
    if result.settings["correction"] == "cluster":
        clusters = words.ranked(result.clusters, result._lead, "mass").drop(columns="method")
        table = html.table(clusters.dropna(axis=1, how="all"), max_rows=40, file="clusters.tsv")
        sections["Clusters"] = [html.paragraph(words.CLUSTER_CAUTION), table]
    peaks = (
        "Each electrode's strongest window; tests.tsv has every window. The first p is corrected "
        "over that electrode's windows only."
    )
    sections["Electrodes"] = [html.paragraph(peaks), _electrodes(result, result._lead)]
    sections["RMMD and MMD"] = [
        figures["image-rmmd"],
        html.paragraph("MMD marks the same tests.") if agree else figures["image-mmd"],
        *_plain_tables(result),
    ]
    _write(result, folder, figures["image"], sections)


def _save(figure: Figure, folder: Path, name: str, caption: str | None = None) -> str:
    return html.image(save_figure(figure, folder, name), caption or _CAPTIONS[name])


def _write(
    result: "Comparison", folder: Path, figure: str, middle: Mapping[str, list[str]]
) -> None:
    first, later = words.warnings(result)
    limits = [*words.remarks(result), *[_BASELINE] * (result.design == "baseline"), *_LIMITS]
    sections: dict[str, Iterable[object]] = {
        "Finding": [
            html.alerts(first, heading="Read this first"),
            *html.opening(result._finding(), later, figure, limits=limits),
            *map(html.paragraph, result._details()),
        ],
        **middle,
        "What was left out or changed": [html.notes_html(result.notes)],
        "Methods": [html.paragraph(result.methods())],
        "Inputs and settings": [html.provenance_html(result.settings, result.provenance)],
    }
    title = f"{result.name}: {' against '.join(result.conditions)}"
    html.write_report(folder / "report.html", title, sections)


def _electrodes(result: "Comparison", method: str) -> str:
    more = [] if method == "fused" else ["component"]
    rows = _select(
        words.ranked(result.electrodes, method), ["electrode", "band", "time", *_TESTED, *more]
    )
    by_cluster = result.settings.get("correction") == "cluster"
    return _table(rows, "electrodes.tsv", _OF_CLUSTERS if by_cluster else {})


def _plain_tables(result: "Comparison") -> list[str]:
    return [
        html.details(f"{m.upper()} at each electrode", _electrodes(result, m))
        for m in ("rmmd", "mmd")
    ]


def _select(table: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """Return those of the columns that hold anything, and what carried the significant tests."""
    if "carried_by" in table:
        table = table.assign(carried_by=table["carried_by"].where(table["significant"]))
    return table.reindex(columns=[*columns, "carried_by"]).dropna(axis=1, how="all")


def _table(rows: pd.DataFrame, file: str, headings: Mapping[str, str] | None = None) -> str:
    return html.table(rows, columns={**_HEADINGS, **(headings or {})}, file=file)
