"""Open a saved result of any kind."""

from typing import Any

from .._core._errors import InputError
from .._core._paths import user_path
from .._core._typing import PathLike
from .._kinds import KINDS, load
from ._storage import read_header


def read_result(path: PathLike) -> Any:
    """Open a result that ``save`` or a command wrote.

    Parameters
    ----------
    path : path-like
        The result's folder, or the ``result.json`` in it.

    Returns
    -------
    SubjectResult, ContrastResult or another result
        The result, of the kind that was saved.
    """
    folder = user_path(path)
    if folder.name == "result.json" and folder.is_file():
        folder = folder.parent
    header = read_header(folder)
    if header.get("kind") not in KINDS:
        raise InputError(f"{folder} holds an unknown kind of result, {header.get('kind')!r}.")
    return load(KINDS[header["kind"]].result)._read(folder, header)
