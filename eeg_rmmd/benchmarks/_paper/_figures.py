"""The paper's figures 1 to 5, and one for its EEG claim."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from ...viz._figure import get_axes
from ...viz._style import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, SEQUENTIAL, VERMILION
from ._eeg_claim import EQUAL_NUMBERS
from ._plan import ALPHA
from ._problems import PUNI, puni_density

_STYLES = {
    "RMMD auto": (VERMILION, "o"),
    "RMMD asymptotic": (ORANGE, "v"),
    "omnibus": (INK, "D"),
    "KFDA": (GREEN, "^"),
    "MMD": (BLUE, "s"),
    "equal": (BLUE, "s"),
    "kP alone": (VERMILION, "o"),
    "kQ alone": (PURPLE, "^"),
    "equal, asymptotic": (ORANGE, "v"),
}
_SIZE_LABEL = "Rows in each sample"


class Drawn(NamedTuple):
    """A figure, its file's name, and what it shows."""

    experiment: str
    name: str
    caption: str
    figure: Figure


def draw_figures(tables: Mapping[str, pd.DataFrame]) -> Iterator[Drawn]:
    """Yield the figures of the experiments that were run."""
    if "kappa" in tables:
        caption = "Figure 1. Power against kappa, with 200 rows a sample and the cosh kernel."
        yield Drawn("kappa", "figure1", caption, _kappa(tables["kappa"]))
    if "type1" in tables:
        caption = "Figure 2. Type I error with both samples from Q6, and the Gaussian kernel."
        yield Drawn("type1", "figure2", caption, _type1(tables["type1"]))
    if "power_curves" in tables:
        curves = _as_errors(tables["power_curves"])
        caption = "Figure 3. Type II error against Q6. Bands are 95% intervals."
        yield Drawn("table2", "figure3", caption, _periodic(curves))
        caption = "Figure 4. The densities that Puni1 and Puni6 set against the uniform one."
        yield Drawn("table2", "figure4", caption, _densities())
        caption = "Figure 5. Type II error on Puni1 to Puni6, by the frequency ω."
        yield Drawn("table2", "figure5", caption, _frequencies(curves))
    if "eeg" in tables:
        caption = "Simulated subjects: the mean FDR₀ and its standard error, under each rule."
        yield Drawn("eeg", "eeg", caption, _eeg(tables["eeg"]))


def _kappa(table: pd.DataFrame) -> Figure:
    figure, axes = get_axes(None, (1, 2), (7.5, 2.8), sharey=True)
    for ax, title, (_, rows) in zip(axes, "64", table.groupby("problem", sort=False), strict=True):
        _curves(ax, rows, "penalty", "kappa")
        ax.set(title=f"Uniform against Q{title}", xlabel="kappa", ylim=(-0.03, 1))
    axes[0].set_ylabel("Power")
    _legend(figure, axes[0], title="Penalties")
    return figure


def _type1(table: pd.DataFrame) -> Figure:
    figure, (ax,) = get_axes(None, (1, 1), (5.5, 2.8))
    ax.axhline(ALPHA, color=GREY, linestyle=":")
    _curves(ax, table, "test", "size")
    _size_axis(ax, sorted(set(table["size"])))
    ax.set_ylabel("Type I error")
    _legend(figure, ax)
    return figure


def _periodic(errors: pd.DataFrame) -> Figure:
    figure, axes = get_axes(None, (1, 2), (7.5, 2.8), sharey=True)
    for ax, problem in zip(axes, ("Periodic1", "Periodic2"), strict=True):
        _curves(ax, errors[errors["problem"] == problem], "test", "size")
        _size_axis(ax, _ticks(errors))
        ax.set(title=problem, ylim=(-0.03, 1.03))
    axes[0].set_ylabel("Type II error")
    _legend(figure, axes[0])
    return figure


def _densities() -> Figure:
    figure, axes = get_axes(None, (1, 2), (6, 2.6), sharey=True)
    grid = np.linspace(0, 2 * np.pi, 200)
    angles, ticks = np.stack(np.meshgrid(grid, grid), axis=-1), [0, np.pi, 2 * np.pi]
    for ax, frequency in zip(axes, (1, 6), strict=True):
        density = puni_density(angles, frequency)
        image = ax.imshow(density, SEQUENTIAL, origin="lower", extent=(0, ticks[2], 0, ticks[2]))
        image.set_clim(0, 2)
        ax.set(title=f"Puni{frequency}", xlabel="x")
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_ticks(ticks, ["0", "π", "2π"])
    axes[0].set_ylabel("y")
    figure.colorbar(image, ax=axes, label="Density over the uniform")
    return figure


def _frequencies(errors: pd.DataFrame) -> Figure:
    tests = errors["test"].unique()
    figure, axes = get_axes(None, (1, len(tests)), (9.5, 2.5), sharey=True)
    colors = SEQUENTIAL(np.linspace(0, 0.9, len(PUNI)))
    for ax, test in zip(axes, tests, strict=True):
        for problem, color in zip(PUNI, colors, strict=True):
            rows = errors[(errors["test"] == test) & (errors["problem"] == problem)]
            ax.plot(rows["size"], rows["rate"], ".-", color=color, label=f"ω = {problem[-1]}")
        _size_axis(ax, _ticks(errors))
        ax.set(title=test, ylim=(-0.03, 1.03))
    axes[0].set_ylabel("Type II error")
    _legend(figure, axes[0])
    return figure


def _eeg(table: pd.DataFrame) -> Figure:
    counts, rules = table["n_trials"].unique(), ("retained", "nearer", "combined", EQUAL_NUMBERS)
    figure, axes = get_axes(None, (len(counts), 4), (9.5, 0.5 + 2 * len(counts)), sharey=True)
    lines = {
        "RMMD": ("default", "rmmd", VERMILION, "o"),
        "MMD": ("default", "mmd", BLUE, "s"),
        "RMMD, paper's settings": ("paper", "rmmd", ORANGE, "v"),
        "ERP amplitude": ("default", "amplitude", GREY, "x"),
    }
    by_line = table.groupby(["n_trials", "rule", "settings", "method"])
    for ax, (count, rule) in zip(axes, ((c, r) for c in counts for r in rules), strict=True):
        for index, (label, (settings, method, color, marker)) in enumerate(lines.items()):
            rows = by_line.get_group((count, rule, settings, method))
            # The methods often agree, and would hide each other.
            places = np.arange(len(rows)) + 0.07 * (index - 1.5)
            style: dict[str, Any] = {"color": color, "marker": marker, "markersize": 4}
            ax.errorbar(places, rows["fdr0"], rows["fdr0_se"].fillna(0), label=label, **style)
        ax.set_xticks(range(len(rows)), [f"{uv:g} µV" for uv in rows["amplitude_uv"]])
        ax.set(title=f"{rule}\n{count} trials", xlim=(-0.4, len(rows) - 0.6), ylim=(-0.05, 1.03))
    for ax in axes[::4]:
        ax.set_ylabel("FDR₀")
    _legend(figure, axes[0])
    return figure


def _as_errors(power: pd.DataFrame) -> pd.DataFrame:
    return power.assign(rate=1 - power["rate"], low=1 - power["high"], high=1 - power["low"])


def _curves(ax: Axes, table: pd.DataFrame, by: str, x: str) -> None:
    for name, rows in table.groupby(by, sort=False):
        color, marker = _STYLES[str(name)]
        ax.fill_between(rows[x], rows["low"], rows["high"], color=color, alpha=0.13, linewidth=0)
        ax.plot(rows[x], rows["rate"], color=color, marker=marker, markersize=3.5, label=name)


def _ticks(curves: pd.DataFrame) -> list[int]:
    return [size for size in (12, 50, 200, 800, 3200) if size <= curves["size"].max()]


def _size_axis(ax: Axes, ticks: list[int]) -> None:
    ax.set(xscale="log", xlabel=_SIZE_LABEL)
    ax.set_xticks(ticks, list(map(str, ticks)))
    ax.xaxis.set_minor_locator(NullLocator())


def _legend(figure: Figure, ax: Axes, title: str | None = None) -> None:
    figure.legend(*ax.get_legend_handles_labels(), loc="outside right center", title=title)
