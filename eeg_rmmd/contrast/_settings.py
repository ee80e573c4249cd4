"""The options of a contrast, over one window or over time."""

from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Any, Literal, Self

from pydantic import Field, PositiveFloat, field_validator, model_validator

from .._core._errors import check_choice
from ..stats.views._features import BANDS
from ..stats.views._table import VIEWS
from ..trials._analysis import AnalysisSettings

SCALP = "scalp"


class ComparisonSettings(AnalysisSettings):
    """What every form of contrast has. `compare_conditions` documents each option."""

    a: tuple[str, ...] | None = None  # event names or metadata queries, any of which may hold
    b: tuple[str, ...] | None = None
    against_baseline: bool = False
    baseline_end: float = 0.0
    paired: bool | str = False
    within: str | None = "auto"
    unit: str = "auto"
    views: tuple[str, ...] | None = None
    segment: PositiveFloat | None = None

    @model_validator(mode="before")
    @classmethod
    def _whole_segments(cls, options: Any) -> Any:
        """Make the window the whole of each segment, which has no event and so no baseline."""
        if isinstance(options, dict) and isinstance(seconds := options.get("segment"), Real):
            return options | {"tmin": 0.0, "tmax": abs(seconds) or 1.0, "baseline": None}
        return options

    reference: str | tuple[str, ...] = "file"

    @field_validator("a", "b", mode="before")
    @classmethod
    def _as_condition(cls, value: Any) -> Any:
        if value is None:
            return None
        words = list(value) if isinstance(value, list | tuple) else [value]
        if not words or not all(isinstance(w, str | Integral) and str(w).strip() for w in words):
            raise ValueError(
                "A condition in a recording is an event's name, a metadata query, or a list of "
                f"them, not {value!r}."
            )
        return tuple(dict.fromkeys(map(str, words)))

    @field_validator("within", mode="before")
    @classmethod
    def _as_within(cls, value: Any) -> Any:
        # Neither a command line nor a TOML file has None.
        return None if isinstance(value, str) and value.casefold() == "none" else value

    @field_validator("views", mode="before")
    @classmethod
    def _as_views(cls, value: Any) -> Any:
        if value is None:
            return None
        names = list(value) if isinstance(value, list | tuple | set) else [value]
        for name in names or [value]:
            check_choice("A view", name, VIEWS)
        return tuple(name for name in VIEWS if name in names)

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.segment and (self.against_baseline or self.paired):
            raise ValueError(
                "Segments have neither a baseline nor partners: leave that option out."
            )
        if self.against_baseline:
            if self.unit == "block":
                raise ValueError(
                    "Against the baseline there is one condition, and so no blocks of conditions: "
                    "leave out unit, or name a metadata column."
                )
            if self.b is not None or self.paired or self.within not in ("auto", None):
                raise ValueError(
                    "Against the baseline each trial is paired with itself: leave out b, paired "
                    "and within."
                )
            if self.tmin < self.baseline_end:
                raise ValueError(
                    f"The window starts at {self.tmin:g} s, before the baseline ends at "
                    f"{self.baseline_end:g} s: raise tmin, or lower baseline_end."
                )
        elif self.a is None or self.b is None:
            raise ValueError(
                "A contrast needs the conditions a and b (--a and --b), or against_baseline "
                "(--against-baseline)."
            )
        elif self.baseline_end != 0:
            raise ValueError("baseline_end belongs to a comparison against the baseline.")
        if self.paired and self.within not in ("auto", None):
            raise ValueError("Paired trials are only swapped within their pair: leave out within.")
        return self

    @property
    def used_bands(self) -> Mapping[str, tuple[float, float]]:
        """The frequency bands; none for waveforms."""
        return (self.bands or BANDS) if self.features == "band_power" else {}

    @property
    def n_tests(self) -> int:
        """About how many tests an electrode gets, to judge the memory before any trial is read."""
        return 1

    @property
    def duration(self) -> float:
        """The seconds of a trial that one test sees."""
        return self.tmax - self.tmin


class ContrastSettings(ComparisonSettings):
    """Everything that can change the result of a contrast over one window."""

    regions: dict[str, tuple[str, ...]] | None = None

    @field_validator("regions", mode="before")
    @classmethod
    def _as_regions(cls, value: Any) -> Any:
        if not isinstance(value, Mapping):
            return value
        regions = {
            name: tuple(names)
            if isinstance(names, Iterable) and not isinstance(names, str)
            else (names,)
            for name, names in value.items()
        }
        if SCALP in regions:
            raise ValueError(f"The region {SCALP!r} is always tested: give yours another name.")
        if empty := [name for name, names in regions.items() if not names]:
            raise ValueError(f"The region {empty[0]!r} is empty: name at least one electrode.")
        return regions or None


class TimeSettings(ComparisonSettings):
    """Everything that can change a time-resolved result. `compare_over_time` documents them."""

    window: PositiveFloat | None = None
    step: PositiveFloat | None = None
    correction: Literal["max", "cluster"] = "max"
    cluster_alpha: float = Field(0.05, gt=0, lt=0.5)

    @model_validator(mode="after")
    def _check_window(self) -> Self:
        if self.used_bands and self.views not in (None, ("spectrum",)):
            raise ValueError("Tests by band see only the spectrum: leave out views.")
        if self.window is not None and self.window > self.tmax - self.tmin + 1e-9:
            raise ValueError(
                f"A window of {self.window:g} s does not fit between tmin ({self.tmin:g} s) and "
                f"tmax ({self.tmax:g} s): shorten it. Times are in seconds."
            )
        if self.step is not None and self.step > self.duration + 1e-9:
            raise ValueError(
                f"A step of {self.step:g} s would leave untested gaps between windows of "
                f"{self.duration:g} s: shorten it. Times are in seconds."
            )
        return self

    @property
    def n_tests(self) -> int:
        """About how many windows and bands there are; no step is taken to be under 10 ms."""
        step = max(self.step or self.duration / 2, 0.01)
        return int((self.tmax - self.tmin - self.duration) / step + 1) * (len(self.used_bands) or 1)

    @property
    def duration(self) -> float:
        """The sliding window's length: by default 50 ms, or two cycles of the lowest band."""
        two_cycles = [4 / (low + high) for low, high in self.used_bands.values()]
        return self.window or min(max(two_cycles, default=0.05), self.tmax - self.tmin)
