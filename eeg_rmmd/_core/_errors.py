"""The error and the warning that users see, and helpers that word them."""

import difflib
import importlib
import warnings
from collections.abc import Iterable
from pathlib import Path
from types import ModuleType


class InputError(ValueError):
    """The data, a file or an option cannot be used. The message says why, and what to do."""


class ResultWarning(UserWarning):
    """A result was computed, but it does not mean what it seems to."""


def warn(message: str) -> None:
    """Issue a `ResultWarning` that points at the caller's line outside this package."""
    import inspect

    package, level, frame = str(Path(__file__).parents[1]), 1, inspect.currentframe()
    while frame is not None and frame.f_code.co_filename.startswith(package):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, ResultWarning, stacklevel=level)


def suggest(word: object, known: Iterable[str]) -> str:
    """Return " Did you mean 'x'?" if ``word`` is close to a known one, else nothing."""
    by_case = {name.casefold(): name for name in known}
    if "," in str(word) and all(
        part.strip().casefold() in by_case for part in str(word).split(",")
    ):
        return " For several, repeat the option, or give a list."
    close = difflib.get_close_matches(str(word).casefold(), by_case, n=1)
    return f" Did you mean {by_case[close[0]]!r}?" if close else ""


def check_choice(name: str, value: object, choices: Iterable[str]) -> None:
    """Refuse an option that is not one of its choices."""
    choices = list(choices)
    if not isinstance(value, str) or value not in choices:
        listed = ", ".join(map(repr, choices))
        raise InputError(f"{name} must be one of {listed}, not {value!r}.{suggest(value, choices)}")


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"This needs the package {module.partition('.')[0]}. In your copy of eeg_rmmd, run: "
            f'python -m pip install ".[{extra}]"'
        ) from error
