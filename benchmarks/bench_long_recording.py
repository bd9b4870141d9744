"""Time and memory of `dcmcore analyze` with no flags, on simulated recordings with an onset.

python benchmarks/bench_long_recording.py [MINUTES...] runs 76 channels of 20 s, and then 128 channels
at 1 kHz for each duration. An hour needs 2 GB of disk.
"""

import contextlib
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import edfio
import numpy as np
import psutil
from scipy import signal


def write_recording(path, n_channels, seconds, sfreq):
    """Red noise on electrodes of eight contacts: a one-second file from edfio, lengthened."""
    rng = np.random.default_rng(0)
    names = [f"{chr(65 + n // 8)}x{n % 8 + 1}" for n in range(n_channels)]
    signals = [edfio.EdfSignal(rng.standard_normal(sfreq), sfreq, label=name) for name in names]
    header = bytearray(edfio.Edf(signals).to_bytes()[: 256 * (n_channels + 1)])
    header[236:244] = f"{seconds:<8}".encode()
    state = np.zeros((n_channels, 1))
    with path.open("wb") as file:
        file.write(header)
        for _ in range(seconds):
            noise = rng.normal(0, 500, (n_channels, sfreq))
            noise[1::2, 8:] += 0.5 * noise[::2, :-8]  # links, so that no test has it easy
            record, state = signal.lfilter([1], [1, -0.97], noise, zi=state)
            file.write(record.astype("<i2").tobytes())
    path.with_name(f"{path.stem}_events.tsv").write_text(
        f"onset\tduration\ttrial_type\n{seconds / 2}\t0\tseizure onset\n"
    )


def measure(command):
    """Wall time, processor time, and the peak memory of all its processes together.

    Processor time is the whole machine's, since forked workers escape a parent's own account.
    """

    def busy():
        times = psutil.cpu_times()
        return times.user + times.nice + times.system

    before, own, started, peak = busy(), time.process_time(), time.monotonic(), 0
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                parent = psutil.Process(process.pid)
                family = [parent, *parent.children(recursive=True)]
                peak = max(peak, sum(member.memory_full_info().pss for member in family))
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(1)
    if process.returncode:
        raise SystemExit(f"Failed: {command}")
    processor = busy() - before - (time.process_time() - own)
    return time.monotonic() - started, processor, peak / 2**30


def run(n_channels, seconds, sfreq):
    with tempfile.TemporaryDirectory() as folder:
        write_recording(path := Path(folder, "noise.edf"), n_channels, seconds, sfreq)
        command = [
            sys.executable,
            "-m",
            "dcmcore",
            "analyze",
            path,
            "--out",
            folder,
            "--cores",
            "2",
        ]
        wall, processor, memory = measure(command)
    return (
        f"{n_channels} channels, {seconds} s: {wall:.0f} s, {processor:.0f} core-s, {memory:.2f} GB"
    )


if __name__ == "__main__":
    run(8, 20, 400)  # compiles the kernels
    print(run(76, 20, 400), "(target: 25 s)", flush=True)
    for minutes in map(int, sys.argv[1:] or [6, 60]):
        target = "(target: 360 core-s, 2 GB)" if minutes == 60 else ""
        print(run(128, 60 * minutes, 1000), target, flush=True)
