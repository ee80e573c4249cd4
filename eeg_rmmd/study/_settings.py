"""The options of a study itself. Those of its analyses are `SubjectSettings` and its kin."""

import os
import re
from typing import Any, Literal, Self

from pydantic import Field, PositiveFloat, PositiveInt, field_validator, model_validator

from .._core._resources import count_workers
from .._core._settings import Settings

Names = tuple[str, ...]


def as_names(value: Any) -> Any:
    """Take one name for a list of them, and a number or a path for a name."""
    items = value if isinstance(value, list | tuple) else [value]
    if value is None or any(isinstance(item, bool) for item in items):
        return value
    return tuple(str(item) if isinstance(item, int | os.PathLike) else item for item in items)


class CohortSettings(Settings):
    """The table [group]: the tests and figures across subjects."""

    alpha: float = Field(default=0.05, gt=0, lt=1)
    n_permutations: PositiveInt = 9999
    correction: Literal["max", "cluster"] | None = None  # None leaves it to each contrast
    max_pages: PositiveInt = 25

    @model_validator(mode="after")
    def _check_resolution(self) -> Self:
        if 1 / (self.n_permutations + 1) > self.alpha:
            raise ValueError(
                f"{self.n_permutations} permutations cannot reach an alpha of {self.alpha:g}: "
                "raise n_permutations."
            )
        return self


class Comparison(Settings):
    """A table [comparisons.NAME]: two groups of subjects."""

    a: Names = Field(min_length=1)
    b: Names = Field(min_length=1)
    column: str | None = None
    measures: Names | None = None

    _names = field_validator("a", "b", "measures", mode="before")(as_names)


class Slurm(Settings):
    """The table [slurm]: the jobs that dask-jobqueue submits."""

    jobs: PositiveInt = 10
    cores: PositiveInt = 4
    memory: str = "16GB"
    walltime: str = "02:00:00"
    queue: str | None = None
    account: str | None = None
    interface: str | None = None
    directives: Names = ()
    setup: Names = ()

    _names = field_validator("directives", "setup", mode="before")(as_names)

    @field_validator("walltime", mode="before")
    @classmethod
    def _as_text(cls, value: Any) -> Any:
        # Without quotes, TOML reads 02:00:00 as a time of day.
        text = value.isoformat() if hasattr(value, "isoformat") else str(value)
        if not re.fullmatch(r"(\d+-)?\d+(:\d\d){0,2}", text):
            raise ValueError(f'walltime looks like "02:00:00" or "1-12:00:00", not {value!r}.')
        return text

    @field_validator("memory", mode="before")
    @classmethod
    def _as_memory(cls, value: Any) -> Any:
        if not (size := re.fullmatch(r"(\d+(?:\.\d+)?) ?([MGT])(i?B)?", str(value))):
            raise ValueError(f'memory needs its unit, as in "16GB" or "500M", not {value!r}.')
        # SLURM's own units are binary.
        return f"{size[1]}{size[2]}{size[3] or 'iB'}"


class StudySettings(Settings):
    """The keys of a study file that are not options of an analysis."""

    name: str | None = None
    files: Names | None = None
    bids_root: str | None = None
    deriv_root: str | None = None
    subjects: Names | None = None
    exclude_subjects: Names = ()
    sessions: Names | None = None
    tasks: Names | None = None
    acquisitions: Names | None = None
    runs: Names | None = None
    participants: str | None = None
    out: str | None = None
    categorize: bool = True
    subject_reports: bool = True
    engine: Literal["local", "serial", "dask", "slurm"] | None = None
    n_jobs: int = -1
    scheduler: str | None = None
    wait_minutes: PositiveFloat = 60
    group: CohortSettings = CohortSettings()
    slurm: Slurm | None = None
    comparisons: dict[str, Comparison] = Field(default_factory=dict)
    contrasts: dict[str, dict[str, Any]] = Field(default_factory=dict)
    overrides: dict[str, dict[str, Any]] = Field(default_factory=dict)

    _names = field_validator(
        "files",
        "subjects",
        "exclude_subjects",
        "sessions",
        "tasks",
        "acquisitions",
        "runs",
        mode="before",
    )(as_names)

    @field_validator("bids_root", "deriv_root", "participants", "out", mode="before")
    @classmethod
    def _as_path(cls, value: Any) -> Any:
        return os.fspath(value) if isinstance(value, os.PathLike) else value

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if bool(self.files) == self.is_bids:
            raise ValueError(
                'Name the recordings in one way: files = "data/*-epo.fif", or bids_root = "...", '
                'or deriv_root = "..." for the epochs of mne-bids-pipeline.'
            )
        for key in ("sessions", "tasks", "acquisitions", "runs"):
            if self.files and getattr(self, key) is not None:
                raise ValueError(f"{key} is for BIDS data. With files, narrow the pattern instead.")
        if self.subjects == ():
            raise ValueError("subjects is empty: name at least one, or leave the option out.")
        if not self.categorize and not self.contrasts:
            raise ValueError("With categorize = false and no contrast, there is nothing to run.")
        if self.engine is None and self.scheduler and self.slurm:
            raise ValueError('There is a scheduler and [slurm]: set engine to "dask" or "slurm".')
        if self.engine == "dask" and not self.scheduler:
            raise ValueError('The engine "dask" needs scheduler = "tcp://host:8786".')
        count_workers(self.n_jobs)
        return self

    @property
    def is_bids(self) -> bool:
        """Whether the recordings come from a BIDS data set or its derivatives."""
        return bool(self.bids_root or self.deriv_root)

    @property
    def used_engine(self) -> str:
        """The engine that was chosen, or that the other options imply."""
        return self.engine or ("dask" if self.scheduler else "slurm" if self.slurm else "local")
