"""Put a subject's result into words."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..results._notes import warning_messages

if TYPE_CHECKING:
    from ._result import SubjectResult

_MOST_NAMES = 40
_CORRECTIONS = {
    "sidak": "with the Šidák correction",
    "holm": "with Holm's correction",
    "fdr_bh": "with the Benjamini-Hochberg correction",
    "max": "corrected by the permutation maximum",
    "none": "without correction for multiple comparisons",
}
_SCALINGS = {
    "trial": "z-scored within the trial",
    "electrode": "scaled for each electrode",
    "none": "not scaled",
}
_RULES = {
    "combined": (
        "its similarity exceeded 2/3, or exceeded 1/2 while {test} (where this left the seed "
        "alone, a similarity above 1/2 was enough)"
    ),
    "nearer": "its similarity exceeded 1/2",
    "retained": "{test}",
}


def finding(result: "SubjectResult") -> str:
    """Return which electrodes were categorized."""
    rmmd, mmd = result.categorized["rmmd"], result.categorized["mmd"]
    data = f"{_window(result.settings)}, over {result.n_trials} trials"
    if not rmmd and not mmd:
        caveat = (
            "Read the warnings below before concluding that there is no response."
            if warnings(result)
            else "A weak response can need more trials, or another window."
        )
        if result.settings["features"] == "band_power":
            caveat += " A change of power alone does not count: compare conditions to find one."
        reason = (
            "None met the rule"
            if result.electrodes["responsive"].any()
            else f"None of the {len(result.ch_names)} shows a response that repeats reliably"
        )
        return f"No electrode was categorized. {reason} {data}. {caveat}"
    text = (
        f"RMMD categorized {len(rmmd) or 'none'} of {len(result.ch_names)} electrodes as carrying "
        f"the response {data}{': ' if rmmd else ''}{_listed(rmmd)}."
    )
    added, lost = [name for name in mmd if name not in rmmd], [n for n in rmmd if n not in mmd]
    changes = [f"plus {_listed(added)}"] * bool(added) + [f"without {_listed(lost)}"] * bool(lost)
    if not mmd:
        text += " MMD categorized none."
    elif changes:
        text += f" MMD categorized {len(mmd)}: the same, {', '.join(changes)}."
    else:
        text += " MMD categorized the same."
    if result.seed is not None:
        chosen = result.settings["seed_electrode"] is not None
        why = "which was named beforehand" if chosen else "whose response repeats best"
        text += f" The seed, {why}, is {result.seed}."
    return text


def warnings(result: "SubjectResult") -> list[str]:
    """Return the warnings that qualify the finding, each once."""
    return warning_messages(result.notes)


def details(result: "SubjectResult") -> list[str]:
    """Return the paragraphs that follow the finding and its warnings."""
    return [text for text in (_outside(result), _regions(result), _tests(result)) if text]


def summary(result: "SubjectResult") -> str:
    """Return the finding, its warnings and the details, a line each."""
    cautions = [f"Warning: {message}" for message in warnings(result)]
    return "\n".join([f"{result.name}: {finding(result)}", *cautions, *details(result)])


def methods(result: "SubjectResult") -> str:
    """Return a methods paragraph that follows the settings."""
    parts = (_data_methods, _test_methods, _rule_methods, _group_methods)
    return " ".join(sentence for part in parts for sentence in part(result))


def _outside(result: "SubjectResult") -> str:
    rows = result.electrodes[result.electrodes["method"] == "rmmd"]
    sentences = [
        f"RMMD's response pattern {number} is at {_listed(members['electrode'].tolist())}."
        for number, members in rows[rows["pattern"] > 1].groupby("pattern")
    ]
    rest = rows[rows["responsive"] & ~rows["categorized"] & (rows["pattern"] <= 1)]
    if len(rest):
        names = rest.sort_values("response", ascending=False, kind="stable")["electrode"].tolist()
        count = (
            "1 more electrode responds"
            if len(rest) == 1
            else f"{len(rest)} more electrodes respond"
        )
        where = "outside these patterns" if sentences else "outside RMMD's set"
        order = ", the strongest first" if len(rest) > 1 else ""
        sentences.append(f"{count} {where}{order}: {_listed(names, 24)}.")
        if result.settings["n_patterns"] == 1:
            sentences.append(
                "The set is one response pattern; n_patterns (--n-patterns) looks for more."
            )
    if sentences and result.settings["reference"] == "average":
        sentences.append("On the average reference, a response's opposite pole responds too.")
    return " ".join(sentences)


def _regions(result: "SubjectResult") -> str:
    settings = result.settings
    if settings["groups"]:
        text = "The groups of electrodes are the ones that were given."
    elif settings["visual_field_chosen"]:
        text = f"The groups of electrodes are those for a stimulus in {_field(settings)}."
    else:
        text = (
            f'No visual field was given, so "{settings["visual_field"]}" was assumed. That sets '
            "the groups of electrodes and the FDRs, not the finding."
        )
    if not result.fdr["n_categorized"].any():
        return f"{text} With nothing categorized (U = 0), there are no FDRs."
    if result.fdr["fdr0"].isna().all():
        return "There are no FDRs, since the categorized electrodes' groups are not known."
    shares = {
        row["method"].upper(): (
            f"U = {row['n_categorized']}, FDR0 = {_share(row['fdr0'])}, "
            f"FDR1 = {_share(row['fdr1'])}, FDR2 = {_share(row['fdr2'])}, "
            f"share of A1 found = {_share(row['a1_found'])}"
        )
        for row in result.fdr.to_dict("records")
    }
    if shares["RMMD"] == shares["MMD"]:
        shares = {"both methods": shares["RMMD"]}
    listed = " ".join(f"For {method}: {values}." for method, values in shares.items())
    return (
        f"{text} {listed} These FDRs are the shares of the U categorized electrodes that lie "
        "outside the expected region, not Benjamini-Hochberg rates."
    )


def _tests(result: "SubjectResult") -> str:
    def counts(table: pd.DataFrame, what: str) -> str:
        found = table.groupby("method")["significant"].sum()
        return f"{found['rmmd']:,} of {len(table) // 2:,} {what} by RMMD ({found['mmd']:,} by MMD)"

    uncorrected = (
        ", uncorrected" if result.settings["correction"] == "none" else " after correction"
    )
    return (
        f"At alpha {result.settings['alpha']:g}{uncorrected}, "
        f"{counts(result.electrodes, 'electrodes differ from the others taken together')}, and "
        f"{counts(result.pairs, 'pairs differ')}. Ongoing activity alone can make them differ."
    )


def _data_methods(result: "SubjectResult") -> list[str]:
    settings, versions = result.settings, result.provenance["versions"]
    events = f" of {_listed([repr(e) for e in settings['events']])}" if settings["events"] else ""
    low, high, reference = settings["l_freq"], settings["h_freq"], settings["reference"]
    steps = []
    if low and high:
        steps.append(f"filtered between {low:g} and {high:g} Hz")
    elif low or high:
        steps.append(f"{'high' if low else 'low'}-pass filtered at {low or high:g} Hz")
    if settings["resample"]:
        steps.append(f"resampled to {settings['resample']:g} Hz")
    if reference == "file":
        steps.append("kept on the recording's reference")
    else:
        sites = reference if isinstance(reference, str) else _listed(reference)
        steps.append(f"re-referenced to {'the average' if sites == 'average' else sites}")
    if isinstance(settings["baseline"], list | tuple):
        start, end = settings["baseline"]
        first = "the epoch's start" if start is None else f"{start:g} s"
        last = "the epoch's end" if end is None else f"{end:g} s"
        steps.append(f"corrected for the baseline from {first} to {last}")
    sentences = [
        f"We analysed {result.n_trials} trials{events} at {len(result.ch_names)} electrodes with "
        f"eeg_rmmd {versions['eeg_rmmd']} and MNE-Python {versions['mne']}.",
        f"The data were {_listed(steps)}.",
    ]
    if settings["baseline"] == "auto" and (settings["scaling"], settings["features"]) != (
        "trial",
        "waveform",
    ):
        sentences.append("Continuous recordings were corrected for the baseline from -0.2 to 0 s.")
    if settings["reject_uv"]:
        sentences.append(f"Trials above {settings['reject_uv']:g} µV peak to peak were dropped.")
    features = f"{len(result.times)} samples"
    if settings["features"] == "band_power":
        features = f"log power in the bands {_bands(settings['bands'])}"
    return [
        *sentences,
        f"Each trial of each electrode was described by its {features} {_window(settings)}, "
        f"{_SCALINGS[settings['scaling']]}.",
    ]


def _test_methods(result: "SubjectResult") -> list[str]:
    settings, kappa = result.settings, result.settings["kappa"]
    if kappa == "auto":
        penalty = (
            "RMMD's penalty was chosen from the data, as the more extreme of MMD² and the contrast "
            "of the samples' Rényi entropies, and its p-value allows for that choice (an extension "
            "of the published test)."
        )
    elif isinstance(kappa, list | tuple):
        penalty = f"RMMD's penalties were κP = {kappa[0]:g} and κQ = {kappa[1]:g}."
    else:
        penalty = f"RMMD's penalty was κ = {kappa:g}."
    null = {
        "moments": "a tail fitted to the exact moments of the paired null distribution",
        "permutation": f"{settings['n_permutations']:,} paired resamples",
        "asymptotic": "the published asymptotic null for RMMD, and the paired moments null for MMD",
    }[settings["null"]]
    sentences = [
        "We compared each electrode with all others, and each pair of electrodes, by the maximum "
        "mean discrepancy (MMD) and the regularized MMD (RMMD; Danafar et al. 2013, "
        "arXiv:1305.0423), with a Gaussian kernel whose width was the median distance between "
        f"observations (σ = {result.sigma:.3g}).",
        penalty,
        f"P-values came from {null}, and were judged at α = {settings['alpha']:g}, "
        f"{_CORRECTIONS[settings['correction']]}.",
    ]
    if result.n_blocks > 1:
        sentences.append(f"The statistics were summed over {result.n_blocks} blocks of trials.")
    return sentences


def _rule_methods(result: "SubjectResult") -> list[str]:
    settings = result.settings
    seed = settings["seed_electrode"]
    how = (
        "the electrode whose response repeated best (the power of the mean over the variance "
        "around it)"
        if seed is None
        else f"{seed}, named beforehand"
    )
    test = (
        "its independent-samples test against the seed did not reject at the Šidák level for all "
        "pairs"
    )
    rule = _RULES[settings["rule"]].format(test=test)
    sentences = [
        "An electrode counted as responsive if the power of its mean waveform was significant "
        f"under {settings['n_permutations']:,} random sign flips of whole trials, corrected by the "
        "maximum over electrodes; without such an electrode, nothing was categorized.",
        f"The seed was {how}.",
        "Similarity placed each electrode's kernel mean embedding between that of the remaining "
        "electrodes (0) and the seed's (1).",
        f"An electrode was categorized with the seed if {rule}.",
    ]
    if settings["n_patterns"] > 1:
        sentences.append(
            "The rule was repeated on the remaining responsive electrodes, for up to "
            f"{settings['n_patterns']} patterns."
        )
    return sentences


def _group_methods(result: "SubjectResult") -> list[str]:
    settings = result.settings
    assumed = "" if settings["visual_field_chosen"] else " (assumed)"
    source = (
        "as we defined them"
        if settings["groups"]
        else f"for a stimulus in {_field(settings)}{assumed}"
    )
    return [
        "Independently of this, electrodes were grouped into the expected region (A1), its "
        f"periphery (A2), its mirror image (A3) and the rest (B), {source}.",
        "FDR₀, FDR₁ and FDR₂ are the shares of the categorized electrodes outside A1, in A3 or B, "
        "and in B.",
    ]


def _bands(bands: Any) -> str:
    limits = bands.values() if isinstance(bands, Mapping) else bands
    return f"{_listed([f'{low:g}–{high:g}' for low, high in limits])} Hz"


def _field(settings: Mapping[str, Any]) -> str:
    field = settings["visual_field"]
    return "both visual fields" if field == "both" else f"the {field} visual field"


def _window(settings: Mapping[str, Any]) -> str:
    return f"from {settings['tmin']:g} to {settings['tmax']:g} s"


def _share(value: float) -> str:
    return "n/a" if pd.isna(value) else f"{value:.2f}"


def _listed(names: Sequence[str], most: int = _MOST_NAMES) -> str:
    shown = list(names) if len(names) <= most + 1 else [*names[:most], f"{len(names) - most} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
