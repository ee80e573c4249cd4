"""What `compare_population` takes, and what it finds."""

import mne
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import eeg_rmmd as er
from eeg_rmmd.cli import main


def window(evokeds, row):
    return np.array(
        [1e6 * e.copy().crop(row.tmin, row.tmax).get_data("Pz").mean() for e in evokeds]
    )


def test_a_plain_case_agrees_with_mne_and_scipy(made):
    a, b = made.evokeds(4, comment="target"), made.evokeds(comment="standard")
    before = a[0].data.copy()
    result = er.compare_population(a, b, regions={"middle": ["cz", "Pz"]})
    assert (a[0].data == before).all()
    assert (result.label, result.significant) == ("target − standard", ["Pz"])
    assert (result.pvalue, result.exact) == (1 / 128, True)

    differences = np.array([(x.data - y.data)[:, 10:].ravel() for x, y in zip(a, b, strict=True)])
    t, corrected, _ = mne.stats.permutation_t_test(differences, "all")
    assert result.tests["t"].to_numpy() == pytest.approx(t, rel=1e-3, abs=1e-4)
    assert result.tests["pvalue_corrected"].to_numpy() == pytest.approx(corrected, abs=1.01 / 128)

    (row,) = result.to_data_frame().query("electrode == 'Pz'").itertuples()
    assert row.tmin < 0.25 < row.tmax
    values = window(a, row) - window(b, row)
    test = stats.ttest_1samp(values, 0)
    assert result.subjects["difference"].to_numpy() == pytest.approx(values)
    assert (row.low, row.high, row.t) == pytest.approx(
        (*test.confidence_interval(), test.statistic)
    )
    assert (row.d_z, row.share) == pytest.approx((values.mean() / values.std(ddof=1), 1))
    assert row.optimistic
    region = result.regions.iloc[1]
    assert (region["significant"], region["optimistic"]) == (True, False)
    assert region["difference"] == pytest.approx(1e6 * differences.reshape(8, 5, -1)[:, 1:3].mean())

    grand = mne.combine_evoked([mne.grand_average(a), mne.grand_average(b)], [1, -1])
    assert result.to_evoked().data == pytest.approx(grand.data, abs=1e-12)
    assert result.to_evoked().times == pytest.approx(grand.times)
    # For two conditions, a within-subject interval is the difference's over the root of two.
    widths = (result.averages["high"] - result.averages["low"]).to_numpy().reshape(3, -1)
    assert widths[0] == pytest.approx(widths[2] / 2**0.5)


def test_zero_weights_and_several_conditions(made):
    cells = {
        "aa": made.evokeds(6),
        "ab": made.evokeds(),
        "ba": made.evokeds(),
        "bb": made.evokeds(),
    }
    interaction = er.compare_population(cells, weights={"bb": 1, "aa": 1, "ab": -1, "ba": -1})
    sums = [
        mne.combine_evoked(list(row), [1, -1, -1, 1]) for row in zip(*cells.values(), strict=True)
    ]
    against_zero = er.compare_population(sums)
    assert interaction.significant == ["Pz"]
    for column in ("pvalue_corrected", "difference"):
        assert interaction.electrodes[column].to_numpy() == pytest.approx(
            against_zero.electrodes[column]
        )

    any_differ = er.compare_population(cells)
    assert (any_differ.significant, any_differ.weights[0]) == (["Pz"], 1)
    assert sorted(any_differ.weights) == [-1, 0, 0, 1]
    x = np.array([[evoked.data[2, 35] for evoked in cell] for cell in cells.values()]).T
    expected = mne.stats.f_mway_rm(1e6 * x, [4], "A", return_pvals=False)[0]
    (row,) = any_differ.tests.query("electrode == 'Pz' and time == 0.25").itertuples()
    assert pytest.approx(expected, rel=1e-3) == row.F


def test_two_groups_are_compared_on_their_within_subject_difference(made):
    first = {"x": made.evokeds(9, 6), "y": made.evokeds(3, 6)}
    second = {"y": made.evokeds(0, 7), "x": made.evokeds(0, 7)}
    result = er.compare_population(first, second, paired=False, labels=["old", "young"])
    assert (result.significant, result.n_subjects) == (["Pz"], [6, 7])
    (row,) = result.electrodes.query("electrode == 'Pz'").itertuples()
    arms = [window(arm["x"], row) - window(arm["y"], row) for arm in (first, second)]
    welch = stats.ttest_ind(*arms, equal_var=False)
    assert (row.t, row.df) == pytest.approx((welch.statistic, welch.df))
    assert (row.low, row.high) == pytest.approx(tuple(welch.confidence_interval()), rel=1e-4)
    assert "old (n = 6) and young (n = 7)" in result.methods()


def test_single_trials_and_mnes_power_show_an_induced_effect(made):
    a, b = made.epochs(alpha=3, n=10), made.epochs(n=10)
    assert er.compare_population(a, b, views="waveform").views == ["waveform"]
    assert er.compare_population(a, b, views="spectrum").significant == ["O1"]
    ways = {
        "spectrum": lambda e: e.compute_psd(fmin=2, fmax=40).average(),
        "trials' spectra": lambda e: e.compute_psd(fmin=2, fmax=40),
        "time-frequency": lambda e: e.compute_tfr(
            "morlet", [10, 20, 30], n_cycles=[2, 4, 6], average=True
        ),
        "trials": lambda e: e,
    }
    for name, way in ways.items():
        result = er.compare_population(map(way, a), map(way, b), correction="cluster")
        row = result.electrodes.set_index("electrode").loc["O1"]
        assert "O1" in result.significant, name
        assert row["fmin"] <= 10 <= row["fmax"]
        assert (row["unit"], row["difference"] > 3) == ("dB", True)
    with pytest.raises(er.InputError, match="always above zero"):
        er.compare_population([e.compute_psd().average() for e in a])


def test_unequal_trial_counts_make_no_difference_in_power(made):
    few, many = made.epochs(n=30, n_trials=1), made.epochs(n=30, n_trials=8)
    assert er.compare_population(few, many, n_permutations=199).pvalue > 0.05
    spectra = [[e.compute_psd("welch", n_fft=51).average() for e in x] for x in (few, many)]
    logs = np.log([[spectrum.data.ravel() for spectrum in x] for x in spectra]).mean(axis=-1)
    assert stats.ttest_rel(*logs).pvalue < 1e-6  # the log of a mean is biased
    assert er.compare_population(*spectra, n_permutations=199).pvalue > 0.05
    with pytest.warns(er.ResultWarning, match="unequal numbers of trials"):
        er.compare_population(*spectra, paired=False, n_permutations=99)


def test_electrodes_are_aligned_by_name(made):
    a, b = made.evokeds(4), made.evokeds()
    whole = er.compare_population(a, b).electrodes.set_index("electrode")
    a[1].reorder_channels(a[1].ch_names[::-1])
    a[2].drop_channels("O1")
    b[3].info["bads"] = ["O1"]
    b[4].rename_channels({"Pz": "PZ"})
    result = er.compare_population(a, b)
    table = result.electrodes.set_index("electrode")
    assert table["n_subjects"].to_dict() == {"Fz": 8, "Cz": 8, "Pz": 8, "O1": 6, "O2": 8}
    assert table.loc["Pz", "t"] == pytest.approx(whole.loc["Pz", "t"])
    assert "O1 (6)" in " ".join(result.notes["message"])


def test_saved_contrasts_give_what_their_trials_give(made, tmp_path):
    a, b = made.epochs(2), made.epochs()
    for number, pair in enumerate(zip(a, b, strict=True)):
        result = er.compare_conditions(*pair, n_permutations=19, unit="trial", name=f"s{number}")
        result.save(tmp_path / str(number), report=False)
    saved = er.compare_population(sorted(tmp_path.iterdir()))
    direct = er.compare_population(a, b, tmax=0.3)
    assert saved.views == ["waveform", "spectrum"]
    assert saved.subjects["subject"].tolist() == [f"s{number}" for number in range(8)]
    pd.testing.assert_frame_equal(saved.tests, direct.tests, atol=1e-5)
    assert saved.significant == direct.significant == ["Pz"]


def test_the_command_takes_averages_in_one_file_or_in_two(made, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(er.PopulationResult, "_write_report", lambda *_: None)
    a, b = made.evokeds(4, comment="target"), made.evokeds(comment="standard")
    for number, pair in enumerate(zip(a, b, strict=True)):
        mne.write_evokeds(tmp_path / f"sub-{number}-ave.fif", list(pair))
        for evoked in pair:
            evoked.save(tmp_path / f"{evoked.comment}_{number}-ave.fif")
    files, out = list(map(str, sorted(tmp_path.glob("sub*")))), ["--out", str(tmp_path / "out")]
    expected = er.compare_population(a, b).electrodes
    for words in (
        [*files, "--a", "target", "--b", "standard"],
        [*files, "--condition", "standard", "--condition", "target", "--weights", "-1,1"],
        ["--a", f"{tmp_path}/target*.fif", "--b", f"{tmp_path}/standard*.fif"],
    ):
        assert main(["population", *words, *out]) == 0
        assert "strongest at Pz" in capsys.readouterr().out
        pd.testing.assert_frame_equal(er.read_result(out[1]).electrodes, expected, rtol=1e-3)
    assert main(["population", *files, *out]) == 2
    assert "several averages, 'target', 'standard'" in capsys.readouterr().err


def test_guess_the_number_has_a_p300_at_pz(data_dir):
    # Mouček et al. 2017, Sci Data 4:160121.
    files = [data_dir / "numbers" / f"sub-{number:02d}_raw.fif" for number in range(1, 19)]
    options = {"tmax": 0.8, "l_freq": 0.5, "h_freq": 20, "reject_uv": 200, "n_permutations": 999}
    result = er.compare_population(
        files, conditions=["target", "nontarget"], correction="cluster", **options
    )
    assert (result.pvalue < 0.005, result.significant[0]) == (True, "Pz")
    assert 12 < result.electrodes.set_index("electrode").loc["Pz", "difference"] < 22
    cluster = result.clusters.iloc[0]
    assert cluster["significant"]
    assert 0.25 < cluster["tmin"] < 0.4 < 0.6 < cluster["tmax"]


@pytest.mark.filterwarnings("ignore:The conditions differ in their")  # three subjects' filters do
def test_alpha_at_the_back_is_weaker_in_arithmetic_than_in_the_rest_before_it(data_dir):
    # Zyma et al. 2019, Data 4:14. The order is fixed, so this may also be an effect of time.
    task, rest = (
        [data_dir / "arithmetic" / f"sub-{number:02d}_{state}_raw.fif" for number in range(12)]
        for state in ("arithmetic", "rest")
    )
    result = er.compare_population(task, rest, segment=2.0, picks=["Fz", "O1", "O2"])
    best = result.electrodes.set_index("electrode").loc[result.significant[0]]
    assert best.name in ("O1", "O2")
    assert best["fmin"] < 10 < best["fmax"]
    assert -3 < best["difference"] < -1


def test_segments_of_continuous_recordings_are_tested_on_their_spectra(made):
    def continuous(cohort):
        return [mne.io.RawArray(np.hstack(list(e.get_data())), e.info) for e in cohort]

    task, rest = continuous(made.epochs(alpha=3, n_trials=12)), continuous(made.epochs(n_trials=12))
    result = er.compare_population(task, rest, segment=1.0)
    assert (result.views, result.significant) == (["spectrum"], ["O1"])
