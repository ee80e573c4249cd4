"""Figures of a contrast: maps, effect sizes, and the conditions over time."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .._core._errors import InputError, check_choice
from .._core._typing import Array
from ..sensors._names import resolve_names
from ..viz._figure import finish, get_axes, styled
from ..viz._head import add_colorbar, disc_handle, draw_topomap, head_inches, value_limits
from ..viz._style import CONDITION_COLORS, DIVERGING, GREY, INK, METHOD_LABELS, SEQUENTIAL, plain
from ._text import ranked

if TYPE_CHECKING:
    from ._result import Comparison, ContrastResult

_MOST_EFFECTS = 12


def heading(result: "Comparison") -> str:
    """Return the conditions' names, safe for a label."""
    return " against ".join(plain(name, width=24) for name in result.conditions)


def z_limits(z: Array) -> tuple[float, float]:
    """Return colour limits for z scores, wide enough that noise does not look like an effect."""
    return 0.0, max(float(np.max(z)), 4.0)


@styled()
def plot_topomap(result: "ContrastResult", kind: str, axes: Any, show: bool) -> Figure:
    """Draw both methods' z scores, or one effect size."""
    check_choice("kind", kind, ("z", "effect", "entropy"))
    methods, table = list(METHOD_LABELS) if kind == "z" else ["rmmd"], result.electrodes
    side = head_inches(len(result.ch_names))
    figure, panels = get_axes(axes, (1, len(methods)), (len(methods) * side + 0.9, side + 0.7))
    limits = value_limits(table[kind].to_numpy(), symmetric=kind == "entropy")
    for ax, method in zip(panels, methods, strict=True):
        rows = table[table["method"] == method]
        scale = draw_topomap(
            ax,
            rows[kind].to_numpy(),
            result.positions,
            result.ch_names,
            cmap=DIVERGING if kind == "entropy" else SEQUENTIAL,
            vlim=z_limits(table["z"].to_numpy()) if kind == "z" else limits,
            marked=rows["significant"].to_numpy(),
        )
        ax.set_title(f"{METHOD_LABELS[method]}: {rows['significant'].sum()} significant (ringed)")
    label = {"z": "z score", "effect": "MMD²", "entropy": _entropy_label(result)}[kind]
    add_colorbar(scale, panels, label, extend="min" if kind == "z" else "neither")
    if axes is None:
        figure.suptitle(heading(result))
    return finish(figure, show)


@styled()
def plot_effects(result: "ContrastResult", axes: Any, show: bool) -> Figure:
    """Draw the top electrodes' effect sizes with their intervals."""
    rows = ranked(result.electrodes, result._lead).head(_MOST_EFFECTS)
    figure, panels = get_axes(axes, (1, 2), (7.2, 1.4 + 0.24 * len(rows)), sharey=True)
    places = -np.arange(len(rows))
    measures = (
        ("effect", "distance", "Distance, MMD²"),
        ("entropy", "entropy", _entropy_label(result)),
    )
    for ax, (column, component, label) in zip(panels, measures, strict=True):
        carried = rows["significant"] & rows["component"].isin([component, "penalized"])
        ax.axvline(0, color=GREY, linewidth=0.6)
        ax.hlines(places, rows[f"{column}_low"], rows[f"{column}_high"], color=INK, linewidth=1)
        faces = np.where(carried, INK, "white")
        ax.scatter(rows[column], places, s=28, c=faces, edgecolors=INK, linewidths=1, zorder=3)
        ax.set_yticks(places, [plain(name, width=14) for name in rows["electrode"]])
        ax.set_xlabel(label)
        ax.xaxis.set_major_locator(MaxNLocator(5))
    if axes is None:
        label = "Significant" + ", and carried by this component" * (
            result.settings["kappa"] == "auto"
        )
        handle = disc_handle(label, INK, edge=INK)
        handle.set_markersize(5)
        figure.legend(handles=[handle], loc="outside lower center")
        figure.suptitle(f"{heading(result)}: effect sizes with 95% intervals")
    return finish(figure, show)


@styled()
def plot_waveforms(result: "Comparison", picks: list[str] | None, axes: Any, show: bool) -> Figure:
    """Draw each condition's mean and standard deviation over time, a column an electrode."""
    names = (
        result._strongest()[:3]
        if picks is None
        else resolve_names(picks, result.ch_names, option="picks")
    )
    if not names:
        raise InputError("picks is empty: name at least one electrode, or leave it out.")
    size = (max(2.7 * len(names) + 0.5, 4.5), 4.4)
    figure, panels = get_axes(axes, (2, len(names)), size, sharex=True, sharey="row")
    labels = [
        f"{plain(name, width=30)} ({n:,})"
        for name, n in zip(result.conditions, result.n_trials, strict=True)
    ]
    for name, top, bottom in zip(names, panels, panels[len(names) :], strict=False):
        electrode, lines = result.ch_names.index(name), []
        for condition, style in enumerate(("-", "--")):
            mean, sd = (1e6 * values[condition, electrode] for values in (result.mean, result.sd))
            error, color = sd / np.sqrt(result.n_trials[condition]), CONDITION_COLORS[condition]
            top.fill_between(result.times, mean - error, mean + error, color=color, alpha=0.2, lw=0)
            lines += top.plot(result.times, mean, style, color=color, linewidth=1.3)
            bottom.plot(result.times, sd, style, color=color, linewidth=1.3)
        marked = "significant" if name in result.significant["rmmd"] else "not significant"
        if result.settings.get("correction") == "cluster":
            marked = f"in {'a' if marked == 'significant' else 'no'} significant cluster"
        top.set_title(f"{plain(name, width=14)}: {marked}")
        bottom.set(xlabel="Time (s)", xlim=result.times[[0, -1]])
        bottom.update_datalim([(result.times[0], 0)])
    panels[0].set_ylabel("Mean ± s.e. (µV)")
    panels[len(names)].set_ylabel("SD over trials (µV)")
    if axes is None:
        figure.legend(lines, labels, loc="outside upper center", ncols=2)
    else:
        panels[0].legend(lines, labels)
    return finish(figure, show)


def _entropy_label(result: "Comparison") -> str:
    return f"Entropy of {' − '.join(plain(name, width=12) for name in result.conditions)} (nats)"
