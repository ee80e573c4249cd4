"""Correct a grid of tests by the largest cluster mass (Maris and Oostenveld 2007)."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..._core._typing import Array
from ._calibration import resampled_pvalue

_CHUNK_VALUES = 2**22


class Clusters(NamedTuple):
    """The observed clusters, the heaviest first."""

    number: Array  # (n_points,): each point's cluster, from 1; 0 below the threshold
    mass: Array  # (n_clusters,)
    pvalue: Array  # (n_clusters,)


def grid_edges(neighbours: Array, n_bands: int, n_windows: int) -> Array:
    """Return the adjacent points, shape (n_edges, 2), of an (electrode, band, window) grid.

    Points are adjacent at neighbouring electrodes or in consecutive windows, never across bands.
    ``neighbours`` is a boolean matrix of shape (n_electrodes, n_electrodes).
    """
    points = np.arange(len(neighbours) * n_bands * n_windows).reshape(-1, n_bands, n_windows)
    first, second = np.nonzero(np.triu(neighbours, 1))
    ends = (points[first], points[..., :-1]), (points[second], points[..., 1:])
    return np.column_stack([np.append(*end) for end in ends])


def cluster_test(z: Array, edges: Array, threshold: float, tie: float) -> Clusters:
    """Cluster scores of shape (n_points, 1 + n_resamples), the observed first."""
    step = max(_CHUNK_VALUES // max(len(edges), len(z)), 1)
    largest = np.zeros(z.shape[1] - 1)
    for start in range(0, len(largest), step):
        _, columns, labels, masses = _components(z[:, 1 + start :][:, :step], edges, threshold)
        np.maximum.at(largest, start + columns, masses[labels])
    points, _, labels, masses = _components(z[:, :1], edges, threshold)
    order = np.argsort(-masses, kind="stable")
    index = np.zeros(len(z), int)
    index[points] = np.argsort(order)[labels] + 1
    return Clusters(index, masses[order], resampled_pvalue(masses[order], largest, tie))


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
