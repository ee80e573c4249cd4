"""The moments null far out in its tail, against millions of sign flips on real electrode pairs."""

import mne
import numpy as np
import pytest
from scipy import optimize, stats

import eeg_rmmd as er
from eeg_rmmd.stats.designs._sign_flips import paired_differences, sign_flip_forms
from eeg_rmmd.stats.inference._calibration import Calibration

LEVEL = er.sidak_level(0.05, 2016)
N_FLIPS, CHUNK = 4_000_000, 20_000


def critical_value(statistic, pvalue):
    def excess(value):
        score = statistic._replace(values=np.array([value])).scores()[0]
        return score - stats.norm.isf(pvalue)

    return optimize.brentq(excess, 0, 100 * np.sqrt(statistic.cumulants[0]))


def error_rates(rows, pairs, seed):
    """Return how often MMD and RMMD reject at LEVEL, over the nominal rate, for each pair."""
    n = rows.shape[1]
    kernel = er.pairwise_test(rows, correction="none").kernel
    tests = []
    for x, y in rows[pairs]:
        h, linear = paired_differences(kernel(x, x), kernel(y, y), kernel(x, y))
        forms = sign_flip_forms(h, linear, 0.0, np.empty((0, n)))
        distance, entropy = Calibration(None, "moments").parts(forms)
        limits = [critical_value(distance, LEVEL), critical_value(distance, LEVEL / 2)]
        limits.append(critical_value(entropy, LEVEL / 4))
        tests.append((h.astype("f4"), linear.astype("f4"), np.array(limits) * n * (n - 1)))
    rng, counts = np.random.default_rng(seed), np.zeros((len(pairs), 2))
    for _ in range(N_FLIPS // CHUNK):
        bits = np.unpackbits(rng.integers(256, size=(CHUNK, n // 8 + 1), dtype=np.uint8), axis=1)
        signs = bits[:, :n].astype("f4") * 2 - 1
        for count, (h, linear, (alone, with_entropy, either_side)) in zip(
            counts, tests, strict=True
        ):
            quadratic = np.vecdot(signs @ h, signs)
            auto = (quadratic >= with_entropy) | (np.abs(signs @ linear) >= either_side)
            count += np.sum(quadratic >= alone), np.sum(auto)
    return counts / N_FLIPS / LEVEL


def trials(data_dir, folder):
    if folder != "physionet":
        (file,) = (data_dir / folder).glob("*-epo.fif")
        return mne.read_epochs(file, verbose="error").get_data("eeg", tmin=0, tmax=0.3)
    # The paper's 360 trials: 0.3 s of every 2 s.
    files = sorted((data_dir / folder).glob("S001*.edf"))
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
