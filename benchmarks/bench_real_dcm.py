"""The DCMs on public recordings: their real-data figures in the docs, but for bench_verdicts.py's.

python benchmarks/bench_real_dcm.py [PART ...], of: seizure_average single_seizures pairs p3
p3_sources bold.
DCMCORE_TEST_DATA is as for bench_real_seizures.py.
"""

import os
import sys
import warnings
from collections import Counter
from itertools import combinations, pairwise, product
from pathlib import Path

import bench_belief_updating
import bench_fmri_drivers
import numpy as np
import pandas as pd

import dcmcore
from dcmcore.dcm.verdicts import STRONG

HALVES = [((0, 1), (2, 3)), ((0, 2), (1, 3)), ((0, 3), (1, 2))]


def seizure_average(folder):
    """Kramer's clips before and during a seizure are joined, at an edge between two epochs."""

    def clip(number, state):
        return dcmcore.read_recording(folder / f"kramer2008/sz{number}_{state}.mat", 400).values

    seizures = np.array([np.hstack([clip(k, "pre"), clip(k, "ict")]) for k in range(1, 5)])

    def track(numbers, channel, **options):
        traces = list(seizures[list(numbers), channel])
        settings = {"onsets": 10, "baseline": 6, "standard_scheme": False} | options
        return dcmcore.track_parameters(traces, 400, **settings).sel(scheme="updating")

    def best(fit):
        return fit["probability"].idxmax().item()

    rise = (seizures[..., 4000:].var(axis=-1) / seizures[..., :4000].var(axis=-1)).mean(axis=0)
    rows, picks = [], []
    for channel in range(seizures.shape[1]):
        whole, one = track(range(4), channel), track([channel % 4], channel)
        additive = track(range(4), channel, errors="additive")
        picks.append([[best(track(half, channel)) for half in split] for split in HALVES])
        rows.append(
            {
                "power": whole["variance_explained"].item(),
                "log power": whole["log_variance_explained"].item(),
                "power, additive errors": additive["variance_explained"].item(),
                "power, one seizure": one["variance_explained"].item(),
                "log power, one seizure": one["log_variance_explained"].item(),
                "converged": bool(whole["converged"].all()),
                "model": best(whole),
            }
        )
    table, picks = pd.DataFrame(rows), np.array(picks)
    print(f"Tracking the average of four seizures, in each of {len(table)} channels:")
    print(table.drop(columns="model").astype(float).quantile([0.25, 0.5, 0.75]).round(2).T)
    print(f"  converged in {table['converged'].sum()}; best models: {Counter(table['model'])}")
    shares = np.unique(picks, return_counts=True)[1] / picks.size
    same = picks[..., 0] == picks[..., 1]
    print(
        f"  Two halves pick the same model in {same.mean():.0%}; by chance {shares @ shares:.0%}."
    )
    top = rise.argmax()
    print(
        f"  The channel whose power rises most, {top + 1}: {rows[top]}, halves {picks[top].tolist()}"
    )


def single_seizures(folder):
    for name, channel in (("pt01_14ch_30s.edf", "AD2"), ("chb01_03_seizure.edf", "F8-T8")):
        print(f"Tracking {channel} of {name}:")
        bench_belief_updating.fit(folder / name, channel)


def pairs(folder):
    """Every pair of pt01's 14 channels, as recorded and with the second from the other stretch."""
    values = dcmcore.read_recording(folder / "pt01_14ch_30s.edf").values
    stretches = {
        "before the seizure": values[:, :10_000],
        "its first 10 s": values[:, 10_000:20_000],
    }
    for (name, own), other in zip(stretches.items(), reversed(stretches.values()), strict=True):
        for timing, second in (("as recorded", own), ("shifted by 10 s", other)):
            fits = [
                dcmcore.compare_models(np.array([own[a], second[b]]), sfreq=1000)
                for a, b in combinations(range(len(values)), 2)
            ]
            energy = np.array([fit["free_energy"] for fit in fits])
            strong = np.sum(energy[:, 1:].max(axis=1) - energy[:, 0] > STRONG)
            present = sum((fit["link_verdict"] == "present").any().item() for fit in fits)
            poor = sum(not fit["good_fit"].sel(model=fit["best_model"]).all() for fit in fits)
            print(
                f"pt01, {name}, {timing}: of {len(fits)} pairs, {strong} with strong evidence, "
                f"{poor} with a poor fit, {present} with a link present; "
                f"{dict(Counter(fit['verdict'].item() for fit in fits))}"
            )


def p3(folder):
    chain = {"forward": ["Pz -> Cz", "Cz -> Fz"]}
    networks = {
        "chain": chain,
        "recurrent": chain | {"backward": ["Fz -> Cz", "Cz -> Pz"]},
        "unconnected": {"inputs": ["Pz", "Cz", "Fz"]},
    }
    path = folder / "sub-015_ses-P3_task-P3_ave.fif"
    responses = dcmcore.read_evoked(path, ["Pz", "Cz", "Fz"], conditions=[2, 1])
    fit = dcmcore.fit_evoked(responses, networks, inputs=["Pz"], scaling="channel")
    print(f"P3: {fit['verdict'].item()}. {fit['reason'].item()}")
    print((fit["free_energy"] - fit["free_energy"].max()).to_series().round(1))
    best = fit.sel(network=fit["probability"].idxmax())
    shares = best[[name for name in fit.data_vars if name.startswith("explained")]]
    print(shares.reset_coords(drop=True).to_dataframe().round().T)


def p3_sources(folder):
    """The regions of Bledowski et al. (2004) and the visual cortex, at round MNI coordinates."""
    right = {"occipital": (24, -88, 0), "temporal": (48, -58, -12), "parietal": (30, -58, 48)}
    right["frontal"] = (40, 22, 26)
    sides = {"left": -1, "right": 1}
    sources = {
        f"{side} {n}": (sign * x, y, z)
        for side, sign in sides.items()
        for n, (x, y, z) in right.items()
    }
    steps = [(f"{side} {a}", f"{side} {b}") for side in sides for a, b in pairwise(right)]
    forward = {"forward": steps, "inputs": ["left occipital", "right occipital"]}
    networks = {"forward": forward, "recurrent": forward | {"backward": [(b, a) for a, b in steps]}}
    responses = dcmcore.read_evoked(folder / "sub-015_ses-P3_task-P3_ave.fif", conditions=[2, 1])
    flash = {"flash": {"onset": 0.08}}
    for (name, stimuli), seed in product(
        {"a bump at 80 ms": flash, "the gamma input": {}}.items(), range(2)
    ):
        fit = dcmcore.fit_evoked(responses, networks, sources=sources, stimuli=stimuli, seed=seed)
        print(
            f"P3 with sources, {name} and seed {seed}: {fit['verdict'].item()}. {fit['reason'].item()}"
        )
        fit["over_unconnected"] = fit["free_energy"] - fit["unconnected_free_energy"]
        shown = [
            "over_unconnected",
            "converged",
            *(n for n in fit.data_vars if n.startswith("total")),
        ]
        print(fit[shown].reset_coords(drop=True).to_dataframe().round(1).T)


def bold(folder):
    bench_fmri_drivers.real_response(folder / "event_related_fmri.csv")


if __name__ == "__main__":
    if not (data := os.environ.get("DCMCORE_TEST_DATA")):
        print("DCM on recordings: skipped, since DCMCORE_TEST_DATA is unset.")
        sys.exit()
    warnings.simplefilter("ignore", dcmcore.DataWarning)
    parts = {
        part.__name__: part
        for part in (seizure_average, single_seizures, pairs, p3, p3_sources, bold)
    }
    for chosen in sys.argv[1:] or parts:
        parts[chosen](Path(data, "recordings"))
