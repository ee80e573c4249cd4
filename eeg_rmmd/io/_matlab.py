"""MATLAB's values, whose shapes pymatreader drops."""

from typing import Any

import numpy as np


def as_list(value: Any) -> list[Any]:
    """Return a cell array or a vector as a list, also where it has one element."""
    return value if isinstance(value, list) else np.atleast_1d(value).tolist()


def as_rows(structs: Any, key: str) -> list[dict[str, Any]]:
    """Return each struct's single numbers and texts. All have one in the field ``key``."""
    if not isinstance(structs, dict) or key not in structs:
        return []
    n_rows = len(as_list(structs[key]))
    columns = {name: [cell] if n_rows == 1 else as_list(cell) for name, cell in structs.items()}
    return [
        {
            name: np.asarray(column[row]).item()
            for name, column in columns.items()
            if len(column) == n_rows and np.isscalar(column[row])
        }
        for row in range(n_rows)
    ]


def as_name(value: Any) -> str:
    """Return an event's text, or its number without a decimal point."""
    return f"{value:.15g}" if isinstance(value, float) else str(value)
