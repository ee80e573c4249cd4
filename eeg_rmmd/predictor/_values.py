"""Each trial's predictor and covariates, from its metadata, its events or a user's arrays."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._core._errors import InputError, suggest
from .._core._notes import Note
from .._core._quiet import quiet
from .._core._typing import Array
from .._core._words import count, list_names
from ..contrast._conditions import _list_trials
from ..contrast._query import describe_columns
from ..io._events import find_events, select_events
from ..io._metadata import as_numbers, as_truth
from ..io._runs import Run
from ..trials._trials import Trials
from ._settings import PredictorSettings

TRIAL, EVENT = "trial", "trial_type"  # they mean the trial's number and event, unless columns do


def name_arrays(predictor: Any, covariates: Any) -> tuple[str, list[str], dict[str, pd.Series]]:
    """Return the names of the predictor and of the covariates, and the arrays among them."""
    arrays: dict[str, pd.Series] = {}

    def named(given: Any, default: str) -> str:
        if isinstance(given, str):
            return given
        values = given if isinstance(given, pd.Series) else np.asarray(given, object)
        if np.ma.is_masked(given):
            values = np.where(given.mask, np.nan, values)
        if values.ndim == 0 or values.size != len(values):
            raise InputError(
                f"The {default} must be a metadata column's name, or one value for each trial, but "
                f"has the shape {values.shape}."
            )
        name = given.name if isinstance(getattr(given, "name", None), str) else default
        name += " (array)" * (name in arrays or name in words)
        arrays[name] = pd.Series(np.asarray(values, object).ravel()).infer_objects()
        return name

    listed = _listed(covariates)
    words = [one for one in (predictor, *listed) if isinstance(one, str)]
    first = named(predictor, "predictor")
    return first, [named(one, f"covariate {n}") for n, one in enumerate(listed, start=1)], arrays


def _listed(covariates: Any) -> list[Any]:
    """Return each covariate as a name or an array."""
    if covariates is None:
        return []
    if isinstance(covariates, Mapping | pd.DataFrame):
        return [
            one if isinstance(one, str) else pd.Series(one, name=str(key))
            for key, one in covariates.items()
        ]
    if isinstance(covariates, np.ndarray) and covariates.ndim == 2:
        return list(covariates.T)
    is_several = isinstance(covariates, list | tuple) and all(
        isinstance(one, str) or np.ndim(one) for one in covariates
    )
    # Words that recur are one covariate's categories, and not the names of several.
    if is_several and len(covariates) > 4 and all(isinstance(one, str) for one in covariates):
        is_several = len(set(covariates)) == len(covariates)
    return list(covariates) if is_several else [covariates]


@dataclass(frozen=True)
class Values:
    """Where a name is looked up. Every answer has a row for each of the ``trials``."""

    trials: Trials
    runs: list[Run]
    settings: PredictorSettings
    arrays: Mapping[str, pd.Series]
    notes: list[Note]

    def numbers(self, name: str) -> Array:
        """Return the predictor's values, with NaN where there is none."""
        if (column := self.column(name)).dtype.kind == "f":
            return column.to_numpy()
        odd = column[pd.to_numeric(column, errors="coerce").isna()].dropna().unique()
        raise InputError(
            f"The predictor {name!r} must hold numbers, but holds "
            f"{list_names([repr(str(x)) for x in odd], 3)}: leave missing cells empty. For "
            "categories, use compare_many."
        )

    def column(self, name: str) -> pd.Series:
        """Return floats, or the levels of a category."""
        column = self._look_up(name).reset_index(drop=True)
        if isinstance(column.dtype, pd.CategoricalDtype):
            return column.astype(object).where(column.notna())
        if column.dtype.kind in "mM":
            start = column.min() if column.dtype.kind == "M" else pd.Timedelta(0)
            column = (column - start).dt.total_seconds()
        numbers = as_numbers(column)
        if not pd.api.types.is_numeric_dtype(numbers):
            if (truth := as_truth(column)) is None:
                return numbers.astype(object)
            numbers = truth
        values = numbers.to_numpy(float, na_value=np.nan)
        return pd.Series(np.where(np.isfinite(values), values, np.nan))

    def _look_up(self, name: str) -> pd.Series:
        if name in self.arrays:
            return self._aligned(name, self.arrays[name])
        metadata = self.trials.metadata
        columns = {} if metadata is None else {str(key): metadata[key] for key in metadata}
        columns = {key.casefold(): one for key, one in columns.items()} | columns
        if (key := name if name in columns else name.casefold()) in columns:
            return columns[key]
        if key == EVENT:
            return pd.Series(self.trials.events, dtype="category")
        if key == TRIAL:
            return pd.Series(self._numbers_in_time())
        if (delays := self._delays(name)) is not None:
            return pd.Series(delays)
        used = [word for pair in re.findall(r"`([^`]+)`|(\w+)", name) for word in pair if word]
        if re.search(r"[-+*/(<>=`]", name) and (known := {*used} & {*columns, TRIAL}):
            return self._formula(name, pd.DataFrame({word: self.column(word) for word in known}))
        raise InputError(
            f"The trials have no metadata column {name!r}.{suggest(name, columns)} "
            f"{describe_columns(metadata)} Give a column's name, or an array with a value for each "
            "trial."
        )

    def _formula(self, text: str, table: pd.DataFrame) -> pd.Series:
        try:
            with np.errstate(all="ignore"):
                # Empty scopes, so that a formula sees the metadata and nothing else.
                answer = table.eval(text, engine="python", local_dict={}, global_dict={})
            return pd.Series(answer, table.index).astype(float).where(table.notna().all(axis=1))
        except Exception as error:  # pandas passes on whatever the expression raises
            raise InputError(
                f"{text!r} names no column, and fails as a formula ({error}). "
                f"{describe_columns(self.trials.metadata)}"
            ) from None

    def _places(self, listed: pd.DataFrame) -> Array:
        """Return each trial's row among ``listed`` events, which no later dropping has changed."""
        ours = pd.MultiIndex.from_arrays([self.trials.runs, self.trials.onsets])
        return pd.MultiIndex.from_frame(listed).get_indexer(ours)

    def _numbers_in_time(self) -> Array:
        if self.settings.segment:
            return np.arange(len(self.trials.data)) + 1
        listed = _list_trials(self.runs, self.settings.events).sort_values(["run", "onset"])
        return self._places(listed) + 1

    def _aligned(self, name: str, values: pd.Series) -> pd.Series:
        """Return a user's array, which counts the trials as given, for those that were kept."""
        if self.settings.segment:
            if len(values) == len(self.trials.data):
                return values
            raise InputError(
                f"{name!r} has {count(len(values), 'value')}, and there are "
                f"{len(self.trials.data)} usable segments: give one for each, or use a column."
            )
        chosen, every = _list_trials(self.runs, self.settings.events), _list_trials(self.runs)
        is_continuous = any(run.continuous for run in self.runs)
        for listed in (chosen,) if is_continuous else (every, chosen):
            if len(listed) == len(values):
                return values.iloc[self._places(listed)]
        hint = " If MNE has dropped epochs since, give values[epochs.selection]."
        raise InputError(
            f"{name!r} has {count(len(values), 'value')}, and there are "
            f"{count(len(chosen), 'trial')}: give one for each, in their order, with NaN where "
            f"there is none.{hint * (len(values) > len(every) and not is_continuous)}"
        )

    def _delays(self, name: str) -> Array | None:
        """Return the seconds from each trial's event to the next of this name, if there are any."""
        delays, is_event = np.full(len(self.trials.data), np.nan), False
        for index, run in enumerate(self.runs):
            if not run.continuous or self.settings.segment:
                continue
            with quiet():
                events = find_events(run.recording)
            named = select_events(events.names, [name])
            is_event |= bool(named.any())
            onsets = self.trials.onsets[own := self.trials.runs == index]
            starts = events.samples[select_events(events.names, self.settings.events or ())]
            following, limit = (
                np.append(samples, np.inf)[np.searchsorted(samples, onsets, "right")]
                for samples in (events.samples[named], starts)
            )
            seconds = (following - onsets) / run.recording.info["sfreq"]
            delays[own] = np.where(following < limit, seconds, np.nan)
        if not is_event:
            return None
        message = (
            f"{name!r} is an event, so its value is the seconds from a trial's event to the first "
            f"{name!r} before the next trial."
        )
        self.notes.append(Note("info", "predictor", name, message))
        return delays
