import numpy as np
import pytest

import eeg_rmmd as er

pytestmark = pytest.mark.filterwarnings("ignore:The pilot samples do not clearly differ")


def draw(rng, m, n, shift=0.0, scale=1.0, paired=False):
    x, y = rng.normal(size=(m, 5)), shift + scale * rng.normal(size=(n, 5))
    shared = rng.normal(size=(m, 5)) if paired else 0
    return x + shared, y + shared


@pytest.mark.parametrize(
    ("effect", "options"),
    [
        ({"shift": 0.35}, {"method": "mmd"}),
        ({"scale": 1.3}, {}),
        ({"shift": 0.4, "paired": True}, {"paired": True}),
    ],
)
def test_the_planned_size_has_about_the_wanted_power(effect, options):
    rng, n = np.random.default_rng(0), 250 if "paired" in options else 300
    pilots = [draw(rng, 250, n, **effect) for _ in range(3)]
    size = int(np.median([er.estimate_power(*pilot, **options).n_trials for pilot in pilots]))
    tests = [
        er.two_sample_test(*draw(rng, size, size, **effect), null="moments", **options)
        for _ in range(200)
    ]
    assert 0.65 < np.mean([test.pvalue <= 0.05 for test in tests]) < 0.93


def test_more_power_or_a_stricter_level_takes_more_trials():
    x, y = draw(np.random.default_rng(0), 80, 80, shift=0.5)
    plan = er.estimate_power(x, y)
    assert plan.interval[0] < plan.n_trials < plan.interval[1]
    assert plan.power[plan.sizes == plan.n_trials] >= 0.8
    assert plan.n_trials < er.estimate_power(x, y, power=0.95).n_trials
    assert 2 * plan.n_trials < er.estimate_power(x, y, alpha=2.5e-5).n_trials


def test_a_pilot_without_an_effect_promises_nothing():
    x, _ = draw(np.random.default_rng(0), 40, 40)
    with pytest.warns(er.ResultWarning, match="no upper bound"):
        plan = er.estimate_power(x, x[::-1])
    assert plan.n_trials is None
    assert plan.interval[1] is None
    assert plan.power.max() < 0.1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "hall"}, "method must be"),
        ({"power": 80}, "between 0 and 1"),
        ({"power": 0.01}, "above alpha"),
        ({"x": np.ones((5, 5))}, "at least 10"),
    ],
)
def test_bad_input_is_named(options, message):
    x, y = draw(np.random.default_rng(0), 20, 20)
    with pytest.raises(er.InputError, match=message):
        er.estimate_power(**{"x": x, "y": y} | options)
