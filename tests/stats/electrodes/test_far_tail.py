"""The moments null far out in its tail, against millions of sign flips on real electrode pairs."""

import mne
import numpy as np
import pytest
from scipy import optimize, stats

import eeg_rmmd as er
from eeg_rmmd.stats.designs._sign_flips import paired_differences, sign_flip_forms
from eeg_rmmd.stats.inference._calibration import Calibration
from eeg_rmmd.stats.kernels._kernels import resolve_kernel

LEVEL = er.sidak_level(0.05, 2016)
N_FLIPS, CHUNK, RANK = 4_000_000, 1000, 23
EPOCHS = {"eeglab": "eeglab_square-epo.fif", "cueing": "cueing-epo.fif"}
SIGNS_OF_BYTE = np.unpackbits(np.arange(256, dtype="u1")[:, None], axis=1).astype("f4") * 2 - 1


def critical_value(statistic, pvalue):
    def excess(value):
        score = statistic._replace(values=np.array([value])).scores()[0]
        return score - stats.norm.isf(pvalue)

    return optimize.brentq(excess, 0, 100 * np.sqrt(statistic.cumulants[0]))


def count_rejections(h, linear, limits):
    """Return a function that counts MMD's and RMMD's rejections among rows of sign flips.

    s'Hs for every flip would be nearly all of the work. But it is at most its part along the
    leading eigenvectors, plus the next eigenvalue times the rest of |s|² = n. So it is computed
    only where that bound comes near a limit, and the counts are those of computing it everywhere.
    """
    alone, with_entropy, either_side = limits
    values, vectors = np.linalg.eigh(h)
    rest = values[-RANK - 1]
    leading = vectors[:, -RANK:] * np.sqrt(values[-RANK:] - rest)
    directions, h = np.column_stack([leading, linear]).astype("f4"), h.astype("f4")

    def count(signs):
        along = signs @ directions
        bound = np.vecdot(along[:, :-1], along[:, :-1]) + len(h) * rest
        near = bound >= 0.99 * alone
        quadratic = np.zeros(len(signs))
        quadratic[near] = np.vecdot(signs[near] @ h, signs[near])
        auto = (quadratic >= with_entropy) | (np.abs(along[:, -1]) >= either_side)
        return np.sum(quadratic >= alone), np.sum(auto)

    return count


def error_rates(rows, pairs, seed):
    """Return how often MMD and RMMD reject at LEVEL, over the nominal rate, for each pair."""
    n = rows.shape[1]
    kernel = resolve_kernel("gaussian", rows)
    tests = []
    for x, y in rows[pairs]:
        h, linear = paired_differences(kernel(x, x), kernel(y, y), kernel(x, y))
        forms = sign_flip_forms(h, linear, 0.0, np.empty((0, n)))
        distance, entropy = Calibration(None, "moments").parts(forms)
        limits = [critical_value(distance, LEVEL), critical_value(distance, LEVEL / 2)]
        limits.append(critical_value(entropy, LEVEL / 4))
        tests.append(count_rejections(h, linear, np.array(limits) * n * (n - 1)))
    rng, counts = np.random.default_rng(seed), np.zeros((len(pairs), 2))
    for _ in range(N_FLIPS // CHUNK):
        bytes_ = rng.integers(256, size=(CHUNK, n // 8 + 1), dtype=np.uint8)
        signs = SIGNS_OF_BYTE.take(bytes_, axis=0).reshape(CHUNK, -1)[:, :n]
        counts += [test(signs) for test in tests]
    return counts / N_FLIPS / LEVEL


def trials(data_dir, folder):
    if folder != "physionet":
        file = data_dir / folder / EPOCHS[folder]
        return mne.read_epochs(file, verbose="error").get_data("eeg", tmin=0, tmax=0.3)
    # The paper's 360 trials: 0.3 s of every 2 s.
    files = [data_dir / folder / f"S001R{run:02}.edf" for run in (3, 4, 7, 8, 11, 12)]
    data = np.hstack([mne.io.read_raw(file, verbose="error").get_data() for file in files])
    return data[:, : 360 * 320].reshape(64, 360, 320)[..., :49].swapaxes(0, 1)


@pytest.mark.parametrize("folder", ["eeglab", "cueing", "physionet"])
def test_error_rate_at_the_sidak_level_of_64_electrodes(data_dir, folder):
    data = trials(data_dir, folder)
    rows = stats.zscore(data - data.mean(axis=1, keepdims=True), axis=2).swapaxes(0, 1)
    pairs = np.random.default_rng(0).permutation(len(rows))[:6].reshape(3, 2)
    rates = error_rates(rows, pairs, seed=1)
    print(f"\nTrue over nominal error rate, (MMD, RMMD) for each pair:\n{rates.round(2)}")
    assert rates.max() <= 1.5
    assert rates[:, 0].mean() >= 1 / 3  # nor needlessly strict
