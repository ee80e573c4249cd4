"""Finding subjects, naming their folders, and reading who is in which group."""

import json
import unicodedata

import mne
import mne_bids
import pytest
from hypothesis import given
from hypothesis import strategies as st

import eeg_rmmd as er
from eeg_rmmd.study._names import folder_names
from eeg_rmmd.study._plan import make_plan
from eeg_rmmd.study._study import load_study


@pytest.fixture
def find(tmp_path, monkeypatch):
    """Plan a study of empty files, and return each subject's recordings, and the plan."""
    monkeypatch.chdir(tmp_path)

    def plan(paths, **options):
        for path in paths.split():
            (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / path).touch()
        made = make_plan(load_study(options))
        return {task.name: [file.name for file in task.recordings] for task in made.tasks}, made

    return plan


def test_a_loose_pattern_finds_each_recording_once_and_in_order(find):
    paths = "d/s10.set d/s10.fdt d/s2_raw.fif d/s2_raw-1.fif d/notes.txt d/._s3.edf d/old/x.edf"
    found, plan = find(paths, files="d/*")
    assert list(found.items()) == [("s2", ["s2_raw.fif"]), ("s10", ["s10.set"])]
    assert [file.name for file in plan.tasks[1].files] == ["s10.set", "s10.fdt"]


def test_marked_names_join_runs_and_unmarked_runs_are_warned_of(find):
    paths = "d/S1R01.edf d/S1R02.edf d/S2R01.edf"
    found, plan = find(paths, files="**/{subject}R*.edf")
    assert found == {"S1": ["S1R01.edf", "S1R02.edf"], "S2": ["S2R01.edf"]}
    assert not plan.notes
    (note,) = find(paths, files="d/*.edf")[1].notes
    assert "same people: S1R01, S1R02." in note.message
    overrides = {"S1": {"exclude_files": "*R01*"}}
    assert find(paths, files="d/{subject}R*.edf", overrides=overrides)[0]["S1"] == ["S1R02.edf"]


@pytest.mark.parametrize(
    ("pattern", "message"),
    [
        ("*/eeg.edf", "would both be the subject 'eeg'"),
        ("{subject}_*.edf", "could be the subject 'pat' or 'pat_2'"),
        ("{subject}*.edf", "where the name ends"),
        ("{sub}/eeg.edf", "only placeholder"),
        ("*.bdf", "No file matches"),
    ],
)
def test_unclear_patterns_are_refused(find, pattern, message):
    with pytest.raises(er.InputError, match=message):
        find("a/eeg.edf b/eeg.edf pat_1_x.edf pat_2_x.edf", files=pattern)


@given(st.lists(st.text(min_size=1), unique=True))
def test_folders_are_distinct_and_stay_inside(names):
    awkward = ["..", "report.html", "S01", "s01", "NUL", "<b>x</b>", "<b>x<?b>", "x" * 300]
    folders = folder_names(list(dict.fromkeys([*names, *awkward, "plain é-1"])))
    assert len({unicodedata.normalize("NFC", f).casefold() for f in folders.values()}) == len(
        folders
    )
    assert all(0 < len(f) < 60 and not set(f) & set('./\\<>:"|?*') for f in folders.values())
    assert folders["NUL"] != "NUL"
    assert folders["plain é-1"] == "plain é-1"


def test_the_copies_that_macos_leaves_are_no_recordings(find):
    names = ["sub-1_task-a_eeg.edf", "._sub-1_task-a_eeg.edf", "._sub-1_task-a_run-2_eeg.edf"]
    paths = "b/dataset_description.json " + " ".join(f"b/sub-1/eeg/{name}" for name in names)
    assert find(paths, bids_root="b")[0] == {"sub-1": names[:1]}
    assert list(find(paths, files="b/*/eeg/*")[0].values()) == [names[:1]]


def test_bids_entities_choose_the_recordings(find):
    paths = (
        "b/dataset_description.json b/derivatives/x/sub-09/eeg/sub-09_task-a_eeg.edf "
        + " ".join(
            f"b/sub-{sub}/ses-{ses}/eeg/sub-{sub}_ses-{ses}_task-{task}_run-{run}_eeg.edf"
            for sub, ses, task, run in ["11a1", "12a1", "12a2", "11b1", "21a1", "31b1"]
        )
    )
    with pytest.raises(er.InputError, match="has the tasks a, b: choose"):
        find(paths, bids_root="b")
    with pytest.raises(er.InputError, match="sessions has '7'"):
        find(paths, bids_root="b", sessions=7)
    found, plan = find(paths, bids_root="b", tasks="a")
    assert {name: len(runs) for name, runs in found.items()} == {"sub-1": 3, "sub-2": 1}
    assert [note.kind for note in plan.notes] == ["sessions", "no recordings"]
    found, plan = find(paths, bids_root="b", tasks="task-a", sessions=2, runs="02", subjects="01")
    assert found == {"sub-1": ["sub-1_ses-2_task-a_run-2_eeg.edf"]}
    assert not plan.notes


def test_the_pipelines_cleaned_epochs_are_found(find, tmp_path):
    names = {
        "01": ["epo", "proc-ica_epo", "proc-clean_epo", "proc-clean_raw", "ave"],
        "02": ["proc-clean_split-01_epo", "proc-clean_split-02_epo"],
        "average": ["proc-clean_ave"],
    }
    root = "b/derivatives/mne-bids-pipeline"
    paths = [f"{root}/sub-{s}/eeg/sub-{s}_task-x_{end}.fif" for s in names for end in names[s]]
    found, plan = find(" ".join(paths), deriv_root=root)
    assert found == {
        "sub-01": ["sub-01_task-x_proc-clean_epo.fif"],
        "sub-02": ["sub-02_task-x_proc-clean_split-01_epo.fif"],
    }
    assert len(plan.tasks[1].files) == 2
    assert plan.tasks[0].folder == tmp_path / "b/derivatives/eeg-rmmd/sub-01/eeg"


def test_groups_come_from_a_spreadsheet(find, tmp_path):
    table = "Our people\nSubject ID;Âge;GROUP\n1;20;Patient\n;;\n"
    table += "02;21;control \nsub-03;22;PATIENT\n9;1;x\n"
    (tmp_path / "p.csv").write_text(table, encoding="cp1252")

    def groups(**changes):
        comparison = {"column": "group", "a": "patient", "b": "control"} | changes
        options = {"participants": "p.csv", "comparisons": {"g": comparison}}
        return find("sub-01.edf sub-02.edf sub-03.edf sub-04.edf", files="*.edf", **options)[1]

    assert groups().comparisons["g"].names == (["sub-01", "sub-03"], ["sub-02"])
    assert "neither group of the comparison g: sub-04" in groups().notes[0].message
    with pytest.raises(er.InputError, match="Did you mean 'control'"):
        groups(b="controls")
    with pytest.raises(er.InputError, match=r"no column 'grp'\. Did you mean 'GROUP'"):
        groups(column="grp")
    (tmp_path / "p.csv").write_text(table + "01;20;control\n", encoding="utf-8")
    with pytest.raises(er.InputError, match=r"Line 8 of p\.csv gives sub-01"):
        groups()


@pytest.mark.filterwarnings("ignore::RuntimeWarning")  # mne-bids, as it converts the format
def test_bids_gives_derivatives_and_sidecars_count_as_inputs(tmp_path, no_figures):
    for subject, session in ["1a", "1b", "2a"]:
        raw = er.simulate_conditions(
            n_trials=10, sfreq=64, montage="biosemi16", output="raw", rng=int(subject + session, 16)
        ).data.pick("eeg")
        path = mne_bids.BIDSPath(subject=subject, session=session, task="x", root=tmp_path)
        mne_bids.write_raw_bids(raw, path, format="BrainVision", allow_preload=True, verbose=False)
    study = {"bids_root": tmp_path, "events": ["a", "b"], "subject_reports": False}
    result = er.run_study(study, engine="serial")
    assert result.subjects["n_trials"].tolist() == [40, 20]
    out = tmp_path / "derivatives" / "eeg-rmmd"
    assert json.loads((out / "dataset_description.json").read_text())["DatasetType"] == "derivative"
    with mne.use_log_level("error"):
        mne_bids.mark_channels(path.update(datatype="eeg"), ch_names="Fz", status="bad")
    plan = er.plan_study(study)
    assert plan["reason"].tolist()[0] == "up to date"
    assert "_channels.tsv" in plan["reason"][1]
    assert er.run_study(study, engine="serial").subjects["n_electrodes"].tolist() == [16, 15]
    assert "Fz" not in er.read_result(out / "sub-2" / "eeg").ch_names
