"""A contrast's result in words: the finding, and what carried it."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from .._core._words import count, list_names
from ..results._notes import warning_messages
from ._units import CONFOUNDED

if TYPE_CHECKING:
    from ._comparison import Comparison
    from ._result import ContrastResult
    from ._time_result import TimeResolvedResult

CLUSTER_CAUTION = (
    "A cluster's p-value speaks of the cluster as a whole: it does not show that any one of its "
    "electrodes or times differs, nor when the difference begins."
)
_CARRIED = {"entropy": ", carried by the entropy contrast", "distance": ", carried by the distance"}
_TESTS = {"fused": "the fused test", "rmmd": "RMMD"}
_NOTHING = "That does not show that there is no difference."


def title(result: "Comparison") -> str:
    """Return what was compared with what."""
    (a, b), (m, n) = result.conditions, result.n_trials
    if result.design == "baseline":
        return f"{a!r} against its baseline ({m:,} trials)"
    sizes = f"{m:,} pairs" if result.design == "paired" else f"{m:,} and {n:,} trials"
    return f"{a!r} against {b!r} ({sizes})"


def warnings(result: "Comparison") -> tuple[list[str], list[str]]:
    """Return the warnings that must be read before any finding, and the others."""
    first = result.notes["kind"].isin(CONFOUNDED)
    return warning_messages(result.notes[first]), warning_messages(result.notes[~first])


def remarks(result: "Comparison") -> list[str]:
    """Return the notes on what the tests saw, which are no warnings but belong in a summary."""
    return result.notes.loc[
        result.notes["kind"].isin(["permuted", "view", "window"]), "message"
    ].tolist()


def ranked(table: pd.DataFrame, method: str, by: str | None = None) -> pd.DataFrame:
    """Return one method's rows, the strongest first."""
    by = by or ("statistic" if method == "fused" else "z")
    return table[table["method"] == method].sort_values(by, ascending=False, kind="stable")


def carried(row: Any, unit: str) -> str | None:
    """Return in words what carried a fused test, as said of the first condition."""
    if row.component == "waveform":
        size = _higher(row.difference_uv, f"µ{unit}")
        return f"waveform near {1000 * row.latency:z.0f} ms, {size}"
    if row.component == "spectrum":
        band = hertz(row.fmin, row.fmax)
        when = "" if pd.isna(row.latency) else f" near {1000 * row.latency:z.0f} ms"
        size = _higher(row.difference_db, unit if unit == "a.u." else "dB")
        return f"power at {band}{when}, {size}"
    if row.component == "variability":
        way = "more" if row.difference_db > 0 else "less"
        return f"{abs(row.difference_db):.1f} dB {way} variable"
    return "the shape of the trials' distribution" if row.component == "distribution" else None


def hertz(low: float, high: float) -> str:
    """Return a band, or a single frequency, with its unit."""
    return f"{'-'.join(dict.fromkeys(f'{round(edge, 1):g}' for edge in (low, high)))} Hz"


def finding(result: "Comparison") -> str:
    """Return which electrodes the leading method marks, and what carried the clearest."""
    rows = ranked(result.electrodes, result._lead)
    marked, test = rows[rows["significant"]], _TESTS[result._lead]
    if marked.empty:
        rest = _without_electrodes(result)
        return f"{_opening(result)}, {test} marks no electrode. {rest}"
    top = marked.iloc[0]
    when = f"{_in_band(top)} around {1000 * top['time']:z.0f} ms" if "time" in top else ""
    return (
        f"{_opening(result)}, {test} marks {len(marked)} of {count(len(rows), 'electrode')} "
        f"({list_names(marked['electrode'].tolist())}). The difference is clearest at "
        f"{top['electrode']}{when} (corrected p = {top['pvalue_corrected']:.2g})"
        f"{_how(result, top)}."
    )


def details(result: "ContrastResult") -> list[str]:
    """Return what else differs, the joint tests, and what the paper's methods find."""
    rows = ranked(result.electrodes, result._lead)
    lines = _other_kinds(result, rows[rows["significant"]])
    regions = result.regions.set_index(["method", "region"])
    corrected = "corrected " * (len(regions.loc[result._lead]) > 1)
    for region, row in regions.loc[result._lead].iterrows():
        where = "the whole scalp" if region == "scalp" else f"the region {region!r}"
        how = ""
        if row["significant"] and "peak_electrode" in row:
            how = f"{_how(result, row)} (measured at {row['peak_electrode']})"
        rmmd, mmd = (regions.loc[(m, region), "pvalue_corrected"] for m in ("rmmd", "mmd"))
        others = f"RMMD gives {rmmd:.2g} and " * (result._lead == "fused") + f"MMD gives {mmd:.2g}"
        lines.append(
            f"One test of {where} ({count(row['n_electrodes'], 'electrode')}) gives {corrected}p = "
            f"{row['pvalue_corrected']:.2g}{how}. There {others}."
        )
    return [*lines, _plain_marks(result)]


def time_finding(result: "TimeResolvedResult") -> str:
    """Return the marked electrodes or, for clusters, how many of those are significant."""
    if result.settings["correction"] == "max":
        return finding(result)
    number = ranked(result.clusters, result._lead, "mass")["significant"].sum()
    return (
        f"{_opening(result)}, {_TESTS[result._lead]} finds {count(number, 'significant cluster')}. "
        f"{CLUSTER_CAUTION if number else _NOTHING}"
    )


def time_details(result: "TimeResolvedResult") -> list[str]:
    """Return when the leading method's significant windows or clusters lie."""
    tests, lines = ranked(result.tests, result._lead), []
    if result.settings["correction"] == "cluster":
        clusters = ranked(result.clusters, result._lead, "mass")
        peaks = ranked(tests, result._lead, "z").drop_duplicates("cluster").set_index("cluster")
        lines = [
            f"Cluster {row['cluster']} (p = {row['pvalue']:.2g}) takes in "
            f"{count(row['n_electrodes'], 'electrode')}{_in_band(row)} in windows {_between(row)}, "
            f"and peaks at {row['peak_electrode']} around {1000 * row['peak_time']:z.0f} ms"
            f"{_how(result, peaks.loc[row['cluster']])}."
            for row in clusters[clusters["significant"]].head(8).to_dict("records")
        ]
        found = result.clusters.loc[result.clusters["significant"], "method"]
        rmmd, mmd = (int((found == method).sum()) for method in ("rmmd", "mmd"))
        return [*lines, f"RMMD finds {count(rmmd, 'significant cluster')}, and MMD {mmd}."]
    for _, rows in tests[tests["significant"]].groupby("band", sort=False, dropna=False):
        top, ends = rows.iloc[0], {"tmin": rows["tmin"].min(), "tmax": rows["tmax"].max()}
        lines.append(f"The significant windows{_in_band(top)} lie {_between(ends)}.")
        if len(lines) > 1:
            lines[-1] += f" They are clearest at {top['electrode']}{_how(result, top)}."
    if len(lines) > 1:
        lines.append(f"{resolution(result)}, so an effect in one band can show in the next.")
    return [*lines, _plain_marks(result)]


def _opening(result: "Comparison") -> str:
    alpha = result.settings["alpha"]
    return f"Comparing {title(result)} {span(result)}, at a family-wise alpha of {alpha:g}"


def _without_electrodes(result: "Comparison") -> str:
    regions = getattr(result, "regions", None)
    if (
        regions is not None
        and (scalp := regions[regions["method"] == result._lead].iloc[0]).significant
    ):
        return (
            f"The conditions do differ over the whole scalp (p = {scalp['pvalue_corrected']:.2g})"
            f"{_how(result, scalp)}."
        )
    return _NOTHING


def _how(result: "Comparison", row: Any) -> str:
    """Return what carried a test, as the end of a sentence."""
    if isinstance(words := row.get("carried_by"), str):
        return f": {words}" + f" in {result.conditions[0]!r}" * (row["component"] != "distribution")
    if not pd.isna(change := row.get("power_db")):
        return f": the power is {_higher(change, 'dB')} in {result.conditions[0]!r}"
    return _CARRIED.get(row["component"], "")


def _other_kinds(result: "Comparison", marked: pd.DataFrame) -> list[str]:
    """Return the clearest finding of each further kind."""
    return [
        f"The conditions also differ at {row['electrode']} (corrected p = "
        f"{row['pvalue_corrected']:.2g}){_how(result, row)}."
        for row in marked.drop_duplicates("component").iloc[1:].to_dict("records")
    ]


def _plain_marks(result: "Comparison") -> str:
    rmmd, mmd = (
        ranked(result.electrodes, method).query("significant")["electrode"].tolist()
        for method in ("rmmd", "mmd")
    )
    if not rmmd and not mmd:
        return "On the trials as they are, neither RMMD nor MMD marks any electrode."
    first, second = (f" ({list_names(names)})" if names else "" for names in (rmmd, mmd))
    return (
        f"On the trials as they are, RMMD marks {len(rmmd)} of "
        f"{count(len(result.ch_names), 'electrode')}{first}, and MMD "
        f"{'the same' if set(rmmd) == set(mmd) else f'{len(mmd)}{second}'}."
    )


def _higher(difference: float, unit: str) -> str:
    size = abs(difference)
    return f"{size:.{'1f' if size >= 1 else '2g'}} {unit} {'higher' if difference > 0 else 'lower'}"


def _between(row: Any) -> str:
    return f"between {1000 * row['tmin']:z.0f} and {1000 * row['tmax']:z.0f} ms"


def resolution(result: "Comparison") -> str:
    """Return how well the tests by band tell frequencies apart."""
    settings = result.settings
    seconds = settings.get("window") or settings["tmax"] - settings["tmin"]
    return f"A Hann window of {seconds:.2g} s spreads each frequency over ±{2 / seconds:.2g} Hz"


def span(result: "Comparison") -> str:
    """Return what was tested of each trial."""
    if seconds := result.settings.get("segment"):
        return f"in segments of {seconds:g} s"
    if result._is_given_power and result.map_freqs is not None:
        band = f"at {result.map_freqs[0]:.3g} to {result.map_freqs[-1]:.3g} Hz"
        first, last = result.times[[0, -1]]
        return band + f" from {first:.3g} to {last:.3g} s" * bool(last > first)
    return f"from {result.settings['tmin']:g} to {result.settings['tmax']:g} s"


def _in_band(row: Any) -> str:
    return "" if pd.isna(row["band"]) else f" in the {row['band']} band"
