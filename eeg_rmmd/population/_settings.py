"""The options of a test across subjects."""

import math
from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import (
    Field,
    NonNegativeFloat,
    PositiveFloat,
    PositiveInt,
    field_validator,
    model_validator,
)

from ..contrast._settings import ContrastSettings
from ..stats._validate import as_generator, check_fraction
from ..trials._preparation import Preparation


class PopulationSettings(Preparation):
    """Everything that can change the result. `compare_population` documents each option."""

    tmax: float = math.inf
    reference: str | tuple[str, ...] = "file"
    conditions: tuple[str, ...] | None = None
    weights: dict[str, float] | tuple[float, ...] | None = None
    paired: bool = True
    labels: tuple[str, str] | None = None
    subjects: tuple[str, ...] | None = None
    segment: PositiveFloat | None = None
    fmin: NonNegativeFloat | None = None
    fmax: NonNegativeFloat | None = None
    views: tuple[Literal["waveform", "spectrum"], ...] | None = None
    regions: dict[str, tuple[str, ...]] | None = None
    correction: Literal["max", "cluster"] = "max"
    cluster_alpha: float = Field(default=0.05, gt=0, lt=0.5)
    n_permutations: PositiveInt = 9999
    alpha: float = 0.05
    rng: Any = 0

    @field_validator("regions", mode="before")
    @classmethod
    def _as_regions(cls, value: Any) -> Any:
        return ContrastSettings._as_regions(value)

    @model_validator(mode="before")
    @classmethod
    def _open_ends(cls, options: Any) -> Any:
        # As in MNE, None stands for the data's own start or end.
        open_ends = [key for key in ("tmin", "tmax") if options.get(key) in (None, math.inf)]
        options = {key: value for key, value in options.items() if key not in open_ends}
        if options.get("segment") and options.get("views") is None:
            options["views"] = "spectrum"  # segments have no event to time a waveform by
        return ContrastSettings._whole_segments(options)  # type: ignore[operator]

    @field_validator("conditions", "subjects", "views", mode="before")
    @classmethod
    def _as_texts(cls, value: Any) -> Any:
        if value is None or isinstance(value, Mapping):
            return value
        is_one = isinstance(value, str) or not hasattr(value, "__iter__")
        return tuple(map(str, [value] if is_one else value))

    @model_validator(mode="after")
    def _check_tests(self) -> Self:
        if self.fmin is not None and self.fmax is not None and self.fmin > self.fmax:
            raise ValueError(f"fmin ({self.fmin:g} Hz) must not be above fmax ({self.fmax:g} Hz).")
        for option in ("conditions", "labels", "views"):
            names = getattr(self, option)
            if names is not None and (not names or len(set(names)) < len(names)):
                raise ValueError(f"{option} must name each once, and has {list(names)}.")
        check_fraction("alpha", self.alpha)
        as_generator(self.rng)
        return self
