import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="jobs fork on Linux only")

JOB = """
import os, signal, time
from dcmcore.execution.trials import map_trials

def trial(number):
    time.sleep(0.2)
    return number * number, os.getpid()

squares, processes = zip(*map_trials(trial, range(4)))
print(squares, len(set(processes) - {os.getpid()}), flush=True)
os.kill(os.getpid(), signal.SIGKILL)
"""


def test_forks_share_the_trials_and_end_when_their_job_is_killed():
    environment = os.environ | {"DCMCORE_FORKS": "2"}
    # This returns only once every fork has closed its copy of the output.
    done = subprocess.run(
        [sys.executable, "-c", JOB], env=environment, capture_output=True, text=True, timeout=60
    )
    assert done.stdout == "(0, 1, 4, 9) 2\n"
