"""Output folders: all or nothing, and never over other people's files."""

from pathlib import Path

import pytest

from eeg_rmmd import InputError
from eeg_rmmd._core._folders import current_file, finish_folder, write_folder


def write(path, kind="subject", **files):
    with write_folder(path, kind) as folder:
        for name, text in files.items():
            (folder / name).write_text(text)


def contents(path):
    return {file.name: file.read_text() for file in path.iterdir() if file.name[0] != "."}


def test_a_rerun_replaces_our_files_and_keeps_the_users(tmp_path):
    write(tmp_path, a="1", stale="1")
    (tmp_path / "notes").write_text("mine")
    write(tmp_path, a="2", b="2")
    assert contents(tmp_path) == {"a": "2", "b": "2", "notes": "mine"}


def test_foreign_files_and_other_kinds_are_refused(tmp_path):
    write(tmp_path, a="1")
    (tmp_path / "b").write_text("mine")
    with pytest.raises(InputError, match="already holds b"):
        write(tmp_path, a="2", b="2")
    with pytest.raises(InputError, match="holds a subject result"):
        write(tmp_path, "contrast", a="2")
    with pytest.raises(InputError, match="is a file"):
        write(tmp_path / "b" / "out", a="2")
    assert contents(tmp_path) == {"a": "1", "b": "mine"}


def test_a_failure_while_writing_leaves_the_earlier_result(tmp_path):
    write(tmp_path, a="1")
    with pytest.raises(TypeError):
        write(tmp_path, a="2", b=None)
    assert contents(tmp_path) == {"a": "1"}


@pytest.mark.parametrize("n_moved", range(3))
def test_an_interrupted_move_reads_whole_and_can_be_finished(tmp_path, monkeypatch, n_moved):
    write(tmp_path, a="1", b="1")
    replace, moved = Path.replace, []

    def dying(source, target):
        if len(moved) == n_moved:
            raise KeyboardInterrupt
        moved.append(replace(source, target))

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", dying)
        with pytest.raises(KeyboardInterrupt):
            write(tmp_path, a="2", b="2")
    assert [current_file(tmp_path, name).read_text() for name in "ab"] == ["2", "2"]
    finish_folder(tmp_path)
    assert contents(tmp_path) == {"a": "2", "b": "2"}
