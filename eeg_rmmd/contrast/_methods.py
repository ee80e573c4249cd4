"""A contrast's methods paragraph."""

from typing import TYPE_CHECKING

from .._core._words import count
from ..results._preparation import preparation
from ._text import resolution, span, title

if TYPE_CHECKING:
    from ._comparison import Comparison

_VIEWS = {
    "waveform": "matched filters for Gaussian bumps of several widths",
    "spectrum": "power in overlapping bands of several widths",
    "distribution": "a Gaussian kernel's distance, and the spread of the trials",
}


def methods(result: "Comparison") -> str:
    """Return a methods paragraph that follows the settings."""
    settings, versions, kappa = (
        result.settings,
        result.provenance["versions"],
        result.settings["kappa"],
    )
    features = "its given power" if result._is_given_power else "its samples"
    if settings["bands"]:
        bands = ", ".join(f"{low:g}–{high:g}" for low, high in settings["bands"].values())
        features = f"its log power in the bands {bands} Hz"
    family = "electrodes"
    if "window" in settings:
        features += f" in sliding windows of {settings['window']:.3g} s"
        features += f", {settings['step']:.3g} s apart," if settings["step"] else ""
        family = "electrodes, bands and windows" if settings["bands"] else "electrodes and windows"
    correction = f"the maximum over {family}"
    if settings.get("correction") == "cluster":
        correction = (
            "the largest cluster mass (the sum of the z scores above that of p = "
            f"{settings['cluster_alpha']:g}, over neighbouring electrodes and consecutive windows)"
        )
    strata = f"{settings['within']}{' of each run' * ('strata' in set(result.notes['kind']))}"
    relabelling = {
        "independent": "permutations of the condition labels",
        "within": f"permutations of the condition labels within each {strata}",
        "paired": "random swaps within pairs of trials",
        "baseline": "random swaps of each trial's window and baseline",
    }[result.design]
    if result.n_blocks:
        relabelling += ", keeping the trials of each of {} and {} blocks together".format(
            *result.n_blocks
        )
    sentences = [
        f"We compared {title(result)} at {count(len(result.ch_names), 'electrode')} with eeg_rmmd "
        f"{versions['eeg_rmmd']} and MNE-Python {versions['mne']}.",
        prepared(result) * (not result._is_given_power),
        f"Each trial of each electrode was described by {features} {span(result)}.",
        f"{resolution(result)}." * bool(settings["bands"]),
        f"The baseline had the same length and ended at {settings['baseline_end']:g} s, and each "
        "segment's own mean was removed." * (result.design == "baseline"),
        _fused(result) if result._lead == "fused" else "",
        f"We {'also ' * (result._lead == 'fused')}used the maximum mean discrepancy (MMD) and the "
        "regularized MMD (RMMD; Danafar et al. 2013, "
        "arXiv:1305.0423), with a Gaussian kernel whose width was, in each test, the median "
        "distance between the pooled trials.",
        "RMMD took the more extreme of MMD² and the contrast of the conditions' Rényi entropies, "
        "and its p-value allows for that choice (an extension of the published test)."
        if kappa == "auto"
        else f"RMMD's penalty was κ = {kappa}.",
        f"P-values came from {settings['n_permutations']:,} {relabelling}, and {correction} held "
        f"each method's family-wise error at α = {settings['alpha']:g}.",
    ]
    return " ".join(filter(None, sentences))


def _fused(result: "Comparison") -> str:
    views = "; ".join(f"its {name} ({_VIEWS[name]})" for name in result.settings["views"])
    if result._is_given_power:
        views = "its power in overlapping stretches of frequency and time, of several sizes"
    return (
        f"The fused test combined these views of a trial, built without the labels: {views}. It "
        "took their soft maximum, as in MMD-FUSE (Biggs, Schrab and Gretton 2023)."
    )


def prepared(result: "Comparison") -> str:
    """Return the sentence on how the trials were prepared."""
    return f"The data were {preparation(result.settings, result.provenance.get('continuous'))}."
