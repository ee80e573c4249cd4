"""The tutorials choose their data as they say, and store only what real data gave."""

import importlib.util
import json
import re
from pathlib import Path
from unittest.mock import Mock

import matplotlib.pyplot as plt
import mne
import pytest

import eeg_rmmd as er

FOLDER = Path(__file__).parents[1] / "tutorials"
spec = importlib.util.spec_from_file_location("example_data", FOLDER / "example_data.py")
example_data = importlib.util.module_from_spec(spec)
spec.loader.exec_module(example_data)


@pytest.fixture(autouse=True)
def downloader(monkeypatch, tmp_path):
    """Stand in for both of MNE's downloaders, with no folder of recordings."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("EEG_RMMD_DATA", raising=False)
    monkeypatch.delenv("EEG_RMMD_OFFLINE", raising=False)
    mock = Mock()
    monkeypatch.setattr("mne.datasets.eegbci.load_data", mock)
    monkeypatch.setattr("mne.datasets.erp_core.data_path", mock)
    return mock


def test_the_named_folder_comes_first(downloader, monkeypatch, tmp_path, capsys):
    (tmp_path / "eeglab").mkdir()
    (tmp_path / "eeglab" / "eeglab_data.set").touch()
    monkeypatch.setenv("EEG_RMMD_DATA", ".")
    assert example_data.load("visual").files == [tmp_path / "eeglab" / "eeglab_data.set"]
    assert "Makeig" in capsys.readouterr().out
    downloader.assert_not_called()


def test_a_folder_that_lacks_a_file_gives_way_to_the_download(downloader, monkeypatch, capsys):
    monkeypatch.setenv("EEG_RMMD_DATA", ".")
    example = example_data.load("motor")
    assert example.files is downloader.return_value
    downloader.assert_called_once_with(1, [3, 4, 7, 8, 11, 12], update_path=False)
    assert re.search(r"lacks physionet.S001R03.edf.\nReal data.*Schalk", capsys.readouterr().out)


@pytest.mark.parametrize(("name", "author"), [("visual", "Kappenman"), ("resting", "Schalk")])
def test_other_recordings_get_their_own_credit(name, author, downloader, capsys):
    downloader.return_value = "folder"
    assert author in example_data.load(name).title
    assert author in capsys.readouterr().out


@pytest.mark.parametrize("error", [ConnectionError, ValueError])
def test_a_failed_download_gives_simulated_data_and_says_so(error, downloader, monkeypatch, capsys):
    downloader.side_effect = error
    example = example_data.load("visual")
    assert re.search("could not download.*\nSIMULATED", capsys.readouterr().out)
    assert set(er.inspect_recording(example.files[0]).events) == set(example.events)

    monkeypatch.setattr(plt, "show", lambda: None)
    example.show(figure := plt.Figure())
    assert [text.get_text() for text in figure.texts] == ["SIMULATED data"]


def test_offline_tries_no_download(downloader, monkeypatch):
    monkeypatch.setenv("EEG_RMMD_OFFLINE", "1")
    example = example_data.load("visual")
    downloader.assert_not_called()
    assert "SIMULATED" in example.credit
    assert mne.io.read_info(example.files[0], verbose=False)["nchan"] == 32


@pytest.mark.parametrize("notebook", sorted(FOLDER.glob("*.ipynb")), ids=lambda file: file.stem)
def test_stored_outputs_are_of_real_data_and_links_lead_somewhere(notebook):
    cells = json.loads(notebook.read_bytes())["cells"]
    printed = "".join(
        "".join(output.get("text") or output["data"]["text/plain"])
        for cell in cells
        for output in cell.get("outputs", [])
    )
    assert "Real data" in printed
    assert "SIMULATED" not in printed
    assert not re.search(r"(?<![\w.])/\w+/|[A-Z]:\\", printed)  # a path on someone's machine
    prose = "".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")
    assert [
        link for link in re.findall(r"\]\(([^)#]+)", prose) if not (FOLDER / link).exists()
    ] == []
