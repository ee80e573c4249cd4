"""One subject's figures. `SubjectResult` documents them."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from .._core._errors import InputError, check_choice
from .._core._typing import Array
from ..viz._figure import finish, get_axes, styled
from ..viz._head import add_colorbar, disc_handle, draw_discs, draw_head, draw_topomap, head_inches
from ..viz._layout import flatten
from ..viz._maps import PAIR_SIZE
from ..viz._style import (
    BACKDROP,
    COLUMN,
    INK,
    METHOD_COLORS,
    METHOD_LABELS,
    PAGE,
    VERMILION,
    plain,
)
from ..viz._waves import draw_waves, legend_under
from ._plot_categorized import (
    RIVAL_COLOR,
    RIVAL_LABEL,
    STABILITY_LABEL,
    add_similarity_bar,
    draw_categorized,
    legend_handles,
    pattern_color,
    pattern_label,
    patterns,
    rivals,
)
from ._plot_groups import SHARE_PLACES, SHARES, draw_groups, legend_below, set_up_shares
from ._text import percent, stimulus

if TYPE_CHECKING:
    from ._result import SubjectResult

_ENDS = ("low", "high")
_REST = "#B5B5B5"
_MOST_NAMES = 130  # more would veil a map, which then names only its ringed electrodes


@styled()
def plot_topomap(result: "SubjectResult", kind: str, axes: Any, show: bool) -> Figure:
    """Draw the categorized electrodes, or the map of one measure."""
    plots = {
        "categorized": _plot_categorized,
        "stability": _plot_stability,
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
    assumed = "" if settings["visual_field_chosen"] else " (assumed)"
    field = f"{stimulus(settings).removeprefix('the ')}{assumed}"
    ax.set_title("Groups, as given" if settings["groups"] else f"Groups: {field}")
    return finish(figure, show)


@styled()
def plot_fdr(result: "SubjectResult", axes: Any, show: bool) -> Figure:
    """Draw both methods' FDRs, with U and the share of A1 found."""
    figure, (ax,) = get_axes(axes, (1, 1), (COLUMN, 3.4))
    set_up_shares(ax)
    table, handles = result.fdr.set_index("method").to_dict("index"), []
    for shift, (method, label) in zip((-0.2, 0.2), METHOD_LABELS.items(), strict=True):
        shares = np.array([table[method][measure] for measure in SHARES], dtype=float)
        color = METHOD_COLORS[method]
        bars = ax.bar(SHARE_PLACES + shift, np.nan_to_num(shares), 0.37, color=color)
        low, high = [[table[method].get(f"{key}_{end}", np.nan) for key in SHARES] for end in _ENDS]
        ax.vlines(SHARE_PLACES + shift, low, high, color=INK, linewidth=0.7)
        values = ["n/a" if np.isnan(share) else f"{share:.2f}" for share in shares]
        backing = {"facecolor": "white", "edgecolor": "none", "pad": 0.5}
        ax.bar_label(bars, values, fontsize=7, padding=2, bbox=backing)
        handles.append(Patch(color=color, label=f"{label}, U = {table[method]['n_categorized']}"))
    ax.set_ylim(bottom=0)
    legend_below(ax, handles, 2)
    return finish(figure, show)


@styled()
def plot_waveforms(result: "SubjectResult", axes: Any, show: bool) -> Figure:
    """Draw the categorized electrodes' averages over those of the rest."""
    titles = _panels(result, ["pattern", "rival"], axes)
    size = (PAGE if len(titles) > 1 else 5.0, 3.2)
    figure, axs = get_axes(axes, (1, len(titles)), size, sharey=True)
    times, mean, sem = _shown(result)
    curves = np.stack(np.broadcast_arrays(1e3 * times, mean), axis=-1)
    for ax, (method, title) in zip(axs, titles.items(), strict=True):
        handles: list[Line2D] = []
        rows = rows_of(result, method)
        pattern = patterns(rows)
        rival = rivals(rows) & (pattern == 0)
        kinds = [
            (pattern == n, pattern_label(n), pattern_color(n), 1.1) for n in np.unique(pattern) if n
        ]
        rest = "The rest" if kinds else "All electrodes"
        kinds += [
            (rival, RIVAL_LABEL, RIVAL_COLOR, 0.7),
            ((pattern == 0) & ~rival, rest, _REST, 0.5),
        ]
        for members, name, color, width in reversed([kind for kind in kinds if kind[0].any()]):
            lines = LineCollection(
                list(curves[members]), colors=color, linewidths=width, zorder=1.8
            )
            ax.add_collection(lines)
            handles.insert(0, Line2D([], [], color=color, label=f"{name} ({members.sum()})"))
        if result.seed is None:
            wave, error = np.full(len(times), np.nan), None
        else:
            wave, error = (values[result.ch_names.index(result.seed)] for values in (mean, sem))
            name = f"Seed {plain(result.seed, width=12)} ± standard error"
            handles.append(Line2D([], [], color=INK, label=name))
        ylabel = f"Mean of {result.n_trials:,} trials (µ{result.unit})" if ax is axs[0] else ""
        window = result.times[0], result.times[-1]
        tested = draw_waves(
            ax, times, wave, ylabel=ylabel, interval=error, window=window, legend=False
        )
        ax.autoscale_view(scalex=False)
        ax.set_title(title)
        legend_under(ax, [*handles, *tested])
    return finish(figure, show)


def _shown(result: "SubjectResult") -> tuple[Array, Array, Array]:
    """Return the times, mean and standard error in µV, with any samples before the window."""
    times, mean, sem = result.times, result.mean, result.sem
    if result.lead_mean is not None and result.lead_sem is not None:
        earlier = times[0] + np.arange(-result.lead_mean.shape[1], 0) * (times[1] - times[0])
        times = np.append(earlier, times)
        mean, sem = np.hstack([result.lead_mean, mean]), np.hstack([result.lead_sem, sem])
    return times, 1e6 * mean, 1e6 * sem


def _panels(result: "SubjectResult", columns: list[str], axes: Any) -> dict[str, str]:
    """Return each panel's method and title: one panel if they agree, unless two axes are given."""
    rmmd, mmd = (rows_of(result, method).filter(columns) for method in METHOD_LABELS)
    if rmmd.equals(mmd) and (axes is None or np.size(axes) == 1):
        return {"rmmd": "RMMD and MMD agree"}
    return METHOD_LABELS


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


def _plot_stability(result: "SubjectResult", axes: Any) -> Figure:
    if result.pattern_share is None:
        raise InputError(
            "This result has no stability to draw: that takes a response, and stability=True."
        )
    titles = _panels(result, ["categorized", "stability", "rival"], axes)
    figure, axs = _heads(result, axes, len(titles))
    handles = [disc_handle("Categorized", "none", edge=VERMILION, width=2)]
    if result.rival_share is not None:
        label = f"{RIVAL_LABEL}, wins in {percent(result.rival_share)}"
        handles.append(disc_handle(label, "none", edge=RIVAL_COLOR, width=1))
    for ax, (method, title) in zip(axs, titles.items(), strict=True):
        rows = rows_of(result, method)
        scale = _draw_map(ax, result, rows["stability"], None, vlim=(0, 1), cmap=BACKDROP)
        chosen = rows["categorized"].to_numpy(dtype=bool)
        edges = np.select([chosen, rivals(rows)], [VERMILION, RIVAL_COLOR], "none")
        draw_discs(ax, flatten(result.positions), ["none"], edges, np.where(chosen, 2, 1))
        ax.set_title(f"{title}: {chosen.sum()} of {len(rows)} electrodes")
    add_colorbar(scale, axs, STABILITY_LABEL, ticks=[0, 0.5, 1], shrink=0.75)
    place: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 0}
    axs[-1].legend(handles=handles, ncols=2, handletextpad=0.1, columnspacing=0.8, **place)
    return figure


def _plot_statistic(result: "SubjectResult", axes: Any) -> Figure:
    titles = _panels(result, ["significant"], axes)
    figure, axs = _heads(result, axes, len(titles))
    units = {"rmmd": "z score" if result.settings["kappa"] == "auto" else "RMMD", "mmd": "MMD²"}
    for ax, (method, title) in zip(axs, titles.items(), strict=True):
        rows = rows_of(result, method)
        scale = _draw_map(ax, result, rows["statistic"], rows["significant"])
        add_colorbar(scale, ax, units[method], shrink=0.75)
        ax.set_title(f"Each electrode against all others\n{title}")
        ax.set_xlabel(f"Ringed: significant ({rows['significant'].sum()} of {len(rows)})")
    return figure


def _plot_response(result: "SubjectResult", axes: Any) -> Figure:
    figure, (ax,) = _heads(result, axes)
    rows = rows_of(result, "rmmd")
    scale = _draw_map(ax, result, rows["response"], rows["responsive"])
    add_colorbar(scale, ax, "Power of the mean / variance", shrink=0.75)
    ax.set_title("How well the response repeats")
    ax.set_xlabel(f"Ringed: responsive ({rows['responsive'].sum()} of {len(rows)})")
    return figure


def _plot_similarity(result: "SubjectResult", axes: Any) -> Figure:
    figure, (ax,) = _heads(result, axes)
    rows = rows_of(result, "rmmd")
    if result.seed is None or rows["similarity"].isna().all():
        draw_head(ax, [None] * len(rows), result.positions, result.ch_names)
        ax.set_title("Similarity to the seed")
        ax.set_xlabel("There is no seed" if result.seed is None else "It is undefined here")
    else:
        scale = _draw_map(ax, result, rows["similarity"], rows["categorized"])
        add_colorbar(scale, ax, "Similarity (1: the seed, 0: the rest)", shrink=0.75)
        ax.set_title(f"Similarity to the seed, {plain(result.seed, width=12)}")
        ax.set_xlabel(f"Ringed: categorized ({rows['categorized'].sum()} of {len(rows)})")
    return figure


def _heads(result: "SubjectResult", axes: Any, count: int = 1) -> tuple[Figure, list[Axes]]:
    side = head_inches(len(result.ch_names))
    return get_axes(axes, (1, count), PAIR_SIZE if count > 1 else (side + 0.8, side + 0.5))


def _draw_map(
    ax: Axes, result: "SubjectResult", column: pd.Series, marked: pd.Series | None, **look: Any
) -> ScalarMappable:
    return draw_topomap(
        ax,
        column.to_numpy(dtype=float),
        result.positions,
        result.ch_names,
        marked=None if marked is None else marked.to_numpy(),
        show_names=len(column) <= _MOST_NAMES,
        **look,
    )
