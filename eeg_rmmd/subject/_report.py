"""One subject's figure files and HTML report."""

from pathlib import Path
from typing import TYPE_CHECKING

from ..results import _html as html
from ..viz._figure import get_axes, offscreen, save_figure
from ..viz._head import head_inches
from ..viz._layout import has_position
from . import _text as words
from ._plot_groups import FDR_HEADINGS, FDR_MEANING

if TYPE_CHECKING:
    from ._result import SubjectResult

_MOST_PAIRS = 200
_CAPTIONS = {
    "topomap": (
        "The electrodes that RMMD (top) and MMD (bottom) categorized with the seed. The head is "
        "seen from above, nose up, so its right is on the right."
    ),
    "fdr": f"The groups of electrodes, and where the categorized ones fall. {FDR_MEANING}",
    "waveforms": (
        "Each electrode's average over trials, before any scaling. The categorized electrodes "
        "were chosen from these same trials, so their contrast with the rest is not a test."
    ),
    "response": (
        "The two measures behind the categorization: the response, whose largest value makes an "
        "electrode the seed unless one was named, and the similarity to that seed."
    ),
    "statistic": (
        "How far each electrode's trials are from those of all other electrodes. Differing from "
        "the others does not by itself mean responding to the task."
    ),
    "pairs": (
        "The test of each pair of electrodes: its z score below the diagonal, and its decision "
        "above. Electrodes are in order of group, then from back to front. These tests are paired "
        "by trial, which lets them tell even neighbours apart; the categorization does not use "
        "them."
    ),
}


def write_subject_report(result: "SubjectResult", folder: Path) -> None:
    """Write the figures and report.html into ``folder``."""
    figures = {
        name: html.image(png, _CAPTIONS[name])
        for name, png in _save_figures(result, folder).items()
    }
    remarks = map(html.paragraph, [*words.details(result), *_off_the_maps(result)])
    sections: dict[str, list[str]] = {
        "Finding": [
            html.paragraph(words.finding(result), lead=True),
            html.alerts(words.warnings(result)),
            html.beside(figures["topomap"], *remarks),
        ],
        "Groups and FDRs": [figures["fdr"], html.table(result.fdr.rename(columns=FDR_HEADINGS))],
        "Waveforms": [figures["waveforms"]],
        "Response and similarity": [figures["response"]],
        "One against all": [figures["statistic"]],
        "Pairs": [figures["pairs"]],
        "Tables": _tables(result),
        "What was left out or changed": [html.notes_html(result.notes)],
        "Methods": [html.paragraph(result.methods())],
        "Inputs and settings": [html.provenance_html(result.settings, result.provenance)],
    }
    html.write_report(folder / "report.html", result.name, sections)


def _save_figures(result: "SubjectResult", folder: Path) -> dict[str, Path]:
    side = head_inches(len(result.ch_names))
    with offscreen():
        fdr, (left, right) = get_axes(
            None, (1, 2), (side + 4.9, side + 0.8), width_ratios=[side, 4.2]
        )
        result.plot_groups(axes=left)
        result.plot_fdr(axes=right)
        response, (left, right) = get_axes(None, (1, 2), (2 * side + 1.9, side + 0.7))
        result.plot_topomap(kind="response", axes=left)
        result.plot_topomap(kind="similarity", axes=right)
        figures = {
            "topomap": result.plot_topomap(),
            "fdr": fdr,
            "waveforms": result.plot_waveforms(),
            "response": response,
            "statistic": result.plot_topomap(kind="statistic"),
            "pairs": result.plot_pairs(),
        }
        return {name: save_figure(figure, folder, name) for name, figure in figures.items()}


def _off_the_maps(result: "SubjectResult") -> list[str]:
    placed = has_position(result.positions)
    if placed.all():
        return []
    if not placed.any():
        return ["No electrode has a position: give a montage to get maps."]
    names = ", ".join(name for name, on in zip(result.ch_names, placed, strict=True) if not on)
    return [f"Analysed, but on no map for lack of a position: {names}."]


def _tables(result: "SubjectResult") -> list[str]:
    parts: list[str] = []
    for method, rows in result.electrodes.groupby("method", sort=False):
        by = ["categorized", "similarity", "response"]
        columns = list(dict.fromkeys(["electrode", "group", *by, *rows.columns.drop("method")]))
        ranked = rows.sort_values(by, ascending=False, kind="stable")[columns]
        parts += [
            html.paragraph(
                f"{str(method).upper()}: the electrodes, the categorized ones first. The columns "
                "from statistic to significant belong to the test against all others."
            ),
            html.table(ranked, file="electrodes.tsv"),
        ]
    pairs = result.pairs
    if result.seed is not None:
        label = f"The pairs with the seed, {result.seed}"
        pairs = pairs[(pairs["electrode_a"] == result.seed) | (pairs["electrode_b"] == result.seed)]
    else:
        label = "The pairs"
    return [
        *parts,
        html.details(
            f"{label}, the smallest p-values first (pairs.tsv has all {len(result.pairs):,} rows)",
            html.table(pairs.sort_values("pvalue", kind="stable"), max_rows=_MOST_PAIRS),
        ),
    ]
