"""A cohort's findings, hypotheses and methods in words."""

from typing import TYPE_CHECKING

import pandas as pd

from .._core._words import count, list_names

if TYPE_CHECKING:
    from ._result import CohortResult

_MOST_FAILURES = 10
_MEASURES = {
    "response": "the repeatable response's power over the noise's",
    "distance": "the MMD² from all other electrodes",
}
FREQUENCY_MEANING = (
    "This describes the subjects, and tests no hypothesis. Each share counts only the subjects who "
    "have the electrode, and its exact 95% interval is for that electrode alone."
)
CONTRAST_HYPOTHESIS = (
    "The hypothesis tested at each electrode is that the conditions differ there in no subject. "
    "Rejecting it says that they differ in at least one, not that they do in the typical subject. "
    "For that, read the share of subjects whose own corrected test rejects, and prevalence_low: "
    "the least share of the population that has an effect, at all electrodes at once."
)
COMPARISON_HYPOTHESIS = (
    "The hypothesis tested is that both groups' subjects come from one population, with the "
    "subject as the unit. The test looks for a difference in the mean, but can also reject when "
    "the smaller group is only more variable. Each measure is corrected over its electrodes, and "
    "not over the other measures."
)


def summary(result: "CohortResult") -> str:
    """Return the findings, the warnings and the first failures, a line each."""
    by_cause: dict[str, list[str]] = {}
    for name, cause in result.failed.items():
        by_cause.setdefault(cause, []).append(name)
    failures = [f"Failed: {list_names(names, 4)}: {cause}" for cause, names in by_cause.items()]
    if len(failures) > _MOST_FAILURES:
        failures[_MOST_FAILURES:] = ["subjects.tsv has the other failures."]
    cautions = [f"Warning: {message}" for message in warnings(result)]
    return "\n".join(
        [f"{result.name}: {overview(result)}", *findings(result), *cautions, *failures]
    )


def overview(result: "CohortResult") -> str:
    """Return how many subjects were analysed, with how many trials."""
    n = result.subjects.loc[result.subjects["status"] == "ok", "n_trials"]
    text = f"{len(n):,} of {count(len(result.subjects), 'subject')} analysed"
    return f"{text}, with {span(n)} trials each." if len(n) else f"{text}."


def findings(result: "CohortResult") -> list[str]:
    """Return a line for the categorization, for each contrast and for each comparison."""
    return [
        *([] if result.fdr.empty else [categorization(result)]),
        *(contrast(result, name) for name in result.contrasts["contrast"].unique()),
        *(comparison(result, name) for name in result.comparisons["comparison"].unique()),
    ]


def warnings(result: "CohortResult") -> list[str]:
    """Return the study's own warnings, and one that points to the subjects'."""
    notes = result.notes[result.notes["level"] == "warning"]
    own = notes["kind"] == "subject"
    messages = list(dict.fromkeys(notes.loc[~own, "message"]))
    if names := list(notes.loc[own, "item"].unique()):
        messages.append(f"There are warnings about the data of {list_names(names)}: see notes.tsv.")
    return messages


def categorization(result: "CohortResult") -> str:
    """Return in how many subjects electrodes were categorized, and which most often."""
    rmmd, mmd = (result.fdr[result.fdr["method"] == method] for method in ("rmmd", "mmd"))
    n_rmmd, n_mmd = (int((rows["n_categorized"] > 0).sum()) for rows in (rmmd, mmd))
    text = f"RMMD categorized electrodes in {n_rmmd:,} of {count(len(rmmd), 'subject')}"
    if not n_rmmd:
        return f"{text}, and MMD in {n_mmd:,}."
    rows = result.frequency.query("method == 'rmmd' and n_categorized > 0")
    top = rows.sort_values("n_categorized", ascending=False, kind="stable").head(5)
    often = ", ".join(f"{r.electrode} ({r.n_categorized}/{r.n_subjects})" for r in top.itertuples())
    other = f"{mmd['fdr2'].mean():.2f} in {n_mmd:,}" if n_mmd else "none categorized"
    return (
        f"{text}, most often {often}. Its mean FDR₂, the share outside the expected regions, is "
        f"{rmmd['fdr2'].mean():.2f} (MMD: {other})."
    )


def contrast(result: "CohortResult", name: str) -> str:
    """Return where a contrast's group test rejects, and in how many subjects the effect shows."""
    table = result.contrasts[result.contrasts["contrast"] == name]
    rmmd, mmd = (table[table["method"] == method] for method in ("rmmd", "mmd"))
    own = result.subject_contrasts
    own = own[(own["contrast"] == name) & (own["method"] == "rmmd")]
    showing = own.groupby("subject")["significant"].any()
    found = rmmd[rmmd["significant"]].sort_values("pvalue", kind="stable")["electrode"].tolist()
    where = f": {list_names(found, 8)}" if found else ""
    return (
        f"Contrast {name}: the group test, for a difference in at least one subject, marks "
        f"{len(found)} of {len(rmmd)} electrodes by RMMD (MMD: {mmd['significant'].sum()}){where}. "
        "Tested alone, "
        f"{showing.sum():,} of {count(len(showing), 'subject')} show one at some electrode."
    )


def comparison(result: "CohortResult", name: str) -> str:
    """Return where two groups differ, for each measure."""
    table = result.comparisons[result.comparisons["comparison"] == name]
    sizes = result.members.loc[result.members["comparison"] == name, "group"].value_counts()
    a, b = table["a"].iloc[0], table["b"].iloc[0]
    parts = []
    for measure, rows in table.groupby("measure", sort=False):
        ranked = rows.sort_values("pvalue_corrected", kind="stable")
        found = ranked.loc[ranked["significant"], "electrode"].tolist()
        least = ranked["pvalue_corrected"].iloc[0]
        n_a, n_b = rows["n_a"].max(), rows["n_b"].max()
        if (n_a, n_b) != (sizes[a], sizes[b]):
            measure = f"{measure}, with only {n_a:,} against {n_b:,},"
        if pd.isna(least):
            parts.append(f"{measure} has no electrode that both groups share")
        else:
            where = (
                f"differs at {list_names(found, 8)}" if found else "shows no significant difference"
            )
            parts.append(f"{measure} {where} (smallest corrected p = {least:.2g})")
    caveat = f" Nothing corrects over these {len(parts)} measures." if len(parts) > 1 else ""
    groups = f"{sizes[a]:,} {a} against {sizes[b]:,} {b}"
    return f"Comparison {name}, {groups}: {'; '.join(parts)}.{caveat}"


def methods(result: "CohortResult") -> str:
    """Return a methods paragraph for the group statistics that the study has."""
    settings = result.settings
    group, version = settings["group"], result.provenance["versions"]["eeg_rmmd"]
    sentences = [
        f"Each subject was analysed separately with eeg_rmmd {version}, with its runs and sessions "
        f"joined: {overview(result)} Electrodes were aligned by name, and each one's statistics "
        "use the subjects who have it."
    ]
    if changed := list(settings["overrides"]):
        sentences.append(f"Some settings were changed for {list_names(changed)}.")
    if not result.fdr.empty:
        field = settings["visual_field"] or "left, assumed"
        groups = "our own" if settings["groups"] else f"those for the visual field ({field})"
        sentences.append(
            f"Electrodes were categorized from {settings['tmin']:g} to {settings['tmax']:g} s, as "
            f"each subject's methods describe, and the expected regions were {groups}. "
            "FDRs were averaged over the subjects with any categorized electrode, with 95% t "
            "intervals. The share of subjects in whom an electrode was categorized has a "
            "Clopper-Pearson interval."
        )
    if not result.contrasts.empty:
        sentences.append(
            "For each contrast, the global null hypothesis that no subject has an effect at an "
            "electrode was tested by Fisher's combination of the subjects' p-values, with Holm's "
            f"correction over electrodes at {group['alpha']:g}. The prevalence of an effect was "
            "bounded from below by the share of subjects whose uncorrected test rejects at that "
            "level, less its false positives, with Bonferroni-corrected Clopper-Pearson bounds."
        )
    if not result.comparisons.empty:
        measures = map(meaning, result.comparisons["measure"].unique())
        sentences.append(
            f"Groups were compared on {'; '.join(measures)}. Welch's t, with Hall's correction for "
            f"skewness, was set against {group['n_permutations']:,} permutations of subjects. Its "
            f"maximum over electrodes held each measure's family-wise error at {group['alpha']:g}."
        )
    return " ".join(sentences)


def meaning(measure: str) -> str:
    """Return what a measure of a comparison is."""
    name, _, entropy = measure.partition(":")
    what = "entropy difference" if entropy else "MMD²"
    return _MEASURES.get(measure, f"the {what} between the conditions of {name}")


def span(values: pd.Series) -> str:
    """Return "12", or "10 to 12"."""
    low, high = values.min(), values.max()
    return f"{low:,}" if low == high else f"{low:,} to {high:,}"
