"""The views of the fused test. A new one is a module like these, and a line here."""

from collections.abc import Callable
from typing import NamedTuple

from . import _distribution, _spectrum, _waveform
from ._batch import Batch
from ._look import Look, Sampling


class View(NamedTuple):
    """A way to turn trials into what a test sees, without their labels."""

    looks: Callable[[Batch], list[Look]]
    # Why trials of so many samples cannot be seen this way, or None if they can.
    lack: Callable[[Sampling, int], str | None] = lambda sampling, n_times: None
    # Whether a region takes it on its electrodes' whitened mixtures too.
    joint: bool = True


VIEWS = {
    "waveform": View(_waveform.looks),
    "spectrum": View(_spectrum.looks, _spectrum.lack),
    "distribution": View(_distribution.looks, joint=False),
}
