"""A cohort's figure files and HTML report."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..results import _html as html
from ..subject._plot_groups import FDR_HEADINGS, FDR_MEANING
from ..viz._figure import offscreen, save_figure
from . import _text as words
from ._pages import Page
from ._plot_subjects import CATEGORIZED_CAPTION, FDR_CAPTION, SUBJECTS_PER_PAGE, summarize_fdr
from ._plots import positions_of

if TYPE_CHECKING:
    from ._result import CohortResult

_PAGES_SHOWN = 3


def write_cohort_report(
    result: "CohortResult",
    folder: Path,
    *,
    links: bool,
    draw: Callable[[Sequence[Page]], Iterable[dict[str, bytes]]] | None = None,
) -> None:
    """Write the figures and report.html. ``draw`` may draw the pages on other cores."""
    pages = _pages(result)
    for files in draw(pages) if draw else map(Page.draw, pages):
        for name, content in files.items():
            (folder / name).write_bytes(content)
    sections: dict[str, list[Any]] = {
        "Finding": [
            html.paragraph(words.overview(result), lead=True),
            *(html.paragraph(line, lead=True) for line in words.findings(result)),
            html.alerts(words.warnings(result)),
        ],
        "Subjects": [_subjects(result, links)],
    }
    with offscreen():
        if pages:
            sections |= _categorization(result, folder, pages)
        for index, name in enumerate(result.contrasts["contrast"].unique()):
            file = f"contrast-{name}" if pages or index else "topomap"
            sections[f"Contrast {name}"] = _contrast(result, name, folder, file)
        for name in result.comparisons["comparison"].unique():
            sections[f"Comparison {name}"] = _comparison(result, name, folder)
    sections |= {
        "Notes": [html.notes_html(result.notes)],
        "Methods": [
            html.paragraph(result.methods()),
            html.paragraph("Each subject's own report has the methods of its analysis."),
        ],
        "Inputs and settings": [html.provenance_html(result.settings, result.provenance)],
    }
    html.write_report(folder / "report.html", result.name, sections)


def _pages(result: "CohortResult") -> list[Page]:
    numbers = pd.factorize(result.electrodes["subject"])[0] // SUBJECTS_PER_PAGE + 1
    wanted = numbers <= result.settings["group"]["max_pages"]
    return [
        Page("topomap" if number == 1 else f"topomap-{number}", rows, positions_of(result))
        for number, rows in result.electrodes[wanted].groupby(numbers[wanted])
    ]


def _subjects(result: "CohortResult", links: bool) -> Any:
    own = result.electrodes[result.electrodes["method"] == "rmmd"]
    found = {
        heading: own[own[column].astype(bool)].groupby("subject")["electrode"].agg(", ".join)
        for heading, column in (("seed", "seed"), ("categorized by RMMD", "categorized"))
        if not own.empty
    }
    table = result.subjects.sort_values("status", kind="stable", ignore_index=True)
    names, folders = table["subject"], table.pop("folder")
    links &= result.settings["subject_reports"]

    def cells(labels: pd.Series, page: str) -> list[Any]:
        return [
            html.link(label, f"{folder}/{page}")
            if links and pd.notna([label, folder]).all()
            else label
            for label, folder in zip(labels, folders, strict=True)
        ]

    for heading, values in found.items():
        table[heading] = names.map(values)
    for name, rows in result.subject_contrasts.groupby("contrast", sort=False):
        marked = rows[rows["method"] == "rmmd"].groupby("subject")["significant"].sum()
        labels = names.map(marked.map("{} significant".format))
        table[f"{name} (RMMD)"] = cells(labels, f"contrast-{name}/report.html")
    for name, rows in result.members.groupby("comparison", sort=False):
        table[f"{name} (group)"] = names.map(rows.set_index("subject")["group"])
    if found:
        table["subject"] = cells(names, "report.html")
    message = table.pop("message")
    if result.failed:
        table["message"] = message.fillna("")
    return html.table(table, max_rows=len(table))


def _categorization(
    result: "CohortResult", folder: Path, pages: Sequence[Page]
) -> dict[str, list[Any]]:
    figures: list[Any] = [
        html.image(folder / f"{page.name}.png", CATEGORIZED_CAPTION)
        for page in pages[:_PAGES_SHOWN]
    ]
    if further := pages[_PAGES_SHOWN:]:
        parts: list[Any] = []
        for page in further:
            first, last = page.electrodes["subject"].iloc[[0, -1]]
            label = first if first == last else f"{first} to {last}"
            parts += [html.link(label, f"{page.name}.png"), "; "]
        figures.append(html.paragraph("Further pages: ", *parts[:-1], "."))
    if (n_subjects := result.fdr["subject"].nunique()) > len(pages) * SUBJECTS_PER_PAGE:
        figures.append(
            html.paragraph(
                f"The pages show the first {len(pages) * SUBJECTS_PER_PAGE:,} of {n_subjects:,} "
                "subjects: for more, raise max_pages under [group]. All else uses every subject."
            )
        )
    means = summarize_fdr(result.fdr).replace({"measure": FDR_HEADINGS})
    often = result.frequency[result.frequency["n_categorized"] > 0]
    return {
        "How often each electrode is categorized": [
            html.image(
                save_figure(result.plot_frequency(), folder, "frequency"), words.FREQUENCY_MEANING
            ),
            html.table(
                often.sort_values(["method", "share"], ascending=False, kind="stable"),
                file="frequency.tsv",
            ),
        ],
        "Groups and FDRs": [
            html.image(
                save_figure(result.plot_fdr(), folder, "fdr"), f"{FDR_CAPTION} {FDR_MEANING}"
            ),
            html.table(means),
            html.details(
                "Each subject", html.table(result.fdr.rename(columns=FDR_HEADINGS), file="fdr.tsv")
            ),
        ],
        "Each subject's electrodes": figures,
    }


def _contrast(result: "CohortResult", name: str, folder: Path, file: str) -> list[Any]:
    rows = result.contrasts[result.contrasts["contrast"] == name].drop(columns="contrast")
    caption = (
        "Above: the group test, corrected over electrodes. Below: the share of subjects whose own "
        "corrected test rejects at the electrode."
    )
    ranked = rows.sort_values(["method", "pvalue"], ascending=[False, True], kind="stable")
    return [
        html.paragraph(words.contrast(result, name)),
        html.paragraph(words.CONTRAST_HYPOTHESIS),
        html.image(save_figure(result.plot_contrast(name), folder, file), caption),
        html.table(ranked, file="contrasts.tsv"),
    ]


def _comparison(result: "CohortResult", name: str, folder: Path) -> list[Any]:
    rows = result.comparisons[result.comparisons["comparison"] == name].drop(columns="comparison")
    caption = (
        "A row a measure: each group's mean, and the test's t. A cross marks an electrode that too "
        "few subjects of a group have. "
    ) + " ".join(f"“{m}” is {words.meaning(m)}." for m in rows["measure"].unique())
    ranked = rows.sort_values(["pvalue_corrected", "pvalue"], kind="stable")
    return [
        html.paragraph(words.comparison(result, name)),
        html.paragraph(words.COMPARISON_HYPOTHESIS),
        html.image(
            save_figure(result.plot_comparison(name), folder, f"comparison-{name}"), caption
        ),
        html.table(ranked, file="comparisons.tsv"),
    ]
