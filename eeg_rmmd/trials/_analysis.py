"""The options that every analysis of one subject's trials has."""

from typing import Any, Literal, Self

from pydantic import PositiveInt, model_validator

from ..stats._validate import as_generator, check_fraction
from ._preparation import Preparation


class AnalysisSettings(Preparation):
    """What describes a trial, and how it is tested. `analyze_subject` documents each option."""

    features: Literal["waveform", "band_power"] = "waveform"
    bands: dict[str, tuple[float, float]] | None = None
    kappa: Literal["auto"] | float | tuple[float, float] = "auto"
    n_permutations: PositiveInt = 999
    alpha: float = 0.05
    rng: Any = 0

    @model_validator(mode="after")
    def _check_tests(self) -> Self:
        if self.bands is not None and (self.features != "band_power" or not self.bands):
            raise ValueError("bands needs features='band_power', and at least one band.")
        for name, (low, high) in (self.bands or {}).items():
            if not 0 <= low < high:
                raise ValueError(f"The band {name!r} must go from a lower to a higher frequency.")
        check_fraction("alpha", self.alpha)
        as_generator(self.rng)
        return self
