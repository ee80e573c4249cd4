"""A paragraph for a paper's methods section, made from a subject's settings."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ..results._preparation import preparation
from ._settings import N_HALVES
from ._text import listed, stimulus, window

if TYPE_CHECKING:
    from ._result import SubjectResult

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
    "margin": (
        "its similarity exceeded 2/3, or exceeded 1/2 while it was less than half as far from the "
        "seed as the remaining electrodes were{clear} (where this left the seed alone, a "
        "similarity above 1/2 was enough)"
    ),
    "combined": (
        "its similarity exceeded 2/3, or exceeded 1/2 while {test} (where this left the seed "
        "alone, a similarity above 1/2 was enough)"
    ),
    "nearer": "its similarity exceeded 1/2",
    "retained": "{test}",
}


def methods(result: "SubjectResult") -> str:
    """Return a methods paragraph that follows the settings."""
    parts = (_data_methods, _test_methods, _rule_methods, _group_methods)
    return " ".join(sentence for part in parts for sentence in part(result))


def _data_methods(result: "SubjectResult") -> list[str]:
    settings, versions = result.settings, result.provenance["versions"]
    events = f" of {listed([repr(e) for e in settings['events']])}" if settings["events"] else ""
    # Z-scoring removes any baseline, so the default one needs no mention.
    continuous = not _is_z_scored(settings) and result.provenance.get("continuous")
    prepared = preparation(settings, continuous)
    sentences = [
        f"We analysed {result.n_trials} trials{events} at {len(result.ch_names)} electrodes with "
        f"eeg_rmmd {versions['eeg_rmmd']} and MNE-Python {versions['mne']}.",
        f"The data were {prepared}.",
    ]
    features = f"{len(result.times)} samples"
    if settings["features"] == "band_power":
        features = f"log power in the bands {_bands(settings['bands'])}"
    return [
        *sentences,
        f"Each trial of each electrode was described by its {features} {window(settings)}, "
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
    if result.rank is not None:
        sentences.append(f"The kernel was approximated by a Nyström map of rank {result.rank}.")
    return sentences


def _rule_methods(result: "SubjectResult") -> list[str]:
    settings = result.settings
    seed = settings["seed_electrode"]
    by_size = settings.get("seed_rule") == "size"  # release 0.1 had only the other rule
    repeatability = "the power of the mean over the variance around it"
    if seed is not None:
        how = f"{seed}, named beforehand"
    elif by_size:
        how = (
            "the responsive electrode with the largest product of its whitened response's "
            f"repeatability ({repeatability}) and size (the unbiased power of the mean, with each "
            "trial capped at twice the median amplitude)"
        )
    else:
        how = f"the electrode whose response repeated best ({repeatability})"
    whitened = ", after whitening in time and z-scoring each trial," if by_size else ""
    compared = "mean features" if settings["rule"] == "margin" else "kernel mean embedding"
    test = (
        "its independent-samples test against the seed did not reject at the Šidák level for all "
        "pairs"
    )
    clear = " and had at least a quarter of the seed's signal-to-noise ratio"
    rule = _RULES[settings["rule"]].format(test=test, clear=clear * _is_z_scored(settings))
    sentences = [
        f"An electrode counted as responsive if{whitened} the power of its mean waveform was "
        f"significant under {settings['n_permutations']:,} random sign flips of whole trials, "
        "corrected by the maximum over electrodes; without such an electrode, nothing was "
        "categorized.",
        f"The seed was {how}.",
        f"Similarity placed each electrode's {compared} on the line from the remaining "
        "electrodes (0) to the seed (1).",
        f"An electrode was categorized with the seed if {rule}.",
    ]
    if settings["n_patterns"] > 1:
        sentences.append(
            "The rule was repeated on the remaining responsive electrodes, for up to "
            f"{settings['n_patterns']} patterns."
        )
    if result.pattern_share is not None:
        sentences.append(
            f"The choice was repeated in {N_HALVES} random halves of the trials, which gave each "
            "electrode's stability and a 95% percentile interval for each FDR."
        )
    return sentences


def _group_methods(result: "SubjectResult") -> list[str]:
    settings = result.settings
    assumed = "" if settings["visual_field_chosen"] else " (assumed)"
    source = (
        "as we defined them"
        if settings["groups"]
        else f"for a stimulus in {stimulus(settings)}{assumed}"
    )
    return [
        "Independently of this, electrodes were grouped into the expected region (A1), its "
        f"periphery (A2), its mirror image (A3) and the rest (B), {source}.",
        "FDR₀, FDR₁ and FDR₂ are the shares of the categorized electrodes outside A1, in A3 or B, "
        "and in B.",
    ]


def _is_z_scored(settings: Mapping[str, Any]) -> bool:
    return (settings["features"], settings["scaling"]) == ("waveform", "trial")


def _bands(bands: Any) -> str:
    limits = bands.values() if isinstance(bands, Mapping) else bands
    return f"{listed([f'{low:g}–{high:g}' for low, high in limits])} Hz"
