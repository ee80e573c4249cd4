"""Power and error rates on real recordings, beside the usual tests.

Each module here whose name has no leading underscore is a part of ``eeg-rmmd benchmark real``:

- ``measure(data, runner, n_repetitions)`` returns its tables by name, given the recordings' folder.
  ``n_repetitions`` is None for the counts that the manual quotes.
- ``describe(tables)`` returns them in words.
- ``draw(tables, folder)``, if it has one, writes its figures.
"""

import pkgutil

PARTS = [module.name for module in pkgutil.iter_modules(__path__) if module.name[0] != "_"]
