"""Store any result as JSON and plain arrays, with a format version and no pickle."""

import dataclasses
import json
import platform
import zipfile
from collections.abc import Iterable
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

import mne
import numpy as np
import pandas as pd
import scipy

from .. import __version__
from .._core._errors import InputError
from .._core._folders import current_file, write_folder
from .._core._paths import user_path
from .._core._tsv import write_tsv
from .._core._typing import Array, PathLike
from .._kinds import KINDS, load

if TYPE_CHECKING:
    from ..trials._trials import Trials

FORMAT_VERSION = 2
_HEADER, _ARRAYS = "result.json", "arrays.npz"


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class StoredResult:
    """A dataclass that can save itself: its tables, arrays, JSON values and results by name.

    A release that changes what is stored raises `FORMAT_VERSION`. Earlier results take a new
    field's default, and `_migrate` makes any other change.
    """

    _kind: ClassVar[str]
    _tables: ClassVar[tuple[str, ...]]  # the fields that are also written as TSV files

    def save(self, path: PathLike, *, report: bool = True) -> Path:
        """Write the result into a folder, all of it or nothing.

        An earlier result of the same kind is replaced. Other files are never touched.

        Parameters
        ----------
        path : path-like
            The folder. It is created if needed, and `read_result` opens it again.
        report : bool
            Whether to write the figures and ``report.html`` too, which takes most of the time.

        Returns
        -------
        pathlib.Path
            The folder.
        """
        with write_folder(path, self._kind) as folder:
            self._write_data(folder)
            if report:
                self._write_report(folder)
        return user_path(path)

    def summary(self) -> str:
        """Return the finding in plain words."""
        raise NotImplementedError

    def _repr_html_(self) -> str:
        lines = "".join(f"<p>{escape(line)}</p>" for line in self.summary().splitlines())
        # The classes keep a notebook from reading a name's dollar signs as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore">{lines}{self._html_table()}</div>'

    def _html_table(self) -> str:
        """Return what a notebook shows under the summary."""
        return ""

    def _write_report(self, folder: Path) -> None:
        """Write the figures and report.html into ``folder``."""
        raise NotImplementedError

    def _stored(self, arrays: dict[str, Any], prefix: str = "") -> dict[str, Any]:
        """Return the JSON values, and put the rest in ``arrays`` under names with ``prefix``."""
        header: dict[str, Any] = {"kind": self._kind}
        tables: dict[str, dict[str, list[Any] | None]] = {}
        for field in dataclasses.fields(self):
            value, key = getattr(self, field.name), prefix + field.name
            if isinstance(value, pd.DataFrame):
                tables[field.name] = {}
                for index, (name, column) in enumerate(value.items()):
                    arrays[f"{key}.{index}"], tables[field.name][str(name)] = _encode(column)
            elif isinstance(value, np.ndarray):
                arrays[key] = value
            elif isinstance(value, dict) and isinstance(
                next(iter(value.values()), 0), StoredResult
            ):
                header.setdefault("results", {})[field.name] = {
                    name: inner._stored(arrays, f"{key}.{index}.")
                    for index, (name, inner) in enumerate(value.items())
                }
            else:
                header[field.name] = value
        return header | {"tables": tables}

    def _write_data(self, folder: Path) -> None:
        arrays: dict[str, Any] = {}
        header = {"format_version": FORMAT_VERSION} | self._stored(arrays)
        text = json.dumps(header, indent=1, ensure_ascii=False)
        (folder / _HEADER).write_text(text + "\n", encoding="utf-8", errors="backslashreplace")
        np.savez_compressed(folder / _ARRAYS, allow_pickle=False, **arrays)
        for name in self._tables:
            if (table := getattr(self, name)) is not None:
                write_tsv(table, folder / f"{name}.tsv")

    @classmethod
    def _migrate(cls, values: dict[str, Any], version: int) -> dict[str, Any]:
        """Return the fields that format ``version`` stored, as the next format has them."""
        return values

    @classmethod
    def _read(cls, folder: Path, header: dict[str, Any]) -> Self:
        try:
            with (
                current_file(folder, _ARRAYS).open("rb") as stream,
                np.load(stream, allow_pickle=False) as file,
            ):
                return cls._restored(header, dict(file), header["format_version"])
        except (OSError, EOFError, KeyError, ValueError, zipfile.BadZipFile) as error:
            raise InputError(
                f"The result in {folder} is incomplete or damaged ({error}). It needs both "
                f"{_HEADER} and {_ARRAYS}, as they were saved."
            ) from error

    @classmethod
    def _restored(cls, header: dict[str, Any], arrays: dict[str, Array], version: int) -> Self:
        values = header | arrays
        for table, columns in header["tables"].items():
            values[table] = pd.DataFrame(
                {
                    name: _decode(arrays[f"{table}.{index}"], labels)
                    for index, (name, labels) in enumerate(columns.items())
                }
            )
        for field, results in header.get("results", {}).items():
            values[field] = {}
            for index, (name, inner) in enumerate(results.items()):
                prefix = f"{field}.{index}."
                own = {k.removeprefix(prefix): v for k, v in arrays.items() if k.startswith(prefix)}
                kind = load(KINDS[inner["kind"]].result)
                values[field][name] = kind._restored(inner, own, version)
        for earlier in range(version, FORMAT_VERSION):
            values = _defaults(cls) | cls._migrate(values, earlier)
        return cls(**{field.name: values[field.name] for field in dataclasses.fields(cls)})


def read_header(folder: Path) -> dict[str, Any]:
    """Return a result folder's result.json, if this release can read it."""
    file = current_file(folder, _HEADER)
    if not file.is_file():
        raise InputError(f"There is no {_HEADER} in {folder}: name a folder that a result is in.")
    try:
        header = json.loads(file.read_bytes())
        is_newer = header["format_version"] > FORMAT_VERSION
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{file} is damaged, or was not written by eeg_rmmd.") from error
    if is_newer:
        raise InputError(
            f"{file} has format version {header['format_version']}, and this release reads up to "
            f"{FORMAT_VERSION}: upgrade eeg_rmmd."
        )
    return header


def provenance(inputs: Iterable[dict[str, str]]) -> dict[str, Any]:
    """Record what a result was computed from, and with."""
    versions = {"eeg_rmmd": __version__, "python": platform.python_version()}
    versions |= {module.__name__: module.__version__ for module in (mne, np, scipy, pd)}
    return {"inputs": list(inputs), "versions": versions}


def trial_provenance(trials: "Trials") -> dict[str, Any]:
    """Record that for one subject's trials, and whether they were cut from continuous data."""
    return provenance(trials.inputs) | {"continuous": trials.epoch_span is None}


def _defaults(result: type[StoredResult]) -> dict[str, Any]:
    missing = dataclasses.MISSING
    return {
        field.name: field.default if field.default_factory is missing else field.default_factory()
        for field in dataclasses.fields(result)
        if field.default is not missing or field.default_factory is not missing
    }


def _encode(column: pd.Series) -> tuple[Array, list[Any] | None]:
    """Return numbers as they are, and text as codes with their labels (-1 for missing)."""
    if pd.api.types.is_numeric_dtype(column):
        return column.to_numpy(), None
    codes, labels = pd.factorize(column)
    return codes.astype(np.int32), labels.tolist()


def _decode(values: Array, labels: list[Any] | None) -> pd.Series:
    if labels is None:
        return pd.Series(values)
    return pd.Series(np.array([*labels, None], dtype=object)[values], dtype=str)
