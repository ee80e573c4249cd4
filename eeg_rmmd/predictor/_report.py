"""The figure files and HTML report of a test of a predictor."""

from pathlib import Path
from typing import TYPE_CHECKING

from ..contrast._report import _save
from ..contrast.general._show import averages_shown, write_report
from ..results import _html as html
from ..viz._figure import offscreen
from ..viz._maps import HEAD_CAPTION

if TYPE_CHECKING:
    from ._result import PredictorResult

_MAPS = (
    "Left: the size and sign of the relation, in what carried the strongest test. Right: the "
    f"evidence at each electrode, which has no sign. Marked electrodes are ringed. {HEAD_CAPTION}"
)
_SLOPES = (
    "The change for one unit of the predictor, at the strongest electrodes. A U-shaped relation "
    "has little slope: see the averages by tercile."
)
_TERCILES = (
    "The trials are split into thirds by the predictor, for these figures only. The legend gives "
    "each third's range and its number of trials."
)
_LIMIT = (
    "A relation is no cause. Whatever goes with the predictor, such as a blink, the movement of a "
    "response or the kind of stimulus, is found too, unless it is a covariate."
)


def write_predictor_report(result: "PredictorResult", folder: Path) -> None:
    """Write the figures and report.html into ``folder``."""
    with offscreen():
        maps = _save(result.plot_topomap(), folder, "topomap", _MAPS)
        sections = {
            "Slope": [_save(result.plot_slopes(), folder, "slopes", _SLOPES)],
            "Averages by tercile": [html.paragraph(_TERCILES), *averages_shown(result, folder)],
        }
    write_report(result, folder, f"relation to {result.predictor}", maps, sections, [_LIMIT])
