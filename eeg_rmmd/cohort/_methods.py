"""A study's methods, as paragraphs that can be pasted into a paper."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from .._core._words import count, list_names
from ..results._glossary import milliseconds
from ..results._preparation import joined, preparation
from ._text import meaning, span

if TYPE_CHECKING:
    from ._result import CohortResult

_CORRECTIONS = {"max": "the maximum statistic", "cluster": "the largest cluster mass"}


def methods(result: "CohortResult") -> str:
    """Return a paragraph on the sample, and one for each kind of analysis."""
    paragraphs = [_sample(result)]
    said: set[str] = set()
    paragraphs += [_contrast(result, name, said) for name in result.contrasts["contrast"].unique()]
    if not result.contrasts.empty:
        paragraphs.append(_in_some_subject(result))
    if not result.fdr.empty:
        paragraphs.append(_categorization(result))
    if not result.comparisons.empty:
        paragraphs.append(_comparisons(result))
    return "\n\n".join(paragraphs)


def _sample(result: "CohortResult") -> str:
    versions, n_failed = result.provenance["versions"], len(result.failed)
    text = (
        f"We analysed {count(len(result.subjects) - n_failed, 'subject')} with eeg_rmmd "
        f"{versions['eeg_rmmd']} and MNE-Python {versions['mne']}."
    )
    if n_failed:
        text += f" The data of {n_failed:,} more could not be analysed."
    if changed := list(result.settings["overrides"]):
        text += f" Some settings were adjusted for {list_names(changed)}."
    return (
        f"{text} Electrodes were aligned by name, and each was tested on the subjects who had it."
    )


def _contrast(result: "CohortResult", name: str, said: set[str]) -> str:
    """Describe one contrast, without what is already ``said`` about the test across subjects."""
    # A result of release 0.1 has only what its study file said.
    settings = result.analyses.get(name) or result.settings["contrasts"][name]
    rows = result.subject_contrasts[result.subject_contrasts["contrast"] == name]
    a, b = (_condition(settings.get(key)) for key in "ab")
    what = f"{a} ({span(rows['n_a'])} trials a subject) with {b} ({span(rows['n_b'])})"
    if settings.get("against_baseline"):
        what = f"each trial with its own baseline ({span(rows['n_a'])} trials a subject)"
    if "conditions" in settings:
        what = f"{joined(list(map(str, settings['conditions'])))}, for any difference among them"
    if "predictor" in settings:
        held = f", at equal {joined(settings['covariates'])}" if settings.get("covariates") else ""
        what = f"trials by their {settings['predictor']}, for monotone and U-shaped relations{held}"
    sentences = [f"The contrast “{name}” compared {what}."]
    if name in result.analyses:
        tests = "the maximum mean discrepancy (MMD) and the regularized MMD (Danafar et al., 2013)"
        if "fused" in set(rows["method"]):
            views = joined(settings.get("views") or ["features"])
            others = f", {tests}" * ("mmd" in set(rows["method"]))
            tests = f"a fused kernel test of the trials' {views} (Biggs et al., 2023){others}"
        windows = (
            f" in sliding windows of {milliseconds(settings['window'])} ms"
            if settings.get("window")
            else ""
        )
        sentences += [
            f"The data were {preparation(settings)}.",
            f"Within each subject, single trials {_window(settings)} were compared at each "
            f"electrode{windows} by {tests}, with {settings['n_permutations']:,} permutations and "
            f"correction by {_CORRECTIONS[settings.get('correction', 'max')]}.",
        ]
    for key, one in result.population.items():
        if key.partition(".")[0] == name:
            first, *rest = one._method_sentences()
            new = [text for text in rest if text not in said]
            sentences += [first, *new, *["The test was otherwise as above."] * (new != rest)]
            said.update(rest)
    return " ".join(sentences)


def _in_some_subject(result: "CohortResult") -> str:
    return (
        "For each contrast, the hypothesis that no subject has an effect at an electrode was "
        "tested by Fisher's combination of the subjects' p-values, with Holm's correction over "
        f"electrodes at {result.settings['group']['alpha']:g}. The prevalence of an effect was "
        "bounded from below by the share of subjects whose uncorrected test rejected at that "
        "level, less its false positives, with Bonferroni-corrected Clopper-Pearson bounds."
    )


def _categorization(result: "CohortResult") -> str:
    settings = result.settings | result.analyses.get("", {})
    n = result.subjects.loc[result.subjects["status"] == "ok", "n_trials"]
    field = result.settings["visual_field"] or "left, assumed"
    regions = (
        "defined beforehand" if settings["groups"] else f"expected for the visual field ({field})"
    )
    return (
        "To find the electrodes that carried each subject's response, the data were "
        f"{preparation(settings)}. In {span(n)} trials a subject, {_window(settings)}, electrodes "
        "were compared with each other by the maximum mean discrepancy (MMD) and the regularized "
        "MMD (Danafar et al., 2013), with a Gaussian kernel. Among those with a significant "
        f"response under {settings['n_permutations']:,} sign flips of whole trials, one was taken "
        "as the seed, and the electrodes whose trials resembled the seed's more than the remaining "
        f"electrodes' were categorized with it (the toolbox's “{settings['rule']}” rule). The "
        f"shares (FDR₀ to FDR₂) of categorized electrodes outside the regions {regions} were "
        "averaged over the subjects with any, with 95% t intervals. The share of subjects in whom "
        "an electrode was categorized has a Clopper-Pearson interval."
    )


def _comparisons(result: "CohortResult") -> str:
    shared = result.settings["group"]
    measures = joined(list(map(meaning, result.comparisons["measure"].unique())))
    sizes = result.members.groupby(["comparison", "group"], sort=False).size()
    pairs = "; ".join(
        " and ".join(f"{arm} (n = {n:,})" for arm, n in sizes[name].items())
        for name in result.comparisons["comparison"].unique()
    )
    text = (
        f"Groups of subjects, {pairs}, were compared at each electrode on {measures}. "
        "Welch's t, with Hall's correction for skewness, was set against "
        f"{shared['n_permutations']:,} permutations of "
        "subjects, and its maximum over electrodes held each measure's family-wise error at "
        f"{shared['alpha']:g}."
    )
    if result.analyses:
        text += (
            " Where unequal spreads could have misled that test, each p-value was the larger "
            "of that and a bootstrap p-value that allowed for unequal variances."
        )
    return text


def _window(settings: Mapping[str, Any]) -> str:
    return f"from {milliseconds(settings['tmin'])} to {milliseconds(settings['tmax'])} ms"


def _condition(words: Any) -> str:
    return " or ".join(map(str, words)) if isinstance(words, list) else str(words)
