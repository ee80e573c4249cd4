"""``eeg-rmmd inspect``."""

from . import _options as opt


def inspect(files: opt.Files, montage: opt.Montage = None) -> None:
    """Show a recording's electrodes, positions and events.

    It ends with a command to start from.
    """
    from ..trials._inspect import inspect_recording

    print(inspect_recording(files, montage=montage))
