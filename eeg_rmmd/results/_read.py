"""Open a saved result of any kind."""

from typing import Any

import eeg_rmmd

from .._core._errors import InputError
from .._core._paths import user_path
from .._core._typing import PathLike
from ._storage import read_header

_CLASSES = {
    "subject": "SubjectResult",
    "contrast": "ContrastResult",
    "time-resolved": "TimeResolvedResult",
    "cohort": "CohortResult",
}


def read_result(path: PathLike) -> Any:
    """Open a result that ``save`` or a command wrote.

    Parameters
    ----------
    path : path-like
        The result's folder, or the ``result.json`` in it.

    Returns
    -------
    SubjectResult, ContrastResult, TimeResolvedResult or CohortResult
        The result, as it was saved.
    """
    folder = user_path(path)
    if folder.name == "result.json" and folder.is_file():
        folder = folder.parent
    header = read_header(folder)
    if header.get("kind") not in _CLASSES:
        raise InputError(f"{folder} holds an unknown kind of result, {header.get('kind')!r}.")
    return getattr(eeg_rmmd, _CLASSES[header["kind"]])._read(folder, header)
