import psutil
import pytest

from sis_gpu import machine


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.setattr(machine, "PROC", tmp_path / "proc")
    monkeypatch.setattr(machine, "CGROUP_ROOT", tmp_path / "cgroup")
    monkeypatch.setattr(psutil.Process, "cpu_affinity", lambda _: range(16), raising=False)
    for name in ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"):
        monkeypatch.delenv(name, raising=False)

    def write(name, text):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)

    return write


def test_threads_follow_the_tightest_limit(write, monkeypatch):
    write("proc/self/cgroup", "0::/slurm/job\n")
    write("cgroup/slurm/job/cpu.max", "max 100000\n")
    assert machine.available_threads() == 16
    write("cgroup/slurm/cpu.max", "650000 100000\n")
    assert machine.available_threads() == 7
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "4")
    assert machine.available_threads() == 4


def test_cgroups_of_version_one(write):
    write("proc/self/cgroup", "3:cpu,cpuacct:/job\n2:memory:/job\n")
    write("cgroup/cpu,cpuacct/job/cpu.cfs_quota_us", "300000")
    write("cgroup/cpu,cpuacct/job/cpu.cfs_period_us", "100000")
    write(
        "cgroup/memory/job/memory.limit_in_bytes",
        str(psutil.Process().memory_info().rss + 50_000_000),
    )
    assert machine.available_threads() == 3
    assert machine.available_memory() == pytest.approx(50_000_000, rel=0.1)
