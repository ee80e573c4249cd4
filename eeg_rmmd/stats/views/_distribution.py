"""The distribution: RMMD's two parts, the distance and the spread, on whitened trials."""

import numpy as np

from ._batch import Batch
from ._look import Look


def looks(batch: Batch) -> list[Look]:
    """Return the rows for a kernel, and how far each trial lies from the others.

    To first order, the entropy contrast compares the trials' mean kernel values with all others,
    and those fall with the distance from the pooled mean. That distance is taken as recorded, where
    slow and alpha activity lead, and whitened, where all frequencies count alike.
    """
    power = [np.square(batch.thinned).mean(axis=2), np.square(batch.whitened).mean(axis=1)]
    spread = np.cbrt(np.stack(power, axis=1))
    return [
        Look("distribution", 0.5, batch.whitened, None),
        Look("variability", 0.2, spread, np.full(2, 0.5, np.float32)),
    ]
