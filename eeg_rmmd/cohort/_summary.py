"""The few numbers of a subject's result that the group statistics need."""

import sys
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._core._typing import Array
from ..results._notes import warning_messages

SUBJECT_COLUMNS = (
    "method electrode group statistic pvalue_corrected significant response responsive similarity "
    "categorized pattern seed"
)
CONTRAST_COLUMNS = "method electrode z effect entropy pvalue pvalue_corrected significant"
FDR_COLUMNS = "method n_categorized fdr0 fdr1 fdr2 a1_found"
_TEXT = ("method", "electrode", "group")


@dataclass(frozen=True, eq=False)
class Summary:
    """One subject's analysis, or one of its contrasts, in about 15 kB."""

    electrodes: dict[str, Array]  # columns, with a row for each method and electrode
    fdr: dict[str, Array]  # columns; none for a contrast
    ch_names: tuple[str, ...]
    positions: Array
    n_trials: tuple[int, ...]  # for a contrast, those of a and of b
    warnings: tuple[str, ...]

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
        )


def summarize(result: Any) -> dict[str, Any]:
    """Return a `SubjectResult` or a `ContrastResult` in brief, as JSON values."""
    table = result.electrodes
    if result._kind == "subject":
        table = table.assign(seed=table["electrode"] == result.seed)[SUBJECT_COLUMNS.split()]
        fdr, n_trials = result.fdr[FDR_COLUMNS.split()].to_dict("list"), [result.n_trials]
    else:
        table, fdr, n_trials = table[CONTRAST_COLUMNS.split()], {}, list(result.n_trials)
    return {
        "electrodes": table.to_dict("list"),
        "fdr": fdr,
        "ch_names": list(result.ch_names),
        "positions": result.positions.tolist(),
        "n_trials": n_trials,
        "warnings": warning_messages(result.notes),
    }


def _pack(columns: dict[str, list[Any]]) -> dict[str, Array]:
    return {
        name: np.array(list(map(sys.intern, values)), object) if name in _TEXT else np.array(values)
        for name, values in columns.items()
    }
