"""A subject's findings as tables, with the electrodes' names."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._core._typing import Array
from ..sensors._groups import GROUPS, fdr_row
from ..stats.inference._family import Decisions
from ._categorize import Steadiness
from ._electrode_tests import Findings


def electrode_table(found: Findings, names: list[str], groups: list[str]) -> pd.DataFrame:
    """Return a row for each method and electrode."""
    score = np.maximum(found.response.score, 0)
    tables = [
        {"method": method, "electrode": names, "group": groups}
        | _test_columns(rest)
        | {
            "response": found.response.strength,
            "response_pvalue": found.response.pvalue,
            "responsive": found.responsive,
            "similarity": similarity,
            "retained": retained,
            "categorized": pattern == 1,
            "pattern": pattern,
            "seed_score": score / (score.max() or 1.0),
            "stability": np.nan if steady is None else steady.members.mean(axis=0),
            "rival": False if steady is None else steady.rival,
        }
        for method, (rest, _, (_, similarity, pattern, steady), retained) in found.methods.items()
    ]
    return pd.concat(map(pd.DataFrame, tables), ignore_index=True)


def pair_table(found: Findings, names: list[str]) -> pd.DataFrame:
    """Return a row for each method and pair."""
    first, second = np.array(names)[np.array(np.triu_indices(len(names), 1))]
    tables = [
        {"method": method, "electrode_a": first, "electrode_b": second} | _test_columns(one.pairs)
        for method, one in found.methods.items()
    ]
    return pd.concat(map(pd.DataFrame, tables), ignore_index=True)


def fdr_table(found: Findings, group_of: Mapping[str, str]) -> pd.DataFrame:
    """Return a row a method. ``group_of`` has the electrodes in their order."""
    names, rows = np.array(list(group_of)), []
    for method, one in found.methods.items():
        row = fdr_row(names[one.categorization.pattern == 1].tolist(), group_of)
        intervals = _intervals(row, one.categorization.steadiness, list(group_of.values()))
        rows.append({"method": method} | row | intervals)
    return pd.DataFrame(rows)


def _intervals(
    row: Mapping[str, Any], steady: Steadiness | None, groups: list[str]
) -> dict[str, float]:
    """Return the middle 95% of each FDR over the halves that have one, widened to hold its own."""
    members = np.empty((0, 0)) if steady is None else steady.members[steady.members.any(axis=1)]
    intervals: dict[str, float] = {}
    for level in range(3):
        key, low, high = f"fdr{level}", np.nan, np.nan
        if len(members):
            outside = members[:, np.isin(groups, GROUPS[level + 1 :])].sum(axis=1)
            low, high = np.quantile(outside / members.sum(axis=1), [0.025, 0.975], method="nearest")
            low, high = min(low, row[key]), max(high, row[key])
        intervals |= {f"{key}_low": low, f"{key}_high": high}
    return intervals


def _test_columns(decisions: Decisions) -> dict[str, Array]:
    outcome = decisions.outcome
    return {
        "statistic": outcome.statistic,
        "z": outcome.scores[:, 0],
        "component": outcome.component,
        "pvalue": outcome.pvalue,
        "pvalue_corrected": decisions.corrected,
        "significant": decisions.significant,
    }
