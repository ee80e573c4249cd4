"""Read and validate a study, and work out each subject's settings."""

import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .._core._errors import InputError, check_choice, suggest
from .._core._paths import user_path
from .._core._settings import Settings
from .._core._tables import read_text
from .._core._typing import PathLike
from .._kinds import KINDS, contrast_kind, load
from ..cohort._run import ANALYSIS
from ..cohort._tests import SUBJECT_MEASURES
from ..sensors._group_tables import check_table
from ..sensors._groups import is_anatomy
from ..sensors._montage import montage_positions
from ..subject._settings import SubjectSettings
from ..trials._preparation import Preparation
from ._settings import CohortSettings, Comparison, Slurm, StudySettings, as_names
from ._sides import SIDE_KEYS, Patterns, side_patterns

# What a contrast takes from the top of the file. The other shared keys, such as scaling and
# correction, mean something else between conditions than between electrodes.
INHERITED = (
    *(key for key in Preparation.model_fields if key != "events"),
    "kappa",
    "alpha",
    "n_permutations",
    "rng",
)
OVERRIDE_KEYS = ("exclude_files", "contrasts")
# Keys that users bring to a table from elsewhere, with what to tell them.
_NOT_IN_SLURM = {
    theirs: f"There is no option {theirs!r}. Did you mean {ours!r}?"
    for theirs, ours in (("partition", "queue"), ("time", "walltime"), ("mem", "memory"))
}
_CHOOSERS = [kind.chosen_by for kind in KINDS.values() if kind.chosen_by]
_SWITCHES = [KINDS["time-resolved"].chosen_by]
_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,39}")


@dataclass(frozen=True)
class Study:
    """A validated study."""

    name: str
    base: Path  # the folder that its paths start from
    settings: StudySettings
    options: dict[str, Any]  # the subject analysis's, as far as they were given

    def path(self, text: str) -> Path:
        """Return one of the study's paths in full."""
        return Path(os.path.normpath(self.base / user_path(text)))

    @property
    def out(self) -> Path:
        """The output folder."""
        settings = self.settings
        if settings.out is not None:
            return self.path(settings.out)
        if settings.bids_root:
            return self.path(settings.bids_root) / "derivatives" / "eeg-rmmd"
        if settings.deriv_root:
            return self.path(settings.deriv_root).parent / "eeg-rmmd"
        return self.base / "results"

    def steps(self, override: Mapping[str, Any], subject: str = "") -> dict[str, Settings]:
        """Return the settings of a subject's analysis and of its contrasts, by their names."""
        own = {key: value for key, value in override.items() if key not in OVERRIDE_KEYS}
        options = _merge(self.options, own)
        analysis = self._parse(SubjectSettings, options)
        steps: dict[str, Settings] = {ANALYSIS: analysis} if self.settings.categorize else {}
        inherited = {key: value for key, value in options.items() if key in INHERITED}
        for name, table in self.settings.contrasts.items():
            change = override.get("contrasts", {}).get(name, {})
            if change is False:
                continue
            with _within(f"[contrasts.{name}]"):
                _check_contrast(table, change)
                settings = self._parse_contrast(_merge(inherited, table, change))
            # The cohort's test takes the subjects' p-values as independent, so their permutations
            # must be too. Names, unlike places in a list, do not depend on who else is there.
            entropy = [settings.rng, *subject.encode(errors="surrogateescape")]
            seed = int(np.random.SeedSequence(entropy).generate_state(1)[0])
            steps[name] = settings.model_copy(update={"rng": seed})
        return steps

    def sides(self, override: Mapping[str, Any], contrast: str) -> Patterns:
        """Return the patterns of a contrast's conditions, if they lie in separate files."""
        change = override.get("contrasts", {}).get(contrast, {})
        return side_patterns({**self.settings.contrasts[contrast], **change})

    def _parse_contrast(self, options: dict[str, Any]) -> Any:
        kind = load(KINDS[contrast_kind(options)].settings)
        if sides := side_patterns(options):
            options = options | dict(zip("ab", sides, strict=True))
        return self._parse(kind, {k: v for k, v in options.items() if k in kind.model_fields})

    def _parse(self, kind: Any, options: dict[str, Any]) -> Any:
        options = dict(options)
        if type(rng := options.get("rng", 0)) is not int or rng < 0:
            raise InputError(f"rng must be a whole number from 0, not {rng!r}.")
        for key in ("montage", "groups"):
            value = options.get(key)
            if isinstance(value, str | os.PathLike):
                if (file := self.path(os.fspath(value))).is_file():
                    options[key] = str(file)
                elif key == "groups" or not re.fullmatch(r"[\w-]+(\.\d+)?", str(value)):
                    raise InputError(f"There is no file {file}, which {key} names.")
            elif value is not None and not (key == "groups" and isinstance(value, Mapping)):
                raise InputError(f"In a study, {key} is a file, not {type(value).__name__}.")
        return kind.parse(**options)


def load_study(
    source: PathLike | Mapping[str, Any], *, out: PathLike | None = None, **changes: Any
) -> Study:
    """Validate a study file or a mapping like it. The options replace keys unless they are None."""
    # Unlike the file's own paths, this one starts from the working directory.
    changes["out"] = None if out is None else user_path(out).absolute()
    if isinstance(source, Mapping):
        values, base, name, where = dict(source), Path.cwd(), "Study", "the study"
    else:
        file = user_path(source).absolute()
        values, base, name, where = _read_toml(file), file.parent, file.stem, file.name
    values |= {key: value for key, value in changes.items() if value is not None}
    with _within(where):
        _check_table(values, [*StudySettings.model_fields, *SubjectSettings.model_fields])
        options = {key: values.pop(key) for key in SubjectSettings.model_fields if key in values}
        # The cohort's tests are at the subjects' level unless [group] has its own.
        shared = values.setdefault("group", {})
        if "alpha" in options and isinstance(shared, Mapping):
            values["group"] = {"alpha": SubjectSettings.parse(**options).alpha, **shared}
        settings = StudySettings.parse(**values | _parse_tables(values))
        study = Study(settings.name or name, base, settings, options)
        _check_files(study.steps({}))
        if settings.participants and not study.path(settings.participants).is_file():
            raise InputError(f"There is no file {settings.participants}, which participants names.")
        for subject, override in settings.overrides.items():
            with _within(f"[overrides.{subject}]"):
                _check_table(override, [*SubjectSettings.model_fields, *OVERRIDE_KEYS])
                _check_table(override.get("contrasts", {}), settings.contrasts, "contrast")
                if not all(isinstance(p, str) for p in as_names(override.get("exclude_files", ()))):
                    raise InputError('exclude_files takes patterns of file names, like "*run-2*".')
                if not (steps := study.steps(override)):
                    raise InputError("Nothing is left to run: use exclude_subjects instead.")
                if {"montage", "groups"} & override.keys():
                    _check_files(steps)
        measures = [*(SUBJECT_MEASURES if settings.categorize else ()), *settings.contrasts]
        measures += [f"{name}:entropy" for name in settings.contrasts]
        for label, comparison in settings.comparisons.items():
            with _within(f"[comparisons.{label}]"):
                for measure in comparison.measures or ():
                    check_choice("measures", measure, measures)
    return study


def _check_files(steps: Mapping[str, Settings]) -> None:
    """Refuse a montage or a table of groups that would fail every subject."""
    for montage in dict.fromkeys(dict(step)["montage"] for step in steps.values()):
        if montage is not None:
            montage_positions(montage)
    groups = getattr(steps.get(ANALYSIS), "groups", None)
    if groups is not None and not is_anatomy(groups):
        check_table(groups)


def _parse_tables(values: dict[str, Any]) -> dict[str, Any]:
    """Parse the tables one by one, so that a message can say which one is wrong."""
    parsed: dict[str, Any] = {}
    for key, kind, hints in (("group", CohortSettings, None), ("slurm", Slurm, _NOT_IN_SLURM)):
        if key in values:
            with _within(f"[{key}]"):
                parsed[key] = kind.parse(
                    **_check_table(values[key], kind.model_fields, hints=hints)
                )
    for key in ("contrasts", "comparisons", "overrides"):
        tables = values.get(key, {})
        if not isinstance(tables, Mapping) or not all(
            isinstance(t, Mapping) for t in tables.values()
        ):
            raise InputError(f"Each of the {key} is a table with a name, as in [{key}.NAME].")
        if key != "overrides":
            _check_names(key, list(tables))
    for name, table in values.get("contrasts", {}).items():
        with _within(f"[contrasts.{name}]"):
            _check_contrast(table, table)
    parsed["comparisons"] = {}
    for name, table in values.get("comparisons", {}).items():
        with _within(f"[comparisons.{name}]"):
            _check_table(table, Comparison.model_fields)
            parsed["comparisons"][name] = Comparison.parse(**table)
    return parsed


def _check_contrast(table: Mapping[str, Any], given: Any) -> None:
    """Refuse keys in ``given`` that the kind of contrast in ``table`` does not take."""
    own = KINDS[contrast_kind(table)]
    fields = load(own.settings).model_fields
    hints = {
        key: f"{key} does not go with {own.chosen_by}: leave one out."
        if own.chosen_by
        else f"{key} is for {name} contrasts, which need {kind.chosen_by}"
        + ("." if kind.chosen_by in load(kind.settings).model_fields else " = true.")
        for name, kind in KINDS.items()
        if kind.chosen_by or name == "contrast"
        for key in load(kind.settings).model_fields
    }
    if given is not table:
        hints |= dict.fromkeys(_CHOOSERS, "A contrast is of one kind in all subjects.")
    # The other keys that choose a kind are options of that kind.
    switches = [
        key for key in _SWITCHES if given is table and ("a" in fields or not table.get(key))
    ]
    _check_table(given, [*fields, *(SIDE_KEYS if "a" in fields else ()), *switches], hints=hints)
    for key in switches:
        if not isinstance(given.get(key, False), bool):
            raise InputError(f"{key} is true or false, not {given[key]!r}.")


def _check_names(key: str, names: list[str]) -> None:
    taken = set(SUBJECT_MEASURES if key == "contrasts" else ())
    for name in names:
        if not _NAME.fullmatch(name):
            raise InputError(
                f"The name in [{key}.{name}] becomes a file's, so it takes up to 40 of A-Z, a-z, "
                "0-9, - and _."
            )
        if name.lower() in taken:
            raise InputError(f"The name in [{key}.{name}] is taken: choose another.")
        taken.add(name.lower())


def _check_table(
    table: Any, known: Any, noun: str = "option", hints: Mapping[str, str] | None = None
) -> Mapping[str, Any]:
    if not isinstance(table, Mapping):
        raise InputError(f"A table of {noun}s is needed, not {table!r}.")
    for key in table:
        if key in known:
            continue
        if hints and key in hints:
            raise InputError(hints[key])
        if noun == "option" and key in (*StudySettings.model_fields, *SubjectSettings.model_fields):
            raise InputError(f"The option {key!r} belongs above the first [table] of the file.")
        raise InputError(f"There is no {noun} {key!r}.{suggest(key, known)}")
    return table


def _merge(*layers: Mapping[str, Any]) -> dict[str, Any]:
    """Let later options win, except that a bad electrode stays bad."""
    merged = {key: value for layer in layers for key, value in layer.items()}
    if sum("exclude" in layer for layer in layers) > 1:
        merged["exclude"] = [name for one in layers for name in as_names(one.get("exclude") or ())]
    return merged


def _read_toml(file: Path) -> dict[str, Any]:
    if not file.exists():
        raise InputError(f"There is no study file {file}. `eeg-rmmd init` writes one.")
    text = read_text(file)
    try:
        values = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        lines, place = text.split("\n"), re.search(r"at line (\d+)", str(error))
        line = lines[int(place[1]) - 1].strip() if place else text.strip().rpartition("\n")[2]
        raise InputError(
            f"{file.name} is not valid TOML: {error}. The line is: {line[:100]}{_hint(line)}"
        ) from None
    # In double quotes, "data\new" is valid TOML, but holds a line break and not a backslash.
    for key in ("files", "bids_root", "deriv_root", "participants", "out", "montage", "groups"):
        for value in as_names(values.get(key, ())) or ():
            if isinstance(value, str) and re.search(r"[\b\t\n\f\r]", value):
                raise InputError(f"In {file.name}, {key} has a backslash.{_hint(chr(92))}")
    return values


def _hint(line: str) -> str:
    if "\\" in line:
        return " (Write paths with forward slashes, or in 'single quotes'.)"
    if re.search("[“”„‘’«»]", line):
        return ' (Use straight quotes, "like these".)'
    if re.search(r"[^\S \t]|\u200b", line):
        return " (It has a no-break or other special space: type it again.)"
    if re.search(r"=\s*-?\d+,\d", line):
        return " (Write numbers with a decimal point, and lists in [brackets].)"
    if re.search(r"=\s*([^\s\d\"'\[{+-]|\[?0\d)", line):
        return ' (Text needs "quotes", also "01", and true and false are in lower case.)'
    return ""


@contextmanager
def _within(place: str) -> Iterator[None]:
    """Say where in the file an error is."""
    try:
        yield
    except InputError as error:
        inner = str(error)
        joined = f", {inner[3:]}" if inner.startswith("In [") else f": {inner}"
        raise InputError(f"In {place}{joined}") from None
