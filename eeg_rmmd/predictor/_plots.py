"""Figures of a predictor's slope: on the head, and over time or frequency."""

from typing import TYPE_CHECKING, Any

from matplotlib.artist import Artist
from matplotlib.figure import Figure

from ..contrast._plots import chosen, state
from ..contrast._text import ranked
from ..contrast.general._show import at_carrier, draw_evidence
from ..viz._figure import finish, get_axes, styled
from ..viz._maps import PAIR_SIZE, draw_signed_map
from ..viz._style import PAGE, plain
from ..viz._waves import draw_waves, legend_under
from ._text import step_of

if TYPE_CHECKING:
    from ._result import PredictorResult


@styled()
def plot_topomap(result: "PredictorResult", axes: Any, show: bool) -> Figure:
    """Draw the signed slope, or the bend of a U, and the evidence."""
    figure, (signed, evidence) = get_axes(axes, (1, 2), PAIR_SIZE)
    top, name = ranked(result.electrodes, "fused").iloc[0], plain(result.predictor, width=16)
    maps: list[Any] = [result.slope, result.power_slope]
    if is_bent := top["shape"] != "monotone":
        maps = [
            x if x is None else (x[0] + x[2]) / 2 - x[1] for x in (result.mean, result.log_power)
        ]
    values, title, unit = at_carrier(result, top, *maps)
    step = step_of(result.notes["kind"])
    label = (
        f"Ends − middle of {name} ({unit})" if is_bent else f"Slope ({unit} per {step} of {name})"
    )
    marked = result.electrodes["significant"].to_numpy()
    draw_signed_map(signed, values, result.positions, result.ch_names, label=label, marked=marked)
    signed.set_title(title)
    draw_evidence(evidence, result)
    return finish(figure, show)


@styled()
def plot_slopes(
    result: "PredictorResult", picks: list[str] | None, axes: Any, show: bool
) -> Figure:
    """Draw the slope of the waveform or of the power, a column an electrode."""
    names = chosen(result, picks)
    figure, panels = get_axes(axes, (1, len(names)), (min(2.3 * len(names) + 1.2, PAGE), 2.5))
    (times, slopes), step = result._slopes(), step_of(result.notes["kind"])
    legend: list[Artist] = []
    for name, ax in zip(names, panels, strict=True):
        row = result.electrodes.iloc[index := result.ch_names.index(name)]
        is_power = row["component"] == "spectrum" or "waveform" not in result.settings["views"]
        if is_power and result.power_slope is not None and result.freqs is not None:
            x, y, unit = result.freqs, result.power_slope[index], "dB"
            has_band = row["significant"] and row["component"] == "spectrum"
            more: dict[str, Any] = {
                "along": "frequency",
                "significant_label": "Carried the finding",
            }
            more["significant"] = [(row["fmin"], row["fmax"])] * bool(has_band)
        else:
            x, y, unit = times, slopes[index], f"µ{result.data_unit}"
            spans, label = result._significant_spans(name)
            more = {
                "window": result.times[[0, -1]],
                "significant": spans,
                "significant_label": label,
            }
        handles = draw_waves(ax, x, y, ylabel=f"Slope ({unit} per {step})", legend=False, **more)
        legend = max(legend, handles, key=len)
        ax.set_title(state(result, name))
    if legend:
        legend_under(figure if axes is None else panels[0], legend)
    return finish(figure, show)
