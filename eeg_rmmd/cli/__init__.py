"""The ``eeg-rmmd`` command: it parses, calls and prints."""

from ._app import main

__all__ = ["main"]
