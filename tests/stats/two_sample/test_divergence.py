import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.cluster import hierarchy
from scipy.spatial.distance import is_valid_dm, squareform

import eeg_rmmd as er

KERNEL = er.GaussianKernel(1.5)
RNG = np.random.default_rng(0)
SAMPLES = [RNG.normal(mean, size=(n, 2)) for mean, n in [(0, 20), (0, 25), (3, 30), (3, 15)]]


@given(kappa=st.floats(-3, 1.5), biased=st.booleans())
def test_the_matrix_holds_rmmd_and_scipy_clusters_it(kappa, biased):
    options = {"kappa": kappa, "kernel": KERNEL, "biased": biased}
    matrix = er.divergence_matrix(SAMPLES, **options)
    pairs = zip(*np.triu_indices(4, 1), strict=True)
    expected = np.array([er.rmmd(SAMPLES[i], SAMPLES[j], **options) for i, j in pairs])
    assert is_valid_dm(matrix)
    np.testing.assert_allclose(squareform(matrix), expected - min(expected.min(), 0), atol=1e-12)
    assert hierarchy.is_valid_linkage(hierarchy.linkage(squareform(matrix), "average"))


def test_a_negative_kappa_merges_broad_samples_first():
    rng = np.random.default_rng(0)
    shapes = {"narrow": (0, 0.1), "narrow too": (0.2, 0.1), "broad": (9, 2), "broad too": (11, 2)}
    samples = {name: rng.normal(*shape, size=50) for name, shape in shapes.items()}

    def first_merge(kappa):
        matrix = er.divergence_matrix(samples, kappa=kappa, kernel=KERNEL)
        return hierarchy.linkage(squareform(matrix))[0, :2].tolist()

    assert (first_merge(0), first_merge(-1)) == ([0, 1], [2, 3])


@pytest.mark.parametrize(
    ("samples", "options", "message"),
    [
        (SAMPLES, {"kappa": (1, 0)}, "symmetric"),
        (SAMPLES, {"kappa": "auto"}, "give a number"),
        (SAMPLES[:1], {}, "at least 2"),
        (3, {}, "sequence or a mapping"),
        ({"Oz": [0, 1], "Pz": [0, np.nan]}, {}, "'Pz' has NaN"),
    ],
)
def test_bad_input_is_named(samples, options, message):
    with pytest.raises(er.InputError, match=message):
        er.divergence_matrix(samples, **options)


@pytest.mark.parametrize(("kappa", "paired"), [(0, False), ((1, 0.3), False), (1, True)])
def test_the_standard_error_is_the_spread_over_new_samples(kappa, paired):
    rng, options = np.random.default_rng(0), {"kappa": kappa, "kernel": KERNEL}
    values, errors = [], []
    for _ in range(300):
        x = rng.normal(size=50)
        y = 1.5 + (x + 0.3 * rng.normal(size=50) if paired else 1.5 * rng.normal(size=80))
        values.append(er.rmmd(x, y, **options))
        errors.append(er.standard_error(x, y, paired=paired, **options))
    assert np.sqrt(np.mean(np.square(errors))) == pytest.approx(np.std(values), rel=0.13)
