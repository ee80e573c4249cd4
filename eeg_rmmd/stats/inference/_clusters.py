"""Correct a grid of tests by the largest cluster mass (Maris and Oostenveld 2007)."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..._core._typing import Array
from ._pvalues import resampled_pvalue

_CHUNK_VALUES = 2**22


class Clusters(NamedTuple):
    """The observed clusters, the heaviest first."""

    number: Array  # (n_points,): each point's cluster, from 1; 0 below the threshold
    mass: Array  # (n_clusters,)
    pvalue: Array  # (n_clusters,)


def grid_edges(
    neighbours: Array, n_bands: int, n_windows: int, *, across_bands: bool = False
) -> Array:
    """Return the adjacent points, shape (n_edges, 2), of an (electrode, band, window) grid.

    Points are adjacent at neighbouring electrodes or in consecutive windows and, if asked, in
    consecutive bands. ``neighbours`` is a boolean matrix, (n_electrodes, n_electrodes).
    """
    points = np.arange(len(neighbours) * n_bands * n_windows).reshape(-1, n_bands, n_windows)
    first, second = np.nonzero(np.triu(neighbours, 1))
    ends = [(points[first], points[second]), (points[..., :-1], points[..., 1:])]
    ends += [(points[:, :-1], points[:, 1:])] * across_bands
    return np.vstack([np.column_stack([one.ravel(), other.ravel()]) for one, other in ends])


def cluster_test(z: Array, edges: Array, threshold: float, tie: float) -> Clusters:
    """Cluster scores of shape (n_points, 1 + n_resamples), the observed first."""
    number, masses = observed_clusters(z[:, 0], edges, threshold)
    largest = largest_masses(z[:, 1:], edges, threshold)
    return Clusters(number, masses, resampled_pvalue(masses, largest, tie))


def observed_clusters(z: Array, edges: Array, threshold: float) -> tuple[Array, Array]:
    """Return `Clusters.number` and `Clusters.mass` for scores of shape (n_points,)."""
    points, _, labels, masses = _components(z[:, np.newaxis], edges, threshold)
    order = np.argsort(-masses, kind="stable")
    number = np.zeros(len(z), int)
    number[points] = np.argsort(order)[labels] + 1
    return number, masses[order]


def largest_masses(z: Array, edges: Array, threshold: float) -> Array:
    """Return the mass of the heaviest cluster in each column of z, (n_points, n_columns)."""
    step = max(_CHUNK_VALUES // max(len(edges), len(z)), 1)
    largest = np.zeros(z.shape[1])
    for start in range(0, len(largest), step):
        _, columns, labels, masses = _components(z[:, start : start + step], edges, threshold)
        np.maximum.at(largest, start + columns, masses[labels])
    return largest


def _components(z: Array, edges: Array, threshold: float) -> tuple[Array, Array, Array, Array]:
    """Return the point, column and cluster of each score above the threshold, and the masses."""
    above = z > threshold
    points, columns = np.nonzero(above)
    node = np.zeros(z.shape, np.int32)
    node[points, columns] = np.arange(len(points))
    # All columns make one graph, which takes one call instead of one for each resample.
    edge, column = np.nonzero(above[edges[:, 0]] & above[edges[:, 1]])
    ends = node[edges[edge, 0], column], node[edges[edge, 1], column]
    graph = sparse.coo_array((np.ones(len(edge), bool), ends), shape=(len(points), len(points)))
    labels = connected_components(graph, directed=False)[1]
    return points, columns, labels, np.bincount(labels, z[points, columns]).astype(float)
