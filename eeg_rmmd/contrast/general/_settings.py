"""A contrast's options, without those that only two conditions or the paper's tests have."""

from typing import Any, ClassVar, Self

from pydantic import field_validator, model_validator

from .._settings import ContrastSettings


class GeneralSettings(ContrastSettings):
    """What `compare_many` and `relate_to` both take."""

    # A class variable is no option.
    a: ClassVar[None] = None  # type: ignore[misc]
    b: ClassVar[None] = None  # type: ignore[misc]
    against_baseline: ClassVar[bool] = False  # type: ignore[misc]
    baseline_end: ClassVar[float] = 0.0  # type: ignore[misc]
    kappa: ClassVar[Any] = "auto"  # type: ignore[misc]

    @field_validator("a", "b", check_fields=False)
    @classmethod
    def _as_condition(cls, value: Any) -> Any:
        """Return one condition's event names and queries, as a contrast does for a and b."""
        return ContrastSettings._as_condition(value)

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.paired and (self.segment or self.within not in ("auto", None)):
            raise ValueError(
                "Paired trials are only swapped with their partners: leave out within and segment."
            )
        return self
