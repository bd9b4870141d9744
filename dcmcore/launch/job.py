"""The program that every rule runs: `python -m dcmcore.launch.job`."""

import sys

from dcmcore.launch.step import describe, run_job
from dcmcore.launch.warm_start import run_warm

if __name__ == "__main__":
    try:
        code = run_warm(sys.argv[1:])
        sys.exit(run_job(sys.argv[1:]) if code is None else code)
    except OSError as error:  # before the step has a log of its own
        sys.exit(describe(error))
