import os
import re
import subprocess
from pathlib import Path

import pytest

pytestmark = pytest.mark.slurm


def jobs_started():
    log = Path(os.environ["SLURM_TEST_ROOT"], "slurmctld.log").read_text()
    return len(re.findall("_slurm_rpc_submit_batch_job", log))


@pytest.fixture(scope="module")
def local(tmp_path_factory, dcmcore_command, small_study):
    out = tmp_path_factory.mktemp("slurm") / "local"
    dcmcore_command(*small_study(out))
    return out


def test_workers_from_dask_jobqueue(
    local, tmp_path, dcmcore_command, small_study, assert_same_stores
):
    before, out = jobs_started(), tmp_path / "queue"
    dcmcore_command(*small_study(out, cluster={"kind": "slurm", "jobs": 2, "wait": 120}))
    assert jobs_started() == before + 2
    assert_same_stores(local, out)
    waiting = subprocess.check_output(["squeue", "--noheader", "--states", "PD,R"], text=True)
    assert waiting == ""


def test_grouped_jobs_from_the_profile(
    local, tmp_path, dcmcore_command, small_study, assert_same_stores
):
    before, out = jobs_started(), tmp_path / "profile"
    site = "--slurm-no-account --slurm-status-command squeue --slurm-init-seconds-before-status-checks 3"
    assert "Ran 11 steps" in dcmcore_command(
        *small_study(out), "--", "--profile", "slurm", *site.split()
    )
    assert 1 <= jobs_started() - before <= 5
    assert_same_stores(local, out)
