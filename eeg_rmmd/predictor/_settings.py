"""The options of a test of a predictor."""

from typing import Any, ClassVar

from pydantic import field_validator

from ..contrast.general._settings import GeneralSettings
from ..trials._preparation import _names


class PredictorSettings(GeneralSettings):
    """Everything that can change the result. `relate_to` documents each option."""

    paired: ClassVar[bool] = False  # type: ignore[misc]
    predictor: str
    covariates: tuple[str, ...] = ()

    @field_validator("covariates", mode="before")
    @classmethod
    def _as_covariates(cls, value: Any) -> Any:
        return () if value is None else _names(value, "covariates")
