import numpy as np
import pytest
from scipy import signal

from dcmcore.models.wendling.equations import WendlingNetwork
from dcmcore.models.wendling.simulator import rest_state, simulate, simulate_stages

ONE_WAY = {"coupling": [[0, 1000], [0, 0]], "A": [5, 3.5], "B": [3, 3.5], "G": [20, 62]}
TWO_WAY = {"coupling": [[0, 1500], [1500, 0]], "A": 4, "B": 2, "G": 46.3}
CHAIN = {
    "coupling": [[0, 500, 0], [0, 0, 500], [0, 0, 0]],
    "A": [5, 3.5, 3.5],
    "B": [3, 3.5, 3.485],
    "G": [20, 42.5, 38],
}


def printed_equations(network, x, u):
    """Xiang 2017, Eq. 1, with all 16 states of each population: x is (16, population)."""
    A, B, G, a, b, g, ad, _ = network.populations.T

    def S(v):
        return 5 / (1 + np.exp(0.56 * (6 - v)))

    def synapse(rate, drive, k):
        return rate * drive - 2 * rate * x[k + 5] - rate**2 * x[k]

    return np.array(
        [
            *x[5:10],
            synapse(a, A * S(x[12]), 0),
            synapse(a, A * (108 * S(x[13]) + u + x[10] @ network.coupling), 1),
            synapse(b, B * 33.8 * S(x[14]), 2),
            synapse(g, G * 121.5 * S(x[15]), 3),
            synapse(b, B * S(x[14]), 4),
            x[11],
            A * ad * S(x[12]) - 2 * ad * x[11] - ad**2 * x[10],
            x[6] - x[7] - x[8],
            135 * x[5],
            33.8 * x[5],
            40.5 * x[5] - 13.5 * x[9],
        ]
    )


@pytest.mark.parametrize("values", [ONE_WAY, TWO_WAY, CHAIN])
def test_transfer_matches_a_numerical_jacobian_of_the_printed_equations(values):
    network = WendlingNetwork.of(**values)
    n = len(network)
    x1, x2, x4, x5, x11 = rest_state(network).T[:5]
    rest = np.zeros((16, n))
    rest[:5], rest[10] = [x1, x2, 33.8 * x5, x4, x5], x11
    rest[12:] = [x2 - 33.8 * x5 - x4, 135 * x1, 33.8 * x1, 40.5 * x1 - 13.5 * x5]
    assert np.abs(printed_equations(network, rest, 90)).max() < 1e-5

    def complex_step(dx, du):
        return printed_equations(network, rest + 1e-20j * dx, 90 + 1e-20j * du).imag.ravel() / 1e-20

    jacobian = np.array([complex_step(d.reshape(16, n), 0) for d in np.eye(16 * n)]).T
    inputs = np.array([complex_step(0, d) for d in np.eye(n)]).T
    frequencies = np.arange(1.0, 65)
    response = np.linalg.solve(
        2j * np.pi * frequencies[:, None, None] * np.eye(16 * n) - jacobian, inputs[None]
    )
    expected = response[:, 12 * n : 13 * n]
    np.testing.assert_allclose(network.transfer(frequencies), expected, rtol=1e-6, atol=1e-12)


@pytest.mark.parametrize("values", [ONE_WAY, TWO_WAY])
def test_simulated_spectrum_matches_the_closed_form_at_low_noise(values):
    network = WendlingNetwork.of(**values, alpha=1e-4)
    v = simulate(network, 1500, np.random.default_rng(0), substeps=16)
    frequencies, csd = signal.csd(v[None], v[:, None], fs=256, nperseg=4096)
    band = (frequencies > 2) & (frequencies <= 62)
    closed = network.cross_spectrum(frequencies[band]).reshape(15, -1, 2, 2).mean(axis=1)
    measured = np.moveaxis(csd[..., band], -1, 0).reshape(15, -1, 2, 2).mean(axis=1) / 2
    sd = np.sqrt(np.einsum("fii->fi", closed).real)
    assert np.abs((measured - closed) / (sd[:, :, None] * sd[:, None, :])).max() < 0.12


@pytest.mark.parametrize(("sfreq", "substeps"), [(512, 8), (1000, 8), (256, 32)])
def test_output_rate_and_step_leave_the_noise_as_it_is(sfreq, substeps):
    network = WendlingNetwork.of(**ONE_WAY)
    usual = simulate(network, 4, np.random.default_rng(1))
    other = simulate(network, 4, np.random.default_rng(1), sfreq=sfreq, substeps=substeps)
    assert other.shape == (2, 4 * sfreq)
    np.testing.assert_allclose(other[:, :: sfreq // 8], usual[:, ::32], atol=0.15)


def test_stages_continue_one_state():
    network = WendlingNetwork.of(**TWO_WAY)
    whole = simulate(network, 2, np.random.default_rng(2))
    staged = simulate_stages([(network, 0.5), (network, 1.5)], np.random.default_rng(2))
    np.testing.assert_array_equal(staged, whole)
