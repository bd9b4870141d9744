"""SPM12's model, against SPM's own results and against SciPy."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

import dcmcore
from dcmcore.dcm.fmri.networks import build_networks
from dcmcore.dcm.fmri.noise import drift_basis, without_drift
from dcmcore.dcm.fmri.options import FmriOptions
from dcmcore.dcm.fmri.session import make_session
from dcmcore.dcm.fmri.spm import SpmModel

REGIONS = ["lvF", "ldF", "rvF", "rdF"]
OWN = [f"{name} -> {name}" for name in REGIONS]
PAIRS = [("lvF", "ldF"), ("rvF", "rdF"), ("lvF", "rvF"), ("ldF", "rdF")]
FULL = {
    "links": PAIRS + [(b, a) for a, b in PAIRS],
    "inputs": {"Task": REGIONS},
    "modulations": {"Pictures": OWN, "Words": OWN},
}
SMALL = {
    "inputs": {"go": "V1"},
    "links": "V1 -> V5",
    "modulations": {"look": ["V1 -> V5", "V5 -> V5"]},
}


def subject(public_data, number):
    folder = public_data / "recordings/laterality"
    tables = [
        pd.read_csv(folder / f"sub-{number:02}_{kind}.tsv", sep="\t")
        for kind in ("regions", "events")
    ]
    return *tables, json.loads(
        (Path(__file__).parents[2] / f"data/spm_fmri_{number:02}.json").read_text()
    )


def small_model(experiment, slice_time_ref=0.0, **options):
    session = make_session(*experiment, 2, slice_time_ref=slice_time_ref)
    (network,) = build_networks({"one": SMALL}, session.regions, session.input_names)
    model = SpmModel(network, session, FmriOptions(priors="spm12", **options))
    return model, model.prior.mean + model.prior.sd * np.linspace(0.9, -0.5, model.prior.mean.size)


@pytest.mark.parametrize("number", [1, 20, 37])
def test_at_spms_estimates_the_bilinear_model_gives_spms_prediction(public_data, number):
    data, events, spm = subject(public_data, number)
    session = make_session(data, events, 3.6, slice_time_ref=15 / 16)  # SPM's last of 16 bins
    (network,) = build_networks({"full": FULL}, REGIONS, session.input_names)
    model = SpmModel(
        network, session.centred(), FmriOptions(priors="spm12", integration="bilinear")
    )
    order = [spm["inputs"].index(name) for name in session.input_names]
    strengths = [
        spm["C"][to][order[k]]
        if source < 0
        else spm["A"][to][source]
        if k < 0
        else spm["B"][order[k]][to][source]
        for to, source, k in model.terms
    ]
    ours = model.predict(np.r_[strengths, spm["transit"], spm["decay"], spm["epsilon"]])
    later = np.s_[:, 4:]  # our inputs start one bin before SPM's
    np.testing.assert_allclose(
        ours[later], np.array(spm["predicted"])[later], atol=0.01 * np.abs(ours).max()
    )


@pytest.mark.parametrize(
    ("number", "integration"), [(1, "exact"), (1, "bilinear"), (37, "bilinear")]
)
def test_fits_agree_with_spms(public_data, number, integration):
    data, events, spm = subject(public_data, number)
    options = {
        "priors": "spm12",
        "integration": integration,
        "centre_inputs": True,
        "wide_priors": False,
    }
    fit = dcmcore.compare_networks(
        data, events, {"full": FULL}, tr=3.6, slice_time_ref=1, **options
    )
    fit = fit.isel(model=0).sel(input=spm["inputs"])
    theirs = without_drift(np.array(spm["predicted"]), drift_basis(198, 3.6, 1 / 128))
    assert all(
        np.corrcoef(pair)[0, 1] > 0.98 for pair in zip(theirs, fit["fitted"].values, strict=True)
    )
    for key, name in {"A": "coupling", "B": "modulation", "C": "input_strength"}.items():
        assert (np.abs(fit[name].values.swapaxes(-1, -2) - spm[key]) <= spm[f"{key}_sd"]).all()
    assert 100 * float(fit["explained_as_in_spm"]) == pytest.approx(spm["explained_percent"], abs=1)


def test_the_exact_model_agrees_with_scipy(experiment):
    model, theta = small_model(experiment, echo_time=0.03)
    link, enters, on_link, on_own, *own = model.parts(theta).strengths
    kappa, tau, epsilon = 0.64 * np.exp(theta[-2]), 2 * np.exp(theta[-4:-2]), np.exp(theta[-1])

    def change(t, state):
        go, look = model.session.inputs[min(int(t / model.session.step), 479)]
        z, s, f, v, q = state.reshape(5, 2)
        dz = -0.5 * np.exp(np.add(own, [0, look * on_own])) * z + [
            enters * go / 16,
            (link + look * on_link) * z[0],
        ]
        outflow, intake = v ** (1 / 0.32), f * (1 - 0.6 ** (1 / f)) / 0.4
        return np.r_[
            dz,
            z - kappa * s - 0.32 * (f - 1),
            s,
            (f - outflow) / tau,
            (intake - outflow * q / v) / tau,
        ]

    start, times = np.repeat([0.0, 0, 1, 1, 1], 2), 2 * np.arange(1, 61)
    v, q = solve_ivp(change, (0, 120), start, t_eval=times, max_step=0.1, rtol=1e-6).y.reshape(
        5, 2, -1
    )[3:]
    bold = 4 * (
        4.3 * 40.3 * 0.012 * (1 - q) + epsilon * 25 * 0.012 * (1 - q / v) + (1 - epsilon) * (1 - v)
    )
    np.testing.assert_allclose(model.predict(theta)[:, :60], bold, atol=0.01 * bold.max())


@pytest.mark.parametrize("integration", ["exact", "bilinear"])
def test_the_jacobian_equals_differences(experiment, integration):
    model, theta = small_model(experiment, {"V1": 0.25, "V5": 1}, integration=integration)
    expected = [
        (model.predict(theta + step) - model.predict(theta - step)) / 2e-6
        for step in 1e-6 * np.eye(theta.size)
    ]
    np.testing.assert_allclose(model.jacobian(theta), np.swapaxes(expected, 0, 1), atol=1e-4)


def test_each_region_is_sampled_at_its_own_time(experiment):
    model, theta = small_model(experiment, [0.25, 1])
    for region, fraction in enumerate([0.25, 1]):
        alike = small_model(experiment, fraction)[0].predict(theta)
        np.testing.assert_allclose(model.predict(theta)[region], alike[region], atol=1e-12)
    mixed, early = (
        dcmcore.fit_haemodynamics(*experiment, tr=2, slice_time_ref=ref)
        for ref in ([0.25, 1], 0.25)
    )
    np.testing.assert_allclose(mixed["fitted"][0], early["fitted"][0], atol=1e-6)


def test_the_verdict_keeps_its_control(experiment):
    back = {"inputs": {"go": "V5"}, "links": "V5 -> V1", "modulations": {"look": "V5 -> V1"}}
    fit = dcmcore.compare_networks(
        *experiment, {"onward": SMALL, "back": back}, tr=2, priors="spm12"
    )
    assert (
        fit["free_energy"].idxmax().item() == "onward"
        and "With wide priors" in fit["reason"].item()
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"priors": "spm12", "observation": "cbv"}, "for BOLD"),
        ({"priors": "spm"}, "Did you mean 'spm12'"),
        ({"echo_time": 30}, "echo_time"),
        ({"slice_time_ref": {"V1": 0}}, "no entry for V5"),
        ({"slice_time_ref": [0, 0.5, 1]}, "one for each"),
    ],
)
def test_mistakes(experiment, options, message):
    with pytest.raises(dcmcore.InputError, match=message):
        dcmcore.compare_networks(*experiment, tr=2, **options)
