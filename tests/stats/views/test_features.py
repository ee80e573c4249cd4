import numpy as np
import pytest
from scipy import stats

from eeg_rmmd.stats.views._features import BANDS, band_power, scale_features


def test_band_power_is_the_log_of_a_sines_power_per_hertz():
    times = np.arange(512) / 128
    sines = np.array([[2 * np.sin(2 * np.pi * 10 * times), 3 * np.sin(2 * np.pi * 20 * times)]])
    power = np.exp(band_power(sines, 128, BANDS))[0]
    assert power[0, 1] == pytest.approx(2**2 / 2 / 5, rel=0.01)
    assert power[1, 2] == pytest.approx(3**2 / 2 / 17, rel=0.01)
    assert power[0, 3] < 1e-9


@pytest.mark.parametrize(("scaling", "axis"), [("trial", 2), ("electrode", (0, 2))])
def test_scaling_is_a_z_score(scaling, axis):
    data = np.random.default_rng(0).normal(3, 2, size=(6, 4, 9))
    np.testing.assert_allclose(scale_features(data, scaling), stats.zscore(data, axis=axis))
