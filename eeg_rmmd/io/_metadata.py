"""Columns of text as the numbers and truth values that they spell."""

import re
from contextlib import suppress

import pandas as pd

# Missing in any column. The others can be a word's level ("none"), and are so only among numbers.
MISSING = ("", "n/a", "nan", "#n/a", "<na>")
_NO_VALUE = (*MISSING, "na", "n.a.", "#na", "#nv", "null", "none", "nil", "missing", "undefined")
_NO_VALUE_SIGNS = (".", "-", "--", "–", "—", "?", "[]", "#num!", "#value!", "#div/0!")
_ANY_GAP = (*_NO_VALUE, *_NO_VALUE_SIGNS)
_TRUE = ("true", "t", "yes", "y", "1", "1.0", "wahr", "vrai", "verdadero", "vero", "ja", "oui")
_FALSE = ("false", "f", "no", "n", "0", "0.0", "falsch", "faux", "falso", "nein", "non")
_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}(,\d{3})+")
_TRUTH = dict.fromkeys(_TRUE, True) | dict.fromkeys(_FALSE, False)


def lacks_value(column: pd.Series) -> pd.Series:
    """Return which cells are missing, in a column that should hold numbers or truth values."""
    return column.isna() | _spelling(column).isin(_ANY_GAP)


def as_numbers(column: pd.Series) -> pd.Series:
    """Return a column as numbers if it holds only numbers and gaps, and else with its gaps as NaN.

    >>> as_numbers(pd.Series(["0,35", "NA", "2"])).tolist()
    [0.35, nan, 2.0]
    """
    if not (column.dtype == object or isinstance(column.dtype, pd.StringDtype)):
        return column
    spelt = _spelling(column)
    known = column.notna() & ~spelt.isin(_ANY_GAP)
    cells = [cell.replace("−", "-") for cell in spelt[known].tolist()]
    # A comma is a decimal mark, unless every one in the column could separate thousands.
    if not all(_THOUSANDS.fullmatch(cell) for cell in cells if "," in cell):
        cells = [cell.replace(",", ".") for cell in cells]
    with suppress(ValueError):
        if cells:
            text = spelt.where(known)
            text[known] = cells
            return pd.to_numeric(text)
    return column.mask(spelt.isin(MISSING))


def as_truth(column: pd.Series) -> pd.Series | None:
    """Return a column as true, false or missing, or None if it holds anything else.

    >>> as_truth(pd.Series(["TRUE", "no", "n/a", 1])).tolist()
    [True, False, <NA>, True]
    """
    truth = _spelling(column).map(_TRUTH)
    return truth.astype("boolean") if (truth.notna() | lacks_value(column)).all() else None


def _spelling(column: pd.Series) -> pd.Series:
    return pd.Series([str(cell).strip().lower() for cell in column.tolist()], column.index, object)
