import os

import pytest

from inspectopt.batch.cpus import usable_cores

GROUPS = "sys/fs/cgroup"


@pytest.mark.parametrize(
    ("files", "slurm", "cores"),
    [
        ({}, "", 16),
        ({}, "4", 4),
        ({"proc/self/cgroup": "0::/job/step", f"{GROUPS}/job/step/cpu.max": "max 100000"}, "64", 16),
        ({"proc/self/cgroup": "0::/job/step", f"{GROUPS}/job/cpu.max": "250000 100000"}, "", 3),
        ({"proc/self/cgroup": "4:memory:/x\n3:cpu,cpuacct:/", f"{GROUPS}/cpu/cpu.cfs_quota_us": "50000",
          f"{GROUPS}/cpu/cpu.cfs_period_us": "100000"}, "", 1),
    ],
)  # fmt: skip
def test_the_least_of_affinity_quota_and_allocation(tmp_path, monkeypatch, files, slurm, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(16)), raising=False)
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", slurm)
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert usable_cores(tmp_path) == cores
