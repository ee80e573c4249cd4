"""A study's tests in the population, and contrasts over time and between recordings."""

import html
import json
import shutil

import pandas as pd
import pytest

import eeg_rmmd as er
from eeg_rmmd.study import _work
from eeg_rmmd.study._records import RECORD

PICKS = ["Fz", "Pz", "O2"]
QUICK = {"categorize": False, "subject_reports": False, "n_permutations": 39}
APART = {"a_files": "*-post_*", "b_files": "*-pre_*"}


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    """Eight simulated subjects, as one file and as a file for each condition."""
    folder = tmp_path_factory.mktemp("cohort")
    for n in range(8):
        options = {"n_trials": 8, "size": 40, "source": "O2", "sfreq": 64, "montage": "biosemi16"}
        epochs = er.simulate_conditions(**options, blinks=False, rng=n).data.pick(PICKS)
        epochs.save(folder / f"s{n}-epo.fif", verbose=False)
        for when, event in (("pre", "a"), ("post", "b")):
            epochs[event].save(folder / f"p{n}_ses-{when}_x-epo.fif", verbose=False)
    return folder


def run(data, out, contrast, files="s*.fif", **options):
    study = QUICK | {"files": str(data / files), "contrasts": {"x": contrast}} | options
    return er.run_study(study, out=out, engine="serial")


def test_the_report_leads_with_the_population_and_names_the_reference_used(data, tmp_path):
    result = run(data, tmp_path, {"a": "b", "b": "a", "regions": {"back": ["O2"]}})
    files = sorted(data.glob("s*.fif"))
    direct = er.compare_population(files, conditions=["b", "a"], tmax=0.3)
    found = er.read_result(tmp_path).population["x"]
    pd.testing.assert_frame_equal(found.tests, direct.tests, atol=1e-4)
    assert found.significant[0] == "O2"
    assert pd.read_csv(tmp_path / "population_regions.tsv", sep="\t")["region"].tolist() == [
        "scalp",
        "back",
    ]
    page = html.unescape((tmp_path / "report.html").read_text("utf-8"))
    assert page.index("Across 8 subjects") < page.index("at least one subject")
    assert page.index("population-x.png") < page.index("(topomap.png")
    assert "kept on the recording's reference." in result.methods()
    assert ">average<" not in page
    assert "to the average" not in page


def test_each_analysis_is_described_with_its_own_reference(data, tmp_path, no_figures):
    arms = {"g": {"a": ["s0", "s1", "s2", "s3"], "b": ["s4", "s5", "s6", "s7"]}}
    result = run(data, tmp_path, {"a": "b", "b": "a"}, categorize=True, comparisons=arms)
    assert [result.analyses[step]["reference"] for step in ("", "x")] == ["average", "file"]
    _, contrast, _, categorization, _ = result.methods().split("\n\n")
    assert "kept on the recording's reference" in contrast
    assert "re-referenced to the average" in categorization
    assert result.population["x.g"].n_subjects == [4, 4]


def test_a_rerun_redoes_only_the_population(data, tmp_path, no_figures, monkeypatch):
    run(data, tmp_path, {"a": "b", "b": "a"})
    monkeypatch.setattr(_work, "_compute", None)
    result = run(data, tmp_path, {"a": "b", "b": "a"}, group={"correction": "cluster"})
    assert result.population["x"].settings["correction"] == "cluster"
    fewer = run(data, tmp_path, {"a": "b", "b": "a"}, files="s[0-4]*.fif")
    assert not fewer.population
    assert "at least 6 subjects" in fewer.summary()
    assert not (tmp_path / "population_regions.tsv").exists()


def test_a_contrast_can_turn_into_one_over_time(data, tmp_path, no_figures):
    whole = run(data, tmp_path, {"a": "b", "b": "a"})
    overrides = {"s1": {"contrasts": {"x": {"tmax": 0.25}}}}
    result = run(data, tmp_path, {"a": "b", "b": "a", "over_time": True}, overrides=overrides)
    assert isinstance(er.read_result(tmp_path / "s0" / "contrast-x"), er.TimeResolvedResult)
    assert result.population["x"].significant[0] == whole.population["x"].significant[0]
    assert result.population["x"].settings["tmax"] == 0.25
    assert "sliding windows" in result.methods()
    assert result.contrasts.query("method == 'fused' and electrode == 'O2'")["significant"].all()


def test_conditions_can_lie_in_separate_files_or_sessions(data, tmp_path, no_figures):
    together = run(data, tmp_path / "together", {"a": "b", "b": "a"}).population["x"]
    for name, contrast in (
        ("files", APART),
        ("sessions", {"a_sessions": "post", "b_sessions": "pre"}),
    ):
        found = run(data, tmp_path / name, contrast, "{subject}_ses*.fif").population["x"]
        assert found.label == "post − pre"
        pd.testing.assert_frame_equal(found.tests, together.tests, atol=1e-4)

    lacking = {"p0": {"exclude_files": "*post*"}}
    result = run(data, tmp_path / "files", APART, "{subject}_ses*.fif", overrides=lacking)
    assert result.population["x"].n_subjects == [7]
    assert "not in the contrast x: p0" in result.summary()
    # These files were cut from one recording, in which the conditions alternate at random.
    assert "condition from time" not in result.summary()
    for contrast, files, message in (
        (APART, "p*.fif", "mark the subject in files"),
        (APART | {"b_files": "*ses*"}, "{subject}_ses*.fif", "fits both"),
        ({"a_files": "*post*"}, "p*.fif", "a_files with b_files"),
        (APART | {"a": "a"}, "p*.fif", "whole recordings"),
    ):
        with pytest.raises(er.InputError, match=message):
            run(data, tmp_path / "bad", contrast, files)


@pytest.mark.parametrize(
    ("contrast", "views"),
    [
        ({"a": "b", "against_baseline": True, "tmin": 0.05, "tmax": 0.2}, ["waveform", "spectrum"]),
        ({"a": "b", "against_baseline": True, "over_time": True}, ["waveform"]),
        ({"a": "b", "b": "a", "features": "band_power", "bands": {"x": [8, 13]}}, ["spectrum"]),
    ],
)
def test_other_forms_of_contrast_reach_the_population(data, tmp_path, no_figures, contrast, views):
    found = run(data, tmp_path, contrast, files="s[0-5]*.fif").population["x"]
    assert (found.views, found.n_subjects) == (views, [6])


def test_a_folder_of_an_earlier_release_is_redone_once(data, tmp_path, no_figures):
    study = QUICK | {"files": str(data / "s0*.fif"), "contrasts": {"x": {"a": "b", "b": "a"}}}
    er.run_study(study, out=tmp_path, engine="serial")
    file = tmp_path / "s0" / "contrast-x" / RECORD
    record = json.loads(file.read_bytes())
    record["key"]["version"] = "0.1.0"
    del record["summary"]["settings"]
    file.write_text(json.dumps(record), encoding="utf-8")
    assert er.plan_study(study, out=tmp_path)["reason"].tolist() == ["made by version 0.1.0"]
    assert not er.run_study(study, out=tmp_path, engine="serial").failed
    assert not er.plan_study(study, out=tmp_path)["run"].any()


def test_the_summary_says_when_subjects_cannot_tell_condition_from_time(data, tmp_path, no_figures):
    for number, when in enumerate(("pre", "post")):
        shutil.copy(data / f"s{number}-epo.fif", tmp_path / f"anna_ses-{when}_x-epo.fif")
    result = run(tmp_path, tmp_path / "out", APART, "{subject}_ses*.fif")
    assert (
        "x, the single subjects' tests cannot tell condition from time (anna)" in result.summary()
    )
