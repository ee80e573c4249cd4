"""A cohort's findings, hypotheses and methods in words."""

from typing import TYPE_CHECKING

import pandas as pd

from .._core._words import count, list_names
from ..population import _text as population
from ..results._notes import warning_messages

if TYPE_CHECKING:
    from ._result import CohortResult

_MOST_FAILURES = 10
_TESTS = {"fused": "the fused test", "rmmd": "RMMD", "mmd": "MMD"}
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
    "The table also gives the share of subjects whose own corrected test rejects, and the least "
    "share of the population that has an effect, which holds at all electrodes at once."
)
COMPARISON_HYPOTHESIS = (
    "The hypothesis tested is that both groups' subjects come from one population, with the "
    "subject as the unit. The test looks for a difference in the mean. Each measure is corrected "
    "over its electrodes, and not over the other measures."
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
    """Return a line for each test of the population, and then for each other analysis."""
    return [
        *(in_population(result, name) for name in result.population),
        *([] if result.fdr.empty else [categorization(result)]),
        *(contrast(result, name) for name in result.contrasts["contrast"].unique()),
        *(comparison(result, name) for name in result.comparisons["comparison"].unique()),
    ]


def in_population(result: "CohortResult", name: str) -> str:
    """Return a contrast's finding in the population."""
    return f"Contrast {name.replace('.', ' by ')}: {population.finding(result.population[name])}"


def shown_methods(rows: pd.DataFrame) -> list[str]:
    """Return the method that leads a contrast's rows, and any that is shown beside it."""
    return [method for method in _TESTS if (rows["method"] == method).any()][:2] or ["rmmd"]


def warnings(result: "CohortResult") -> list[str]:
    """Return the study's own warnings, and one that points to the subjects'."""
    notes = result.notes[result.notes["level"] == "warning"]
    own = notes["kind"] == "subject"
    messages = list(dict.fromkeys(notes.loc[~own, "message"]))
    for name, one in result.population.items():
        # The cohort says itself which subjects have warnings, and which lack electrodes.
        theirs = one.notes[~one.notes["kind"].isin(["subject", "missing electrodes"])]
        messages += [f"In {name}: {text}" for text in warning_messages(theirs)]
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
    if result.settings["rule"] == "margin":
        other = "the same, under this rule"
    return (
        f"{text}, most often {often}. Its mean FDR₂, the share outside the expected regions, is "
        f"{rmmd['fdr2'].mean():.2f} (MMD: {other})."
    )


def contrast(result: "CohortResult", name: str) -> str:
    """Return where some subject has a contrast's effect, and how many show it."""
    table = result.contrasts[result.contrasts["contrast"] == name]
    lead = shown_methods(table)[0]
    rows, own = table[table["method"] == lead], result.subject_contrasts
    own = own[(own["contrast"] == name) & (own["method"] == lead)]
    showing = own.groupby("subject")["significant"].any()
    found = rows[rows["significant"]].sort_values("pvalue", kind="stable")["electrode"].tolist()
    where = f": {list_names(found, 8)}" if found else ""
    counts = table[table["method"] != lead].groupby("method", sort=False)["significant"].sum()
    others = "; ".join(f"{_TESTS[str(method)]}: {n}" for method, n in counts.items())
    return (
        f"Contrast {name}: the test for a difference in at least one subject marks {len(found)} of "
        f"{len(rows)} electrodes by {_TESTS[lead]}{f' ({others})' * bool(others)}{where}. Tested "
        f"alone, {showing.sum():,} of {count(len(showing), 'subject')} show one at some electrode."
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
    arms = f"{sizes[a]:,} {a} against {sizes[b]:,} {b}"
    return f"Comparison {name}, {arms}: {'; '.join(parts)}.{caveat}"


def meaning(measure: str) -> str:
    """Return what a measure of a comparison is."""
    name, _, entropy = measure.partition(":")
    what = "entropy difference" if entropy else "MMD²"
    return _MEASURES.get(measure, f"the {what} between the conditions of {name}")


def span(values: pd.Series) -> str:
    """Return "12", or "10 to 12"."""
    low, high = values.min(), values.max()
    return f"{low:,}" if low == high else f"{low:,} to {high:,}"
