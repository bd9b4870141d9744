"""SPM12's model and the group analysis: python benchmarks/bench_groups.py [PART ...]

The parts are nulls, agreement and laterality. The last two need DCMCORE_TEST_DATA, as
bench_real_seizures.py does.
"""

import json
import os
import re
import sys
import warnings
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

import dcmcore
from dcmcore.dcm.fmri.networks import build_networks
from dcmcore.dcm.fmri.noise import drift_basis, without_drift
from dcmcore.dcm.fmri.options import FmriOptions
from dcmcore.dcm.fmri.session import make_session
from dcmcore.dcm.fmri.spm import SpmModel

ROOT = Path(__file__).parents[1]
MANUAL = re.search(r"```yaml\n(.*?)```", (ROOT / "docs/groups.md").read_text("utf-8"), re.DOTALL)
FMRI = yaml.safe_load(MANUAL[1])["fmri"]
GROUPS, GROUP_SIZE = 40, 20
NETWORK = {
    "inputs": {"go": ["A", "B"]},
    "links": ["A -> B", "B -> A"],
    "modulations": {"look": ["A -> A", "B -> B", "A -> B"]},
}


def nulls():
    """Simulated subjects scatter about the prior's mean, and get two covariates at random."""
    rng = np.random.default_rng(0)
    rows = [(t, 12, "go") for t in range(10, 580, 30)] + [
        (t, 60, "look") for t in range(60, 580, 120)
    ]
    events = pd.DataFrame(rows, columns=["onset", "duration", "trial_type"])
    session = make_session(pd.DataFrame(rng.normal(size=(300, 2)), columns=["A", "B"]), events, 2)
    (network,) = build_networks({"full": NETWORK}, session.regions, session.input_names)
    model = SpmModel(network, session, FmriOptions(priors="spm12"))
    for spread in (0.25, 0.75):
        fits = []
        while len(fits) < GROUPS * GROUP_SIZE:
            theta = model.prior.mean + spread * model.prior.sd * rng.normal(
                size=model.prior.mean.size
            )
            model.parts(theta).strengths[model.terms[:, 1] < 0] = 0.5
            if (clean := model.predict(theta)) is not None and np.abs(clean).max() < 10:
                data = pd.DataFrame((clean + rng.normal(0, 0.2, clean.shape)).T, columns=["A", "B"])
                options = {"tr": 2, "priors": "spm12", "wide_priors": False}
                fits.append(dcmcore.compare_networks(data, events, {"full": NETWORK}, **options))
        shares = {"auto": [], "spm12": []}
        for first in range(0, len(fits), GROUP_SIZE):
            chosen = fits[first : first + GROUP_SIZE]
            design = pd.DataFrame(rng.normal(size=(GROUP_SIZE, 2)), columns=["x", "y"])
            for name, found in shares.items():
                result = dcmcore.fit_group(chosen, design, spread=name)
                strong = result["probability"].values >= 0.95
                found.append([strong, strong & (result["control_p"].values <= 0.05)])
        for name, found in shares.items():
            plain, controlled = np.mean(found, axis=(0, 3))
            print(
                f"Subjects differ by {spread} prior SD, spread={name}: {plain.mean():.1%} reach 0.95; "
                f"slopes {plain[1:].mean():.1%}, means {plain[0]:.1%}, means that also pass their "
                f"control {controlled[0]:.1%}"
            )


def fit_subject(number, **options):
    folder = Path(os.environ["DCMCORE_TEST_DATA"], "recordings/laterality")
    tables = (
        pd.read_csv(folder / f"sub-{number:02}_{kind}.tsv", sep="\t")
        for kind in ("regions", "events")
    )
    shared = FMRI["fit"] | {name: FMRI[name] for name in ("tr", "slice_time_ref", "networks")}
    return dcmcore.compare_networks(*tables, wide_priors=False, **shared | options)


def agreement():
    rows = []
    for integration, number in product(("exact", "bilinear"), (1, 20, 37)):
        spm = json.loads((ROOT / f"tests/data/spm_fmri_{number:02}.json").read_text())
        fit = (
            fit_subject(number, integration=integration, echo_time=0.04)
            .isel(model=0)
            .sel(input=spm["inputs"])
        )
        theirs, ours = (
            without_drift(np.array(spm["predicted"]), drift_basis(198, 3.6, 1 / 128)),
            fit["fitted"].values,
        )
        distances = []
        for key, name in {"A": "coupling", "B": "modulation", "C": "input_strength"}.items():
            sd = np.array(spm[f"{key}_sd"])
            distances += list(
                np.abs(fit[name].values.swapaxes(-1, -2) - spm[key])[sd > 0] / sd[sd > 0]
            )
        rows.append(
            {
                "integration": integration,
                "subject": number,
                "r": np.corrcoef(theirs.ravel(), ours.ravel())[0, 1],
                "lowest r": min(np.corrcoef(pair)[0, 1] for pair in zip(theirs, ours, strict=True)),
                "within 1 SD": f"{np.sum(np.less_equal(distances, 1))} of {len(distances)}",
                "farthest": max(distances),
                "explained": 100 * float(fit["explained_as_in_spm"]),
                "SPM's": spm["explained_percent"],
            }
        )
    print(pd.DataFrame(rows).round(3).to_string(index=False))


def laterality():
    design = pd.read_csv(
        Path(os.environ["DCMCORE_TEST_DATA"], "recordings/laterality/participants.tsv"), sep="\t"
    )
    for integration in ("exact", "bilinear"):
        fits = [fit_subject(number, integration=integration) for number in range(1, 61)]
        for spread in ("auto", "spm12"):
            result = dcmcore.fit_group(fits, design, "modulation", spread=spread)
            table = (
                result[["estimate", "lower", "upper", "probability", "control_p"]]
                .to_dataframe()
                .drop("mean")
            )
            print(f"{integration}, spread {spread} ({result.attrs['spread']}):")
            print(table[table["probability"] >= 0.95].drop(columns="kind").round(2).to_string())


if __name__ == "__main__":
    warnings.simplefilter("ignore", dcmcore.DataWarning)
    parts = {part.__name__: part for part in (nulls, agreement, laterality)}
    for name in sys.argv[1:] or (parts if os.environ.get("DCMCORE_TEST_DATA") else ["nulls"]):
        parts[name]()
