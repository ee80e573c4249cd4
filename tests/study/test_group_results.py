"""The group tables, their warnings, the report, and two real studies."""

import html
import re
import shutil
from pathlib import Path
from urllib.parse import unquote

import mne
import mne_bids
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import eeg_rmmd as er
from eeg_rmmd.cohort._tests import measure_maps
from eeg_rmmd.study import _work

CONTRAST = '[contrasts.x]\na = "a"\nb = "b"\n'
GROUPS = '[comparisons.g]\na = ["s1", "s2"]\nb = ["s3", "s4"]\n'


def rewrite(file, change):
    change(mne.read_epochs(file, verbose=False)).save(file, overwrite=True, verbose=False)


def test_electrodes_are_aligned_by_name_with_their_own_n(study, no_figures):
    rewrite(study.data / "s1-epo.fif", lambda e: e.reorder_channels(e.ch_names[:0:-1])[::3])
    result = er.run_study(study(CONTRAST + GROUPS), engine="serial")
    subjects = [er.read_result(study.out / name) for name in ("s1", "s2", "s3", "s4")]
    contrasts = [er.read_result(study.out / one.name / "contrast-x") for one in subjects]
    for name, n in (("Fp1", 3), ("O2", 4), ("C3", 4)):
        where = f"method == 'rmmd' and electrode == '{name}'"
        (row,) = result.frequency.query(where).itertuples()
        k = sum(name in one.categorized["rmmd"] for one in subjects)
        assert (row.n_subjects, row.n_categorized, row.share) == (n, k, k / n)
        own = pd.concat(one.electrodes.query(where) for one in contrasts)
        (row,) = result.contrasts.query(where).itertuples()
        assert row.pvalue == pytest.approx(stats.combine_pvalues(own["pvalue"]).pvalue)
        assert (row.n_subjects, row.share) == (n, own["significant"].mean())
        assert row.significant or name != "O2"
    lacking = result.comparisons.query("electrode == 'Fp1'")
    assert lacking["measure"].tolist() == ["response", "distance", "x", "x:entropy"]
    assert (lacking["n_a"] == 1).all()
    assert lacking["pvalue"].isna().all()
    assert not lacking["significant"].any()
    for warning in ("differ widely, from 11 (s1) to 32", "could not have rejected", "median trial"):
        assert warning in result.summary()

    with pytest.warns(er.ResultWarning):
        table = result.compare_groups(["s2", "s1"], ["s3", "s4"], measures="x")
    assert table["pvalue"].equals(
        result.comparisons.query("measure == 'x'")["pvalue"].reset_index(drop=True)
    )
    for a, message in (
        (["s1", "s3"], "both groups"),
        (["s1"], "at least 2"),
        (["s1", "S2"], "mean 's2'"),
    ):
        with pytest.raises(er.InputError, match=message):
            result.compare_groups(a, ["s3", "s4"])


def test_the_measures_that_groups_are_compared_on_do_not_follow_the_trial_count():
    rng = np.random.default_rng(0)
    info = mne.create_info(["Fz", "Cz", "Pz", "Oz"], 64, "eeg")
    counts, tables = dict(enumerate([10] * 20 + [60] * 20)), {}
    for subject, n in counts.items():
        data = rng.normal(size=(n, 4, 20))
        data[:, 3] += np.sin(np.arange(20))
        epochs = mne.EpochsArray(data, info, verbose=False)
        tables[subject] = er.analyze_subject(epochs, reference="file", n_permutations=39).electrodes
    electrodes = pd.concat(tables, names=["subject"]).reset_index("subject").reset_index(drop=True)
    subjects = pd.DataFrame({"subject": list(counts), "n_trials": list(counts.values())})
    maps = dict(measure_maps(subjects, electrodes, pd.DataFrame(columns=["contrast", "method"])))
    for values in maps.values():
        assert stats.ttest_ind(values[:20], values[20:], equal_var=False).pvalue.min() > 0.01
    # The subjects' own columns do, which is why they are not used.
    for column in ("response", "z"):
        raw = electrodes.query("method == 'mmd' and electrode == 'Fz'")[column]
        assert stats.ttest_ind(raw[:20], raw[20:], equal_var=False).pvalue < 1e-4


def test_the_report_keeps_names_as_text_and_its_links_work(study, monkeypatch):
    odd = "<img src=x> $1$ #%"
    (study.data / "s1-epo.fif").rename(study.data / f"{odd}-epo.fif")
    (study.data / "s2-epo.fif").rename(study.data / "=1+1-epo.fif")
    shutil.copy(study.data / "s3-epo.fif", study.data / "report.html-epo.fif")
    (study.data / "broken-epo.fif").touch()
    lines = f'{CONTRAST}[comparisons.g]\na = "s*"\nb = ["=1+1", "{odd}"]\nmeasures = "x"\n'
    file = study(lines + "[group]\nmax_pages = 1")
    with monkeypatch.context() as patch:
        patch.setattr("eeg_rmmd.cohort._report.write_cohort_report", lambda *_, **__: None)
        with pytest.warns(er.ResultWarning):
            er.run_study(file, engine="serial")
    # Switched on later, the subjects' reports come from their saved results.
    file.write_text(file.read_text("utf-8").replace("subject_reports = false", ""), "utf-8")
    monkeypatch.setattr(_work, "_compute", None)
    for kind in (er.SubjectResult, er.ContrastResult):
        monkeypatch.setattr(
            kind, "_write_report", lambda _, folder: (folder / "report.html").touch()
        )
    with pytest.warns(er.ResultWarning, match="1 subject failed"):
        result = er.run_study(file, engine="serial")

    page = (study.out / "report.html").read_text("utf-8")
    assert odd not in page
    assert odd in html.unescape(page)
    links = re.findall(r'<a href="([^"]*report\.html)">', page)
    assert len(set(links)) == 10
    for link in links:
        assert (study.out / unquote(link)).resolve(strict=True).is_relative_to(study.out.resolve())
    for text in ("in no subject", "one population", "tests no hypothesis", "first 4 of 5"):
        assert text in page
    assert "identical files: report.html = s3" in result.summary()
    assert "\n'=1+1\t" in (study.out / "subjects.tsv").read_text("utf-8")
    figures = {"topomap", "fdr", "frequency", "contrast-x", "comparison-g"}
    assert {png.stem for png in study.out.glob("*.png")} == figures
    assert [ax.get_title() for ax in result.plot_topomap(subjects=["s4", "s3"]).axes[:2]] == [
        "s4",
        "s3",
    ]
    with pytest.raises(er.InputError, match="must be one of 'x'"):
        result.plot_contrast("y")


def test_a_study_in_which_all_fail_still_has_its_report(study):
    with pytest.warns(er.ResultWarning, match="4 subjects failed"):
        result = er.run_study(study('events = "c"\n' + GROUPS), engine="serial")
    assert "No event is named" in html.unescape((study.out / "report.html").read_text("utf-8"))
    assert (study.out / "fdr.tsv").read_text().split()[:3] == ["subject", "method", "n_categorized"]
    with pytest.raises(er.InputError, match="figure is empty"):
        result.plot_fdr()


def test_pictures_are_categorized_at_the_back_of_the_head(data_dir, tmp_path, no_figures):
    # Henri Begleiter, SUNY Health Center at Brooklyn; Zhang et al. 1995.
    numbers = {"a": (364, 368, 370, 371, 375, 377), "c": (337, 339, 341, 342, 345, 347)}
    study = {
        "files": [
            data_dir / f"pictures/co2{k}0000{n}-epo.fif" for k in numbers for n in numbers[k]
        ],
        "visual_field": "both",
        "subject_reports": False,
        "comparisons": {"alcoholism": {"a": "co2a*", "b": "co2c*"}},
    }
    result = er.run_study(study, out=tmp_path, engine="serial")
    fdr = result.fdr.query("method == 'rmmd'")
    assert (fdr["n_categorized"] > 0).sum() >= 9
    assert fdr["fdr2"].mean() <= 0.1
    assert result.members["group"].value_counts().tolist() == [6, 6]
    assert result.comparisons["pvalue_corrected"].count() == 2 * 61


@pytest.mark.filterwarnings("ignore::RuntimeWarning")  # mne-bids, about the recordings' dates
def test_physionet_in_bids_differs_from_rest_at_c3(data_dir, tmp_path, no_figures):
    # Schalk et al. 2004; PhysioNet, Goldberger et al. 2000.
    for file in (data_dir / "physionet").glob("S00[1-4]R0[34].edf"):
        path = mne_bids.BIDSPath(file.stem[1:4], task="motor", run=file.stem[5:], root=tmp_path)
        mne_bids.write_raw_bids(mne.io.read_raw_edf(file, verbose=False), path, verbose=False)
    ready = (Path(__file__).parents[2] / "pipelines/studies/physionet.toml").read_text("utf-8")
    study = re.sub(r"(?m)^files = .*", 'bids_root = "."\nsubject_reports = false', ready)
    (tmp_path / "study.toml").write_text(study, "utf-8")
    result = er.run_study(tmp_path / "study.toml", engine="serial")
    (row,) = result.contrasts.query("method == 'rmmd' and electrode == 'C3'").itertuples()
    assert (row.n_subjects, row.significant) == (4, True)
    assert row.mean_entropy < 0  # the rhythm is weaker during the task


def test_a_comparison_counts_only_the_subjects_who_have_its_measure(study, no_figures):
    lines = f"{CONTRAST}{GROUPS}\n[overrides.s1]\ncontrasts.x = false\n"
    summary = er.run_study(study(lines), engine="serial").summary()
    assert "x, with only 1 against 2," in summary
    assert "on x was not made" in summary


def test_an_assumed_visual_field_and_an_unmatched_pattern_are_said(study, no_figures):
    options = {"files": [study.data / "*.fif", "none/*.edf"], "subject_reports": False}
    result = er.run_study(options, out=study.out, engine="serial")
    assert '"left" was assumed' in result.summary()
    assert "No file matches 'none/*.edf'" in result.summary()
    assert "(left, assumed)" in result.methods()
    assert "assumed" not in er.run_study(study(), engine="serial").summary()
