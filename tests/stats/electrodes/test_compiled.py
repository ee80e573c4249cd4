"""The compiled passes against their plain NumPy form."""

import sys

import numpy as np
import pytest

import eeg_rmmd as er
from eeg_rmmd.stats import electrodes
from eeg_rmmd.stats.electrodes import _blocks, _compiled


def samples(n, twins=None):
    rng = np.random.default_rng(n)
    data = rng.normal(size=(4, n, 9)) + rng.normal(size=(n, 9))
    data[0] += 1 / np.sqrt(n)
    if twins:
        data[1] = data[0] + twins * data[1]
    data[2, 1] = 1e3  # far beyond where exp underflows
    return data if twins else np.delete(data, 1, axis=1)


def test_the_exponential_is_as_exact_as_float32_allows():
    exponents = -np.geomspace(1e-6, 1e4, 101**2, dtype=np.float32).reshape(101, 101)
    exact, block = np.exp(exponents.astype(float)), exponents.copy()
    _compiled.exponentiate(block)
    np.testing.assert_allclose(block, exact, rtol=0, atol=np.finfo(np.float32).eps)


# Sizes on both sides of every tile's edge, and of the switch to halves.
@pytest.mark.parametrize(
    ("n", "twins"), [*((n, None) for n in (3, 7, 17, 18, 49, 256, 257, 302)), (40, 1e-5)]
)
@pytest.mark.parametrize("test", [er.pairwise_test, er.one_vs_all_test])
@pytest.mark.filterwarnings("ignore::eeg_rmmd.ResultWarning")
def test_both_forms_give_the_same_tests(test, n, twins, monkeypatch):
    data, options = samples(n, twins), {"correction": "max", "n_permutations": 99}
    plain = test(data, **options)
    monkeypatch.setattr(_blocks, "_COMPILED_FROM", 0)
    assert type(_blocks.kernel_blocks(data, plain.kernel, map)) is _blocks.CompiledBlocks
    fused, threaded = test(data, **options), test(data, n_jobs=2, **options)
    np.testing.assert_allclose(fused.statistics, plain.statistics, atol=2e-4)
    np.testing.assert_allclose(fused.pvalues, plain.pvalues, rtol=1e-3)
    np.testing.assert_allclose(fused.pvalues_corrected, plain.pvalues_corrected, rtol=1e-3)
    np.testing.assert_array_equal(fused.statistics, threaded.statistics)


def test_without_numba_the_plain_form_serves(monkeypatch):
    monkeypatch.setattr(_blocks, "_COMPILED_FROM", 0)
    monkeypatch.delattr(electrodes, "_compiled")
    monkeypatch.setitem(sys.modules, _compiled.__name__, None)
    blocks = _blocks.kernel_blocks(samples(9), er.GaussianKernel(1.0), map)
    assert type(blocks) is _blocks.KernelBlocks
