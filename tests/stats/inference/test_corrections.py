import numpy as np
import pytest

import eeg_rmmd as er
from eeg_rmmd.stats.inference._pvalues import max_pvalues

P = [0.04, 0.001, 1.0, 0.02]


@pytest.mark.parametrize(
    ("correction", "expected"),
    [
        ("sidak", [1 - 0.96**4, 1 - 0.999**4, 1, 1 - 0.98**4]),
        ("holm", [0.08, 0.004, 1, 0.06]),
        ("fdr_bh", [0.16 / 3, 0.004, 1, 0.04]),
        ("none", P),
    ],
)
def test_corrections_match_their_textbook_values(correction, expected):
    np.testing.assert_allclose(er.correct_pvalues(P, correction=correction), expected)


def test_sidak_levels_are_the_papers():
    assert round(er.sidak_level(0.05, 45), 4) == 0.0011
    assert round(er.sidak_level(0.05, 21), 4) == 0.0024


def test_the_maximum_counts_resamples_in_which_any_test_reaches_the_observed_score():
    scores = np.array([[3.0, 0, 1, 3, 0], [1.5, 2, 0, 0, 1]])
    np.testing.assert_allclose(max_pvalues(scores), [2 / 5, 3 / 5])


def test_missing_pvalues_are_refused():
    with pytest.raises(er.InputError, match="NaN"):
        er.correct_pvalues([0.1, np.nan])
