"""Every engine gives the same files, also when real processes are killed."""

import os
import signal
import subprocess
import sys
import threading
import time

import psutil
import pytest
from filelock import FileLock

import eeg_rmmd as er
from eeg_rmmd.cli import main
from eeg_rmmd.study import _run

pytestmark = [
    pytest.mark.usefixtures("no_figures"),
    pytest.mark.skipif(os.name != "posix", reason="sends SIGKILL"),
]
CONTRAST = '[contrasts.x]\na = "a"\nb = "b"\n[comparisons.g]\na = ["s1", "s2"]\nb = ["s3", "s4"]\n'


@pytest.fixture
def expected(study, tables, tmp_path):
    """The files of an undisturbed run in this process."""
    er.run_study(study(CONTRAST), engine="serial", out=tmp_path / "expected")
    return tables(tmp_path / "expected")


def die_while_writing(monkeypatch, deaths, tally):
    """Make the worker of each subject in ``deaths`` die so often, with its files half written."""

    def run_subject(task):
        from threadpoolctl import threadpool_info

        from eeg_rmmd.study import _work

        write_record = _work.write_record

        def write_or_die(*args, **kwargs):
            assert {pool["num_threads"] for pool in threadpool_info()} == {1}
            if len(list(tally.glob(f"{task.name}.*"))) < deaths.get(task.name, 0):
                (tally / f"{task.name}.{os.getpid()}").touch()
                os.kill(os.getpid(), signal.SIGKILL)
            write_record(*args, **kwargs)

        _work.write_record = write_or_die
        try:
            return _work.run_subject(task)
        finally:
            _work.write_record = write_record

    monkeypatch.setattr(_run, "run_subject", run_subject)


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_a_dying_worker_costs_only_its_subject(study, expected, tables, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        die_while_writing(patch, {"s1": 1, "s3": 99}, tmp_path)
        with pytest.warns(er.ResultWarning, match="died on both attempts, with SIGKILL"):
            result = er.run_study(file := study(CONTRAST), n_jobs=2)
    assert list(result.failed) == ["s3"]
    assert not (study.out / "s3" / "result.json").exists()
    er.run_study(file, engine="serial")
    assert tables(study.out) == expected


def test_a_killed_script_leaves_no_worker_and_the_waiting_run_goes_on(study, expected, tables):
    file = study(CONTRAST)
    script = file.with_name("no_main_guard.py")
    script.write_text(f"import eeg_rmmd as er\ner.run_study({str(file)!r}, n_jobs=1)\n", "utf-8")
    first = study.out / "s1" / "contrast-x" / "result.json"
    with psutil.Popen([sys.executable, script], stderr=subprocess.DEVNULL) as process:
        try:
            until(lambda: first.exists() or process.poll() is not None)
            workers = process.children(recursive=True)
            for member in (process, *workers):
                member.suspend()
            finished = first.stat().st_ino
            second = threading.Thread(target=er.run_study, args=[file], kwargs={"engine": "serial"})
            second.start()
            second.join(0.5)
            assert second.is_alive()
            assert not (study.out / "subjects.tsv").exists()
        finally:
            process.kill()
        for worker in workers:
            worker.resume()
    second.join(120)

    def ended(worker):
        try:
            return worker.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    until(lambda: all(map(ended, workers)))
    assert tables(study.out) == expected
    assert first.stat().st_ino == finished


def test_a_second_run_says_that_it_waits(study):
    study.out.mkdir()
    lock = FileLock(study.out / _run._LOCK, thread_local=False)
    lock.acquire()
    said = []
    with _run._only_run(study.out, lambda message: (said.append(message), lock.release())):
        assert "Another run" in said[0]


def loopback_cluster(tmp_path, n_workers):
    distributed = pytest.importorskip("distributed")
    return distributed.LocalCluster(
        n_workers=n_workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=str(tmp_path / "dask"),
        silence_logs=50,
    )


def test_dask_gives_the_same_when_a_worker_is_killed(
    study, expected, tables, tmp_path, monkeypatch
):
    die_while_writing(monkeypatch, {"s3": 1}, tmp_path)
    with loopback_cluster(tmp_path, 2) as cluster:
        pids = {nanny.pid for nanny in cluster.workers.values()}
        assert main(["cohort", str(study(CONTRAST)), "--scheduler", cluster.scheduler_address]) == 0
    (death,) = tmp_path.glob("s3.*")
    assert int(death.suffix[1:]) in pids
    assert tables(study.out) == expected
    # With nothing to do, the cluster that has gone is not missed.
    assert main(["cohort", str(study(CONTRAST)), "--scheduler", cluster.scheduler_address]) == 0


def test_dask_without_workers_gives_up(study, tmp_path):
    with (
        loopback_cluster(tmp_path, 0) as cluster,
        cluster.get_client() as client,
        pytest.warns(er.ResultWarning, match="4 subjects failed.*No Dask worker"),
    ):
        er.run_study(study("wait_minutes = 0.001"), client=client)


def test_the_slurm_script_asks_for_what_the_study_says(study, capsys, monkeypatch):
    pytest.importorskip("dask_jobqueue")
    lines = """[slurm]
        cores = 3
        memory = "6GiB"
        walltime = 01:30:00
        queue = "short"
        account = "lab"
        directives = "--qos=low"
        setup = "module load python"
    """
    assert main(["cohort", str(study(lines)), "--dry-run"]) == 0
    script = capsys.readouterr().out.partition("#!")[2].splitlines()
    for option in (
        "-p short",
        "-A lab",
        "--cpus-per-task=3",
        "--mem=6G",
        "-t 01:30:00",
        "--qos=low",
    ):
        assert f"#SBATCH {option}" in script
    (worker,) = (line for line in script if "dask_worker" in line)
    assert all(part in worker for part in (sys.executable, "--nthreads 1", "--nworkers 3"))
    assert {"export OPENBLAS_NUM_THREADS=1", "module load python"} <= {
        *script[: script.index(worker)]
    }
    assert not study.out.exists()
    monkeypatch.setenv("PATH", "")
    with pytest.raises(er.InputError, match="no sbatch"):
        er.run_study(study(lines))
