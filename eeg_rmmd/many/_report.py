"""The figure files and HTML report of a test of several conditions."""

from pathlib import Path
from typing import TYPE_CHECKING

from .._core._words import list_names
from ..contrast._report import _LIMITS, _save, _select
from ..contrast._settings import SCALP
from ..contrast.general._show import TESTED, averages_shown, write_report
from ..results import _html as html
from ..viz._figure import offscreen
from ..viz._maps import HEAD_CAPTION

if TYPE_CHECKING:
    from ._result import ManyResult

_MAPS = (
    "Each condition less the mean of all, in what carried the strongest test. A white dot or a "
    "ring says that the condition differs from the rest there, in this or any other way. The grey "
    f"head shows the evidence that any conditions differ. {HEAD_CAPTION}"
)
_RESEMBLANCE = (
    "How much of the variance between two conditions' trials their condition explains, in the "
    "features in which the conditions differ. The values are a little too large, for having "
    "chosen those features. Only the stars are tests: a pair without one may differ too."
)
_FOLLOW_UPS = (
    "Each row is one test over the whole scalp, beside the electrodes at which the same two "
    "differ. The p-values are corrected for all the follow-ups."
)
_HEADINGS = {
    "a": "Condition",
    "b": "Against",
    "marked": "Marked electrodes",
    "carried_by": "Carried by (in the first)",
}


def write_many_report(result: "ManyResult", folder: Path) -> None:
    """Write the figures and report.html into ``folder``."""
    with offscreen():
        maps = _save(result.plot_topomap(), folder, "topomap", _MAPS)
        resemblance = _save(result.plot_resemblance(), folder, "resemblance", _RESEMBLANCE)
        averages = averages_shown(result, folder)
    overview = result._overview()
    overview["marked"] = [list_names(names, 6) or "none" for names in overview["marked"]]
    rows = _select(overview, ["a", "b", *TESTED[2:], "marked"])
    parts = [
        resemblance,
        html.paragraph(_FOLLOW_UPS),
        html.table(rows, columns=_HEADINGS, file="region_follow_ups.tsv"),
    ]
    for unit, table, file in (
        ("electrode", result.follow_ups, "follow_ups.tsv"),
        ("region", result.region_follow_ups, "region_follow_ups.tsv"),
    ):
        if len(found := table[table["significant"] & (table[unit] != SCALP)]):
            rows = _select(found, ["a", "b", unit, "pvalue_corrected"])
            label = f"The significant follow-ups, by {unit}"
            parts.append(html.details(label, html.table(rows, columns=_HEADINGS, file=file)))
    sections = {"Which conditions differ": parts, "What differs": averages}
    write_report(result, folder, list_names(result.conditions, 6), maps, sections, _LIMITS[:1])
