from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from dcmcore.dcm.coupling.spectral.model import SpectralModel, spectral_parts
from dcmcore.models.wendling import simulator as wendling_simulator
from dcmcore.models.wendling.cycle import mean_state_weights, no_cycles
from dcmcore.models.wendling.equations import WendlingNetwork
from dcmcore.models.wendling.inverse import axonal_output, unexplained_potential
from dcmcore.models.wendling.pair import polynomial_basis
from dcmcore.models.wendling.tuning import rhythmic_network

FREQUENCIES = np.arange(1.0, 65)
MODEL = SpectralModel("M4", FREQUENCIES, {})


def largest_growth_rate(network):
    rest = wendling_simulator.rest_state(network)

    def flow(state):
        change = np.empty_like(state)
        wendling_simulator._flow(
            network.populations, network.coupling, True, state, np.full(2, 90.0), change
        )
        return change.ravel()

    steps = 1e-6 * np.eye(rest.size).reshape(-1, *rest.shape)
    jacobian = np.array([flow(rest + step) - flow(rest - step) for step in steps]) / 2e-6
    return np.linalg.eigvals(jacobian).real.max()


@given(st.integers(0, 10_000))
def test_pair_kernel_matches_the_general_form_and_the_eigenvalues(seed):
    theta = np.random.default_rng(seed).normal([0, 0, 0.4, 0, 0] * 2, [0.25, 0.25, 0.4, 0.1, 1] * 2)
    A, B, G, alpha, K = (MODEL.typical * np.exp(theta)).reshape(2, 5).T
    network = WendlingNetwork.of([[0, K[1]], [K[0], 0]], A=A, B=B, G=G, alpha=alpha)
    predicted = MODEL.predict(theta)
    assert (predicted is not None) == (largest_growth_rate(network) < 0)
    if predicted is not None:
        expected = spectral_parts(network.cross_spectrum(FREQUENCIES)).ravel()
        np.testing.assert_allclose(predicted, expected, rtol=1e-6, atol=1e-12)


@pytest.mark.parametrize(
    ("coupling", "gains"),
    [([[0, 0], [0, 0]], [23, 30]), ([[0, 1000], [0, 0]], [25, 80]), ([[0, 1000], [1000, 0]], 60)],
)
def test_harmonic_balance_finds_the_time_mean_of_a_limit_cycle(coupling, gains):
    network = WendlingNetwork.of(coupling, A=5, B=3, G=gains, alpha=1e-4)
    simulated = wendling_simulator.simulate(network, 8, np.random.default_rng(0), run_in=20)
    rest, cycles = network.rest_potential(), no_cycles(2)
    arguments = network.populations, network.coupling, rest, polynomial_basis(network)
    assert mean_state_weights(*arguments, cycles, np.empty((2, 6)))
    assert (np.abs(simulated.mean(axis=1) - rest) > 0.5).all()
    np.testing.assert_allclose(cycles[:, 0, 0], simulated.mean(axis=1), atol=0.1)


def test_links_without_the_filter_have_the_spectrum_of_their_linearisation():
    network = WendlingNetwork.of(
        [[0, 1000], [0, 0]], A=[5, 3.5], B=[3, 3.5], G=[15, 50], alpha=1e-3
    )
    network = replace(network, filtered_links=False)
    simulated = wendling_simulator.simulate(network, 400, np.random.default_rng(0))
    cross = signal.csd(simulated[1], simulated[0], 256, nperseg=256)[1][1:65] / 2
    expected = network.cross_spectrum(FREQUENCIES)[:, 0, 1]
    assert np.linalg.norm(cross - expected) < 0.15 * np.linalg.norm(expected)
    np.testing.assert_allclose(simulated.mean(axis=1), network.rest_potential(), atol=0.01)


def test_running_a_population_backwards_recovers_its_input():
    network = WendlingNetwork.of([[0, 1000], [0, 0]], A=[5, 3.5], B=[3, 3.5], G=[20, 62])
    inputs = 90 + 30 * np.random.default_rng(0).standard_normal((4096, 2))
    state = wendling_simulator.rest_state(network)
    v = wendling_simulator._integrate(
        network.populations, network.coupling, True, state, inputs, 1 / 4096, 16
    )
    v = np.ascontiguousarray(v[:, ::16])
    mean, weights = v[1].mean(), np.full(4096, 1 / 4096)
    (remainder,), _ = unexplained_potential(
        v[1] - mean, network.populations[1:], np.array([mean]), np.ones(1), 1 / 256, weights
    )
    f, taper = np.fft.rfftfreq(4096, 1 / 256), np.hanning(4096)

    def spectrum(series):
        return np.fft.rfft(taper * (series - series.mean()))

    drive = spectrum(remainder) * (2j * np.pi * f + 100) ** 2 / 350
    drive -= 1000 * spectrum(axonal_output(v[0], network.populations[0], 1 / 256))
    held = spectrum(inputs[:, 1]) * np.sinc(f / 256) * np.exp(-1j * np.pi * f / 256)
    band = (f > 0.5) & (f < 64)
    assert np.linalg.norm((drive - held)[band]) < 0.03 * np.linalg.norm(held[band])


def test_tuning_finds_the_papers_fast_inhibition():
    network = rhythmic_network([[0, 1000], [0, 0]], A=[5, 3.5], B=[3, 3.5], sd=[0.8, 0.55])
    assert network.populations[:, 2] == pytest.approx([20, 62], rel=0.03)
