"""The options that turn a recording into trials."""

import os
from collections.abc import Iterable
from numbers import Integral
from typing import Any, Literal, Self

from pydantic import PositiveFloat, ValidationInfo, field_validator, model_validator

from .._core._settings import Settings


class Preparation(Settings):
    """How trials are cut and cleaned. `analyze_subject` documents each option."""

    events: tuple[str, ...] | None = None
    tmin: float = 0.0
    tmax: float = 0.3
    picks: tuple[str, ...] | None = None
    exclude: tuple[str, ...] = ()
    montage: Any = None  # a built-in name, a file, or a DigMontage
    l_freq: PositiveFloat | None = None
    h_freq: PositiveFloat | None = None
    resample: PositiveFloat | None = None
    reference: str | tuple[str, ...] = "average"  # "average", "file", or electrode names
    baseline: Literal["auto"] | tuple[float | None, float | None] | None = "auto"
    reject_uv: PositiveFloat | None = None

    @field_validator("events", "picks", "exclude", mode="before")
    @classmethod
    def _as_names(cls, value: Any, info: ValidationInfo) -> Any:
        option = str(info.field_name)
        if value is None:
            return () if option == "exclude" else None
        names = _names(value, option)
        if not names and option != "exclude":
            raise ValueError(f"{option} is empty: name at least one, or leave the option out.")
        return names

    @field_validator("reference", mode="before")
    @classmethod
    def _as_reference(cls, value: Any) -> Any:
        if isinstance(value, str) and value.casefold() in ("average", "file"):
            return value.casefold()
        # As in MNE, an empty list keeps the recording's reference.
        return "file" if value is None else _names(value, "reference") or "file"

    @field_validator("baseline", mode="before")
    @classmethod
    def _as_baseline(cls, value: Any) -> Any:
        # A TOML file has no None.
        return None if isinstance(value, str) and value.casefold() == "none" else value

    @field_validator("montage")
    @classmethod
    def _as_montage(cls, value: Any) -> Any:
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        if value is None or isinstance(value, str) or hasattr(value, "get_positions"):
            return value
        raise ValueError(
            f"montage is a built-in name, a file or a DigMontage, not {type(value).__name__}."
        )

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.tmin >= self.tmax:
            raise ValueError(f"tmin ({self.tmin:g} s) must come before tmax ({self.tmax:g} s).")
        if self.l_freq and self.h_freq and self.l_freq >= self.h_freq:
            raise ValueError(
                f"l_freq ({self.l_freq:g} Hz) must be below h_freq ({self.h_freq:g} Hz): they are "
                "the lower and upper edges of the band that is kept."
            )
        if isinstance(self.baseline, tuple):
            start, stop = self.baseline
            if start is not None and stop is not None and start >= stop:
                raise ValueError(
                    f"The baseline must start ({start:g} s) before it ends ({stop:g} s)."
                )
        return self


def _names(value: Any, option: str) -> tuple[str, ...]:
    """Return one name or several as a tuple. A trigger code counts as an event's name."""
    items = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    for item in items:
        is_code = option == "events" and isinstance(item, Integral) and not isinstance(item, bool)
        if not is_code and not (isinstance(item, str) and item.strip()):
            raise ValueError(f"{option} takes names, and {item!r} is not one.")
    return tuple(dict.fromkeys(map(str, items)))
