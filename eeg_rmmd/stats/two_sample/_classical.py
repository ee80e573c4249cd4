"""Tests without a kernel: Friedman and Rafsky's two, Hall and Tajvidi's, Biau and Györfi's.

Each statistic takes the pooled rows and indicators of the first sample, shape (n_labellings, N).
"""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.spatial.distance import pdist, squareform

from ..._core._errors import InputError
from ..._core._typing import Array
from ..designs._trials import Design
from ..inference._pvalues import rank_pvalue

_CACHED_VALUES = 2**15


def classical_test(
    method: str, rows: Array, design: Design, rng: np.random.Generator
) -> tuple[float, float]:
    """Return a method's statistic and its permutation p-value."""
    # Equal distances are settled by the rows' order, which must say nothing of their labels.
    order = rng.permutation(len(rows))
    statistic = {"ks": smirnov, "runs": runs, "hall": hall_tajvidi, "biau": biau_gyorfi}[method]
    values = statistic(rows[order], design.members[:, order])
    return float(values[0]), rank_pvalue(-values if method == "runs" else values)


def runs(rows: Array, labels: Array) -> Array:
    """Return the number of subtrees left when the edges between the samples are cut."""
    start, end = _spanning_tree(rows).nonzero()
    return 1.0 + np.count_nonzero(labels[:, start] != labels[:, end], axis=1)


def smirnov(rows: Array, labels: Array) -> Array:
    """Return the Kolmogorov-Smirnov distance between the samples' ranks along the tree."""
    m = labels[0].sum()
    steps = labels / m - (1 - labels) / (len(rows) - m)
    return np.abs(steps[:, tree_order(rows)].cumsum(axis=1)).max(axis=1)


def tree_order(rows: Array) -> list[int]:
    """Return the rows in preorder from an end of the longest path, the shallowest subtree first."""
    tree = _spanning_tree(rows)
    # The node farthest from any node is an end of a longest path.
    root = int(csgraph.breadth_first_order(tree, 0, directed=False)[0][-1])
    by_depth, parents = csgraph.breadth_first_order(tree, root, directed=False)
    heights = [0] * len(rows)
    children: list[list[int]] = [[] for _ in rows]
    for node in by_depth[:0:-1].tolist():
        parent = parents[node]
        heights[parent] = max(heights[parent], heights[node] + 1)
        children[parent].append(node)
    # Friedman and Rafsky visit the nearer to the root first, among subtrees of one height.
    from_root = np.linalg.norm(rows - rows[root], axis=1)
    order, waiting = [], [root]
    while waiting:
        order.append(node := waiting.pop())
        waiting += sorted(children[node], key=lambda c: (heights[c], from_root[c]), reverse=True)
    return order


def hall_tajvidi(rows: Array, labels: Array) -> Array:
    """Return how far the other sample's count among the j nearest rows is from chance, over all j.

    That is (1/m) Σ_i Σ_{j≤n} (M_i(j) - nj/(N - 1))² for the first sample, plus its mirror image.
    """
    size, m = len(rows), round(labels[0].sum())
    n = size - m
    distances = squareform(pdist(rows))
    np.fill_diagonal(distances, np.inf)
    neighbours = np.argsort(distances, axis=1, kind="stable")[:, : max(m, n)].T.copy()
    values = np.zeros(len(labels))
    step = max(_CACHED_VALUES // size, 8)
    for start in range(0, len(labels), step):
        in_x = labels[start : start + step].T.copy()
        # An excess of one sample among the neighbours is a lack of the other: one count will do.
        chance = (m - in_x) / (size - 1)
        excess, squares, scratch = np.zeros((3, *in_x.shape))
        for j, neighbour in enumerate(neighbours, start=1):
            excess += in_x.take(neighbour, axis=0, out=scratch, mode="clip")
            excess -= chance
            squares += np.square(excess, out=scratch)
            if j == n:
                values[start : start + step] += (squares * in_x).sum(axis=0) / m
            if j == m:
                values[start : start + step] += (squares * (1 - in_x)).sum(axis=0) / n
    return values


def biau_gyorfi(rows: Array, labels: Array) -> Array:
    """Return the L1 distance between the samples' shares of about √N cells."""
    size, m = len(rows), labels[0].sum()
    rows = rows[:, np.ptp(rows, axis=0) > 0]
    n_columns = rows.shape[1]
    if n_columns == 0:
        return np.zeros(len(labels))
    if 2**n_columns > size:
        raise InputError(
            f"method='biau' cuts each of the {n_columns} features at least once, which makes more "
            f"cells than the {size} rows can fill: it takes at most {size.bit_length() - 1} "
            "features here. Use method='omnibus' or 'hall'."
        )
    n_bins = max(int(size ** (0.5 / n_columns) + 1e-9), 2)
    # Bins of equal pooled counts. Mid-ranks keep equal values together.
    doubled_ranks = [
        np.searchsorted(ordered, column) + np.searchsorted(ordered, column, side="right")
        for column, ordered in zip(rows.T, np.sort(rows.T), strict=True)
    ]
    bins = np.array(doubled_ranks) * n_bins // (2 * size)
    cells = np.ravel_multi_index(tuple(bins), (n_bins,) * n_columns)
    members = sparse.csr_array((np.ones(size), (cells, np.arange(size))))
    return np.abs(members @ (labels / m - (1 - labels) / (size - m)).T).sum(axis=0)


def _spanning_tree(rows: Array) -> sparse.csr_array:
    """Return the minimum spanning tree of the rows."""
    size = len(rows)
    # A sparse graph takes an edge of length zero, between duplicates, for no edge.
    lengths = np.maximum(pdist(rows), np.finfo(float).tiny)
    # In SciPy 1.15 the graph routines take only 32-bit indices.
    ends = tuple(index.astype(np.int32) for index in np.triu_indices(size, 1))
    graph = sparse.csr_array((lengths, ends), shape=(size, size))
    return csgraph.minimum_spanning_tree(graph, overwrite=True)
