"""A cohort's figure files and HTML report."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..population import _report as pieces
from ..population import _text as population
from ..results import _html as html
from ..subject._plot_groups import FDR_HEADINGS, FDR_MEANING
from ..subject._settings import SubjectSettings
from ..viz._figure import offscreen, save_figure
from ..viz._style import METHOD_NAMES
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
    sections: dict[str, list[Any]] = {}
    figures: list[Any] = []  # the first leads the report
    with offscreen():
        for name in result.population:
            title = f"In the population: {name.replace('.', ' by ')}"
            sections[title] = _population(result, name, folder, figures)
        if pages:
            sections |= _categorization(result, folder, pages, figures)
        for index, name in enumerate(result.contrasts["contrast"].unique()):
            file = f"contrast-{name}" if pages or index else "topomap"
            sections[f"In single subjects: {name}"] = _contrast(result, name, folder, file, figures)
        for name in result.comparisons["comparison"].unique():
            sections[f"Comparison {name}"] = _comparison(result, name, folder)
    lead = figures[0] if figures else ""
    first, *others = words.findings(result) or [words.overview(result)]
    limits = [text for one in result.population.values() for text in population.limits(one)]
    opening = html.opening(first, words.warnings(result), lead, limits=dict.fromkeys(limits))
    sections = {
        "Finding": [*opening, *map(html.paragraph, [words.overview(result), *others])],
        **{title: [p for p in parts if p is not lead] for title, parts in sections.items()},
        "Subjects": [_subjects(result, links)],
        "Notes": [html.notes_html(result.notes)],
        "Methods": list(map(html.paragraph, result.methods().split("\n\n"))),
        "Inputs and settings": [html.provenance_html(_settings(result), result.provenance)],
    }
    html.write_report(folder / "report.html", result.name, sections)


def _settings(result: "CohortResult") -> dict[str, Any]:
    """Return the study's own settings, then each analysis's under its name."""
    of_analysis = SubjectSettings.model_fields
    own = {key: value for key, value in result.settings.items() if key not in of_analysis}
    analyses = dict(result.analyses)
    if not result.fdr.empty:
        analyses.setdefault("", {k: v for k, v in result.settings.items() if k in of_analysis})
    return (
        own
        | {"rng": result.settings["rng"]}
        | {
            f"{step or 'categorization'}: {key}": value
            for step, settings in analyses.items()
            for key, value in settings.items()
        }
    )


def _population(result: "CohortResult", name: str, folder: Path, figures: list[Any]) -> list[Any]:
    one, file = result.population[name], f"population_{{}}-{name}"
    figures.append(pieces.overview(one, folder, f"population-{name}"))
    return [
        html.paragraph(population.finding(one)),
        figures[-1],
        html.paragraph(population.strongest(one)),
        *pieces.where(one, folder, file.format("topomap"), "population_electrodes.tsv"),
        *pieces.when(one, folder, file),
    ]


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
        for heading, column in (("seed", "seed"), ("Categorized", "categorized"))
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
        method = words.shown_methods(rows)[0]
        marked = rows[rows["method"] == method].groupby("subject")["significant"].sum()
        labels = names.map(marked.map("{} significant".format))
        table[f"{name} ({METHOD_NAMES[method]})"] = cells(labels, f"contrast-{name}/report.html")
    for name, rows in result.members.groupby("comparison", sort=False):
        table[f"{name} (group)"] = names.map(rows.set_index("subject")["group"])
    if found:
        table["subject"] = cells(names, "report.html")
    message = table.pop("message")
    if result.failed:
        table["message"] = message.fillna("")
    return html.table(table, max_rows=len(table))


def _categorization(
    result: "CohortResult", folder: Path, pages: Sequence[Page], leading: list[Any]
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
    agree = np.array_equal(
        *(rows for _, rows in result.electrodes.groupby("method")["categorized"])
    )

    def once(table: pd.DataFrame) -> pd.DataFrame:
        return table[table["method"] == "rmmd"].assign(method="RMMD and MMD") if agree else table

    means = once(summarize_fdr(result.fdr).replace({"measure": FDR_HEADINGS}))
    often = once(result.frequency[result.frequency["n_categorized"] > 0])
    png = save_figure(result.plot_frequency(), folder, "frequency")
    leading.append(
        html.image(png, f"How often each electrode was categorized. {words.FREQUENCY_MEANING}")
    )
    return {
        "How often each electrode is categorized": [
            leading[-1],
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
                "Each subject",
                html.table(once(result.fdr).filter(regex="(?<!_low)(?<!_high)$"), file="fdr.tsv"),
            ),
        ],
        "Each subject's electrodes": figures,
    }


def _contrast(
    result: "CohortResult", name: str, folder: Path, file: str, figures: list[Any]
) -> list[Any]:
    rows = result.contrasts[result.contrasts["contrast"] == name]
    caption = (
        "Above: the test that some subject has an effect, corrected over electrodes. Below: the "
        "share of subjects whose own corrected test rejects at the electrode."
    )
    figures.append(html.image(save_figure(result.plot_contrast(name), folder, file), caption))
    ranked = rows[rows["method"] == words.shown_methods(rows)[0]].sort_values(
        "pvalue", kind="stable"
    )
    shown = "method electrode n_subjects pvalue_corrected significant share prevalence_low"
    return [
        html.paragraph(words.contrast(result, name)),
        html.paragraph(words.CONTRAST_HYPOTHESIS),
        figures[-1],
        html.table(ranked[shown.split()], file="contrasts.tsv"),
        html.paragraph("The other methods and the mean effect sizes are in contrasts.tsv."),
    ]


def _comparison(result: "CohortResult", name: str, folder: Path) -> list[Any]:
    rows = result.comparisons[result.comparisons["comparison"] == name].drop(columns="comparison")
    caption = (
        "A row a measure: each group's mean, and the test's t. White dots are significant, and a "
        "cross marks an electrode that too few subjects of a group have. "
    ) + " ".join(f"“{m}” is {words.meaning(m)}." for m in rows["measure"].unique())
    ranked = rows.sort_values(["pvalue_corrected", "pvalue"], kind="stable")
    headings = {"statistic": "t"} | {
        f"{column}_{key}": f"{heading} ({rows[key].iloc[0]})"
        for column, heading in (("n", "Subjects"), ("mean", "Mean"))
        for key in "ab"
    }
    return [
        html.paragraph(words.comparison(result, name)),
        html.paragraph(words.COMPARISON_HYPOTHESIS),
        html.image(
            save_figure(result.plot_comparison(name), folder, f"comparison-{name}"), caption
        ),
        html.table(
            ranked.drop(columns=["a", "b", "pvalue"]), columns=headings, file="comparisons.tsv"
        ),
    ]
