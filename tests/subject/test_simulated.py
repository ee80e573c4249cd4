"""The whole analysis, with its default settings, against the simulator's known truth."""

import pytest
from scipy import stats

import eeg_rmmd as er


def analyze(visual_field="left", **options):
    simulation = er.simulate_subject(
        visual_field=visual_field, **{"n_trials": 60, "sfreq": 100, **options}
    )
    return er.analyze_subject(simulation.data, visual_field=visual_field), simulation.source_map


@pytest.mark.parametrize("side", ["left", "right", "both"])
def test_the_visual_response_is_found_opposite_the_stimulus(side):
    result, truth = analyze(side, n_trials=100, rng=1)
    assert truth[result.seed] > 0.7
    for categorized in result.categorized.values():
        assert set(truth.index[truth > 0.8]) <= set(categorized) <= set(truth.index[truth > 0.1])
    assert (result.fdr["fdr1"] == 0).all()


@pytest.mark.parametrize(
    ("rng", "source"),
    list(enumerate(["Fp1", "Fz", "F6", "FT7", "C3", "Cz", "T8", "CP4", "P9", "Oz"])),
)
def test_a_source_anywhere_is_found_where_it_is(source, rng):
    result, truth = analyze(source=source, amplitude_uv=15, rng=rng)
    assert truth[result.seed] > 0.55  # the electrode above it, or a close neighbour
    for categorized in result.categorized.values():
        assert source in categorized
        assert truth[categorized].min() > 0.2


@pytest.mark.parametrize("source", [None, "C3", "T8"])
@pytest.mark.parametrize("amplitude_uv", [30, 100])
def test_a_strong_source_keeps_its_neighbours(source, amplitude_uv):
    result, truth = analyze(source=source, amplitude_uv=amplitude_uv)
    for categorized in result.categorized.values():
        assert set(truth.nlargest(3).index) <= set(categorized)
        assert truth[categorized].min() > 0.1


def test_a_focal_source_of_20_microvolts_keeps_its_neighbours():
    result, _ = analyze(source="C3", amplitude_uv=20, n_trials=100)
    assert len(result.categorized["rmmd"]) >= 3


def test_the_expected_side_scores_the_finding_but_does_not_steer_it():
    epochs = er.simulate_subject(n_trials=60, sfreq=100, amplitude_uv=15).data
    left, right = (er.analyze_subject(epochs, visual_field=side) for side in ("left", "right"))
    assert left.categorized == right.categorized
    assert (left.fdr["fdr0"] < 0.2).all()
    assert (right.fdr["fdr0"] == 1).all()


def test_noise_alone_yields_nothing_in_95_percent_of_recordings():
    options = {"amplitude_uv": 0, "n_trials": 30, "sfreq": 64, "montage": "biosemi16"}
    n_recordings = 150
    results = (analyze(rng=seed, **options)[0] for seed in range(n_recordings))
    n_found = sum(any(result.categorized.values()) for result in results)
    low, high = stats.binom.interval(0.99, n_recordings, 0.05)
    assert low <= n_found <= high
