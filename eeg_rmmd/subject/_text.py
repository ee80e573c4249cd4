"""Put a subject's result into words."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..results._notes import warning_messages
from ..results._preparation import joined

if TYPE_CHECKING:
    from ._result import SubjectResult

_MOST_NAMES = 40
_STEADY = 0.8  # the stability from which an electrode is not singled out as doubtful


def summary(result: "SubjectResult") -> str:
    """Return the electrodes, how sure that is, the FDRs and the warnings, a line each."""
    lines = [f"{result.name}: {finding(result)}", sureness(result), shares(result)]
    return "\n".join([*filter(None, lines), *(f"Warning: {text}" for text in warnings(result))])


def finding(result: "SubjectResult") -> str:
    """Return which electrodes were categorized."""
    rmmd, mmd = result.categorized["rmmd"], result.categorized["mmd"]
    data = f"{window(result.settings)}, over {result.n_trials:,} trials"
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
    why = "" if result.settings["seed_electrode"] is None else ", named beforehand"
    text = (
        f"{len(rmmd)} of {len(result.ch_names)} electrodes carr{'ies' if len(rmmd) == 1 else 'y'} "
        f"the response {data}: {listed(rmmd) or 'none'} (seed {result.seed}{why})."
    )
    if rmmd == mmd:
        return text
    added, lost = [name for name in mmd if name not in rmmd], [n for n in rmmd if n not in mmd]
    changes = [f"adds {listed(added)}"] * bool(added) + [f"drops {listed(lost)}"] * bool(lost)
    return f"{text} That is by RMMD; MMD {' and '.join(changes)}."


def sureness(result: "SubjectResult") -> str:
    """Return how often the pattern and its electrodes come back in the resamples, if known."""
    if result.pattern_share is None:
        return ""
    rows = result.electrodes.query("method == 'rmmd' and categorized")
    doubtful = rows[rows["stability"] < _STEADY].sort_values("stability", kind="stable")
    verb = "wins" if result.settings["seed_electrode"] is None else "is found"
    text = f"This pattern {verb} in {percent(result.pattern_share)} of resamples of the trials"
    if doubtful.empty:
        least = rows["stability"].min()
        often = "all of them" if least == 1 else f"at least {percent(least)}"
        return f"{text}, and each of its electrodes is in {often}."
    named = [f"{row.electrode} ({percent(row.stability)})" for row in doubtful.itertuples()]
    return f"{text}; least sure: {listed(named[:3])}."


def shares(result: "SubjectResult") -> str:
    """Return the three FDRs with their intervals, and which groups they refer to."""
    settings = result.settings
    if not result.fdr["n_categorized"].any():
        return ""
    if result.fdr["fdr0"].isna().all():
        return "There are no FDRs, since the categorized electrodes' groups are not known."
    rmmd, mmd = (_fdrs(row) for row in result.fdr.to_dict("records"))
    values = f"{rmmd}, by RMMD and MMD alike" if rmmd == mmd else f"RMMD: {rmmd}. MMD: {mmd}"
    if settings["groups"]:
        text = f"{values}, for the groups that were given."
    elif settings["visual_field_chosen"]:
        text = f"{values}, for a stimulus in {stimulus(settings)}."
    else:
        text = f'{values}. No visual field was given, so "{settings["visual_field"]}" was assumed.'
    if result.rival_seed is not None:
        text += " The intervals also span the resamples in which the rival pattern wins."
    return text


def warnings(result: "SubjectResult") -> list[str]:
    """Return the warnings that qualify the finding, each once."""
    return warning_messages(result.notes)


def _fdrs(row: Mapping[Any, Any]) -> str:
    def one(key: str, label: str) -> str:
        low, high = row.get(f"{key}_low"), row.get(f"{key}_high")
        interval = "" if pd.isna(low) else f" ({low:.2f} to {high:.2f})"
        return f"{label} = {'n/a' if pd.isna(row[key]) else f'{row[key]:.2f}'}{interval}"

    return ", ".join(map(one, ("fdr0", "fdr1", "fdr2"), ("FDR₀", "FDR₁", "FDR₂")))


def outside(result: "SubjectResult") -> str:
    """Return the further patterns, and the responsive electrodes that are in none."""
    rows = result.electrodes[result.electrodes["method"] == "rmmd"]
    sentences = [
        f"Response pattern {number} is at {listed(members['electrode'].tolist())}."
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
        where = "outside these patterns" if sentences else "outside the set"
        order = ", the strongest first" if len(rest) > 1 else ""
        sentences.append(f"{count} {where}{order}: {listed(names, 24)}.")
        if result.settings["n_patterns"] == 1:
            sentences.append(
                "The set is one response pattern; n_patterns (--n-patterns) looks for more."
            )
    if sentences and result.settings["reference"] == "average":
        sentences.append("On the average reference, a response's opposite pole responds too.")
    return " ".join(sentences)


def tests(result: "SubjectResult") -> str:
    """Return how many of the tests between electrodes are significant."""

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


def stimulus(settings: Mapping[str, Any]) -> str:
    """Return where the stimulus was."""
    field = settings["visual_field"]
    return "both visual fields" if field == "both" else f"the {field} visual field"


def window(settings: Mapping[str, Any]) -> str:
    """Return the analysed window."""
    return f"from {settings['tmin']:g} to {settings['tmax']:g} s"


def percent(share: float) -> str:
    """Return a share of the resamples, which is 100% only if it is all of them."""
    return f"{min(share, 0.99) if share < 1 else 1:.0%}"


def listed(names: Sequence[str], most: int = _MOST_NAMES) -> str:
    """Return "a, b and c", with a count for those past ``most``."""
    shown = list(names) if len(names) <= most + 1 else [*names[:most], f"{len(names) - most} more"]
    return joined(shown)
