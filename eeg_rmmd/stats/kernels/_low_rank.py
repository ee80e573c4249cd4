"""Nyström's feature map, under which a kernel test costs a time linear in the rows."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..._core._typing import Array
from ._kernels import GaussianKernel, Kernel, kernel_matrix, median_distance

RANK = 256
_CHUNK_ROWS = 2048


@dataclass(frozen=True)
class FeatureMap:
    """Features whose inner products are close to a kernel's values (Williams and Seeger 2001)."""

    kernel: Kernel
    landmarks: Array
    basis: Array

    @classmethod
    def on(cls, kernel: Kernel, landmarks: Array) -> Self:
        """Return the map that is exact at the ``landmarks``, chosen without the labels."""
        values, vectors = np.linalg.eigh(kernel_matrix(kernel, landmarks, landmarks))
        kept = values > 1e-9 * values[-1]
        return cls(kernel, landmarks, vectors[:, kept] / np.sqrt(values[kept]))

    def __call__(self, rows: Array) -> Array:
        """Return float32 features, shape (n_rows, at most n_landmarks)."""
        chunks = np.array_split(rows, -(-len(rows) // _CHUNK_ROWS))
        blocks = (kernel_matrix(self.kernel, chunk, self.landmarks) for chunk in chunks)
        return np.vstack([block @ self.basis for block in blocks], dtype=np.float32)


def gaussian_features(rows: Array) -> tuple[Array, float]:
    """Return the rows' features under the Gaussian kernel at their median distance, and that."""
    sigma = median_distance([spaced_rows(rows, 4 * RANK)])
    return FeatureMap.on(GaussianKernel(sigma), spaced_rows(rows))(rows), sigma


def spaced_rows(rows: Array, number: int = RANK) -> Array:
    """Return ``number`` of the rows, evenly spaced along one fixed direction.

    They go by value, since the rows' order may follow the labels. So they are the same under every
    relabelling, and a permutation test stays exact.
    """
    direction = np.random.default_rng(0).standard_normal(rows.shape[1])
    order = np.argsort(rows @ direction, kind="stable")
    return rows[order[np.linspace(0, len(rows) - 1, min(number, len(rows))).round().astype(int)]]
