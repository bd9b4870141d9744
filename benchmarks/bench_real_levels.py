"""False alarms of the tests that also use a fitted model, on real channels: see docs/measures.md.

DCMCORE_TEST_DATA is as for bench_real_seizures.py.
"""

import os
import sys
from pathlib import Path

import numpy as np
from bench_real_seizures import SFREQ, clips

import dcmcore

TRIALS, SAMPLES = 50, 512
ORDERS = {"trgc": None, "te_ksg": 2, "cte": 2, "gs": 2}


def unrelated(seizures, rng):
    """Three channels (channel, time), each from another seizure."""
    rows = [rng.choice(seizures[number]) for number in rng.permutation(len(seizures))[:3]]
    starts = rng.integers(len(rows[0]) - SAMPLES, size=3)
    return np.array([row[at : at + SAMPLES] for row, at in zip(rows, starts, strict=True)])


def false_alarms(seizures, measure, rng):
    options = {"n_surrogates": 19, "correction": "none", "order": ORDERS[measure], "seed": rng}
    tests = (
        dcmcore.surrogate_test(unrelated(seizures, rng), measure, SFREQ, **options)
        for _ in range(TRIALS)
    )
    return sum(int(test["significant"].sum()) for test in tests) / (6 * TRIALS)


if __name__ == "__main__":
    if not (data := os.environ.get("DCMCORE_TEST_DATA")):
        print("Levels on real channels: skipped, since DCMCORE_TEST_DATA is unset.")
        sys.exit()
    generator = np.random.default_rng(2026)
    for state in ("pre", "ict"):
        recorded = clips(Path(data, "recordings"), state)
        rates = (f"{name} {false_alarms(recorded, name, generator):.1%}" for name in ORDERS)
        print(f"False alarms at 5% among {6 * TRIALS} links, clips {state}: {', '.join(rates)}")
