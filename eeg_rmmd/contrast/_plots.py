"""Figures of a contrast: maps, effect sizes, and the conditions over time and frequency."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .._core._errors import InputError, check_choice
from .._core._typing import Array
from ..sensors._names import resolve_names
from ..viz._figure import finish, get_axes, styled
from ..viz._head import disc_handle
from ..viz._maps import PAIR_SIZE, draw_evidence_map, draw_signed_map
from ..viz._style import COLUMN, GREY, INK, METHOD_NAMES, PAGE, plain
from ..viz._waves import draw_waves, legend_under
from ._text import hertz, ranked

if TYPE_CHECKING:
    from ._comparison import Comparison
    from ._result import ContrastResult

Z_TOP = 4.0  # a scale of z scores reaches at least this, so that noise does not look like an effect
Z_LABEL = "Evidence (z score)"
_MOST_EFFECTS = 12
_DISCS = ("Marked, with its 95% interval", INK), ("Not marked", "white")
_AROUND = 0.0125  # seconds to each side of a latency that its map averages over


def minus(result: "Comparison") -> str:
    """Return "a − b" with the conditions' names, safe for a label."""
    return " − ".join(plain(name, width=16) for name in result.conditions)


@styled()
def plot_topomap(result: "ContrastResult", kind: str, axes: Any, show: bool) -> Figure:
    """Draw the signed difference and the evidence, the paper's two methods, or an effect size."""
    check_choice("kind", kind, ("z", "methods", "effect", "entropy"))
    rows = dict(iter(result.electrodes.groupby("method")))
    head, lead = (result.positions, result.ch_names), rows[result._lead]
    shown = {METHOD_NAMES[result._lead]: lead}
    if kind == "methods":
        shown = {METHOD_NAMES[method]: rows[method] for method in ("rmmd", "mmd")}
        if axes is None and result.significant["rmmd"] == result.significant["mmd"]:
            shown = {"RMMD, and MMD alike": rows["rmmd"]}
    n_panels = len(shown) + (kind == "z")
    figure, panels = get_axes(axes, (1, n_panels), PAIR_SIZE if n_panels == 2 else (COLUMN, 3.2))
    marked = lead["significant"].to_numpy()
    if kind == "z":
        values, title, unit = _signed_map(result)
        draw_signed_map(panels[0], values, *head, label=f"{minus(result)} ({unit})", marked=marked)
        panels[0].set_title(title)
    top = max(Z_TOP, *(table["z"].max() for table in shown.values()))
    for ax, (name, table) in zip(panels[kind == "z" :], shown.items(), strict=True):
        marked = table["significant"].to_numpy()
        if kind == "entropy":
            label = _entropy_label(result)
            draw_signed_map(ax, table[kind].to_numpy(), *head, label=label, marked=marked)
        else:
            column, label, least = (
                ("effect", "MMD²", 1e-3) if kind == "effect" else ("z", Z_LABEL, top)
            )
            values = table[column].to_numpy()
            draw_evidence_map(ax, values, *head, label=label, marked=marked, at_least=least)
        ax.set_title(f"{name}: {marked.sum()} marked (ringed)")
    return finish(figure, show)


def _signed_map(result: "ContrastResult") -> tuple[Array, str, str]:
    """Return the difference in what carried the strongest test, its title and its unit."""
    top = ranked(result.electrodes, result._lead).iloc[0]
    if top["component"] == "spectrum" and result.freqs is not None:
        assert result.log_power is not None
        gaps = np.maximum(top["fmin"] - result.freqs, result.freqs - top["fmax"])
        inside = gaps <= max(gaps.min(), 0)
        values, title = result.log_power[0] - result.log_power[1], "Power at "
        title += hertz(top["fmin"], top["fmax"])
        if result.map_db is not None and len(result.times) > 1:
            reach = max(np.ptp(result.times) / 10, 1 / result.sfreq)
            values = result.map_db[..., np.abs(result.times - top["latency"]) <= reach].mean(axis=2)
            title += f" near {1000 * top['latency']:z.0f} ms"
        return values[:, inside].mean(axis=1), title, result._power_unit
    if top["component"] in ("variability", "entropy"):
        first, second = np.maximum(np.square(result.sd).mean(axis=-1), np.finfo(float).tiny)
        return 10 * np.log10(first / second), "Variance over trials", "dB"
    difference = 1e6 * (result.mean[0] - result.mean[1])
    latency = top.get("latency", np.nan)
    if np.isnan(latency):
        latency = result.times[np.abs(difference[result.ch_names.index(top["electrode"])]).argmax()]
    near = np.abs(result.times - latency) <= _AROUND + 0.5 / result.sfreq
    title = f"Waveform, {1000 * latency:z.0f} ± {1000 * _AROUND:g} ms"
    return difference[:, near].mean(axis=1), title, f"µ{result.data_unit}"


@styled()
def plot_effects(result: "ContrastResult", axes: Any, show: bool) -> Figure:
    """Draw the top electrodes' effect sizes with their intervals."""
    rows = ranked(result.electrodes, result._lead).head(_MOST_EFFECTS)
    figure, panels = get_axes(axes, (1, 2), (PAGE, 1.2 + 0.2 * len(rows)), sharey=True)
    places, faces = -np.arange(len(rows)), np.where(rows["significant"], INK, "white")
    labels = {"effect": "Distance (MMD²)", "entropy": _entropy_label(result)}
    for ax, (column, label) in zip(panels, labels.items(), strict=True):
        ax.axvline(0, color=GREY, linewidth=0.6)
        ax.hlines(places, rows[f"{column}_low"], rows[f"{column}_high"], color=INK, linewidth=1)
        ax.scatter(rows[column], places, s=28, c=faces, edgecolors=INK, linewidths=1, zorder=3)
        ax.set_yticks(places, [plain(name, width=14) for name in rows["electrode"]])
        ax.set_xlabel(label)
        ax.xaxis.set_major_locator(MaxNLocator(5))
    if axes is None:
        handles = [disc_handle(*entry, edge=INK) for entry in _DISCS]
        for handle in handles:
            handle.set_markersize(5)
        legend_under(figure, handles)
    return finish(figure, show)


@styled()
def plot_waveforms(result: "Comparison", picks: list[str] | None, axes: Any, show: bool) -> Figure:
    """Draw each condition's mean and standard deviation over time, a column an electrode."""
    result._need_waveforms()
    names = chosen(result, picks)
    size = (min(2.3 * len(names) + 1.2, PAGE), 4.2)
    figure, panels = get_axes(axes, (2, len(names)), size, sharex=True, sharey="row")
    times, means, sds = result._shown()
    labels, unit = labels_of(result), f"µ{result.data_unit}"
    roots = np.sqrt(result.n_trials)[:, np.newaxis]
    legend: list[Artist] = []
    if result.design == "baseline" and len(times) > len(result.times):
        # The baseline is drawn where it lies, before the window, and is the level of zero.
        before = means[:1, :, : -len(result.times)][..., -len(result.times) :]
        means = means[:1] - before.mean(axis=-1, keepdims=True)
        sds, labels, roots = sds[:1], labels[:1], roots[:1]
    for name, top, bottom in zip(names, panels, panels[len(names) :], strict=False):
        mean, sd = (1e6 * values[:, result.ch_names.index(name)] for values in (means, sds))
        spans, label = result._significant_spans(name)
        shared: dict[str, Any] = {
            "window": tuple(result.times[[0, -1]]),
            "significant": spans,
            "significant_label": label,
            "labels": labels,
            "legend": False,
        }
        handles = draw_waves(top, times, mean, ylabel="", interval=sd / roots, **shared)
        legend = max(legend, handles, key=len)
        draw_waves(bottom, times, sd, ylabel="", **shared)
        top.set(title=state(result, name), xlabel="")
    panels[0].set_ylabel(f"Mean ± s.e. ({unit})")
    panels[len(names)].set_ylabel(f"SD over trials ({unit})")
    legend_under(figure if axes is None else panels[len(names)], legend)
    return finish(figure, show)


def chosen(result: "Comparison", picks: list[str] | None) -> list[str]:
    """Return the electrodes to draw: by default the strongest three."""
    if picks is None:
        return result._strongest()[:3]
    if not (names := resolve_names(picks, result.ch_names, option="picks")):
        raise InputError("picks is empty: name at least one electrode, or leave it out.")
    return list(names)


def labels_of(result: "Comparison") -> list[str]:
    """Return the conditions' names with their numbers of trials."""
    return [f"{name} ({n:,})" for name, n in zip(result.conditions, result.n_trials, strict=True)]


def state(result: "Comparison", name: str) -> str:
    """Return an electrode's name, whether it is marked, and by what."""
    is_marked = name in result.significant[result._lead]
    words = "marked" if is_marked else "not marked"
    if is_marked and result._lead == "fused" and not result._is_given_power:
        components = ranked(result.electrodes, "fused").set_index("electrode")["component"]
        words += f" ({components[name]})"
    if result.settings.get("correction") == "cluster":
        words = f"in {'a' if is_marked else 'no'} significant cluster"
    return f"{plain(name, width=14)}: {words}"


def _entropy_label(result: "Comparison") -> str:
    return f"Entropy, {minus(result)} (nats)"
