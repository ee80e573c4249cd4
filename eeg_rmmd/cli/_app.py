"""Assemble the commands, and turn bad input into one plain message and exit status 2."""

import importlib
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated, Any

import typer

from .. import __version__
from .._core._console import tolerate_any_text
from .._core._errors import InputError, ResultWarning
from .._kinds import KINDS
from ._flags import expand

# Each command is the function of that name in the module `_<name>`. These modules import the
# library inside their functions, so that --help stays quick.
_COMMANDS = ("demo", "inspect", "init", *dict.fromkeys(kind.command for kind in KINDS.values()))
_BENCHMARKS = ("real", "speed", "paper", "eeg", "cohort")
_TRACEBACK = "--traceback"


def main(args: Sequence[str] | None = None) -> int:
    """Run ``eeg-rmmd`` with ``args`` (by default the process's), and return its exit status."""
    words = list(sys.argv[1:] if args is None else args)
    # Figures only go to files, and a cluster node has no display.
    os.environ.setdefault("MPLBACKEND", "Agg")
    tolerate_any_text()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", ResultWarning)
            warnings.showwarning = _show_warning
            _build(words)([word for word in words if word != _TRACEBACK], prog_name="eeg-rmmd")
    except SystemExit as stop:
        return int(stop.code or 0)
    except (InputError, OSError, MemoryError) as error:
        if _TRACEBACK in words:
            raise
        print(f"Error: {str(error) or 'the machine ran out of memory.'}", file=sys.stderr)
        return 2
    return 0


def _build(words: Sequence[str] = _COMMANDS) -> typer.Typer:
    """Return the application, with every flag of the commands that ``words`` name."""
    app = _group("Find the EEG electrodes that carry a response, with kernel two-sample tests.")
    app.callback()(_global_options)
    benchmark = _group("Measure the tests' power, error rates and speed.")
    for group, prefix, names in ((app, "_", _COMMANDS), (benchmark, "_benchmark_", _BENCHMARKS)):
        for name in names:
            module = importlib.import_module(f".{prefix}{name}", __package__)
            group.command(name)(expand(getattr(module, name), needed=name in words))
    app.add_typer(benchmark, name="benchmark")
    return app


def _group(description: str) -> typer.Typer:
    return typer.Typer(
        help=description,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"eeg-rmmd {__version__}")
        raise typer.Exit


def _global_options(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_print_version)
    ] = False,
    traceback: Annotated[
        bool, typer.Option(_TRACEBACK, help="On bad input, show the Python traceback.")
    ] = False,
) -> None:
    """Declare the options that come before a command. `main` takes --traceback anywhere."""


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"Warning: {message}", file=sys.stderr)
