"""A contrast's result in words: the finding, and a methods paragraph."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from .._core._words import count, list_names
from ..results._notes import warning_messages

if TYPE_CHECKING:
    from ._result import Comparison, ContrastResult
    from ._time_result import TimeResolvedResult

CLUSTER_CAUTION = (
    "A cluster's p-value speaks of the cluster as a whole: it does not show that any one of its "
    "electrodes or times differs, nor when the difference begins."
)
_CARRIED = {"entropy": ", carried by the entropy contrast", "distance": ", carried by the distance"}
_NOTHING = "That does not show that there is no difference."


def title(result: "Comparison") -> str:
    """Return what was compared with what."""
    (a, b), (m, n) = result.conditions, result.n_trials
    if result.design == "baseline":
        return f"{a!r} against its baseline ({m:,} trials)"
    sizes = f"{m:,} pairs" if result.design == "paired" else f"{m:,} and {n:,} trials"
    return f"{a!r} against {b!r} ({sizes})"


def warnings(result: "Comparison") -> list[str]:
    """Return the messages of the notes that are warnings."""
    return warning_messages(result.notes)


def ranked(table: pd.DataFrame, method: str = "rmmd", by: str = "z") -> pd.DataFrame:
    """Return one method's rows, the strongest first."""
    return table[table["method"] == method].sort_values(by, ascending=False, kind="stable")


def finding(result: "Comparison") -> str:
    """Return which electrodes RMMD and MMD mark."""
    order = result._strongest()
    marked = {
        m: [name for name in order if name in names] for m, names in result.significant.items()
    }
    opening = (
        f"Comparing {title(result)} {_span(result)}, at a family-wise alpha of "
        f"{result.settings['alpha']:g}"
    )
    if not any(marked.values()):
        return f"{opening}, neither RMMD nor MMD marks any electrode. {_NOTHING}"
    rmmd, mmd = (f" ({list_names(names)})" if names else "" for names in marked.values())
    other = "the same" if marked["rmmd"] == marked["mmd"] else f"{len(marked['mmd'])}{mmd}"
    return (
        f"{opening}, RMMD marks {len(marked['rmmd'])} of {count(len(order), 'electrode')}{rmmd}, "
        f"and MMD {other}."
    )


def details(result: "ContrastResult") -> list[str]:
    """Return what differs at the strongest electrode, and the joint tests."""
    lines = []
    top = ranked(result.electrodes).iloc[0]
    if top["significant"]:
        wider, narrower = result.conditions[:: 1 if top["entropy"] > 0 else -1]
        carrier = {
            "entropy": f"the entropy contrast: trials vary more in {wider!r} than in {narrower!r}",
            "distance": "the distance between the two distributions",
        }.get(top["component"])
        carried = f", and is carried by {carrier}" if carrier else ""
        lines.append(
            f"The difference is clearest at {top['electrode']} (corrected p = "
            f"{top['pvalue_corrected']:.2g}){carried}. There MMD² is "
            f"{_interval(top, 'effect')}, and the entropy difference {_interval(top, 'entropy')}."
        )
    regions = result.regions.pivot(index="region", columns="method", values="pvalue_corrected")
    corrected = "corrected " * (len(regions) > 1)
    for region, size in result.regions[["region", "n_electrodes"]].drop_duplicates().to_numpy():
        where = "the whole scalp" if region == "scalp" else f"the region {region!r}"
        lines.append(
            f"One test of {where} ({count(size, 'electrode')}) gives {corrected}p = "
            f"{regions.loc[region, 'rmmd']:.2g} by RMMD and "
            f"{regions.loc[region, 'mmd']:.2g} by MMD."
        )
    return lines


def time_finding(result: "TimeResolvedResult") -> str:
    """Return the marked electrodes or, for clusters, how many of those are significant."""
    if result.settings["correction"] == "max":
        return finding(result)
    found = result.clusters[result.clusters["significant"]]
    rmmd, mmd = (int((found["method"] == method).sum()) for method in ("rmmd", "mmd"))
    return (
        f"Comparing {title(result)} {_span(result)}, at a family-wise alpha of "
        f"{result.settings['alpha']:g}, RMMD finds {count(rmmd, 'significant cluster')} and MMD "
        f"{mmd}. {CLUSTER_CAUTION if len(found) else _NOTHING}"
    )


def time_details(result: "TimeResolvedResult") -> list[str]:
    """Return when RMMD's significant windows or clusters lie."""
    if result.settings["correction"] == "cluster":
        clusters = ranked(result.clusters, by="mass")
        peaks = ranked(result.tests).drop_duplicates("cluster").set_index("cluster")
        return [
            f"RMMD's cluster {row['cluster']} (p = {row['pvalue']:.2g}) takes in "
            f"{count(row['n_electrodes'], 'electrode')}{_in_band(row)} in windows between "
            f"{row['tmin']:.3g} and {row['tmax']:.3g} s, and peaks at {row['peak_electrode']} "
            f"around {row['peak_time']:.3g} s.{_power(result, peaks.loc[row['cluster']])}"
            for row in clusters[clusters["significant"]].head(8).to_dict("records")
        ]
    tests, lines = ranked(result.tests), []
    for _, rows in tests[tests["significant"]].groupby("band", sort=False, dropna=False):
        top = rows.iloc[0]
        lines.append(
            f"RMMD's significant windows{_in_band(top)} lie between {rows['tmin'].min():.3g} and "
            f"{rows['tmax'].max():.3g} s. The clearest is at {top['electrode']} around "
            f"{top['time']:.3g} s (corrected p = {top['pvalue_corrected']:.2g}, MMD² = "
            f"{top['effect']:.2g}){_CARRIED.get(top['component'], '')}.{_power(result, top)}"
        )
    if len(lines) > 1:
        lines.append(f"{_resolution(result)}, so an effect in one band can show in the next.")
    return lines


def methods(result: "Comparison") -> str:
    """Return a methods paragraph that follows the settings."""
    settings, versions, kappa = (
        result.settings,
        result.provenance["versions"],
        result.settings["kappa"],
    )
    features = "its samples"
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
    sentences = [
        f"We compared {title(result)} at {count(len(result.ch_names), 'electrode')} with eeg_rmmd "
        f"{versions['eeg_rmmd']} and MNE-Python {versions['mne']}.",
        f"Preparation: {'; '.join(_preparation(result))}.",
        f"Each trial of each electrode was described by {features} {_span(result)}.",
        f"{_resolution(result)}." * bool(settings["bands"]),
        f"The baseline had the same length and ended at {settings['baseline_end']:g} s, and each "
        "segment's own mean was removed." * (result.design == "baseline"),
        "We used the maximum mean discrepancy (MMD) and the regularized MMD (RMMD; Danafar et al. "
        "2013, arXiv:1305.0423), with a Gaussian kernel whose width was, in each test, the median "
        "distance between the pooled trials.",
        "RMMD took the more extreme of MMD² and the contrast of the conditions' Rényi entropies, "
        "and its p-value allows for that choice (an extension of the published test)."
        if kappa == "auto"
        else f"RMMD's penalty was κ = {kappa}.",
        f"P-values came from {settings['n_permutations']:,} {relabelling}, and {correction} held "
        f"each method's family-wise error at α = {settings['alpha']:g}.",
    ]
    return " ".join(filter(None, sentences))


def _preparation(result: "Comparison") -> list[str]:
    settings = result.settings
    wording = {
        "l_freq": "a high-pass filter at {:g} Hz",
        "h_freq": "a low-pass filter at {:g} Hz",
        "resample": "resampling to {:g} Hz",
        "reject_uv": "rejection of trials above {:g} µV peak to peak",
    }
    steps = [text.format(settings[key]) for key, text in wording.items() if settings[key]]
    reference, baseline = settings["reference"], settings["baseline"]
    if isinstance(reference, str):
        steps.append(
            "the average reference" if reference == "average" else "the recording's reference"
        )
    else:
        steps.append(f"{list_names(reference)} as the reference")
    if result.design != "baseline" and baseline == "auto":
        steps.append("for continuous recordings, baseline correction from -0.2 to 0 s")
    elif result.design != "baseline" and baseline:
        start, end = ("the epoch's edge" if time is None else f"{time:g} s" for time in baseline)
        steps.append(f"baseline correction from {start} to {end}")
    return steps


def _power(result: "Comparison", test: Any) -> str:
    if pd.isna(change := test["power_db"]):
        return ""
    way = "higher" if change > 0 else "lower"
    return f" There the power is {abs(change):.2g} dB {way} in {result.conditions[0]!r}."


def _resolution(result: "Comparison") -> str:
    settings = result.settings
    seconds = settings.get("window") or settings["tmax"] - settings["tmin"]
    return f"A Hann window of {seconds:.2g} s spreads each frequency over ±{2 / seconds:.2g} Hz"


def _span(result: "Comparison") -> str:
    return f"from {result.settings['tmin']:g} to {result.settings['tmax']:g} s"


def _in_band(row: Any) -> str:
    return "" if pd.isna(row["band"]) else f" in the {row['band']} band"


def _interval(row: Any, column: str) -> str:
    low, high = row[f"{column}_low"], row[f"{column}_high"]
    return f"{row[column]:.2g} (95% interval {low:.2g} to {high:.2g})"
