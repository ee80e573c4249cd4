"""The paper's figures 6 and 7 across subjects, from small tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from scipy import stats

from .._core._typing import Array
from ..subject._plot_categorized import add_similarity_bar, draw_categorized, legend_handles
from ..subject._plot_groups import SHARE_PLACES, SHARES, draw_groups, legend_below, set_up_shares
from ..viz._figure import finish, get_axes, styled
from ..viz._head import head_inches
from ..viz._style import GREY, INK, METHOD_COLORS, METHOD_LABELS, METHOD_MARKERS, PAGE, plain

SUBJECTS_PER_PAGE = 4
CATEGORIZED_CAPTION = (
    "The electrodes categorized by RMMD (top) and MMD (bottom), a column a subject. Heads are seen "
    "from above, nose up."
)
FDR_CAPTION = (
    "Left: the groups of electrodes. Right: each subject is a point; the bars mark the mean and "
    "its 95% t interval across subjects, cut to the possible range. Subjects with nothing "
    "categorized have no FDR, and count as 0 in U and in the share of A1 found."
)


@styled()
def plot_categorized_across(
    electrodes: pd.DataFrame, positions: Mapping[str, Any], *, axes: Any = None, show: bool = True
) -> Figure:
    """Draw figure 6: a column a subject, RMMD above MMD.

    ``electrodes`` has the columns ``subject, method, electrode, categorized``, and may have
    ``similarity, responsive, pattern`` and ``seed`` (a mask, or the seed's name in every row).
    """
    subjects = electrodes["subject"].unique()
    side = min(0.8 * head_inches(electrodes["electrode"].nunique()), (PAGE - 1) / len(subjects))
    size = (side * len(subjects) + 1, 2 * side + 1.3)
    figure, axs = get_axes(axes, (2, len(subjects)), size)
    has_seed = False
    for column, (subject, table) in enumerate(electrodes.groupby("subject", sort=False)):
        for row, (method, label) in enumerate(METHOD_LABELS.items()):
            ax, rows = axs[row * len(subjects) + column], table[table["method"] == method]
            seed = _seed(rows)
            has_seed |= seed is not None
            draw_categorized(ax, rows, _positions(rows["electrode"], positions), seed)
            count = int(rows["categorized"].sum())
            ax.set_xlabel(f"U = {count}" if count else "None categorized", labelpad=0)
            if row == 0:
                ax.set_title(plain(subject, width=max(int(11 * side), 12)))
            if column == 0:
                ax.set_ylabel(label, fontsize=11, fontweight="bold")
    add_similarity_bar(electrodes, axs, shrink=0.45)
    handles = legend_handles(electrodes, has_seed=has_seed)
    if axes is None and handles:
        n_columns = min(2 * len(subjects), len(handles))
        figure.legend(handles=handles, loc="outside lower center", ncols=n_columns)
    return finish(figure, show)


@styled()
def plot_fdr_across(
    fdr: pd.DataFrame,
    groups: Mapping[str, Any] | None,
    positions: Mapping[str, Any],
    *,
    axes: Any = None,
    show: bool = True,
) -> Figure:
    """Draw figure 7: the groups, then each subject's FDRs and U with their means' intervals.

    ``fdr`` holds the subjects' tables. It takes three axes, or two if ``groups`` is None.
    """
    widths, size = [2.3, 3.8, 0.7] if groups else [3.3, 0.8], (PAGE, 3.6)
    figure, axs = get_axes(axes, (1, len(widths)), size, width_ratios=widths)
    if groups:
        draw_groups(axs[0], list(groups.values()), _positions(groups, positions), list(groups))
        axs[0].set_title("Groups of electrodes")
    shares, counts = axs[-2:]
    set_up_shares(shares)
    shares.tick_params(axis="x", labelsize=7)
    summary = summarize_fdr(fdr).set_index(["method", "measure"]).to_dict("index")
    handles = []
    for shift, (method, label) in zip((-0.2, 0.2), METHOD_LABELS.items(), strict=True):
        rows = fdr[fdr["method"] == method]
        places = [(shares, *pair) for pair in zip(SHARES, SHARE_PLACES, strict=True)]
        for ax, measure, place in [*places, (counts, "n_categorized", 0)]:
            values = rows[measure].dropna().to_numpy(dtype=float)
            _draw_points(ax, place + shift, values, method, summary[method, measure])
        found = int((rows["n_categorized"] > 0).sum())
        label = f"{label} (U > 0 in {found} of {len(rows)})"
        look: dict[str, Any] = {"marker": METHOD_MARKERS[method], "color": METHOD_COLORS[method]}
        handles.append(Line2D([], [], ls="", ms=5, label=label, **look))
    handles.append(Line2D([], [], color=INK, marker="_", ms=9, ls="", label="Mean, 95% interval"))
    legend_below(shares, handles, 2)
    top = max(counts.get_ylim()[1], 1)
    counts.set(xlim=(-0.55, 0.55), ylim=(-0.04 * top, 1.04 * top), ylabel="Electrodes")
    counts.set_xticks([0], ["U\ncategorized"])
    counts.tick_params(axis="x", length=0, labelsize=7)
    counts.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    return finish(figure, show)


def summarize_fdr(fdr: pd.DataFrame) -> pd.DataFrame:
    """Return ``method, measure, n_subjects, mean, low, high``: means with 95% t intervals.

    Subjects in whom a measure is missing are left out of it, and one subject has no interval.
    """
    rows = []
    for method in METHOD_LABELS:
        for measure in ("n_categorized", *SHARES):
            values = fdr.loc[fdr["method"] == method, measure].dropna().astype(float)
            mean, margin = values.mean(), stats.t.ppf(0.975, len(values) - 1) * values.sem()
            limit = np.inf if measure == "n_categorized" else 1
            low, high = np.clip([mean - margin, mean + margin], 0, limit)
            rows.append((method, measure, len(values), mean, low, high))
    return pd.DataFrame(rows, columns=["method", "measure", "n_subjects", "mean", "low", "high"])


def _draw_points(ax: Axes, x: float, values: Array, method: str, summary: Any) -> None:
    if not len(values):
        ax.text(x, 0, "n/a", ha="center", va="bottom", fontsize=7, color=GREY)
        return
    many = len(values) > 30
    # Subjects keep their order from left to right, so that equal values do not hide each other.
    spread = np.linspace(-0.13, 0.13, len(values)) if len(values) > 1 else 0
    ax.scatter(
        x + spread,
        values,
        s=7 if many else 20,
        marker=METHOD_MARKERS[method],
        color=METHOD_COLORS[method],
        alpha=0.4 if many else 0.8,
        linewidths=0,
        rasterized=len(values) > 500,
    )
    ax.plot([x - 0.16, x + 0.16], [summary["mean"]] * 2, color=INK, linewidth=1.3)
    ax.plot([x, x], [summary["low"], summary["high"]], color=INK, linewidth=0.8, marker="_", ms=4)


def _positions(names: Any, positions: Mapping[str, Any]) -> Array:
    return np.array([positions.get(name, [np.nan] * 3) for name in names], dtype=float)


def _seed(rows: pd.DataFrame) -> str | None:
    if "seed" not in rows:
        return None
    is_mask = pd.api.types.is_bool_dtype(rows["seed"])
    seeds = rows["electrode"][rows["seed"] if is_mask else rows["seed"] == rows["electrode"]]
    return next(iter(seeds), None)
