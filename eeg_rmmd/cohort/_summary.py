"""The few numbers of a subject's result that the group statistics need."""

import json
import sys
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._core._typing import Array
from ..contrast._units import CONFOUNDED
from ..results._notes import warning_messages

SUBJECT_COLUMNS = (
    "method electrode group statistic pvalue_corrected significant response responsive similarity "
    "categorized pattern seed stability rival"
)
CONTRAST_COLUMNS = "method electrode z effect entropy pvalue pvalue_corrected significant"
FDR_COLUMNS = (
    "method n_categorized fdr0 fdr1 fdr2 a1_found fdr0_low fdr0_high fdr1_low fdr1_high fdr2_low "
    "fdr2_high"
)
_TEXT = ("method", "electrode", "group")


@dataclass(frozen=True, eq=False)
class Summary:
    """One subject's analysis, or one of its contrasts, in about 20 kB."""

    electrodes: dict[str, Array]  # columns, with a row for each method and electrode
    fdr: dict[str, Array]  # columns; none for a contrast
    ch_names: tuple[str, ...]
    positions: Array
    n_trials: tuple[int, ...]  # for a contrast, those of a and of b
    warnings: tuple[str, ...]
    confounded: bool  # whether its own test could not tell condition from time
    settings: dict[str, str]  # as they were applied, each as JSON

    @classmethod
    def from_json(cls, values: dict[str, Any]) -> Self:
        """Pack what `summarize` returned. All subjects share one copy of each name."""
        return cls(
            electrodes=_pack(values["electrodes"]),
            fdr=_pack(values["fdr"]),
            ch_names=tuple(map(sys.intern, values["ch_names"])),
            positions=np.array(values["positions"], dtype=float),
            n_trials=tuple(values["n_trials"]),
            warnings=tuple(values["warnings"]),
            confounded=values["confounded"],
            settings={
                sys.intern(key): sys.intern(json.dumps(value))
                for key, value in values["settings"].items()
            },
        )


def summarize(result: Any) -> dict[str, Any]:
    """Return a subject's result of any kind in brief, as JSON values.

    Its signed maps stay in its folder, where the test of the population reads them.
    """
    table, columns, fdr = result.electrodes, CONTRAST_COLUMNS, {}
    if "categorized" in table:
        table, columns = table.assign(seed=table["electrode"] == result.seed), SUBJECT_COLUMNS
        fdr = result.fdr.reindex(columns=FDR_COLUMNS.split()).to_dict("list")
    return {
        "electrodes": table.reindex(columns=columns.split()).to_dict("list"),
        "fdr": fdr,
        "ch_names": list(result.ch_names),
        "positions": result.positions.tolist(),
        "n_trials": np.ravel(result.n_trials).tolist(),
        "warnings": warning_messages(result.notes),
        "confounded": bool(result.notes["kind"].isin(CONFOUNDED).any()),
        "settings": {key: value for key, value in result.settings.items() if key != "rng"},
    }


def _pack(columns: dict[str, list[Any]]) -> dict[str, Array]:
    return {
        name: np.array(list(map(sys.intern, values)), object) if name in _TEXT else np.array(values)
        for name, values in columns.items()
    }
