"""One subject's figure files and HTML report."""

from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from ..results import _html as html
from ..results._glossary import Column, fixed, percent
from ..viz._figure import get_axes, offscreen, save_figure
from ..viz._layout import has_position
from ..viz._maps import HEAD_CAPTION, PAIR_SIZE
from ..viz._style import METHOD_LABELS, PAGE
from . import _text as words
from ._plot_groups import FDR_MEANING
from ._plots import rows_of

if TYPE_CHECKING:
    from ._result import SubjectResult

_MOST_ROWS = 200
_CAPTIONS = {
    "stability": (
        "The categorized electrodes are ringed. The colour is the share of resamples of the trials "
        f"in which an electrode is categorized. {HEAD_CAPTION}"
    ),
    "topomap": (
        "The electrodes that RMMD (top) and MMD (bottom) categorized with the seed, as in figure 6 "
        f"of Danafar et al. (2013). {HEAD_CAPTION}"
    ),
    "fdr": (
        "The groups of electrodes, and where the categorized ones fall. Lines, where there are "
        f"any, are 95% intervals from resampling the trials. {FDR_MEANING}"
    ),
    "waveforms": (
        "Each electrode's average over trials, before any scaling. The categorized electrodes "
        "were chosen from these same trials, so their contrast with the rest is not a test."
    ),
    "response": (
        "Two measures behind the categorization: how well each electrode's response repeats, and "
        "its similarity to the seed."
    ),
    "statistic": (
        "How far each electrode's trials are from those of all other electrodes. Differing from "
        "the others does not by itself mean responding to the task."
    ),
    "pairs": (
        "The test of each pair of electrodes: RMMD's z score below the diagonal, and the decisions "
        "above. Electrodes are in order of group, then from back to front. These tests are paired "
        "by trial, which lets them tell even neighbours apart; the categorization does not use "
        "them."
    ),
}
_LIMITS = [
    "That something responds is a test. Which electrodes join the seed is a description, without "
    "an error rate.",
    "Electrodes are not sources: the set depends on the reference, and eye movements repeat too.",
]
_COLUMNS: dict[str, Column | str] = {
    "n_categorized": "Categorized (U)",
    "stability": Column("Stability", percent, "the share of resamples in which it is categorized"),
    "seed_score": Column("Seed score", fixed(2), "how well it would serve as the seed; 1 is best"),
    "retained": Column("Retained", meaning="the test against the seed did not reject"),
}
_CHOICE = ["group", "categorized", "stability", "similarity", "responsive", "seed_score"]
_TEST = ["z", "component", "pvalue_corrected", "significant"]


def write_subject_report(result: "SubjectResult", folder: Path) -> None:
    """Write the figures and report.html into ``folder``."""
    figures = {
        name: html.image(png, _CAPTIONS[name])
        for name, png in _save_figures(result, folder).items()
    }
    finding = f"{words.finding(result)} {words.sureness(result)}".strip()
    first = figures.pop("stability", None) or figures.pop("topomap")
    sections: dict[str, list[str]] = {
        "Finding": [
            *html.opening(finding, words.warnings(result), first, limits=_LIMITS),
            *_paragraphs(words.outside(result), *_off_the_maps(result)),
        ],
        "The electrodes": [figures.get("topomap", ""), *_choices(result)],
        "Do they lie where expected?": [
            *_paragraphs(words.shares(result)),
            figures["fdr"],
            html.table(result.fdr, columns=_COLUMNS, file="fdr.tsv"),
        ],
        "Waveforms": [figures["waveforms"]],
        "Why these electrodes": [figures["response"]],
        "Which electrodes differ from each other": [
            html.paragraph(words.tests(result)),
            figures["statistic"],
            figures["pairs"],
            *_tests(result),
        ],
        "What was left out or changed": [html.notes_html(result.notes)],
        "Methods": [html.paragraph(result.methods())],
        "Inputs and settings": [html.provenance_html(result.settings, result.provenance)],
    }
    html.write_report(folder / "report.html", result.name, sections)


def _paragraphs(*texts: str) -> list[str]:
    return [html.paragraph(text) for text in texts if text]


def _save_figures(result: "SubjectResult", folder: Path) -> dict[str, Path]:
    with offscreen():
        fdr, (left, right) = get_axes(None, (1, 2), (PAGE, 3.8), width_ratios=[3.2, 3.4])
        result.plot_groups(axes=left)
        result.plot_fdr(axes=right)
        response, (left, right) = get_axes(None, (1, 2), PAIR_SIZE)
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
        if result.pattern_share is not None:
            figures["stability"] = result.plot_topomap(kind="stability")
        return {name: save_figure(figure, folder, name) for name, figure in figures.items()}


def _off_the_maps(result: "SubjectResult") -> list[str]:
    placed = has_position(result.positions)
    if placed.all():
        return []
    if not placed.any():
        return ["No electrode has a position: give a montage to get maps."]
    names = ", ".join(name for name, on in zip(result.ch_names, placed, strict=True) if not on)
    return [f"Analysed, but on no map for lack of a position: {names}."]


def _choices(result: "SubjectResult") -> list[str]:
    """Return the table of the categorization: one, if the methods agree in all of it."""
    shown = ["electrode", *_CHOICE, *["retained"] * (result.settings["rule"] != "margin")]
    tables = {
        label: rows_of(result, method)
        .sort_values(["categorized", "similarity", "response"], ascending=False, kind="stable")
        .filter(shown)
        .dropna(axis=1, how="all")
        for method, label in METHOD_LABELS.items()
    }
    if tables["RMMD"].equals(tables["MMD"]):
        tables = {"RMMD and MMD agree": tables["RMMD"]}
    return [
        html.paragraph(f"{label}. The categorized electrodes come first.")
        + html.table(table, columns=_COLUMNS, file="electrodes.tsv")
        for label, table in tables.items()
    ]


def _tests(result: "SubjectResult") -> list[str]:
    def folded(label: str, table: pd.DataFrame, names: list[str], file: str) -> str:
        ranked = table.sort_values("z", ascending=False, kind="stable") if "z" in table else table
        shown = html.table(
            ranked.filter([*names, "method", *_TEST]), max_rows=_MOST_ROWS, file=file
        )
        return html.details(f"{label}, the largest difference first", shown)

    pairs, label = result.pairs, "The pairs"
    if result.seed is not None:
        label = f"The pairs with the seed, {result.seed}"
        pairs = pairs[(pairs["electrode_a"] == result.seed) | (pairs["electrode_b"] == result.seed)]
    return [
        folded(
            "Each electrode against all others", result.electrodes, ["electrode"], "electrodes.tsv"
        ),
        folded(label, pairs, ["electrode_a", "electrode_b"], "pairs.tsv"),
    ]
