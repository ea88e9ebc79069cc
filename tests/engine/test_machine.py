"""Limits on cores and memory, read from a made-up tree of cgroups."""

import pytest

from sweep.engine import machine

V2 = {"cpu.max": "50000 100000", "memory.max": "4096"}
V1 = {"cpu.cfs_quota_us": "50000", "cpu.cfs_period_us": "100000", "memory.limit_in_bytes": "4096"}
NO_LIMITS = {"cpu.max": "max 100000", "memory.max": "max", "cpu.cfs_quota_us": "-1", "cpu.cfs_period_us": "9"}


@pytest.fixture(autouse=True)
def outside_slurm(monkeypatch):
    for name in ("CPUS_ON_NODE", "MEM_PER_NODE", "MEM_PER_CPU"):
        monkeypatch.delenv(f"SLURM_{name}", raising=False)


def size(folder, version, limits, shown="/"):
    """For a process in /slurm/job/step, where the tree is mounted from `shown` down."""
    line, mount = {
        1: ("3:cpu,cpuacct,memory:", "cgroup cgroup rw,cpu,cpuacct,memory"),
        2: ("0::", "cgroup2 cgroup2 rw"),
    }[version]
    (folder / "cgroup").write_text(f"7:pids:/elsewhere\n{line}/slurm/job/step\n")
    (folder / "mountinfo").write_text(
        f"1 0 8:1 / / rw - ext4 /dev/sda rw\n2 1 0:9 {shown} {folder}/tree rw shared:4 - {mount}\n"
    )
    for place, files in limits.items():
        (folder / "tree" / place).mkdir(parents=True, exist_ok=True)
        for name, text in files.items():
            (folder / "tree" / place / name).write_text(text)
    return machine.cores(folder), machine.memory(folder)


@pytest.mark.parametrize(("version", "files"), [(1, V1), (2, V2)])
@pytest.mark.parametrize(
    ("place", "shown"), [("slurm/job/step", "/"), ("slurm/job", "/"), (".", "/"), ("job", "/slurm")]
)
def test_a_limit_on_the_cgroup_or_any_above_it_is_the_machines_size(tmp_path, version, files, place, shown):
    assert size(tmp_path, version, {place: files}, shown) == (1, 4096)


def test_the_tightest_limit_counts(tmp_path):
    limits = {"slurm": {"memory.high": "2048"}, "slurm/job": V2, "slurm/job/step": NO_LIMITS}
    assert size(tmp_path, 2, limits) == (1, 2048)


@pytest.mark.parametrize("version", [1, 2])
def test_without_limits_of_its_own_a_process_has_the_whole_machine(tmp_path, version):
    whole = machine.cores(tmp_path), machine.memory(tmp_path)
    assert size(tmp_path, version, {"slurm/job": NO_LIMITS, "slurm/other": V1 | V2}) == whole


@pytest.mark.parametrize("variable", ["SLURM_MEM_PER_NODE", "SLURM_MEM_PER_CPU"])
def test_what_slurm_granted_holds_where_no_cgroup_enforces_it(tmp_path, monkeypatch, variable):
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "1")
    monkeypatch.setenv(variable, "300")
    assert (machine.cores(tmp_path), machine.memory(tmp_path)) == (1, 300 * 2**20)
