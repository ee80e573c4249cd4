"""The options of the subject analysis."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PositiveInt, field_validator, model_validator

from ..stats._validate import as_penalties
from ..stats.inference._calibration import Calibration
from ..stats.inference._family import Family
from ..stats.inference._pvalues import TIE_ENGINE
from ..stats.views._features import BANDS
from ..trials._analysis import AnalysisSettings

N_HALVES = 200  # the resamples that show how stable a finding is


class SubjectSettings(AnalysisSettings):
    """Everything that can change a subject's result. `analyze_subject` documents each option."""

    scaling: Literal["trial", "electrode", "none"] | None = None
    null: Literal["moments", "permutation", "asymptotic"] = "moments"
    correction: Literal["sidak", "holm", "fdr_bh", "max", "none"] = "sidak"
    seed_electrode: str | None = None
    seed_rule: Literal["size", "repeatability"] = "size"
    rule: Literal["margin", "combined", "nearer", "retained"] = "margin"
    stability: bool = True
    n_patterns: PositiveInt = 1
    visual_field: Literal["left", "right", "both"] | None = None
    groups: Any = None  # a file, a table or a mapping
    block_size: Literal["auto"] | Annotated[int, Field(ge=4)] | None = "auto"

    @field_validator("block_size", mode="before")
    @classmethod
    def _as_block_size(cls, value: Any) -> Any:
        # Neither a command line nor a TOML file has None.
        return None if value in (0, "0") else value

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.features == "band_power" and self.scaling == "trial" and len(self.used_bands) < 3:
            raise ValueError("scaling='trial' leaves nothing of fewer than 3 bands: use 'none'.")
        self.family()
        return self

    @property
    def used_bands(self) -> Mapping[str, tuple[float, float]]:
        """The frequency bands, for band power."""
        return self.bands or BANDS

    @property
    def used_scaling(self) -> str:
        """The scaling. Log power is left alone by default, since its level is the signal."""
        return self.scaling or ("trial" if self.features == "waveform" else "none")

    @property
    def is_z_scored(self) -> bool:
        """Whether the features are waveforms that are z-scored within each trial."""
        return (self.features, self.used_scaling) == ("waveform", "trial")

    def family(self) -> Family:
        """Return how the tests between electrodes are calibrated and corrected."""
        calibration = Calibration(as_penalties(self.kappa), self.null, TIE_ENGINE)
        return Family(calibration, self.correction, self.alpha, self.n_permutations)
