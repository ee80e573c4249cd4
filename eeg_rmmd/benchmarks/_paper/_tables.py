"""The experiments' long tables, laid out for reading."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from ._datasets import CREDITS
from ._eeg_claim import EQUAL_NUMBERS
from ._efficiency import POWER


class Shown(NamedTuple):
    """A table of text, with its heading and what it means."""

    experiment: str
    title: str
    caption: str
    table: pd.DataFrame


def readable(tables: Mapping[str, pd.DataFrame]) -> Iterator[Shown]:
    """Yield the tables of the experiments that were run."""
    for name, table in tables.items():
        if name in _LAYOUTS:
            yield from (Shown(name, *shown) for shown in _LAYOUTS[name](table))


def summary(tables: Mapping[str, pd.DataFrame]) -> str:
    """Return the paper's two tables without their intervals, narrow enough for a terminal."""
    text = ""
    for shown in readable(tables):
        if shown.title in ("Table 1: power", "Table 2: sample size over MMD's"):
            brief = shown.table.set_index("problem").replace(r" \(.*\)", "", regex=True)
            if shown.experiment == "table1":
                brief = brief[brief["MMD"].str.endswith("]")].rename(
                    index=lambda s: s.split(",")[0]
                )
            lines = brief.T.rename_axis(columns=None) if shown.experiment == "table1" else brief
            text += f"{shown.title} [the paper's]\n{lines.to_string(index_names=False)}\n\n"
    return text


_Layout = Iterator[tuple[str, str, pd.DataFrame]]


def _table1(table: pd.DataFrame) -> _Layout:
    table = table.assign(problem=table["problem"] + ", n = " + table["size"].astype(str))
    real = [name for name in CREDITS if table["problem"].str.startswith(name).any()]
    credits = "".join(f" {name}: {CREDITS[name]}." for name in real)
    power = [
        _interval(row, 2) + ("" if math.isnan(paper) else f" [{paper:.2f}]")
        for *row, paper in table[["power", "power_low", "power_high", "paper"]].values
    ]
    yield (
        "Table 1: power",
        "The share of rejections with n rows in each sample, its 95% interval, and [the paper's "
        "figure]. Pairs of classes are tested at their Šidák level, the simulated problems at "
        f"0.05.{credits}",
        _wide(table, ["problem"], "test", power),
    )
    levels = [
        f"{level:.3f} ({count})"
        for level, count in table[["level", "repetitions"]].astype(object).values
    ]
    yield (
        "Table 1: level",
        "The share of rejections at 0.05 when both samples have one distribution (and the "
        "repetitions behind it and behind the power).",
        _wide(table, ["problem"], "test", levels),
    )


def _table2(table: pd.DataFrame) -> _Layout:
    against = dict(list(table.groupby("against")))
    rows = against["MMD"]
    sizes = [_bounded(row, 0) for row in rows[["size", "size_low", "size_high"]].values]
    yield (
        "Table 2: sample sizes",
        f"The rows in each sample that give a power of {POWER} at level 0.05, with a 95% interval.",
        _wide(rows, ["problem"], "test", sizes),
    )
    for rival in ("MMD", "KFDA"):
        rows = against[rival][against[rival]["test"] != rival]
        ratios = [
            _bounded(row, 2) + ("" if math.isnan(paper) else f" [{paper:.2f}]")
            for *row, paper in rows[["ratio", "ratio_low", "ratio_high", "paper"]].values
        ]
        yield (
            f"Table 2: sample size over {rival}'s",
            f"Below 1, a test needs fewer rows than {rival}. In brackets is the paper's figure.",
            _wide(rows, ["problem"], "test", ratios),
        )


def _eeg(table: pd.DataFrame) -> _Layout:
    keys = ["n_trials", "amplitude_uv", "settings"]
    cells = [
        f"{count:.1f} | {found:.2f} | "
        + " ".join("n/a" if math.isnan(v) else f"{v:.2f}" for v in fdrs)
        for count, found, *fdrs in table[
            ["n_categorized", "a1_found", "fdr0", "fdr1", "fdr2"]
        ].values
    ]
    yield (
        "Categorized electrodes of simulated subjects",
        "Means over subjects: the electrodes taken | the share of A1 found | FDR₀ FDR₁ FDR₂. "
        "'paper' is kappa 1 with the asymptotic null. 'amplitude' takes as many electrodes as "
        f"RMMD, by their ERP's size. '{EQUAL_NUMBERS}' takes those least distinct from the seed.",
        _wide(table, [*keys, "rule"], "method", cells),
    )
    rows = table[(table["rule"] == "retained") & (table["method"] != "amplitude")]
    yield (
        "One-vs-all rejections of simulated subjects",
        "The mean number of the 64 electrodes that differ from the rest. The paper reports 63.",
        _wide(rows, keys, "method", [f"{count:.1f}" for count in rows["one_vs_all_rejections"]]),
    )


def _levels(table: pd.DataFrame) -> _Layout:
    yield (
        "Levels on awkward data",
        "The share of rejections at 0.05 when nothing differs: normal data with 10 and 50 rows; "
        "Cauchy data, and data with four distinct rows, with 20 and 40.",
        _wide(table, ["test"], "data", _intervals(table, 3)),
    )


def _combinations(table: pd.DataFrame) -> _Layout:
    mean = table[table["held_out"]].groupby("test", sort=False, as_index=False)["rate"].mean()
    table = pd.concat([table, mean.assign(problem="mean of the held-out problems")])
    yield (
        "Ways to join MMD² and the entropy contrast",
        "Power on the same data and permutations. 'maximum' is kappa='auto'. All but the first "
        "four problems are held out: no rule was designed on them.",
        _wide(table, ["problem"], "test", [f"{rate:.2f}" for rate in table["rate"]]),
    )


def _fourier(table: pd.DataFrame) -> _Layout:
    yield (
        "What the Fourier component costs and gains",
        "The omnibus test's power without and with it, on the same data and permutations.",
        _wide(table, ["problem"], "test", _intervals(table)),
    )


def _tuning(table: pd.DataFrame) -> _Layout:
    table = table.assign(problem=table["problem"].mask(table["alike"], "level: no difference"))
    yield (
        "Tuning the width",
        "MMD's share of rejections. 'chosen once' tests with the tuned width as if it were given.",
        _wide(table, ["width"], "problem", _intervals(table, 3)),
    )


def _planning(table: pd.DataFrame) -> _Layout:
    sizes = table[["median", "lower_quartile", "upper_quartile"]].values
    yield (
        "Planning from a pilot",
        "The sample size that pilots give for a power of 0.8, and the true power at that size.",
        table[["problem", "pilot", "pilots"]].assign(
            **{
                "median estimate (quartiles)": [_interval(row, 0) for row in sizes],
                "true power": _intervals(table),
            }
        ),
    )


def _wide(table: pd.DataFrame, rows: list[str], column: str, cells: Sequence[str]) -> pd.DataFrame:
    """Return ``cells`` in rows and columns, both in their order of appearance."""
    wide = table.assign(cell=cells).pivot(index=rows, columns=column, values="cell")
    order = table[rows].drop_duplicates()
    return order.merge(wide[table[column].unique()].fillna("").reset_index(), on=rows)


def _intervals(table: pd.DataFrame, digits: int = 2) -> list[str]:
    return [_interval(row, digits) for row in table[["rate", "low", "high"]].values]


def _interval(row: Sequence[float], digits: int) -> str:
    value, low, high = row
    return f"{value:.{digits}f} ({low:.{digits}f}–{high:.{digits}f})"


def _bounded(row: Sequence[float], digits: int) -> str:
    value, low, high = row
    if not math.isnan(value):
        return _interval(row, digits)
    if low > 0:
        return f"> {low:.{digits}f}"
    return f"< {high:.{digits}f}" if math.isfinite(high) else "n/a"


_LAYOUTS = {
    "table1": _table1,
    "table2": _table2,
    "eeg": _eeg,
    "levels": _levels,
    "combinations": _combinations,
    "fourier": _fourier,
    "tuning": _tuning,
    "planning": _planning,
}
