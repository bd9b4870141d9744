from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from dcmcore.dcm.fmri.model import NetworkModel, coupling_variance
from dcmcore.dcm.fmri.networks import build_networks
from dcmcore.dcm.fmri.options import FmriOptions
from dcmcore.dcm.fmri.session import make_session
from dcmcore.models import haemodynamics
from dcmcore.models.bilinear import NONE, Bilinear

OBSERVATIONS = ["bold", "cbv"]
LOOP = {"inputs": {"go": "V1"}, "links": ["V1 -> V5", "V5 -> V1"]}
LOOP |= {"modulations": {"look": ["V1 -> V5", "V1 -> V1"]}}


def loop_model(experiment, **options):
    session = make_session(*experiment, 2)
    (network,) = build_networks({"loop": LOOP}, session.regions, session.input_names)
    return NetworkModel(network, session, FmriOptions(**options))


@pytest.mark.parametrize("observation", OBSERVATIONS)
def test_signals_match_an_adaptive_solver(reference, observation):
    inputs = np.zeros((320, 2))
    inputs[8:48, 0] = inputs[160:200, 0] = inputs[120:, 1] = 1
    terms = np.array([(1, 0, NONE), (2, 1, NONE), (0, 2, NONE), (1, 0, 1), (0, NONE, 0)])
    neural = Bilinear(3, terms, np.array([0.5, -0.3, 0.2, 0.4, 0.2]), 0.8)
    B, C = np.zeros((2, 3, 3)), np.array([[0.2, 0], [0, 0], [0, 0]])
    B[1, 1, 0] = 0.8 * 0.4
    A = 0.8 * np.array([[-1, 0, 0.2], [0.5, -1, 0], [0, -0.3, -1]])
    own = haemodynamics.PRIOR_MEAN * [[1, 1, 1, 1, 1], [0.8, 0.3, 2, 0.9, 1.2], [1, 1, 0.7, 1, 1]]
    expected = reference(inputs, 0.25, 8, A, B, C, own, observation)
    for drive, parameters, signal in zip(neural.activity(inputs, 0.25), own, expected, strict=True):
        ours = haemodynamics.respond(drive, parameters, 0.25, 8, observation)
        np.testing.assert_allclose(ours, signal, atol=0.005 * np.ptp(signal))


@pytest.mark.parametrize("observation", OBSERVATIONS)
@given(seed=st.integers(0, 1000))
def test_kernel_has_the_closed_form_transform(observation, seed):
    parameters = haemodynamics.PRIOR_MEAN * np.random.default_rng(seed).lognormal(0, 0.15, 5)
    times, frequencies = np.arange(0, 100, 0.05), np.array([0, 0.03, 0.1, 0.25])
    kernel = haemodynamics.impulse_response(parameters, times, observation)
    transform = 0.05 * np.exp(-2j * np.pi * np.outer(frequencies, times)) @ kernel
    expected = haemodynamics.transfer_function(parameters, frequencies, observation)
    np.testing.assert_allclose(transform, expected, rtol=3e-3)


def test_width_of_a_gaussian():
    times = np.arange(0, 30, 0.01)
    peak, width = haemodynamics.peak_and_width(-stats.norm(12, 2).pdf(times), times)
    assert (peak, width) == pytest.approx((12, 2 * 2.3548), abs=0.02)


@pytest.mark.parametrize("observation", OBSERVATIONS)
def test_jacobian_matches_central_differences(experiment, observation):
    model = loop_model(experiment, observation=observation, regional_gain_sd=1)
    point = model.prior.mean + 0.1 * model.prior.sd * np.cos(np.arange(model.prior.mean.size))
    model.parts(point).haemodynamics[0, 2] = 0.1  # where the transit time is bent
    expected = [
        (model.predict(point + step) - model.predict(point - step)) / 2e-6
        for step in 1e-6 * np.eye(point.size)
    ]
    np.testing.assert_allclose(model.jacobian(point).swapaxes(0, 1), expected, atol=2e-5)


@pytest.mark.parametrize(
    "strengths",
    [
        [1.5, 1.5, 0.01, 0, 0],  # an unstable loop
        [0.2, 0, 0.1, 0, 40],  # a modulation that outruns the step
        [0.2, 0, 0.1, 0, 20 / 3],  # one that overflows
        [0.2, 0, -2, 0, 0],  # negative blood flow
    ],
)
def test_impossible_parameters_are_rejected(experiment, strengths):
    model = loop_model(experiment)
    point = model.prior.mean.copy()
    model.parts(point).strengths[:] = strengths
    assert model.predict(point) is None


def test_stability_follows_the_loop_gain():
    loop = Bilinear(2, np.array([(1, 0, NONE), (0, 1, NONE)]), np.array([2, 0.49]), 1.0)
    assert loop.is_stable()
    assert not replace(loop, strengths=np.array([2, 0.51])).is_stable()
    assert not replace(loop, rate=-0.1).is_stable()


@pytest.mark.parametrize("n", [2, 3, 8])
def test_the_prior_keeps_couplings_within_the_stable_ball(n):
    chance = stats.chi2(n * (n - 1), scale=coupling_variance(n)).sf(n / (n - 1))
    assert chance == pytest.approx(0.001)
