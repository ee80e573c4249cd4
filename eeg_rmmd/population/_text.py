"""A population's finding and methods in words."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from .._core._words import count, list_names
from ..results._glossary import fixed, hertz, milliseconds, number, percent, pvalue
from ..results._preparation import joined, preparation
from ..results._signed import SPECTRUM, TIME_FREQUENCY, WAVEFORM

if TYPE_CHECKING:
    from ._result import PopulationResult

EVERYONE = "all subjects"  # whom a note concerns
_MOST_STRETCHES = 3
_POINTS = {WAVEFORM: "time", SPECTRUM: "frequency", TIME_FREQUENCY: "time and frequency"}
OPTIMISTIC = (
    "The data chose the electrode and its window, so the difference, its interval and the effect "
    "size there are optimistic. Those of a region that you named beforehand are not."
)


def weighted_sum(
    conditions: Sequence[str], weights: Sequence[float] | Any, arms: Sequence[str]
) -> str:
    """Return a difference in words, such as "a − b" or "0.5 a + 0.5 b − c"."""
    terms = sorted(zip(weights, conditions, strict=True), key=lambda term: term[0] < 0)
    text = " ".join(
        f"{'−' if weight < 0 else '+'} {'' if abs(weight) == 1 else f'{abs(weight):.3g} '}{name}"
        for weight, name in terms
        if weight
    ).removeprefix("+ ")
    if not arms:
        return text
    return " − ".join(arms) + (f" in {text}" if len(conditions) > 1 else "")


def title(result: "PopulationResult") -> str:
    """Return what was tested."""
    if result.any_differ:
        among = f"any difference among {list_names(result.conditions, 6)}"
        return f"{' against '.join(result.groups)} in {among}" if result.groups else among
    is_alone = len(result.conditions) == 1 and not result.groups
    return f"{result.label} against zero" if is_alone else result.label


def who(result: "PopulationResult") -> str:
    """Return "18 subjects", or "8 and 24 subjects"."""
    return f"{' and '.join(f'{n:,}' for n in result.n_subjects)} subjects"


def p(value: float) -> str:
    """Return "p = 0.012" or "p < 0.001"."""
    return f"p {'' if value < 0.001 else '= '}{pvalue(value)}"


def place(row: Any) -> str:
    """Return a row's frequencies and times, such as "350 to 550 ms"."""
    parts = [
        f"{write(low)} {unit}" if low == high else f"{write(low)} to {write(high)} {unit}"
        for low, high, write, unit in (
            (row["fmin"], row["fmax"], lambda value: hertz(round(value, 1)), "Hz"),
            (row["tmin"], row["tmax"], milliseconds, "ms"),
        )
        if not math.isnan(low)
    ]
    return ", ".join(parts)


def amount(row: Any) -> str:
    """Return a difference with its unit and its interval."""
    largest = max(abs(row[key]) for key in ("difference", "low", "high"))
    # Three digits of the largest, and as many decimals for the others.
    write = fixed(max(2 - math.floor(math.log10(largest)), 0)) if 0 < largest < math.inf else number
    return (
        f"{'+' * bool(row['difference'] > 0)}{write(row['difference'])} {row['unit']} (95% "
        f"interval {write(row['low'])} to {write(row['high'])})"
    )


def size(row: Any) -> str:
    """Return a difference with its interval, t and effect size."""
    two = fixed(2)
    text = f"{amount(row)}, t({row['df']:.4g}) = {two(row['t'])}, "
    if "d" in row:
        return f"{text}d = {two(row['d'])}"
    n = row["n_subjects"]
    showing = f"{round(row['share'] * n):,} of {n:,} subjects ({percent(row['share'])})"
    return f"{text}dz = {two(row['d_z'])}, with that sign in {showing}"


def finding(result: "PopulationResult") -> str:
    """Return the finding in two sentences."""
    scalp, marked, top = result.regions.iloc[0], result.significant, result._row()
    first = f"Across {who(result)}, {title(result)} is "
    first += "significant" if scalp["significant"] else "not significant"
    first += f" over the whole scalp ({p(result.pvalue)})"
    if not marked:
        link = ", but" if scalp["significant"] else ", and"
        return (
            f"{first}{link} no single electrode is marked after correction. The strongest is "
            f"{top['electrode']} (corrected {p(top['pvalue_corrected'])})."
        )
    link = ", and" if scalp["significant"] else ", though it is"
    shown = f"{result.label} is " * result.any_differ
    return (
        f"{first}{link} at {len(marked)} of {count(len(result.ch_names), 'electrode')} "
        f"({list_names(marked, 6)}). It is strongest at {top['electrode']}, {place(top)}: "
        f"{shown}{amount(top)}."
    )


def strongest(result: "PopulationResult") -> str:
    """Return the effect at the strongest electrode, as a paper prints it."""
    top = result._row()
    return (
        f"At {top['electrode']}, {place(top)}, {result.label} is {size(top)}. These sizes are "
        "optimistic, since the data chose the place."
    )


def details(result: "PopulationResult") -> list[str]:
    """Return a line for each view's significant stretches, and for each named region."""
    lines = []
    is_cluster = result.settings["correction"] == "cluster"
    for view in result.views:
        rows = result.clusters[result.clusters["significant"] & (result.clusters["view"] == view)]
        how = f"At each {_POINTS[view]}, corrected by {'clusters' if is_cluster else 'the maximum'}"
        found = [
            f"{place(row)} at {count(row['n_electrodes'], 'electrode')} (peak "
            f"{number(row['peak_difference'])} {row['unit']} at {row['peak_electrode']}, "
            f"{p(row['pvalue'])})"
            for _, row in rows.head(_MOST_STRETCHES).iterrows()
        ]
        found += [f"and {len(rows) - len(found)} more"] * (len(rows) > len(found))
        lines.append(f"{how}: {'; '.join(found) or 'nothing is significant'}.")
    for _, row in result.regions.iloc[1:].iterrows():
        lines.append(
            f"Region {row['region']}: {'' if row['significant'] else 'not '}significant (corrected "
            f"{p(row['pvalue_corrected'])}). Over the whole window, {result.label} is {size(row)}."
        )
    return lines


def warnings(result: "PopulationResult") -> list[str]:
    """Return the warnings about the cohort, and one that points to the subjects' own."""
    notes = result.notes[result.notes["level"] == "warning"]
    own = (notes["kind"] == "subject") & (notes["item"] != EVERYONE)
    messages = list(dict.fromkeys(notes.loc[~own, "message"]))
    if own.any():
        names = list(dict.fromkeys(notes.loc[own, "item"]))
        messages.append(
            f"There are warnings about the data of {list_names(names, 6)}: see the notes."
        )
    return messages


def limits(result: "PopulationResult") -> list[str]:
    """Return what limits any test of this kind."""
    lines = [
        "Anything that goes with the conditions in every subject, such as eye movements or a fixed "
        "order, counts as a difference. Where it shows on the scalp depends on the reference."
    ]
    if result.settings["correction"] == "cluster":
        lines.append("A significant cluster shows that there is a difference, not where it ends.")
    return lines


def methods(result: "PopulationResult") -> str:
    """Return a paragraph that can be pasted into a paper."""
    versions, settings = result.provenance["versions"], result.settings
    sentences = [f"We used eeg_rmmd {versions['eeg_rmmd']} and MNE-Python {versions['mne']}."]
    if preparation(settings) != preparation({}):
        sentences.append(f"The data were {preparation(settings)}.")
    return " ".join([*sentences, *method_sentences(result)])


def method_sentences(result: "PopulationResult") -> list[str]:
    """Return what was tested, and how."""
    settings, views, n = result.settings, result.views, result.electrodes["n_subjects"]
    measures = " and ".join(_measure(result, view) for view in views)
    if result.groups:
        first, second = (
            f"{g} (n = {k:,})" for g, k in zip(result.groups, result.n_subjects, strict=True)
        )
        compared = f"Two groups, {first} and {second}, were compared"
        null = f"{result.n_relabellings:,} random permutations of the subjects between the groups"
    else:
        compared = f"Effects were tested across {who(result)}"
        null = f"{'all ' * result.exact}{result.n_relabellings:,} {'random ' * (not result.exact)}"
        null += "sign flips of the subjects' effects"
    effect = f"Each subject contributed their {measures}."
    if len(result.conditions) == 1 and result.conditions[0].startswith("slope on "):
        of_trials = measures.replace("mean ", "")
        effect = f"Each subject contributed the {result.conditions[0]} of their {of_trials}."
    elif result.any_differ:
        effect = (
            f"The hypothesis was that the conditions {joined(result.conditions)} have the same "
            f"{measures}; each subject contributed a full set of orthonormal contrasts among them."
        )
    elif len(result.conditions) > 1:
        contrast = weighted_sum(result.conditions, result.weights, ())
        effect = f"Each subject contributed the contrast {contrast} in {measures}."
    sentences = [
        f"{compared} at {count(len(n), 'electrode')}.",
        effect,
    ]
    if n.min() < sum(result.n_subjects):
        sentences.append(
            f"Each electrode was tested on the subjects who had it (at least {n.min():,})."
        )
    shapes = {
        WAVEFORM: "Gaussian time windows of several widths",
        SPECTRUM: "overlapping frequency bands of several widths",
        TIME_FREQUENCY: "overlapping time windows and frequency bands of several widths",
    }
    scaled = {
        "noise": "divided by its standard error over trials and ",
        "own": "scaled to unit root mean square and ",
        None: "",
    }[result.scaling]
    sentences += [
        f"At each electrode, this effect was {scaled}averaged in "
        f"{joined([shapes[view] for view in views])}. The "
        "electrode's statistic was a soft maximum of the squared standardized "
        f"{'group differences' if result.groups else 'means'}, with variances pooled within each "
        "width.",
        f"The test of the whole scalp{' and of each region' * bool(settings['regions'])} combined "
        "the largest of these with the "
        + (
            "squared distance between the groups' means."
            if result.groups
            else "sum of the inner products between different subjects' effects."
        ),
        f"Two-sided p-values came from {null}. The maximum statistic held the family-wise error "
        f"over electrodes{' and, separately, over regions' * bool(settings['regions'])} at "
        f"{settings['alpha']:g}.",
    ]
    if len(views) > 1:
        sentences.append(f"The {views[0]} had about three quarters of that level.")
    if result.groups:
        sentences.append(
            "Where unequal spreads could have misled that test, each p-value was the larger of "
            "that and one from permuting rescaled residuals, which allows for unequal variances."
        )
    test = "An F test" if result.any_differ else "Welch's t-test" if result.groups else "A t-test"
    correction = "the maximum statistic (Nichols and Holmes, 2002)"
    if settings["correction"] == "cluster":
        correction = (
            "the largest cluster mass, with clusters formed from neighbouring points at an "
            f"uncorrected p below {settings['cluster_alpha']:g} (Maris and Oostenveld, 2007)"
        )
    points = " and, separately, at each ".join(_POINTS[view] for view in views)
    sentences.append(
        f"{test} at each electrode and {points} was corrected by {correction}. Effect sizes at "
        "single electrodes are for the window with the largest statistic, and so are biased upward."
    )
    if len(result.conditions) > 1:
        sentences.append(
            "Grand averages are shown with 95% within-subject intervals (Cousineau, 2005; Morey, "
            "2008)."
        )
    return sentences


def _measure(result: "PopulationResult", view: str) -> str:
    grid = result._grid("tests", view)
    span = {
        f"{axis}{end.__name__}": end(values)
        for axis, values in (("t", grid.times), ("f", grid.freqs))
        for end in (min, max)
    }
    unit = result._grid("averages", view).rows["unit"].iloc[0]
    what = "mean log power" if unit.startswith("dB") else "normalized power"
    if view == WAVEFORM:
        what = "mean waveform"
    return f"{what} ({place(span)})"
