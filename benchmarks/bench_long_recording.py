"""Time and memory of `dcmcore analyze` against duration, for 128 channels at 1 kHz.

python benchmarks/bench_long_recording.py [MINUTES...]; an hour needs 2 GB of disk.
"""

import contextlib
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import edfio
import numpy as np
import psutil

CHANNELS, SFREQ = 128, 1000
# Fixed, since the defaults would adapt to the duration and hide the growth.
FLAGS = "--measures wgci_c --window 4 --step 4 --surrogates 19 --cores 2".split()


def write_noise(path, minutes):
    """A one-second file from edfio, lengthened record by record."""
    rng = np.random.default_rng(0)
    signals = [
        edfio.EdfSignal(rng.standard_normal(SFREQ), SFREQ, label=f"A{n}") for n in range(CHANNELS)
    ]
    header = bytearray(edfio.Edf(signals).to_bytes()[: 256 * (CHANNELS + 1)])
    header[236:244] = f"{60 * minutes:<8}".encode()
    with path.open("wb") as file:
        file.write(header)
        for _ in range(60 * minutes):
            file.write(rng.integers(-9000, 9000, CHANNELS * SFREQ, dtype="<i2").tobytes())


def measure(command):
    """Wall time, processor time, and the peak memory of all its processes together."""
    before, started, peak = resource.getrusage(resource.RUSAGE_CHILDREN), time.monotonic(), 0
    with psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_full_info().pss for member in family))
            time.sleep(0.5)
    if process.returncode:
        raise SystemExit(f"Failed: {command}")
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.monotonic() - started, sum(after[:2]) - sum(before[:2]), peak / 2**30


if __name__ == "__main__":
    for minutes in map(int, sys.argv[1:] or [6, 60]):
        with tempfile.TemporaryDirectory() as folder:
            write_noise(path := Path(folder, "noise.edf"), minutes)
            wall, cpu, memory = measure(
                [sys.executable, "-m", "dcmcore", "analyze", path, "--out", folder, *FLAGS]
            )
            print(
                f"{minutes} min of {CHANNELS} channels: {wall:.0f} s, {cpu:.0f} core-s, {memory:.2f} GB",
                flush=True,
            )
