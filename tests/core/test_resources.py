import subprocess
import sys

import pytest

from eeg_rmmd import InputError
from eeg_rmmd._core import _resources

GIB = 2**30


@pytest.mark.parametrize(
    ("membership", "files", "caps"),
    [
        (
            "0::/slurm/job_1/step_0",
            {"slurm/job_1/step_0/memory.max": "max", "slurm/job_1/memory.max": GIB},
            [GIB],
        ),
        ("0::/", {"memory.max": GIB}, [GIB]),
        ("5:cpu:/a\n4:memory:/docker/unseen", {"memory/memory.limit_in_bytes": GIB}, [GIB]),
        ("0::/user", {"user/memory.max": "max", "other/memory.max": GIB}, []),
    ],
    ids=["a job's parent", "container", "version 1", "no cap"],
)
def test_a_control_groups_cap_is_found(tmp_path, membership, files, caps):
    texts = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (texts | {"proc/self/cgroup": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert _resources._cgroup_caps(tmp_path) == caps


def test_work_beyond_a_cap_is_refused_and_the_cap_is_named(monkeypatch):
    monkeypatch.setattr(_resources, "_cgroup_caps", lambda: [GIB, 4 * GIB])
    _resources.check_memory(GIB / 2, "This", "do less")
    with pytest.raises(InputError, match=r"2\.0 GiB .* container is limited to 1\.0 GiB: do less"):
        _resources.check_memory(2 * GIB, "This", "do less")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces these limits")
@pytest.mark.parametrize("limit", ["AS", "DATA"])
def test_ulimit_counts(limit):
    script = (
        f"import resource; resource.setrlimit(resource.RLIMIT_{limit}, ({GIB}, {GIB}));"
        "from eeg_rmmd._core._resources import memory_limit; print(*memory_limit())"
    )
    size, cause = subprocess.check_output([sys.executable, "-c", script], text=True).split(" ", 1)
    assert GIB / 2 < int(size) <= GIB
    assert "ulimit" in cause
