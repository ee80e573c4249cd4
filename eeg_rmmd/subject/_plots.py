"""One subject's figures. `SubjectResult` documents them."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from .._core._errors import check_choice
from ..viz._figure import finish, get_axes, styled
from ..viz._head import add_colorbar, draw_head, draw_topomap, head_inches
from ..viz._style import GREY, INK, METHOD_COLORS, METHOD_LABELS, VERMILION, plain
from ._plot_categorized import (
    add_similarity_bar,
    draw_categorized,
    legend_handles,
    pattern_color,
    pattern_label,
    patterns,
)
from ._plot_groups import SHARE_PLACES, SHARES, draw_groups, legend_below, set_up_shares

if TYPE_CHECKING:
    from ._result import SubjectResult

_REST = "#B5B5B5"
_MOST_NAMES = 130  # more would veil a map, which then names only its ringed electrodes


@styled()
def plot_topomap(result: "SubjectResult", kind: str, axes: Any, show: bool) -> Figure:
    """Draw the categorized electrodes, or the map of one measure."""
    plots = {
        "categorized": _plot_categorized,
        "statistic": _plot_statistic,
        "response": _plot_response,
        "similarity": _plot_similarity,
    }
    check_choice("kind", kind, plots)
    return finish(plots[kind](result, axes), show)


@styled()
def plot_groups(result: "SubjectResult", axes: Any, show: bool) -> Figure:
    """Draw the map of the groups."""
    side, settings = head_inches(len(result.ch_names)), result.settings
    figure, (ax,) = get_axes(axes, (1, 1), (side + 0.2, side + 0.8))
    draw_groups(ax, rows_of(result, "rmmd")["group"].tolist(), result.positions, result.ch_names)
    field = settings["visual_field"]
    stimulus = "both visual fields" if field == "both" else f"{field} visual field"
    assumed = "" if settings["visual_field_chosen"] else " (assumed)"
    ax.set_title("Groups, as given" if settings["groups"] else f"Groups: {stimulus}{assumed}")
    return finish(figure, show)


@styled()
def plot_fdr(result: "SubjectResult", axes: Any, show: bool) -> Figure:
    """Draw both methods' FDRs, with U and the share of A1 found."""
    figure, (ax,) = get_axes(axes, (1, 1), (4.6, 3.8))
    set_up_shares(ax)
    table, handles = result.fdr.set_index("method").to_dict("index"), []
    for shift, (method, label) in zip((-0.2, 0.2), METHOD_LABELS.items(), strict=True):
        shares = np.array([table[method][measure] for measure in SHARES], dtype=float)
        color = METHOD_COLORS[method]
        bars = ax.bar(SHARE_PLACES + shift, np.nan_to_num(shares), 0.37, color=color)
        values = ["n/a" if np.isnan(share) else f"{share:.2f}" for share in shares]
        ax.bar_label(bars, values, fontsize=8, padding=2)
        handles.append(Patch(color=color, label=f"{label}, U = {table[method]['n_categorized']}"))
    ax.set_ylim(bottom=0)
    legend_below(ax, handles, 2)
    return finish(figure, show)


@styled()
def plot_waveforms(result: "SubjectResult", axes: Any, show: bool) -> Figure:
    """Draw the categorized electrodes' averages over those of the rest."""
    figure, axs = get_axes(axes, (1, 2), (8.4, 3.6), sharey=True)
    times, mean, sem = 1e3 * result.times, 1e6 * result.mean, 1e6 * result.sem
    curves = np.stack(np.broadcast_arrays(times, mean), axis=-1)
    for ax, (method, label) in zip(axs, METHOD_LABELS.items(), strict=True):
        pattern, handles = patterns(rows_of(result, method)), []
        ax.axhline(0, color=GREY, linewidth=0.5)
        for number in np.unique(pattern):
            color, members = pattern_color(number) if number else _REST, curves[pattern == number]
            width, order = (1.1, 3 if number == 1 else 2) if number else (0.5, 1)
            lines = LineCollection(list(members), colors=color, linewidths=width, zorder=order)
            ax.add_collection(lines)
            rest = "The rest" if pattern.any() else "All electrodes"
            name = pattern_label(number) if number else rest
            handles.append(Line2D([], [], color=color, label=f"{name} ({len(members)})"))
        if result.seed is not None:
            seed = result.ch_names.index(result.seed)
            band = mean[seed] - sem[seed], mean[seed] + sem[seed]
            ax.fill_between(times, *band, color=INK, alpha=0.2, linewidth=0, zorder=4)
            name = f"Seed {plain(result.seed, width=12)} ± s.e."
            handles += ax.plot(times, mean[seed], color=INK, linewidth=1.4, zorder=5, label=name)
        ax.margins(x=0)
        ax.autoscale_view()
        ax.set(title=label, xlabel="Time from the event (ms)")
        legend_below(ax, handles, 2)
    axs[0].set_ylabel(f"Mean of {result.n_trials} trials (µV)")
    return finish(figure, show)


def rows_of(result: "SubjectResult", method: str) -> pd.DataFrame:
    """Return one method's rows of the electrodes table, in the order of ``ch_names``."""
    rows = result.electrodes[result.electrodes["method"] == method]
    return rows.set_index("electrode", drop=False).loc[result.ch_names]


def _plot_categorized(result: "SubjectResult", axes: Any) -> Figure:
    side = head_inches(len(result.ch_names))
    figure, axs = get_axes(axes, (2, 1), (side + 0.9, 2 * side + 1.0))
    for ax, (method, label) in zip(axs, METHOD_LABELS.items(), strict=True):
        rows = rows_of(result, method)
        draw_categorized(ax, rows, result.positions, result.seed)
        count = int(rows["categorized"].sum())
        ax.set_title(f"{label}: {count or 'none'} of {len(rows)} electrodes categorized")
    add_similarity_bar(result.electrodes, axs, shrink=0.4)
    handles = legend_handles(result.electrodes, has_seed=result.seed is not None)
    look: dict[str, Any] = {"handletextpad": 0.1, "columnspacing": 0.8, "borderaxespad": 0.2}
    if axes is None:
        figure.suptitle(plain(result.name, width=36))
        if handles:
            figure.legend(handles=handles, loc="outside lower center", ncols=3, **look)
    elif handles:
        axs[1].legend(handles=handles, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2, **look)
    if result.seed is None and (result.notes["level"] == "warning").any():
        # An empty head that travels without its report must not pass for a clean negative.
        axs[0].set_xlabel("This result has warnings: see its notes", color=VERMILION)
    return figure


def _plot_statistic(result: "SubjectResult", axes: Any) -> Figure:
    side = head_inches(len(result.ch_names))
    figure, axs = get_axes(axes, (1, 2), (2 * side + 1.9, side + 0.7))
    units = {"rmmd": "z score" if result.settings["kappa"] == "auto" else "RMMD", "mmd": "MMD²"}
    for ax, (method, label) in zip(axs, METHOD_LABELS.items(), strict=True):
        rows = rows_of(result, method)
        _draw_map(ax, result, rows["statistic"], rows["significant"], units[method])
        ax.set_title(f"{label}: each electrode against all others")
        ax.set_xlabel(f"Ringed: significant ({rows['significant'].sum()} of {len(rows)})")
    return figure


def _plot_response(result: "SubjectResult", axes: Any) -> Figure:
    figure, ax = _one_head(result, axes)
    rows = rows_of(result, "rmmd")
    label = "Power of the mean / variance around it"
    _draw_map(ax, result, rows["response"], rows["responsive"], label)
    ax.set_title("How well the response repeats")
    ax.set_xlabel(f"Ringed: responsive ({rows['responsive'].sum()} of {len(rows)})")
    return figure


def _plot_similarity(result: "SubjectResult", axes: Any) -> Figure:
    figure, ax = _one_head(result, axes)
    rows = rows_of(result, "rmmd")
    if result.seed is None or rows["similarity"].isna().all():
        draw_head(ax, [None] * len(rows), result.positions, result.ch_names)
        ax.set_title("Similarity to the seed")
        ax.set_xlabel("There is no seed" if result.seed is None else "It is undefined here")
    else:
        label = "Similarity (1: the seed, 0: the rest)"
        _draw_map(ax, result, rows["similarity"], rows["categorized"], label)
        ax.set_title(f"Similarity to the seed, {plain(result.seed, width=12)}")
        ax.set_xlabel(f"Ringed: categorized by RMMD ({rows['categorized'].sum()} of {len(rows)})")
    return figure


def _one_head(result: "SubjectResult", axes: Any) -> tuple[Figure, Axes]:
    side = head_inches(len(result.ch_names))
    figure, (ax,) = get_axes(axes, (1, 1), (side + 0.95, side + 0.7))
    return figure, ax


def _draw_map(
    ax: Axes, result: "SubjectResult", column: pd.Series, marked: pd.Series, label: str
) -> None:
    values = column.to_numpy(dtype=float)
    scale = draw_topomap(
        ax,
        values,
        result.positions,
        result.ch_names,
        marked=marked.to_numpy(),
        show_names=len(values) <= _MOST_NAMES,
    )
    add_colorbar(scale, ax, label, shrink=0.75)
