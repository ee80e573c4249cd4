"""Kernel two-sample tests that find the EEG electrodes carrying a task's response.

The names listed in ``__init__.pyi`` are the public interface. Modules whose name starts with an
underscore are private.
"""

import lazy_loader as _lazy

__version__ = "0.2.0"

# Loading on first use keeps `import eeg_rmmd` and `eeg-rmmd --help` from waiting for MNE.
__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
