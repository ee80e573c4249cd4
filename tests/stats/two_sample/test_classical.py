import numpy as np
import pytest
from scipy import stats

import eeg_rmmd as er
from eeg_rmmd.stats.two_sample._classical import hall_tajvidi, tree_order

RNG = np.random.default_rng(0)
X, Y = RNG.normal(size=(11, 3)), RNG.normal(0.5, size=(17, 3))


def test_smirnov_in_one_dimension_is_the_ordinary_test():
    expected = stats.ks_2samp(X[:, 0], Y[:, 0], method="exact")
    test = er.two_sample_test(X[:, 0], Y[:, 0], method="ks", n_permutations=19_999)
    assert test.statistic == pytest.approx(expected.statistic)
    assert test.pvalue == pytest.approx(expected.pvalue, abs=0.012)
    assert test.kernel is None


def test_the_tree_is_walked_from_an_end_and_shallow_branches_come_first():
    spine, twig = [[x, 0] for x in range(8)], [[3, 1.1], [3, 2.2]]
    order = tree_order(np.array(spine + twig, dtype=float))
    assert order in ([0, 1, 2, 3, 8, 9, 4, 5, 6, 7], [7, 6, 5, 4, 3, 8, 9, 2, 1, 0])


def test_runs_in_one_dimension_are_wald_and_wolfowitzs():
    # x x y x y y y x x y has 6 runs, and 162 of the 252 orders of 5 and 5 have at most 6.
    test = er.two_sample_test(
        [0, 1, 3, 7, 8], [2, 4, 5, 6, 9], method="runs", n_permutations=19_999
    )
    assert test.statistic == 6
    assert test.pvalue == pytest.approx(162 / 252, abs=0.012)


def test_runs_match_a_tree_grown_by_hand():
    rows, reached, between = np.concatenate([X, Y]), {0}, 0
    while len(reached) < len(rows):
        edges = [(i, j) for i in reached for j in range(len(rows)) if j not in reached]
        i, j = min(edges, key=lambda edge: np.linalg.norm(rows[edge[0]] - rows[edge[1]]))
        reached.add(j)
        between += (i < len(X)) != (j < len(X))
    assert er.two_sample_test(X, Y, method="runs").statistic == between + 1


def test_duplicates_stay_in_the_tree():
    rows = np.repeat([[0.0], [1.0], [5.0]], 4, axis=0)
    assert sorted(tree_order(rows)) == list(range(12))
    assert er.two_sample_test([0] * 6, [1] * 6, method="runs").statistic == 2


def hall_by_definition(x, y):
    total = 0
    for own, other in ((x, y), (y, x)):
        for i, row in enumerate(own):
            rest = np.concatenate([other, np.delete(own, i, axis=0)])
            is_other = np.argsort(np.linalg.norm(rest - row, axis=1)) < len(other)
            for j in range(1, len(other) + 1):
                total += (is_other[:j].sum() - len(other) * j / len(rest)) ** 2 / len(own)
    return total


def test_hall_tajvidi_matches_its_definition_under_any_labels():
    rows = np.concatenate([X, Y])
    assert er.two_sample_test(X, Y, method="hall").statistic == pytest.approx(
        hall_by_definition(X, Y)
    )
    # More labellings than one chunk holds.
    labels = np.random.default_rng(1).permuted(np.tile(np.arange(28) < 17, (1500, 1)), axis=1)
    values = hall_tajvidi(rows, labels.astype(float))
    for index in (0, 700, 1499):
        expected = hall_by_definition(rows[labels[index]], rows[~labels[index]])
        assert values[index] == pytest.approx(expected)


def test_biau_gyorfi_is_the_l1_distance_of_histograms():
    x, y = np.random.default_rng(2).normal(size=(2, 45, 2))
    edges = np.quantile(np.concatenate([x, y[:36]]), [0, 0.33, 0.665, 1], axis=0).T
    shares = [np.histogramdd(rows, list(edges))[0] / len(rows) for rows in (x, y[:36])]
    test = er.two_sample_test(x, y[:36], method="biau")
    assert test.statistic == pytest.approx(np.abs(shares[0] - shares[1]).sum())


def test_biau_gyorfi_splits_rare_values_and_refuses_many_features():
    test = er.two_sample_test([0] * 20, [0] * 15 + [1] * 5, method="biau")
    assert test.statistic == pytest.approx(0.5)
    with pytest.raises(er.InputError, match="at most 4 features"):
        er.two_sample_test(np.tile(X, 2), np.tile(Y, 2), method="biau")
