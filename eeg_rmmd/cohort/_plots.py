"""A cohort's figures."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._core._errors import InputError, check_choice, suggest
from ..viz._figure import finish, get_axes, styled
from ..viz._head import add_colorbar, draw_topomap, value_limits
from ..viz._maps import PAIR_SIZE, evidence, evidence_limits
from ..viz._style import BACKDROP, DIVERGING, EVIDENCE, METHOD_LABELS, METHOD_NAMES, PAGE, plain
from ._plot_subjects import SUBJECTS_PER_PAGE, plot_categorized_across, plot_fdr_across
from ._text import shown_methods, span

if TYPE_CHECKING:
    from ._result import CohortResult

_UNITS = {"response": "Response power / noise power", "distance": "MMD² from the rest"}


def positions_of(result: "CohortResult") -> dict[str, Any]:
    """Return each electrode's position by its name."""
    return dict(zip(result.ch_names, result.positions, strict=True))


def plot_topomap(
    result: "CohortResult", subjects: Sequence[str] | None, axes: Any, show: bool
) -> Figure:
    """Draw figure 6 for some subjects."""
    table = _categorized(result)
    known = list(table["subject"].unique())
    chosen = [subjects] if isinstance(subjects, str) else list(() if subjects is None else subjects)
    for name in chosen:
        if name not in known:
            raise InputError(f"There is no result for a subject {name!r}.{suggest(name, known)}")
    rows = [table[table["subject"] == name] for name in chosen or known[:SUBJECTS_PER_PAGE]]
    return plot_categorized_across(pd.concat(rows), positions_of(result), axes=axes, show=show)


@styled()
def plot_fdr(result: "CohortResult", axes: Any, show: bool) -> Figure:
    """Draw figure 7."""
    counts = _categorized(result).groupby(["electrode", "group"], sort=False).size()
    groups = dict(counts.sort_values(kind="stable").index)  # the commonest comes last, and stays
    figure = plot_fdr_across(result.fdr, groups, positions_of(result), axes=axes, show=False)
    if axes is None:
        figure.suptitle(plain(result.name, width=60))
    return finish(figure, show)


@styled()
def plot_frequency(result: "CohortResult", axes: Any, show: bool) -> Figure:
    """Draw the share of subjects in whom each electrode was categorized."""
    _categorized(result)
    shown = {m: result.frequency[result.frequency["method"] == m] for m in METHOD_LABELS}
    titles = dict(METHOD_LABELS)
    if axes is None and np.array_equal(*(rows["share"] for rows in shown.values())):
        titles = {"rmmd": "RMMD and MMD agree"}
    size = PAIR_SIZE if len(titles) > 1 else (4.2, PAIR_SIZE[1])
    figure, axs = get_axes(axes, (1, len(titles)), size)
    for ax, (method, title) in zip(axs, titles.items(), strict=True):
        rows = shown[method]
        scale = _draw(ax, result, rows, rows["share"], cmap=BACKDROP, vlim=(0, 1))
        ax.set_title(f"{title} (n = {span(rows['n_subjects'])})")
    add_colorbar(scale, axs, "Share of subjects in whom it is categorized", shrink=0.8)
    if axes is None:
        figure.suptitle(plain(result.name, width=40))
    return finish(figure, show)


@styled()
def plot_contrast(result: "CohortResult", name: str | None, axes: Any, show: bool) -> Figure:
    """Draw the test that some subject has an effect, above the share of subjects who show it."""
    table = _choose(result.contrasts, "contrast", name)
    width = len(methods := shown_methods(table))
    figure, axs = get_axes(axes, (2, width), (PAGE * width / 2, 6.6))
    limits = evidence_limits(evidence(table["pvalue_corrected"]))
    for column, method in enumerate(methods):
        rows, label = table[table["method"] == method], METHOD_NAMES[method]
        values, found = evidence(rows["pvalue_corrected"]), rows["significant"].to_numpy()
        tests = _draw(axs[column], result, rows, values, cmap=EVIDENCE, vlim=limits, marked=found)
        axs[column].set_title(f"{label}: {found.sum()} of {len(rows)} significant (ringed)")
        shares = _draw(axs[width + column], result, rows, rows["share"], cmap=BACKDROP, vlim=(0, 1))
        axs[width + column].set_title(
            f"{label}: subjects tested alone (n = {span(rows['n_subjects'])})"
        )
    add_colorbar(tests, axs[:width], "Evidence in some subject (−log₁₀ corrected p)", shrink=0.8)
    add_colorbar(shares, axs[width:], "Share of subjects with an effect", shrink=0.8)
    if axes is None:
        figure.suptitle(plain(table["contrast"].iloc[0], width=60))
    return finish(figure, show)


@styled()
def plot_comparison(result: "CohortResult", comparison: Any, axes: Any, show: bool) -> Figure:
    """Draw each measure's mean in both arms, and the test between them."""
    if isinstance(comparison, pd.DataFrame):
        table = comparison
    else:
        table = _choose(result.comparisons, "comparison", comparison)
    labels = [plain(table[key].iloc[0] if key in table else key, width=14) for key in "ab"]
    n_measures = table["measure"].nunique()
    figure, axs = get_axes(axes, (n_measures, 3), (PAGE, 2.15 * n_measures))
    for row, (measure, rows) in enumerate(table.groupby("measure", sort=False)):
        *means, test = axs[3 * row : 3 * row + 3]
        signed = ":" in str(measure)
        limits = value_limits(rows[["mean_a", "mean_b"]].to_numpy(), symmetric=signed)
        look = {"cmap": DIVERGING if signed else BACKDROP, "vlim": limits}
        for ax, key, label in zip(means, "ab", labels, strict=True):
            scale = _draw(ax, result, rows, rows[f"mean_{key}"], small=True, **look)
            ax.set_title(f"{label} (n = {span(rows[f'n_{key}'])})")
        means[0].set_ylabel(plain(measure, width=26), fontweight="bold")
        between = "Entropy difference" if signed else "MMD² between conditions"
        unit = _UNITS.get(str(measure), between)
        add_colorbar(scale, means, unit, shrink=0.8)
        # A t of 1 should not look dark just because it is the largest.
        limits = value_limits(np.append(rows["statistic"], 4).clip(-20, 20), symmetric=True)
        found = rows["significant"].to_numpy()
        scale = _draw(
            test,
            result,
            rows,
            rows["statistic"],
            cmap=DIVERGING,
            vlim=limits,
            marked=found,
            small=True,
        )
        test.set_title(f"{found.sum()} of {rows['pvalue'].count()} significant")
        add_colorbar(scale, test, f"t, {labels[0]} − {labels[1]}", shrink=0.8)
    return finish(figure, show)


def _draw(ax: Axes, result: "CohortResult", rows: pd.DataFrame, values: Any, **look: Any) -> Any:
    names, positions = rows["electrode"].tolist(), positions_of(result)
    places = np.array([positions[name] for name in names])
    return draw_topomap(ax, np.asarray(values, dtype=float), places, names, **look)


def _categorized(result: "CohortResult") -> pd.DataFrame:
    if result.electrodes.empty:
        raise InputError("No subject of this study has been categorized, so this figure is empty.")
    return result.electrodes


def _choose(table: pd.DataFrame, column: str, name: str | None) -> pd.DataFrame:
    if table.empty:
        raise InputError(
            f"This study has no {column}: add one to its file, under [{column}s.NAME]."
        )
    names = list(table[column].unique())
    check_choice(column, name := names[0] if name is None else name, names)
    return table[table[column] == name]
