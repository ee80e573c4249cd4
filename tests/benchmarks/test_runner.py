import numpy as np
import pandas as pd
import pytest
from scipy.stats import binomtest

from eeg_rmmd import InputError
from eeg_rmmd.benchmarks._runner import Runner, binomial_interval, rates

CASES = [{"chance": 0.2}, {"chance": 0.9}]


def toss(rng, chance, calls=None):
    if calls is not None:
        calls.append(chance)
    value = rng.random()
    yield {"value": value, "heads": np.bool_(value < chance)}


def run(runner, n=30, cases=CASES, **options):
    return runner.repeat(toss, cases, n, label="tosses", batch=7, **options)


def test_results_depend_on_the_seed_and_the_case_alone():
    both = run(Runner(1))
    assert both["value"].is_unique
    assert both[30:].reset_index(drop=True).equals(run(Runner(1), cases=CASES[1:]))
    assert set(both["value"]).isdisjoint(run(Runner(2))["value"])


def test_rival_cases_can_share_their_draws():
    values = run(Runner(), same_draws=["chance"])["value"].to_numpy()
    np.testing.assert_array_equal(values[:30], values[30:])


def test_workers_give_the_same_rows():
    def draw(rng, chance):  # local, so that it reaches the workers by value
        yield {"value": rng.random() * chance}

    one, two = (Runner(n_jobs=n).repeat(draw, CASES, 9, label="", batch=2) for n in (1, 2))
    pd.testing.assert_frame_equal(one, two)


def test_a_cut_cache_resumes_and_a_longer_run_only_adds(tmp_path):
    runner, calls = Runner(cache=tmp_path), []
    run(runner, 14)
    file = sorted(tmp_path.iterdir())[0]
    file.write_bytes(file.read_bytes()[:-20])
    resumed = run(runner, 30, shared={"calls": calls})
    assert len(calls) == 7 + 2 * 16
    pd.testing.assert_frame_equal(resumed, run(Runner(), 30))
    run(runner, 30, shared={"calls": calls})
    assert len(calls) == 7 + 2 * 16


@pytest.mark.parametrize(("k", "n"), [(0, 10), (3, 10), (50, 1000), (20, 20)])
def test_the_interval_is_wilsons(k, n):
    expected = binomtest(k, n).proportion_ci(method="wilson")
    np.testing.assert_allclose(binomial_interval(k, n), expected, atol=1e-12)


def test_rates_cover_the_true_chance():
    table = rates(run(Runner(), 400), ["chance"], "heads")
    assert list(table["n"]) == [400, 400]
    assert (table["low"] < table["chance"]).all()
    assert (table["chance"] < table["high"]).all()
    assert (table["high"] - table["low"] < 0.1).all()


def test_bad_counts_are_refused():
    with pytest.raises(InputError, match="n_repetitions"):
        run(Runner(), 0)
    with pytest.raises(InputError, match="rng"):
        Runner(-1)
