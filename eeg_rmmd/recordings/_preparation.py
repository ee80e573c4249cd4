"""The options that turn a recording into trials."""

from typing import Any, Literal

from pydantic import PositiveFloat

from .._settings import Settings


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
